//! The signal kernels' vector, in two NEON registers.

use core::arch::aarch64::*;

use bytemuck::{Pod, Zeroable};

use super::cast::{Plain, cast};
use crate::bits::reader::Bits;
use crate::signal::format::WEIGHT_BITS;
use crate::signal::vector::{ELEMENTS, Job, Vector, WORDS, Words};

pub(crate) fn run(job: impl Job) {
    job.vector::<Halves>();
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Halves([int16x8_t; 2]);

// SAFETY: a transparent wrapper of vectors that are valid with any bits.
unsafe impl Zeroable for Halves {}
// SAFETY: as above.
unsafe impl Pod for Halves {}
// SAFETY: as above.
unsafe impl Plain for Halves {}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct WordHalves([int32x4_t; 2]);

// SAFETY: a transparent wrapper of vectors that are valid with any bits.
unsafe impl Zeroable for WordHalves {}
// SAFETY: as above.
unsafe impl Pod for WordHalves {}

/// Evaluates intrinsics that touch no memory.
macro_rules! neon {
    ($intrinsics:expr) => {
        // SAFETY: this module is compiled only for targets that have NEON.
        unsafe { $intrinsics }
    };
}

/// Defines the two-operand methods from an expression for one half.
macro_rules! elementwise {
    ($($name:ident($a:ident, $b:ident) = $half:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            let half = |$a, $b| neon!($half);
            Self([half(self.0[0], other.0[0]), half(self.0[1], other.0[1])])
        }
    )*};
}

impl Vector for Halves {
    type Words = WordHalves;

    elementwise! {
        add(a, b) = vaddq_s16(a, b);
        sub(a, b) = vsubq_s16(a, b);
        mul(a, b) = vmulq_s16(a, b);
        and(a, b) = vandq_s16(a, b);
        xor(a, b) = veorq_s16(a, b);
        min(a, b) = vminq_s16(a, b);
        max(a, b) = vmaxq_s16(a, b);
        equals(a, b) = vreinterpretq_s16_u16(vceqq_s16(a, b));
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([neon!(vdupq_n_s16(value)); 2])
    }

    #[inline(always)]
    fn halve(self) -> Self {
        cast(neon!([vshrq_n_u16::<1>(cast(self.0[0])), vshrq_n_u16::<1>(cast(self.0[1]))]))
    }

    #[inline(always)]
    fn to_high_byte(self) -> Self {
        Self(neon!([vshlq_n_s16::<8>(self.0[0]), vshlq_n_s16::<8>(self.0[1])]))
    }

    #[inline(always)]
    fn high_byte(self) -> Self {
        Self(neon!([vshrq_n_s16::<8>(self.0[0]), vshrq_n_s16::<8>(self.0[1])]))
    }

    #[inline(always)]
    fn any_full(bytes: &[u8; 2 * ELEMENTS]) -> bool {
        let [low, high]: [uint8x16_t; 2] = cast(*bytes);
        neon!(vmaxvq_u8(vmaxq_u8(low, high))) == u8::MAX
    }

    #[inline(always)]
    fn widen(bytes: &[u8; ELEMENTS]) -> Self {
        let bytes = cast(*bytes);
        cast(neon!([vmovl_u8(vget_low_u8(bytes)), vmovl_high_u8(bytes)]))
    }

    #[inline(always)]
    fn shift_in(self, first: i16) -> Self {
        Self(neon!([vextq_s16::<7>(vdupq_n_s16(first), self.0[0]), vextq_s16::<7>(self.0[0], self.0[1])]))
    }

    #[inline(always)]
    fn from_halves(low: &[i16; 8], high: &[i16; 8]) -> Self {
        cast([*low, *high])
    }

    #[inline(always)]
    fn halves(self) -> [[i16; 8]; 2] {
        cast(self)
    }

    #[inline(always)]
    fn transpose(mut rows: [Self; 8]) -> [Self; 8] {
        // Three perfect shuffles of 64 values are a transposition.
        for half in [0, 1] {
            for _ in 0..3 {
                let before = rows;
                for i in 0..4 {
                    rows[2 * i].0[half] = neon!(vzip1q_s16(before[i].0[half], before[i + 4].0[half]));
                    rows[2 * i + 1].0[half] = neon!(vzip2q_s16(before[i].0[half], before[i + 4].0[half]));
                }
            }
        }
        rows
    }

    /// NEON multiplies and accumulates element by element, so the two values stay apart.
    #[inline(always)]
    fn pair(self, second: Self) -> [Self; 2] {
        [self, second]
    }

    #[inline(always)]
    fn new_sum() -> [Self; 2] {
        cast([neon!(vdupq_n_s32(1 << (WEIGHT_BITS - 1))); 4])
    }

    #[inline(always)]
    fn add_products(sum: [Self; 2], values: [Self; 2], weights: [Self; 2]) -> [Self; 2] {
        let mut sum: [[int32x4_t; 2]; 2] = cast(sum);
        // The first value is the one that arrives last.
        for i in [1, 0] {
            for (half, [low, high]) in sum.iter_mut().enumerate() {
                *low = neon!(vmlal_s16(*low, vget_low_s16(values[i].0[half]), vget_low_s16(weights[i].0[half])));
                *high = neon!(vmlal_high_s16(*high, values[i].0[half], weights[i].0[half]));
            }
        }
        cast(sum)
    }

    #[inline(always)]
    fn end_sum(sum: [Self; 2]) -> Self {
        const BITS: i32 = WEIGHT_BITS as i32;
        let half = |[low, high]: [int32x4_t; 2]| neon!(vqshrn_high_n_s32::<BITS>(vqshrn_n_s32::<BITS>(low), high));
        Self([half(cast(sum[0])), half(cast(sum[1]))])
    }
}

/// Applies an intrinsic for floats to two halves of words.
macro_rules! on_floats {
    ($intrinsic:ident, $a:ident, $b:ident) => {
        vreinterpretq_s32_f32($intrinsic(vreinterpretq_f32_s32($a), vreinterpretq_f32_s32($b)))
    };
}

impl Words for WordHalves {
    elementwise! {
        add(a, b) = vaddq_s32(a, b);
        and(a, b) = vandq_s32(a, b);
        exceeds(a, b) = vreinterpretq_s32_u32(vcgtq_s32(a, b));
        add_floats(a, b) = on_floats!(vaddq_f32, a, b);
        sub_floats(a, b) = on_floats!(vsubq_f32, a, b);
        mul_floats(a, b) = on_floats!(vmulq_f32, a, b);
    }

    #[inline(always)]
    fn shift_in(self, first: i32) -> Self {
        Self(neon!([vextq_s32::<3>(vdupq_n_s32(first), self.0[0]), vextq_s32::<3>(self.0[0], self.0[1])]))
    }

    #[inline(always)]
    fn transpose(mut rows: [Self; WORDS]) -> [Self; WORDS] {
        // Three perfect shuffles of 64 values are a transposition.
        for _ in 0..3 {
            let before = rows;
            for (i, row) in rows.iter_mut().enumerate() {
                let (upper, lower) = (before[i / 2].0[i % 2], before[i / 2 + 4].0[i % 2]);
                row.0 = neon!([vzip1q_s32(upper, lower), vzip2q_s32(upper, lower)]);
            }
        }
        rows
    }

    #[inline(always)]
    fn take_each(bits: &mut Bits, widths: &[u8], values: &mut [u32]) {
        // SAFETY: this module is compiled only for targets that have NEON.
        unsafe { super::bits::take_each(bits, widths, values) }
    }
}
