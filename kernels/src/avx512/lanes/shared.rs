//! What the class search and the forward pass on 16-bit elements share.

use core::arch::x86_64::*;

/// `table[index]` for each byte.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
pub(super) fn look_up_bytes(table: &[__m512i; 4], index: __m512i) -> __m512i {
    let early = _mm512_permutex2var_epi8(table[0], index, table[1]);
    _mm512_mask_blend_epi8(_mm512_movepi8_mask(index), early, _mm512_permutex2var_epi8(table[2], index, table[3]))
}

/// With `2^e < freq <= 2^(e+1)`: `12 - e`, the greater of the two shifts that the frequency can need, and
/// `freq << (14 - e)`. The product of that with `range << 8` has its top bit at 29, or at 30 for the lesser shift.
#[inline(always)]
pub(super) fn normal_form(freq: u32) -> (u32, u32) {
    let width = 32 - freq.saturating_sub(1).leading_zeros();
    (13 - width, freq << (15 - width))
}
