//! The record kernels for AVX2. AVX-512 uses them too, since most of the time goes to their serial passes.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::portable;
use crate::records::{Bits, Distances, Indices, MAX_LAG, SLICE_LEN, TILE_WORDS, Tile};

#[target_feature(enable = "avx2")]
pub(crate) fn count_equal(bytes: &[u8; MAX_LAG + SLICE_LEN], lags: &[u16], counts: &mut [u16]) {
    let zero = _mm256_setzero_si256();
    let slice = bytes[MAX_LAG..].as_chunks::<32>().0;
    for (&lag, count) in lags.iter().zip(counts) {
        let pairs = slice.iter().zip(bytes[MAX_LAG - usize::from(lag)..][..SLICE_LEN].as_chunks::<32>().0);
        let sums = pairs.fold(zero, |sums, (&a, &b)| _mm256_sub_epi8(sums, _mm256_cmpeq_epi8(cast(a), cast(b))));
        let sums = _mm_add_epi8(_mm256_castsi256_si128(sums), _mm256_extracti128_si256::<1>(sums));
        let sums = _mm_add_epi8(sums, _mm_unpackhi_epi64(sums, sums));
        *count = _mm_cvtsi128_si32(_mm_sad_epu8(sums, _mm_setzero_si128())) as u16;
    }
}

/// [`Bits::take_each`], eight at a time. Eight values and the bits before them in their first byte fit in one vector.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn take_each(source: &mut Bits, widths: &[u8], values: &mut [u32]) {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let mut bits = *source;
    let (width_groups, last_widths) = widths.as_chunks::<8>();
    let (value_groups, last_values) = values[..widths.len()].as_chunks_mut::<8>();
    let spread = |bytes: u64| _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes as i64));
    let splat = |value| _mm256_set1_epi32(value);
    for (&widths, values) in width_groups.iter().zip(value_groups) {
        let widths = u64::from_le_bytes(widths) & (31 * EACH_BYTE);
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

/// # Safety
///
/// The tile must pass the checks of [`crate::records::rebuild_tile`].
#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(crate) unsafe fn rebuild_tile(
    tile: &Tile,
    distances: Distances,
    bits: &mut Bits,
    work: &mut [u32; TILE_WORDS],
    window: &mut [u8],
) -> bool {
    // SAFETY: by the caller.
    unsafe { portable::records::rebuild_tile(tile, distances, bits, work, window, |b, w, v| take_each(b, w, v)) }
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(crate) fn rebuild_triangles(symbols: [&[u8]; 3], bits: &mut Bits, counter: &mut u32, indices: &mut Indices) {
    portable::records::rebuild_triangles(symbols, bits, counter, indices, |b, w, v| take_each(b, w, v));
}
