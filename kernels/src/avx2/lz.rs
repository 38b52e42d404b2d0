//! The LZ decoder's passes on AVX2.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::lz::format::{Field, NEW_SLOT, RECENT};
use crate::lz::shuffles::{PACK, Rows, SPREAD, move_to_front};
use crate::lz::state::{Batch, Cursor, OffsetParts, Selection};
pub(crate) use crate::lz::vector::add_most;
use crate::lz::vector::{self, Recent};

const MOVE_TO_FRONT: Rows = move_to_front(0, 1);

#[inline]
#[target_feature(enable = "avx2")]
fn widen(bytes: [u8; 8]) -> __m128i {
    _mm_cvtsi64_si128(i64::from_le_bytes(bytes))
}

#[inline]
#[target_feature(enable = "avx2")]
fn shuffle(bytes: [u8; 8], order: [u8; 8]) -> [u8; 8] {
    _mm_cvtsi128_si64(_mm_shuffle_epi8(widen(bytes), widen(order))).to_le_bytes()
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(crate) fn select(Selection { mask, min }: Selection, src: &[u8], dst: &mut [u8]) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    for bytes in src.as_chunks::<32>().0 {
        let Some(room) = dst[written..].first_chunk_mut::<32>() else { break };
        let bits = _mm256_and_si256(cast(*bytes), _mm256_set1_epi8(mask as i8));
        let chosen = _mm256_cmpeq_epi8(_mm256_max_epu8(bits, _mm256_set1_epi8(min as i8)), bits);
        let mut count = 0;
        for (&bytes, mask) in bytes.as_chunks().0.iter().zip(_mm256_movemask_epi8(chosen).to_le_bytes()) {
            room[count..][..8].copy_from_slice(&shuffle(bytes, PACK[usize::from(mask)]));
            count += mask.count_ones() as usize;
        }
        (read, written) = (read + 32, written + count);
    }
    // In a small block, much of a stream is in its last part of a vector.
    for &bytes in src[read..].as_chunks::<8>().0 {
        let Some(room) = dst[written..].first_chunk_mut::<8>() else { break };
        let bits = _mm_and_si128(widen(bytes), _mm_set1_epi8(mask as i8));
        let chosen = _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_max_epu8(bits, _mm_set1_epi8(min as i8)), bits)) as u8;
        *room = shuffle(bytes, PACK[usize::from(chosen)]);
        (read, written) = (read + 8, written + chosen.count_ones() as usize);
    }
    (read, written)
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(crate) fn expand(field: Field, tokens: &[u8], symbols: &[u8], values: &mut [u8]) -> (usize, usize) {
    let (mut done, mut taken) = (0, 0);
    let mask = _mm256_set1_epi8(field.mask as i8);
    for (tokens, values) in tokens.as_chunks::<32>().0.iter().zip(values.as_chunks_mut::<32>().0) {
        let Some(next) = symbols[taken..].first_chunk::<32>() else { break };
        let bits = _mm256_and_si256(cast(*tokens), mask);
        let escapes = _mm256_cmpeq_epi8(bits, mask);
        let mut count = 0;
        let spread = _mm256_movemask_epi8(escapes).to_le_bytes().map(|mask| {
            let bytes = next[count..].first_chunk().copied().unwrap_or_default();
            count += mask.count_ones() as usize;
            _mm_shuffle_epi8(widen(bytes), widen(SPREAD[usize::from(mask)]))
        });
        let spread =
            _mm256_set_m128i(_mm_unpacklo_epi64(spread[2], spread[3]), _mm_unpacklo_epi64(spread[0], spread[1]));
        let fields = _mm256_srl_epi16(bits, _mm_cvtsi32_si128(field.shift as i32));
        *values = cast(_mm256_blendv_epi8(fields, spread, escapes));
        (done, taken) = (done + 32, taken + count);
    }
    let (rest, mask) = (done, _mm256_castsi256_si128(mask));
    for (&tokens, values) in tokens[rest..].as_chunks::<8>().0.iter().zip(values[rest..].as_chunks_mut::<8>().0) {
        let Some(&next) = symbols[taken..].first_chunk::<8>() else { break };
        let bits = _mm_and_si128(widen(tokens), mask);
        let escapes = _mm_cmpeq_epi8(bits, mask);
        let chosen = _mm_movemask_epi8(escapes) as u8;
        let spread = _mm_shuffle_epi8(widen(next), widen(SPREAD[usize::from(chosen)]));
        let fields = _mm_srl_epi16(bits, _mm_cvtsi32_si128(field.shift as i32));
        *values = _mm_cvtsi128_si64(_mm_blendv_epi8(fields, spread, escapes)).to_le_bytes();
        (done, taken) = (done + 8, taken + chosen.count_ones() as usize);
    }
    (done, taken)
}

/// The raw bits of eight offsets lie in one vector, so two permutes stand in for a gather.
#[target_feature(enable = "avx2")]
pub(crate) fn join_offsets(parts: OffsetParts, offsets: &mut [u32]) -> (usize, usize) {
    let OffsetParts { code, symbols, remainders, raw, mut bit } = parts;
    let splat = |value: u32| _mm256_set1_epi32(value as i32);
    let mut done = 0;
    let groups = symbols.as_chunks().0.iter().zip(remainders.as_chunks().0);
    for ((&symbols, &remainders), offsets) in groups.zip(offsets.as_chunks_mut::<8>().0) {
        let Some(&words) = raw.get(bit / 8..).and_then(<[u8]>::first_chunk::<32>) else { break };
        let classes = _mm256_subs_epu8(_mm256_cvtepu8_epi32(widen(symbols)), splat(NEW_SLOT.into()));
        let bits = _mm256_subs_epu8(_mm256_srlv_epi32(classes, splat(code.mantissa)), splat(1));
        let mut ends = _mm256_add_epi32(bits, _mm256_slli_si256::<4>(bits));
        ends = _mm256_add_epi32(ends, _mm256_slli_si256::<8>(ends));
        ends = _mm256_add_epi32(ends, _mm256_shuffle_epi32::<0xFF>(_mm256_permute2x128_si256::<0x08>(ends, ends)));
        let starts = _mm256_add_epi32(_mm256_sub_epi32(ends, bits), splat(bit as u32 % 8));
        let (index, shift) = (_mm256_srli_epi32::<5>(starts), _mm256_and_si256(starts, splat(31)));
        let low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(cast(words), index), shift);
        let high = _mm256_permutevar8x32_epi32(cast(words), _mm256_add_epi32(index, splat(1)));
        let field = _mm256_or_si256(low, _mm256_sllv_epi32(high, _mm256_sub_epi32(splat(32), shift)));
        let field = _mm256_andnot_si256(_mm256_sllv_epi32(splat(u32::MAX), bits), field);
        let tops = _mm256_sub_epi32(classes, _mm256_sllv_epi32(bits, splat(code.mantissa)));
        let quotients = _mm256_or_si256(_mm256_sllv_epi32(tops, bits), field);
        let remainders = _mm256_add_epi32(_mm256_cvtepu8_epi32(widen(remainders)), splat(1));
        *offsets = cast(_mm256_add_epi32(_mm256_mullo_epi32(quotients, splat(code.scale)), remainders));
        (done, bit) = (done + 8, bit + _mm256_extract_epi32::<7>(ends) as usize);
    }
    (done, bit)
}

impl Recent for __m256i {
    #[inline(always)]
    unsafe fn promote(self, slot: usize, new: &u32) -> (Self, u32) {
        // SAFETY: the caller sees that AVX2 is usable.
        unsafe {
            let all = _mm256_blend_epi32::<0x80>(self, _mm256_set1_epi32(*new as i32));
            let moved = _mm256_permutevar8x32_epi32(all, cast(const { &MOVE_TO_FRONT }.0[slot % (RECENT + 1)]));
            (moved, _mm256_cvtsi256_si32(moved) as u32)
        }
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(crate) fn copy_ordinary(batch: &Batch, literals: &[u8], history: &[u8], window: &mut [u8], cursor: &mut Cursor) {
    // SAFETY: this function has AVX2.
    unsafe { vector::copy_ordinary::<__m256i>(batch, literals, history, window, cursor) }
}
