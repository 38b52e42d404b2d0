//! The lznib offset step for NEON.

use core::arch::aarch64::*;

use super::cast::cast;
use crate::lznib::block::Block;
use crate::lznib::vector;

#[target_feature(enable = "neon")]
pub(crate) fn decode(block: &Block, window: &mut [u8], start: usize) -> Option<()> {
    let [_, first_middle, first_far] = block.offsets.first_heads().map(|head| vdupq_n_u16(head as u16));
    let table = |[near, middle, far]: [u32; 3]| cast([near, middle, far, 0]);
    let (shifts, biases) = (table(block.offsets.shifts()), table(block.offsets.biases()));
    let shuffle = |bytes, indices| cast(vqtbl1q_u8(cast(bytes), cast(indices)));
    vector::decode(block, window, start, shuffle, |heads, tails, out| {
        let words = vqtbl1q_u8(cast(*heads), cast([0u8, 1, 1, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9, 10, 10, 11]));
        let heads = vshrq_n_u16(vshlq_u16(cast(words), cast([4i16, 0, 4, 0, 4, 0, 4, 0])), 4);
        let (has_byte, has_word) = (vcgeq_u16(heads, first_middle), vcgeq_u16(heads, first_far));
        let zero = vdupq_n_u16(0);
        let lens = vsubq_u16(vsubq_u16(zero, has_byte), has_word);
        let ends = vaddq_u16(lens, vextq_u16(zero, lens, 7));
        let ends = vaddq_u16(ends, vextq_u16(zero, ends, 6));
        let ends = vaddq_u16(ends, vextq_u16(zero, ends, 4));
        let places = vmlaq_n_u16(vdupq_n_u16(0x0100), vsubq_u16(ends, lens), 0x0101);
        let tails =
            vandq_u16(cast(vqtbl1q_u8(cast(*tails), cast(places))), vorrq_u16(vshrq_n_u16(has_byte, 8), has_word));
        let halves = |words| [vmovl_u16(vget_low_u16(words)), vmovl_high_u16(words)];
        let (heads, tails, lens) = (halves(heads), halves(tails), halves(lens));
        *out = cast([0, 1].map(|half| {
            let entries = cast(vmlaq_n_u32(vdupq_n_u32(0x0302_0100), lens[half], 0x0404_0404));
            let code = vorrq_u32(vshlq_u32(heads[half], cast(vqtbl1q_u8(shifts, entries))), tails[half]);
            vaddq_u32(code, cast(vqtbl1q_u8(biases, entries)))
        }));
        usize::from(vgetq_lane_u16(ends, 7))
    })
}
