//! Counting equal bytes, 32 at a time.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::strides::slice::{MAX_LAG, SLICE_LEN};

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
