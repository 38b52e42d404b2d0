//! The steps of the nibble coder on one 256-bit vector.

use core::arch::x86_64::*;

use bytemuck::{cast, cast_ref};

use crate::nibble::format::{Cdf, SPARE, SYMBOLS, floor};
use crate::nibble::steps::{COARSE_BITS, Job, Steps};

/// Made only by [`run`], so a value proves AVX2.
#[derive(Clone, Copy)]
struct Avx2;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(crate) fn run<J: Job>(job: J) -> J::Output {
    job.run(Avx2)
}

/// Casting a copy instead makes LLVM take the vector apart and put it together again, at three times the cost.
#[inline(always)]
fn load(cdf: &Cdf) -> __m256i {
    *cast_ref(cdf)
}

/// Moves the elements that `above` marks up, and the others down. Element 0 always moves down.
#[inline]
#[target_feature(enable = "avx2")]
fn update(cdf: &Cdf, final_step: i16, above: __m256i) -> Cdf {
    let mut spare = [SPARE; SYMBOLS];
    spare[0] = 0;
    let values = load(cdf);
    let step = _mm256_broadcastw_epi16(_mm256_castsi256_si128(values));
    let distance =
        _mm256_add_epi16(_mm256_sub_epi16(cast(floor(final_step)), values), _mm256_and_si256(above, cast(spare)));
    cast(_mm256_add_epi16(values, _mm256_mulhi_epi16(distance, step)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn adapt(cdf: &Cdf, final_step: i16, symbol: u8) -> Cdf {
    update(cdf, final_step, _mm256_cmpgt_epi16(cast(floor(0)), _mm256_set1_epi16(symbol.into())))
}

#[inline]
#[target_feature(enable = "avx2,bmi1,popcnt")]
fn find(cdf: &Cdf, final_step: i16, r: u8, coarse_code: i16) -> (u8, Cdf) {
    let scaled = _mm256_mulhi_epu16(load(cdf), _mm256_set1_epi16((u16::from(r) << (16 - COARSE_BITS)) as i16));
    let above = _mm256_cmpgt_epi16(scaled, _mm256_set1_epi16(coarse_code));
    // The mask has two bits for each element. Count one of them, for all but the step.
    let symbol = (!_mm256_movemask_epi8(above) & 0x5555_5554).count_ones();
    (symbol as u8, update(cdf, final_step, above))
}

impl Steps for Avx2 {
    #[inline(always)]
    fn adapt(self, cdf: &Cdf, final_step: i16, symbol: u8) -> Cdf {
        // SAFETY: `self` proves the features.
        unsafe { adapt(cdf, final_step, symbol) }
    }

    #[inline(always)]
    fn find(self, cdf: &Cdf, final_step: i16, r: u8, coarse_code: i16) -> (u8, Cdf) {
        // SAFETY: `self` proves the features.
        unsafe { find(cdf, final_step, r, coarse_code) }
    }
}
