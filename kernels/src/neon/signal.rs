//! The signal kernels' vector, in two NEON registers.

use core::arch::aarch64::*;

use bytemuck::cast;

use crate::signal::{Job, LANES, Vector, WEIGHT_BITS, lanewise};

pub(crate) fn run(job: impl Job) {
    job.vector::<[int16x8_t; 2]>();
}

/// Evaluates intrinsics that touch no memory.
macro_rules! neon {
    ($intrinsics:expr) => {
        // SAFETY: this module is compiled only for targets that have NEON.
        unsafe { $intrinsics }
    };
}

impl Vector for [int16x8_t; 2] {
    lanewise! {
        add(a, b) = neon!(vaddq_s16(a, b));
        sub(a, b) = neon!(vsubq_s16(a, b));
        mul(a, b) = neon!(vmulq_s16(a, b));
        and(a, b) = neon!(vandq_s16(a, b));
        xor(a, b) = neon!(veorq_s16(a, b));
        min(a, b) = neon!(vminq_s16(a, b));
        max(a, b) = neon!(vmaxq_s16(a, b));
        equals(a, b) = neon!(vreinterpretq_s16_u16(vceqq_s16(a, b)));
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        [neon!(vdupq_n_s16(value)); 2]
    }

    #[inline(always)]
    fn halve(self) -> Self {
        cast(neon!([vshrq_n_u16::<1>(cast(self[0])), vshrq_n_u16::<1>(cast(self[1]))]))
    }

    #[inline(always)]
    fn to_high_byte(self) -> Self {
        neon!([vshlq_n_s16::<8>(self[0]), vshlq_n_s16::<8>(self[1])])
    }

    #[inline(always)]
    fn high_byte(self) -> Self {
        neon!([vshrq_n_s16::<8>(self[0]), vshrq_n_s16::<8>(self[1])])
    }

    #[inline(always)]
    fn any_full(bytes: &[u8; 2 * LANES]) -> bool {
        let [low, high]: [uint8x16_t; 2] = cast(*bytes);
        neon!(vmaxvq_u8(vmaxq_u8(low, high))) == u8::MAX
    }

    #[inline(always)]
    fn widen(bytes: &[u8; LANES]) -> Self {
        let bytes = cast(*bytes);
        cast(neon!([vmovl_u8(vget_low_u8(bytes)), vmovl_high_u8(bytes)]))
    }

    #[inline(always)]
    fn shift_in(self, first: i16) -> Self {
        neon!([vextq_s16::<7>(vdupq_n_s16(first), self[0]), vextq_s16::<7>(self[0], self[1])])
    }

    #[inline(always)]
    fn from_halves(low: &[i16; 8], high: &[i16; 8]) -> Self {
        [cast(*low), cast(*high)]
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
                    rows[2 * i][half] = neon!(vzip1q_s16(before[i][half], before[i + 4][half]));
                    rows[2 * i + 1][half] = neon!(vzip2q_s16(before[i][half], before[i + 4][half]));
                }
            }
        }
        rows
    }

    /// NEON multiplies and accumulates lane by lane, so the two values stay apart.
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
                *low = neon!(vmlal_s16(*low, vget_low_s16(values[i][half]), vget_low_s16(weights[i][half])));
                *high = neon!(vmlal_high_s16(*high, values[i][half], weights[i][half]));
            }
        }
        cast(sum)
    }

    #[inline(always)]
    fn end_sum(sum: [Self; 2]) -> Self {
        const BITS: i32 = WEIGHT_BITS as i32;
        let half = |[low, high]: [int32x4_t; 2]| neon!(vqshrn_high_n_s32::<BITS>(vqshrn_n_s32::<BITS>(low), high));
        [half(cast(sum[0])), half(cast(sum[1]))]
    }
}
