//! How a value and its raw bits make a sample. Frozen: see "Wide samples" in `docs/format.md`.

/// The most raw bits below a value of an integer. The whole then still converts to a float exactly.
pub const MAX_LOW_BITS: u8 = 9;

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const SIGN: u32 = 1 << 31;
/// The exponent field of the float one.
const BIAS: u32 = 127;

/// How the values of one track become samples. A `scale` is the exponent field of the float that is the unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Widening {
    /// To integers of 24 bits.
    Integer {
        /// The raw bits below each value, at most [`MAX_LOW_BITS`].
        low_bits: u8,
        /// The zeros below those, fewer than 24.
        wasted_bits: u8,
    },
    /// To floats that are whole numbers of units, as they are when they were made from integers.
    Fixed {
        /// The raw bits below each value, at most [`MAX_LOW_BITS`].
        low_bits: u8,
        /// The unit.
        scale: u8,
    },
    /// To any floats. A value gives the sign and the whole units, and the rest of the mantissa is raw. Zero stands for zero
    /// and needs no raw bits, so other positive values are one too large.
    Floating {
        /// The unit.
        scale: u8,
    },
}

/// The bits of the float that is `count` units. `count` is not zero.
#[inline(always)]
fn units(count: i32, scale: u8) -> u32 {
    (count as f32).to_bits().wrapping_add(u32::from(scale).wrapping_sub(BIAS) << MANTISSA_BITS)
}

/// The whole units in the magnitude of a floating sample, or -1 for zero.
#[inline(always)]
fn magnitude(value: i16) -> i32 {
    if value < 0 { !i32::from(value) } else { i32::from(value) - 1 }
}

impl Widening {
    /// The bytes in a sample.
    #[inline(always)]
    pub const fn size(self) -> usize {
        if let Self::Integer { .. } = self { 3 } else { 4 }
    }

    /// The number of raw bits that go with `value`.
    #[inline(always)]
    pub fn raw_bits(self, value: i16) -> u8 {
        match self {
            Self::Integer { low_bits, .. } | Self::Fixed { low_bits, .. } => low_bits,
            Self::Floating { .. } => {
                let exponent = (magnitude(value) as f32).to_bits() >> MANTISSA_BITS;
                // With no whole unit, all but the sign is raw.
                let count = (BIAS + MANTISSA_BITS).wrapping_sub(exponent).min(SIGN.ilog2());
                if value == 0 { 0 } else { count as u8 }
            }
        }
    }

    /// The sample for `value` and its `raw` bits, in the low [`Widening::size`] bytes.
    #[inline(always)]
    pub fn sample(self, value: i16, raw: u32) -> u32 {
        match self {
            Self::Integer { low_bits, wasted_bits } => {
                ((value as u32).wrapping_shl(low_bits.into()) | raw).wrapping_shl(wasted_bits.into())
            }
            Self::Fixed { low_bits, scale } => {
                let count = i32::from(value).wrapping_shl(low_bits.into()) | raw as i32;
                if count == 0 { 0 } else { units(count, scale) }
            }
            Self::Floating { scale } => {
                let whole = if magnitude(value) > 0 { units(magnitude(value), scale) & !SIGN } else { 0 };
                value as u32 & SIGN | whole | raw
            }
        }
    }
}
