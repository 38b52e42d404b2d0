//! Reading raw bits on NEON.

use core::arch::aarch64::*;

use super::cast::cast;
use crate::bits::format::WIDTH_MASK;
use crate::bits::reader::Bits;

/// [`Bits::take_each`], eight at a time. Eight values and the bits before them in their first byte fit in two vectors.
#[inline]
#[target_feature(enable = "neon")]
pub(super) fn take_each(source: &mut Bits, widths: &[u8], values: &mut [u32]) {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let mut bits = *source;
    let (width_groups, last_widths) = widths.as_chunks::<8>();
    let (value_groups, last_values) = values[..widths.len()].as_chunks_mut::<8>();
    let spread = |bytes: u64| {
        let halves = vmovl_u8(vcreate_u8(bytes));
        [vmovl_u16(vget_low_u16(halves)), vmovl_high_u16(halves)]
    };
    for (&widths, values) in width_groups.iter().zip(value_groups) {
        let widths = u64::from_le_bytes(widths) & (u64::from(WIDTH_MASK) * EACH_BYTE);
        // The product sums the widths up to each byte. No sum passes 255.
        let ends = widths.wrapping_mul(EACH_BYTE);
        let (starts, widths) = (spread((ends << 8) + (bits.position % 8) as u64 * EACH_BYTE), spread(widths));
        let [first, second]: [uint8x16_t; 2] = cast(bits.peek::<32>());
        let half = |starts, widths| {
            let word = |bytes| {
                let index = vmlaq_n_u32(vdupq_n_u32(bytes), vshrq_n_u32::<3>(starts), 0x0101_0101);
                vreinterpretq_u32_u8(vqtbl2q_u8(uint8x16x2_t(first, second), vreinterpretq_u8_u32(index)))
            };
            let shift = vreinterpretq_s32_u32(vandq_u32(starts, vdupq_n_u32(7)));
            let low = vshlq_u32(word(0x0302_0100), vnegq_s32(shift));
            let high = vshlq_u32(word(0x0706_0504), vsubq_s32(vdupq_n_s32(32), shift));
            vbicq_u32(vorrq_u32(low, high), vshlq_u32(vdupq_n_u32(u32::MAX), vreinterpretq_s32_u32(widths)))
        };
        *values = cast([half(starts[0], widths[0]), half(starts[1], widths[1])]);
        bits.position += (ends >> 56) as usize;
    }
    bits.take_each(last_widths, last_values);
    *source = bits;
}
