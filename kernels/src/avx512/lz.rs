//! The LZ decoder's passes on AVX-512, which packs and spreads bytes in one instruction.

use core::arch::x86_64::*;

use bytemuck::cast;

pub(crate) use crate::avx2::lz::{add_most, copy_ordinary, join_offsets};
use crate::lz::format::Field;
use crate::lz::state::Selection;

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
    (done, taken)
}
