//! The vector steps of the adaptive coder for alphabets of up to 16 symbols.
//!
//! The coder's loop belongs to its caller, who picks each symbol's context. So this module does not run a loop: it
//! compiles the caller's [`Job`] once for each instruction set, with that set's [`Steps`] inlined.

use crate::{Kernel, dispatch::Isa, portable::nibble::Portable, scalar::nibble::Scalar};

/// The most symbols in an alphabet: one for each 16-bit element of a 256-bit vector.
pub const SYMBOLS: usize = 16;

/// The frequencies sum to two to this power, the most for which a CDF and a difference of two fit in an `i16`.
pub const CDF_BITS: u32 = 15;

/// The bits that [`Steps::find`] drops from its products to fit them in an `i16`.
pub const COARSE_BITS: u32 = 8;

/// What the symbol just seen is worth in the CDF that a model moves towards: all but one slot for each symbol.
pub(crate) const SPARE: i16 = ((1 << CDF_BITS) - SYMBOLS) as i16;

/// One model. Element `s` is where the interval of symbol `s` starts.
///
/// That of symbol 0 always starts at zero, so element 0 holds the step instead: the part of the way, in 65,536ths,
/// that an update moves. The same update moves the step towards its final value, and `step -= step * step` falls as
/// `1 / n`. So a young model learns as fast as counting would, at no cost in instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(32))]
pub struct Cdf(pub [i16; SYMBOLS]);

// SAFETY: the elements fill all 32 bytes, so there is no padding, and any bits are valid.
unsafe impl bytemuck::Zeroable for Cdf {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Cdf {}

/// Where an update moves each element that is not above the symbol seen.
#[inline(always)]
pub(crate) fn floor(final_step: i16) -> Cdf {
    Cdf([final_step, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// The two steps of the coder on one instruction set. Holding a value proves that the CPU has the set.
///
/// The sets agree if no argument is negative and the CDF rises from element 1. With other arguments they are sound.
pub trait Steps: Copy {
    /// The model after it has seen `symbol`, which is below [`SYMBOLS`].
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

/// Runs `job` with the steps of `kernel`.
#[inline]
pub fn run<J: Job>(kernel: Kernel, job: J) -> J::Output {
    match kernel.isa() {
        Isa::Scalar => job.run(Scalar),
        Isa::Portable => job.run(Portable),
        // A model is one 256-bit vector, so AVX-512 has nothing to add.
        #[cfg(target_arch = "x86_64")]
        // SAFETY: either kernel proves the features of `Isa::Avx2`.
        Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::nibble::run(job) },
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Isa::Neon => job.run(crate::neon::nibble::Neon),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Lockstep;

    impl Job for Lockstep {
        type Output = ();

        fn run(self, steps: impl Steps) {
            let mut rng = fastrand::Rng::with_seed(5);
            for _ in 0..200 {
                let mut cdf = Cdf(core::array::from_fn(|symbol| 2048 * symbol as i16));
                cdf.0[0] = rng.i16(1..);
                let (final_step, favourite) = (rng.i16(1..) >> rng.u32(..10), rng.u8(..16));
                for round in 0..200 {
                    let r = rng.u8(128..);
                    let boundary = ((i32::from(cdf.0[rng.usize(1..SYMBOLS)]) * i32::from(r)) >> COARSE_BITS) as i16;
                    let code = [0, i16::MAX, rng.i16(0..), boundary, (boundary - 1).max(0)][rng.usize(..5)];
                    assert_eq!(steps.find(&cdf, final_step, r, code), Scalar.find(&cdf, final_step, r, code));
                    let symbol = if round < 100 { favourite } else { rng.u8(..16) };
                    let next = steps.adapt(&cdf, final_step, symbol);
                    assert_eq!(next, Scalar.adapt(&cdf, final_step, symbol));
                    assert!(next.0[1] > 0 && next.0[1..].is_sorted_by(|low, high| low < high), "{next:?}");
                    cdf = next;
                }
            }
        }
    }

    #[test]
    fn every_kernel_steps_as_scalar_does_and_keeps_every_symbol_codable() {
        for kernel in Kernel::usable() {
            std::println!("kernel {}", kernel.name());
            run(kernel, Lockstep);
        }
    }
}
