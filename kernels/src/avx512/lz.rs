//! The LZ decoder's passes on AVX-512, which packs and spreads bytes in one instruction.

use core::arch::x86_64::*;

use bytemuck::cast;

pub(crate) use crate::avx2::lz::{add_most, copy_ordinary, join_offsets};
use crate::lz::format::Field;
use crate::lz::state::Selection;

/// Fewer than 64 `bytes` in a vector, and a mask with a bit for each. In a small block, most bytes are in such parts.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn load_part(bytes: &[u8]) -> (__mmask64, __m512i) {
    let present = (1 << (bytes.len() % 64)) - 1;
    // SAFETY: the mask has bits only for bytes of the slice, and no other is touched.
    (present, unsafe { _mm512_maskz_loadu_epi8(present, bytes.as_ptr().cast()) })
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,popcnt")]
pub(crate) fn select(Selection { mask, min }: Selection, src: &[u8], dst: &mut [u8]) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    for &bytes in src.as_chunks::<64>().0 {
        let Some(room) = dst[written..].first_chunk_mut::<64>() else { break };
        let bits = _mm512_and_si512(cast(bytes), _mm512_set1_epi8(mask as i8));
        let chosen = _mm512_cmpge_epu8_mask(bits, _mm512_set1_epi8(min as i8));
        *room = cast(_mm512_mask_compress_epi8(bits, chosen, cast(bytes)));
        (read, written) = (read + 64, written + chosen.count_ones() as usize);
    }
    if let (rest @ [_, ..], Some(room)) = (&src[read..], dst[written..].first_chunk_mut::<64>())
        && rest.len() < 64
    {
        let (present, bytes) = load_part(rest);
        let bits = _mm512_and_si512(bytes, _mm512_set1_epi8(mask as i8));
        let chosen = _mm512_mask_cmpge_epu8_mask(present, bits, _mm512_set1_epi8(min as i8));
        *room = cast(_mm512_mask_compress_epi8(bits, chosen, bytes));
        return (src.len(), written + chosen.count_ones() as usize);
    }
    (read, written)
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,popcnt")]
pub(crate) fn expand(field: Field, tokens: &[u8], symbols: &[u8], values: &mut [u8]) -> (usize, usize) {
    let (mut done, mut taken) = (0, 0);
    let mask = _mm512_set1_epi8(field.mask as i8);
    for (&tokens, values) in tokens.as_chunks::<64>().0.iter().zip(values.as_chunks_mut::<64>().0) {
        let Some(&next) = symbols[taken..].first_chunk::<64>() else { break };
        let bits = _mm512_and_si512(cast(tokens), mask);
        let escapes = _mm512_cmpeq_epi8_mask(bits, mask);
        let fields = _mm512_srl_epi16(bits, _mm_cvtsi32_si128(field.shift as i32));
        *values = cast(_mm512_mask_expand_epi8(fields, escapes, cast(next)));
        (done, taken) = (done + 64, taken + escapes.count_ones() as usize);
    }
    if let (rest @ [_, ..], Some(&next)) = (&tokens[done..], symbols[taken..].first_chunk::<64>())
        && rest.len() < 64
    {
        let ((present, bytes), values) = (load_part(rest), &mut values[done..][..rest.len()]);
        let bits = _mm512_and_si512(bytes, mask);
        let escapes = _mm512_mask_cmpeq_epi8_mask(present, bits, mask);
        let fields = _mm512_srl_epi16(bits, _mm_cvtsi32_si128(field.shift as i32));
        let expanded = _mm512_mask_expand_epi8(fields, escapes, cast(next));
        // SAFETY: the mask has a bit for each byte of `values`, and no other is touched.
        unsafe { _mm512_mask_storeu_epi8(values.as_mut_ptr().cast(), present, expanded) };
        return (tokens.len(), taken + escapes.count_ones() as usize);
    }
    (done, taken)
}
