//! The image filter: two-dimensional prediction of raw images, heightmaps and lightmaps.
//!
//! Each channel is a plane, perhaps less a base channel. A plane is constant, or is predicted by the median, which
//! suits edges, or by fitted weights, which suit photographs and smooth fields. What the errors of earlier planes say
//! about its own is then taken away, which saves up to 6% beyond the base channel.
//!
//! The predictors need a wavefront to decode, but are 4 to 10% smaller than those whose inverse is a prefix sum. Half
//! floats are treated as integers, which is exact for smooth data except where the exponent changes.
//!
//! Packed pixels are taken apart into such planes. Floats of 32 bits have planes and a predictor of their own.

pub(super) mod decode;
pub(super) mod encode;
mod format;
