//! Reading raw bits on AVX2.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::bits::format::WIDTH_MASK;
use crate::bits::reader::Bits;

/// [`Bits::take_each`], eight at a time. Eight values and the bits before them in their first byte fit in one vector.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn take_each(source: &mut Bits, widths: &[u8], values: &mut [u32]) {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let mut bits = *source;
    let (width_groups, last_widths) = widths.as_chunks::<8>();
    let (value_groups, last_values) = values[..widths.len()].as_chunks_mut::<8>();
    let spread = |bytes: u64| _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes as i64));
    let splat = |value| _mm256_set1_epi32(value);
    for (&widths, values) in width_groups.iter().zip(value_groups) {
        let widths = u64::from_le_bytes(widths) & (u64::from(WIDTH_MASK) * EACH_BYTE);
        // The product sums the widths up to each byte. No sum passes 255.
        let ends = widths.wrapping_mul(EACH_BYTE);
        let starts = spread((ends << 8) + (bits.position % 8) as u64 * EACH_BYTE);
        let words = cast(bits.peek::<32>());
        let (index, shift) = (_mm256_srli_epi32::<5>(starts), _mm256_and_si256(starts, splat(31)));
        let low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(words, index), shift);
        let high = _mm256_permutevar8x32_epi32(words, _mm256_add_epi32(index, splat(1)));
        let both = _mm256_or_si256(low, _mm256_sllv_epi32(high, _mm256_sub_epi32(splat(32), shift)));
        *values = cast(_mm256_andnot_si256(_mm256_sllv_epi32(splat(-1), spread(widths)), both));
        bits.position += (ends >> 56) as usize;
    }
    bits.take_each(last_widths, last_values);
    *source = bits;
}
