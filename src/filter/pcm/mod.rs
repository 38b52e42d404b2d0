//! The PCM filter: linear prediction of 16-bit sound.
//!
//! A block is cut into sixteen tracks, which are predicted independently so that they can share a vector. The
//! channels stay interleaved and each has its own weights over all the samples before it, so mid and side, delayed and
//! identical channels need no modes of their own. That is 3% smaller on stereo than predicting one channel's residual
//! from the other's.

pub(super) mod decode;
pub(super) mod encode;
mod format;
