//! The vector operations that the signal kernels are written in.

use bytemuck::Pod;

use crate::bits::reader::Bits;

/// The values in one vector: 256 bits, which is one register of AVX2 or two of the other sets.
pub(crate) const ELEMENTS: usize = 16;

/// One call into the kernels.
pub(crate) trait Job {
    fn scalar(self);

    /// Must be `#[inline(always)]`, with all that it calls, so that it is compiled for the caller's instruction set.
    fn vector<V: Vector>(self);
}

/// Sixteen signed 16-bit elements, in two halves of eight. Arithmetic wraps.
pub(crate) trait Vector: Pod {
    /// The same bits in elements twice as wide.
    type Words: Words;

    fn splat(value: i16) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// All ones in the elements that are equal.
    fn equals(self, other: Self) -> Self;
    /// Shifts right by one bit, shifting in zero.
    fn halve(self) -> Self;
    /// Shifts left by eight bits.
    fn to_high_byte(self) -> Self;
    /// Shifts right by eight bits, extending the sign.
    fn high_byte(self) -> Self;
    /// Whether any of `bytes` is 255.
    fn any_full(bytes: &[u8; 2 * ELEMENTS]) -> bool;
    fn widen(bytes: &[u8; ELEMENTS]) -> Self;
    /// Moves each value up one element, and puts `first` in element 0.
    fn shift_in(self, first: i16) -> Self;
    fn from_halves(low: &[i16; 8], high: &[i16; 8]) -> Self;
    fn halves(self) -> [[i16; 8]; 2];
    /// Transposes the 8 by 8 matrix of the low halves, and that of the high halves.
    fn transpose(rows: [Self; 8]) -> [Self; 8];

    /// Two values for each element, in whatever arrangement suits [`Vector::add_products`].
    fn pair(self, second: Self) -> [Self; 2];
    /// A 32-bit sum for each element, holding the term that rounds.
    fn new_sum() -> [Self; 2];
    fn add_products(sum: [Self; 2], values: [Self; 2], weights: [Self; 2]) -> [Self; 2];
    /// Ends a sum as [`weighted_sum`](super::weighted_sum) does.
    fn end_sum(sum: [Self; 2]) -> Self;

    #[inline(always)]
    fn load(values: &[i16; ELEMENTS]) -> Self {
        bytemuck::cast(*values)
    }

    #[inline(always)]
    fn elements(self) -> [i16; ELEMENTS] {
        bytemuck::cast(self)
    }

    /// Takes `other` in the elements where `mask` is all ones.
    #[inline(always)]
    fn replace(self, mask: Self, other: Self) -> Self {
        self.xor(self.xor(other).and(mask))
    }

    /// As [`wrap`](super::wrap).
    #[inline(always)]
    fn wrap(self, wide: bool) -> Self {
        if wide { self } else { self.to_high_byte().high_byte() }
    }
}

/// The elements of [`Words`].
pub(crate) const WORDS: usize = ELEMENTS / 2;

/// Eight elements of 32 bits, which each operation reads as signed integers or as floats. Integer arithmetic wraps.
pub(crate) trait Words: Pod {
    fn add(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    /// All ones in the elements that are greater than those of `other`.
    fn exceeds(self, other: Self) -> Self;
    fn add_floats(self, other: Self) -> Self;
    fn sub_floats(self, other: Self) -> Self;
    fn mul_floats(self, other: Self) -> Self;
    /// Moves each value up one element, and puts `first` in element 0.
    fn shift_in(self, first: i32) -> Self;
    fn transpose(rows: [Self; WORDS]) -> [Self; WORDS];
    /// As [`Bits::take_each`].
    fn take_each(bits: &mut Bits, widths: &[u8], values: &mut [u32]);

    #[inline(always)]
    fn splat(value: i32) -> Self {
        bytemuck::cast([value; WORDS])
    }

    /// The first elements of `values`.
    #[inline(always)]
    fn load(values: &[i32]) -> Self {
        bytemuck::cast(*values.first_chunk::<WORDS>().expect("rows are padded"))
    }

    /// Overwrites the first elements of `values`.
    #[inline(always)]
    fn store(self, values: &mut [i32]) {
        *values.first_chunk_mut::<WORDS>().expect("rows are padded") = bytemuck::cast(self);
    }
}
