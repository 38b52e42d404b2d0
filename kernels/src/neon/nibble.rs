//! The steps of the nibble coder on two NEON vectors.

use core::arch::aarch64::*;

use super::cast::{cast, read};
use crate::nibble::format::{CDF_BITS, Cdf, SPARE, SYMBOLS, floor};
use crate::nibble::steps::{COARSE_BITS, Job, Steps};

#[derive(Clone, Copy)]
struct Neon;

#[inline]
pub(crate) fn run<J: Job>(job: J) -> J::Output {
    job.run(Neon)
}

type Halves = [int16x8_t; 2];

/// Moves the elements that `above` marks up, and the others down.
#[inline]
#[target_feature(enable = "neon")]
fn update(cdf: &Cdf, final_step: i16, above: [uint16x8_t; 2]) -> Cdf {
    let (values, floor): (Halves, Halves) = (read(cdf), cast(floor(final_step)));
    let half = |half: usize| {
        let target = vbslq_s16(above[half], vaddq_s16(floor[half], vdupq_n_s16(SPARE)), floor[half]);
        // The multiply doubles, and the accumulating shift halves again.
        vsraq_n_s16::<1>(values[half], vqdmulhq_laneq_s16::<0>(vsubq_s16(target, values[half]), values[0]))
    };
    cast([half(0), half(1)])
}

#[inline]
#[target_feature(enable = "neon")]
fn adapt(cdf: &Cdf, final_step: i16, symbol: u8) -> Cdf {
    let ([low, high], symbol): (Halves, _) = (cast(floor(0)), vdupq_n_s16(symbol.into()));
    update(cdf, final_step, [vcgtq_s16(low, symbol), vcgtq_s16(high, symbol)])
}

#[inline]
#[target_feature(enable = "neon")]
fn find(cdf: &Cdf, final_step: i16, r: u8, coarse_code: i16) -> (u8, Cdf) {
    let [low, high]: Halves = read(cdf);
    let (scale, code) = (vdupq_n_s16(i16::from(r) << (CDF_BITS - COARSE_BITS)), vdupq_n_s16(coarse_code));
    // A scale of zero keeps the step from counting as a start.
    let low = vcgtq_s16(vqdmulhq_s16(low, vsetq_lane_s16::<0>(0, scale)), code);
    let high = vcgtq_s16(vqdmulhq_s16(high, scale), code);
    // Narrowing twice leaves four bits for each element, and is quicker than a sum across the vector.
    let bytes = vuzp1q_u8(vreinterpretq_u8_u16(low), vreinterpretq_u8_u16(high));
    let marks: u64 = cast(vshrn_n_u16::<4>(vreinterpretq_u16_u8(bytes)));
    let symbol = (SYMBOLS as u32 - 1).saturating_sub((!marks).leading_zeros() / 4);
    (symbol as u8, update(cdf, final_step, [low, high]))
}

impl Steps for Neon {
    #[inline(always)]
    fn adapt(self, cdf: &Cdf, final_step: i16, symbol: u8) -> Cdf {
        // SAFETY: this module is compiled only for targets that have NEON.
        unsafe { adapt(cdf, final_step, symbol) }
    }

    #[inline(always)]
    fn find(self, cdf: &Cdf, final_step: i16, r: u8, coarse_code: i16) -> (u8, Cdf) {
        // SAFETY: this module is compiled only for targets that have NEON.
        unsafe { find(cdf, final_step, r, coarse_code) }
    }
}
