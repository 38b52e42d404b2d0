//! Kernels of the image and PCM filters.
//!
//! Both filters work on signed 16-bit values, [`LANES`] at a time. Each algorithm is a `Job` with a scalar reference
//! and one vector form, written over `Vector`. AVX-512 runs the AVX2 form: the lane count is set by the format and
//! by the latency of the recurrences, so wider vectors have nothing to fill them.

mod lpc;
mod pixels;
mod plane;
mod runs;
pub mod survey;
#[cfg(test)]
mod tests;
mod vector;

pub use lpc::{Lpc, MAX_CHANNELS, MAX_PAIRS, lag_step};
pub use pixels::PixelFormat;
pub use plane::{BAND_ROWS, Band, MAX_WIDTH, Predictor, ROWS_ABOVE, WEIGHT_SHIFT, mix, row_pitch};
pub use runs::{ESCAPE, MAX_TABLES, RunReader, split_class};
pub(crate) use vector::{Vector, lanewise};

use crate::Kernel;
use crate::dispatch::Isa;

/// The values in one vector.
pub const LANES: usize = 16;

/// The residuals that share one class.
pub const RUN_LEN: usize = 32;

/// Residuals that share one class.
pub type Run = [i16; RUN_LEN];

/// Weights have this many fractional bits.
pub const WEIGHT_BITS: u32 = 11;

/// Which way a transform runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From samples to residuals.
    Forward,
    /// From residuals to samples.
    Inverse,
}

/// The sum of the products of `(value, weight)` pairs: added modulo 2^32, rounded and saturated.
#[inline]
pub fn weighted_sum(terms: impl IntoIterator<Item = (i16, i16)>) -> i16 {
    let add = |sum: i32, (value, weight): (i16, i16)| sum.wrapping_add(i32::from(value) * i32::from(weight));
    (terms.into_iter().fold(1 << (WEIGHT_BITS - 1), add) >> WEIGHT_BITS).clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

/// Reduces `value` to a signed number of 16 bits if `wide`, or else of 8.
#[inline]
pub fn wrap(value: i16, wide: bool) -> i16 {
    if wide { value } else { (value as i8).into() }
}

/// One call into the kernels.
pub(crate) trait Job {
    fn scalar(self);

    /// Must be `#[inline(always)]`, with all that it calls, so that it is compiled for the caller's instruction set.
    fn vector<V: Vector>(self);
}

fn run(kernel: Kernel, job: impl Job) {
    match kernel.isa() {
        Isa::Scalar => job.scalar(),
        Isa::Portable => crate::portable::signal::run(job),
        // SAFETY: either value proves that the CPU has AVX2.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::signal::run(job) },
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Isa::Neon => crate::neon::signal::run(job),
    }
}
