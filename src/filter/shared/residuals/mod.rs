//! The coding of prediction residuals, for PCM and images alike.
//!
//! Residuals come in runs of 32, and each run has a class that stands for its scale. The runs of one class make one
//! order-0 stream. That models the local scale about as well as a context for each symbol would (within 1% on
//! textures), yet decodes at order-0 speed, lets quiet streams be paired, and costs nothing for a run of zeros.

pub(crate) mod decode;
pub(crate) mod encode;
mod format;
