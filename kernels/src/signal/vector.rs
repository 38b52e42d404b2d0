//! The vector operations that the signal kernels are written in.

use bytemuck::Pod;

use super::LANES;

/// Sixteen signed 16-bit lanes, in two halves of eight. Arithmetic wraps.
pub(crate) trait Vector: Pod {
    fn splat(value: i16) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// All ones in the lanes that are equal.
    fn equals(self, other: Self) -> Self;
    /// Shifts right by one bit, shifting in zero.
    fn halve(self) -> Self;
    /// Shifts left by eight bits.
    fn to_high_byte(self) -> Self;
    /// Shifts right by eight bits, extending the sign.
    fn high_byte(self) -> Self;
    /// Whether any of `bytes` is 255.
    fn any_full(bytes: &[u8; 2 * LANES]) -> bool;
    fn widen(bytes: &[u8; LANES]) -> Self;
    /// Moves each value up one lane, and puts `first` in lane 0.
    fn shift_in(self, first: i16) -> Self;
    fn from_halves(low: &[i16; 8], high: &[i16; 8]) -> Self;
    fn halves(self) -> [[i16; 8]; 2];
    /// Transposes the 8 by 8 matrix of the low halves, and that of the high halves.
    fn transpose(rows: [Self; 8]) -> [Self; 8];

    /// Two values for each lane, in whatever arrangement suits [`Vector::add_products`].
    fn pair(self, second: Self) -> [Self; 2];
    /// A 32-bit sum for each lane, holding the term that rounds.
    fn new_sum() -> [Self; 2];
    fn add_products(sum: [Self; 2], values: [Self; 2], weights: [Self; 2]) -> [Self; 2];
    /// Ends a sum as [`weighted_sum`](super::weighted_sum) does.
    fn end_sum(sum: [Self; 2]) -> Self;

    #[inline(always)]
    fn load(values: &[i16; LANES]) -> Self {
        bytemuck::cast(*values)
    }

    #[inline(always)]
    fn lanes(self) -> [i16; LANES] {
        bytemuck::cast(self)
    }

    /// Takes `other` in the lanes where `mask` is all ones.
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

/// Defines the two-operand methods of a [`Vector`] that is an array of two registers, from one expression each.
macro_rules! lanewise {
    ($($name:ident($a:ident, $b:ident) = $half:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            let half = |$a, $b| $half;
            [half(self[0], other[0]), half(self[1], other[1])]
        }
    )*};
}
pub(crate) use lanewise;
