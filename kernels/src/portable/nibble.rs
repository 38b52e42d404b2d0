//! The steps of the nibble coder on two 128-bit vectors.

use bytemuck::{cast, cast_ref};
use wide::{i8x16, i16x8, u16x8};

use crate::nibble::format::{Cdf, SPARE, SYMBOLS, floor};
use crate::nibble::steps::{COARSE_BITS, Job, Steps};

#[derive(Clone, Copy)]
struct Portable;

#[inline]
pub(crate) fn run<J: Job>(job: J) -> J::Output {
    job.run(Portable)
}

type Halves = [i16x8; 2];

/// Moves the elements that `above` marks up, and the others down.
#[inline(always)]
fn update(cdf: &Cdf, final_step: i16, above: Halves) -> Cdf {
    let (values, floor, step): (Halves, Halves, _) = (*cast_ref(cdf), cast(floor(final_step)), i16x8::splat(cdf.0[0]));
    cast([0, 1].map(|half| {
        let target = floor[half] + (above[half] & i16x8::splat(SPARE));
        values[half] + (target - values[half]).mul_keep_high(step)
    }))
}

impl Steps for Portable {
    #[inline(always)]
    fn adapt(self, cdf: &Cdf, final_step: i16, symbol: u8) -> Cdf {
        let indices: Halves = cast(floor(0));
        update(cdf, final_step, indices.map(|index| index.simd_gt(i16x8::splat(symbol.into()))))
    }

    #[inline(always)]
    fn find(self, cdf: &Cdf, final_step: i16, r: u8, coarse_code: i16) -> (u8, Cdf) {
        let [low, high]: [u16x8; 2] = *cast_ref(cdf);
        let starts = [low & u16x8::from([0, !0, !0, !0, !0, !0, !0, !0]), high];
        let scale = u16x8::splat(u16::from(r) << (16 - COARSE_BITS));
        let above = starts.map(|start| cast::<_, i16x8>(start.mul_keep_high(scale)).simd_gt(i16x8::splat(coarse_code)));
        let marks = i8x16::from_i16x16_saturate(cast(above)).to_bitmask();
        let symbol = (marks >> 1 | 1 << (SYMBOLS - 1)).trailing_zeros();
        (symbol as u8, update(cdf, final_step, above))
    }
}
