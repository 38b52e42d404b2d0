//! Images of 32-bit floats.
//!
//! A plane holds the floats' bits, as integers. Predictions are computed in floats, since the slope of the bits halves
//! wherever the exponent rises, which costs 6% on a terrain. An error is the difference of the bits.

pub(crate) mod band;
pub(crate) mod format;
pub(crate) mod pixels;
mod predict;
mod restore;
mod rule;
