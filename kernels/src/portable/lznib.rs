//! The lznib steps on `wide`. SSE2 has no byte shuffle, so bytes are picked out one by one.

use wide::{u8x16, u32x8};

use super::HAS_BYTE_SHUFFLE;
use crate::lznib::block::Block;
use crate::lznib::vector::{self, STEP};

#[inline(always)]
fn shuffle(bytes: u8x16, indices: u8x16) -> u8x16 {
    if !HAS_BYTE_SHUFFLE {
        // Building each half in a register spares the vector load a wait for eight byte stores.
        let (bytes, indices) = (bytes.to_array(), indices.to_array());
        let pick = |half: u64, &index: &u8| half << 8 | u64::from(bytes[usize::from(index % 16)]);
        bytemuck::cast([indices[..8].iter().rfold(0, pick), indices[8..].iter().rfold(0, pick)])
    } else {
        bytes.shuffle(indices)
    }
}

pub(crate) fn decode(block: &Block, window: &mut [u8], start: usize) -> Option<()> {
    let [_, middle, far] = block.offsets.first_heads();
    let biases = block.offsets.biases().map(u32x8::splat);
    vector::decode(block, window, start, shuffle, |heads, tails, out| {
        let word = |bytes: &[u8], at: usize| u32::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
        let heads: [u32; STEP] = core::array::from_fn(|i| word(heads, i + i / 2) >> (i % 2 * 4) & 0xFFF);
        let mut taken = 0;
        let tails = u32x8::from_array(heads.map(|head| {
            let tail = word(tails, taken);
            taken += usize::from(head >= middle) + usize::from(head >= far);
            tail
        }));
        let heads = u32x8::from_array(heads);
        let near = (heads << block.offsets.shifts()[0]) + biases[0];
        let with_byte = (heads << 8u32 | tails & u32x8::splat(0xFF)) + biases[1];
        let with_word = (heads << 16u32 | tails) + biases[2];
        let below = |first_head| heads.simd_lt(u32x8::splat(first_head));
        *out = below(middle).select(near, below(far).select(with_byte, with_word)).to_array();
        taken
    })
}
