//! The vector steps of the adaptive coder for alphabets of up to 16 symbols.
//!
//! The coder's loop belongs to its caller, who picks each symbol's context. So this module does not run a loop: it
//! compiles the caller's [`Job`] once for each instruction set, with that set's [`Steps`] inlined.

pub(crate) mod format;
pub(crate) mod steps;
#[cfg(test)]
mod tests;

pub use format::{CDF_BITS, Cdf, SYMBOLS};
pub use steps::{COARSE_BITS, Job, Steps};

use crate::dispatch::{Kernel, dispatch};

/// Runs `job` with the steps of `kernel`.
#[inline]
pub fn run<J: Job>(kernel: Kernel, job: J) -> J::Output {
    dispatch!(kernel, nibble::run(job))
}
