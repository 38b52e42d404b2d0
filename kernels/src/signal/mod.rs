//! Kernels of the image and PCM filters.
//!
//! Both filters work mostly on signed 16-bit values, sixteen at a time. Each algorithm is a `Job` with a scalar reference and
//! one vector form, written over `Vector`. Where the two directions differ only in a sign, they share one job.

pub(crate) mod band;
pub(crate) mod floats;
pub(crate) mod format;
mod lpc;
pub(crate) mod lpc_state;
mod mix;
mod pixels;
mod predict;
mod restore;
mod rule;
pub(crate) mod run_reader;
mod runs;
pub(crate) mod samples;
pub mod survey;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

pub use band::{BAND_ROWS, Band, row_pitch};
pub use floats::band::FloatBand;
pub use floats::format::{FLOAT_TERMS, FloatPredictor, MAX_WASTED_FLOAT_BITS};
pub use floats::pixels::FloatPixels;
pub use format::*;
pub use lpc_state::Lpc;
pub use mix::mix;
pub use run_reader::RunReader;
pub use samples::format::{MAX_LOW_BITS, Widening};
