//! The LZ decoder's passes on NEON.

use core::arch::aarch64::*;

use bytemuck::{Pod, Zeroable};

use super::cast::cast;
use crate::lz::format::{Field, NEW_SLOT, RECENT};
use crate::lz::shuffles::{PACK, Rows, SPREAD, move_to_front};
use crate::lz::state::{Batch, Cursor, OffsetParts, Selection};
pub(crate) use crate::lz::vector::add_most;
use crate::lz::vector::{self, Recent};

/// The indices of the bytes of word 0, and what each further word adds to them.
const WORD_BYTES: (u32, u32) = (0x0302_0100, 0x0404_0404);

static MOVE_TO_FRONT: Rows = move_to_front(WORD_BYTES.0, WORD_BYTES.1);

/// One bit for each element of a comparison.
#[inline]
#[target_feature(enable = "neon")]
fn to_mask(flags: uint8x8_t) -> u8 {
    vaddv_u8(vand_u8(flags, cast([1u8, 2, 4, 8, 16, 32, 64, 128])))
}

#[target_feature(enable = "neon")]
pub(crate) fn select(Selection { mask, min }: Selection, src: &[u8], dst: &mut [u8]) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    for &bytes in src.as_chunks::<8>().0 {
        let Some(room) = dst[written..].first_chunk_mut::<8>() else { break };
        let chosen = to_mask(vcge_u8(vand_u8(cast(bytes), vdup_n_u8(mask)), vdup_n_u8(min)));
        *room = cast(vtbl1_u8(cast(bytes), cast(PACK[usize::from(chosen)])));
        (read, written) = (read + 8, written + chosen.count_ones() as usize);
    }
    (read, written)
}

#[target_feature(enable = "neon")]
pub(crate) fn expand(field: Field, tokens: &[u8], symbols: &[u8], values: &mut [u8]) -> (usize, usize) {
    let (mut done, mut taken) = (0, 0);
    for (&tokens, values) in tokens.as_chunks::<8>().0.iter().zip(values.as_chunks_mut::<8>().0) {
        let Some(&next) = symbols[taken..].first_chunk::<8>() else { break };
        let bits = vand_u8(cast(tokens), vdup_n_u8(field.mask));
        let escapes = to_mask(vceq_u8(bits, vdup_n_u8(field.mask)));
        let fields = vshl_u8(bits, vdup_n_s8((field.shift as i8).wrapping_neg()));
        *values = cast(vtbx1_u8(fields, cast(next), cast(SPREAD[usize::from(escapes)])));
        (done, taken) = (done + 8, taken + escapes.count_ones() as usize);
    }
    (done, taken)
}

/// The raw bits of four offsets lie in one vector, so two table look-ups stand in for a gather.
#[target_feature(enable = "neon")]
pub(crate) fn join_offsets(parts: OffsetParts, offsets: &mut [u32]) -> (usize, usize) {
    let OffsetParts { code, symbols, remainders, raw, mut bit } = parts;
    let widen = |bytes: [u8; 4]| vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(u32::from_le_bytes(bytes).into()))));
    let left = |values, by: uint32x4_t| vshlq_u32(values, cast(by));
    let right = |values, by: uint32x4_t| vshlq_u32(values, vnegq_s32(cast(by)));
    let (splat, mut done) = (|value| vdupq_n_u32(value), 0);
    let groups = symbols.as_chunks().0.iter().zip(remainders.as_chunks().0);
    for ((&symbols, &remainders), offsets) in groups.zip(offsets.as_chunks_mut::<4>().0) {
        let Some(&bytes) = raw.get(bit / 8..).and_then(<[u8]>::first_chunk::<16>) else { break };
        let classes = vqsubq_u32(widen(symbols), splat(NEW_SLOT.into()));
        let bits = vqsubq_u32(right(classes, splat(code.mantissa)), splat(1));
        let pairs = vaddq_u32(bits, vextq_u32::<3>(splat(0), bits));
        let ends = vaddq_u32(pairs, vextq_u32::<2>(splat(0), pairs));
        let starts = vaddq_u32(vsubq_u32(ends, bits), splat(bit as u32 % 8));
        let (index, shift) = (vshrq_n_u32::<5>(starts), vandq_u32(starts, splat(31)));
        let word = |first| cast(vqtbl1q_u8(cast(bytes), cast(vmlaq_n_u32(splat(first), index, WORD_BYTES.1))));
        let (low, high) = (word(WORD_BYTES.0), word(WORD_BYTES.0 + WORD_BYTES.1));
        let field = vorrq_u32(right(low, shift), left(high, vsubq_u32(splat(32), shift)));
        let field = vbicq_u32(field, left(splat(u32::MAX), bits));
        let quotients = vorrq_u32(left(vsubq_u32(classes, left(bits, splat(code.mantissa))), bits), field);
        *offsets = cast(vmlaq_n_u32(vaddq_u32(widen(remainders), splat(1)), quotients, code.scale));
        (done, bit) = (done + 4, bit + vgetq_lane_u32::<3>(ends) as usize);
    }
    (done, bit)
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Offsets([uint8x16_t; 2]);

// SAFETY: a transparent wrapper of vectors that are valid with any bits.
unsafe impl Zeroable for Offsets {}
// SAFETY: as above.
unsafe impl Pod for Offsets {}

impl Recent for Offsets {
    #[inline(always)]
    unsafe fn promote(self, slot: usize, new: &u32) -> (Self, u32) {
        let order: [uint8x16_t; 2] = cast(MOVE_TO_FRONT.0[slot % (RECENT + 1)]);
        // SAFETY: this module exists only where the target has NEON.
        unsafe {
            let all = uint8x16x2_t(self.0[0], cast(vsetq_lane_u32::<3>(*new, cast(self.0[1]))));
            let moved = [vqtbl2q_u8(all, order[0]), vqtbl2q_u8(all, order[1])];
            (Self(moved), vgetq_lane_u32::<0>(cast(moved[0])))
        }
    }
}

#[target_feature(enable = "neon")]
pub(crate) fn copy_ordinary(batch: &Batch, literals: &[u8], history: &[u8], window: &mut [u8], cursor: &mut Cursor) {
    // SAFETY: this function has NEON.
    unsafe { vector::copy_ordinary::<Offsets>(batch, literals, history, window, cursor) }
}
