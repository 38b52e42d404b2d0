//! The nibble coder's model. Frozen: its users' stored data depends on it.

/// The most symbols in an alphabet: one for each 16-bit element of a 256-bit vector.
pub const SYMBOLS: usize = 16;

/// The frequencies sum to two to this power, the most for which a CDF and a difference of two fit in an `i16`.
pub const CDF_BITS: u32 = 15;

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
