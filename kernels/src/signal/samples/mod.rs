//! Samples of 24 bits and of floats, from the 16 bits of each that are predicted and the rest, which are raw.

pub(crate) mod format;
mod widen;
