//! What an instruction set supplies, and the loop that uses it.

use super::format::Cdf;

/// The bits that [`Steps::find`] drops from its products to fit them in an `i16`.
pub const COARSE_BITS: u32 = 8;

/// The two steps of the coder on one instruction set. Holding a value proves that the CPU has the set.
///
/// The sets agree if no argument is negative and the CDF rises from element 1. With other arguments they are sound.
pub trait Steps: Copy {
    /// The model after it has seen `symbol`, which is below [`SYMBOLS`](super::SYMBOLS).
    fn adapt(self, cdf: &Cdf, final_step: i16, symbol: u8) -> Cdf;

    /// Scales the CDF by `r`, and returns the last symbol whose start, without its low [`COARSE_BITS`], is at most
    /// `coarse_code`, with the model after it has seen that symbol. Dropping bits can make the symbol too high, about
    /// one time in 3,000, but never too low.
    fn find(self, cdf: &Cdf, final_step: i16, r: u8, coarse_code: i16) -> (u8, Cdf);
}

/// A loop that calls [`Steps`].
pub trait Job {
    /// What the loop returns.
    type Output;

    /// Runs the loop. This must be `#[inline(always)]`, or each step stays a function call.
    fn run(self, steps: impl Steps) -> Self::Output;
}
