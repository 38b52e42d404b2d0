//! The lznib offset step for AVX2.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::lznib::block::Block;
use crate::lznib::vector;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(crate) fn decode(block: &Block, window: &mut [u8], start: usize) -> Option<()> {
    let [_, last_near, last_middle] = block.offsets.first_heads().map(|head| _mm_set1_epi16(head as i16 - 1));
    let table = |[near, middle, far]: [u32; 3]| cast([near, middle, far, 0, 0, 0, 0, 0]);
    let (shifts, biases) = (table(block.offsets.shifts()), table(block.offsets.biases()));
    let shuffle = |bytes, indices| cast(_mm_shuffle_epi8(cast(bytes), cast(indices)));
    vector::decode(block, window, start, shuffle, |heads, tails, out| {
        // Multiplying every other word by 16 puts each head in the top 12 bits of its word.
        let words = _mm_shuffle_epi8(cast(*heads), _mm_setr_epi8(0, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9, 10, 10, 11));
        let heads = _mm_srli_epi16(_mm_mullo_epi16(words, _mm_set1_epi32(0x0001_0010)), 4);
        let (has_byte, has_word) = (_mm_cmpgt_epi16(heads, last_near), _mm_cmpgt_epi16(heads, last_middle));
        let lens = _mm_abs_epi16(_mm_add_epi16(has_byte, has_word));
        let ends = _mm_add_epi16(lens, _mm_slli_si128(lens, 2));
        let ends = _mm_add_epi16(ends, _mm_slli_si128(ends, 4));
        let ends = _mm_add_epi16(ends, _mm_slli_si128(ends, 8));
        let starts = _mm_mullo_epi16(_mm_sub_epi16(ends, lens), _mm_set1_epi16(0x0101));
        let tails = _mm_shuffle_epi8(cast(*tails), _mm_add_epi16(starts, _mm_set1_epi16(0x0100)));
        let tails = _mm_and_si128(tails, _mm_or_si128(_mm_srli_epi16(has_byte, 8), has_word));
        let lens = _mm256_cvtepu16_epi32(lens);
        let high = _mm256_sllv_epi32(_mm256_cvtepu16_epi32(heads), _mm256_permutevar8x32_epi32(shifts, lens));
        let codes = _mm256_or_si256(high, _mm256_cvtepu16_epi32(tails));
        *out = cast(_mm256_add_epi32(codes, _mm256_permutevar8x32_epi32(biases, lens)));
        _mm_extract_epi16(ends, 7) as usize
    })
}
