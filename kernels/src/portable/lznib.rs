//! The lznib offset step on `wide`. SSE2 has no byte shuffle, so the heads and tails are picked out one by one.

use wide::u32x8;

use crate::lznib::Block;
use crate::lznib::vector::{self, STEP};

pub(crate) fn decode(block: &Block, window: &mut [u8], start: usize) -> Option<()> {
    let [_, middle, far] = block.offsets.first_heads();
    let biases = block.offsets.biases().map(u32x8::splat);
    vector::decode(block, window, start, |heads, tails, out| {
        let word = |bytes: &[u8], at: usize| u32::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
        let heads: [u32; STEP] = core::array::from_fn(|i| word(heads, i + i / 2) >> (i % 2 * 4) & 0xFFF);
        let mut taken = 0;
        let tails = u32x8::new(heads.map(|head| {
            let tail = word(tails, taken);
            taken += usize::from(head >= middle) + usize::from(head >= far);
            tail
        }));
        let heads = u32x8::new(heads);
        let near = heads + biases[0];
        let with_byte = (heads << 8u32 | tails & u32x8::splat(0xFF)) + biases[1];
        let with_word = (heads << 16u32 | tails) + biases[2];
        let below = |first_head| heads.simd_lt(u32x8::splat(first_head));
        *out = below(middle).blend(near, below(far).blend(with_byte, with_word)).to_array();
        taken
    })
}
