//! The encoder's forward pass for one table, with the table and the lanes' state in registers, 32 lanes to each.

use core::arch::x86_64::*;

use bytemuck::cast;

use super::shared::{look_up_bytes, normal_form};
use crate::lanes::state::Lanes;
use crate::lanes::table::Entry;

/// The lanes that one register of symbols feeds.
pub(crate) const GROUP_LANES: usize = 64;

/// Two 16-bit words for each symbol, as four tables of bytes: `cdf << 4 | shift`, and the frequency, in normal form.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512cd")]
fn planes(entry_of: &[Entry; 256]) -> [[__m512i; 4]; 4] {
    let mut planes = [[0u8; 256]; 4];
    for (symbol, entry) in entry_of.iter().enumerate() {
        let (shift, normal_freq) = normal_form(entry.freq());
        let bytes = (normal_freq << 16 | entry.cdf() << 4 | shift).to_le_bytes();
        planes.iter_mut().zip(bytes).for_each(|(plane, byte)| plane[symbol] = byte);
    }
    cast(planes)
}

/// Fills `log` with the steps for the whole rows of `symbols`, on a multiple of [`GROUP_LANES`] lanes. Returns whether
/// every frequency was positive.
#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512vbmi")]
pub(crate) fn forward_symbols(lanes: &mut Lanes, entry_of: &[Entry; 256], symbols: &[u8], log: &mut [Entry]) -> bool {
    let (planes, groups, zero) = (planes(entry_of), lanes.count / GROUP_LANES, _mm512_setzero_si512());
    let (symbols, log) = (symbols.as_chunks::<GROUP_LANES>().0, log.as_chunks_mut::<GROUP_LANES>().0);
    // Unpacking works within 128-bit parts, so the symbols are first dealt to those parts in groups of four.
    let deal = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    let packed = |state: [u32; GROUP_LANES]| {
        let [a, b, c, d]: [__m512i; 4] = cast(state);
        [_mm512_packus_epi32(a, b), _mm512_packus_epi32(c, d)]
    };
    let unpacked = |low: [__m512i; 2], high: [__m512i; 2]| {
        [0, 1].map(|i| [_mm512_unpacklo_epi16(low[i], high[i]), _mm512_unpackhi_epi16(low[i], high[i])])
    };
    let mut least_freq = _mm512_set1_epi16(-1);
    let states = lanes.range.as_chunks_mut().0.iter_mut().zip(lanes.valid.as_chunks_mut().0);
    for (group, (ranges, valids)) in states.take(groups).enumerate() {
        let (mut wide_range, mut valid) = (packed(*ranges).map(|range| _mm512_slli_epi16::<8>(range)), packed(*valids));
        for row in 0..symbols.len() / groups {
            let index = _mm512_permutexvar_epi32(deal, cast(symbols[row * groups + group]));
            let words = |plane: usize| {
                let (low, high) = (look_up_bytes(&planes[plane], index), look_up_bytes(&planes[plane + 1], index));
                [_mm512_unpacklo_epi8(low, high), _mm512_unpackhi_epi8(low, high)]
            };
            let (starts, normal_freq, mut bottom, mut top) = (words(0), words(2), [zero; 2], [zero; 2]);
            for i in 0..2 {
                let cdf = _mm512_and_si512(starts[i], _mm512_set1_epi16(!15));
                let product = _mm512_mulhi_epu16(normal_freq[i], wide_range[i]);
                let carry = _mm512_srli_epi16::<14>(product);
                let shift = _mm512_sub_epi16(_mm512_xor_si512(starts[i], cdf), carry);
                top[i] = _mm512_mulhi_epu16(cdf, wide_range[i]);
                bottom[i] = _mm512_or_si512(_mm512_mullo_epi16(cdf, wide_range[i]), shift);
                if row % 2 == 0 {
                    bottom[i] = _mm512_or_si512(bottom[i], _mm512_slli_epi16::<6>(valid[i]));
                    valid[i] = _mm512_or_si512(valid[i], _mm512_set1_epi16(32));
                }
                valid[i] = _mm512_sub_epi16(valid[i], shift);
                // Setting the top bit keeps the range within bounds even after a zero frequency.
                let normal = _mm512_slli_epi16::<2>(_mm512_srlv_epi16(product, carry));
                wide_range[i] =
                    _mm512_or_si512(_mm512_and_si512(normal, _mm512_set1_epi16(0x7F00)), _mm512_set1_epi16(i16::MIN));
                least_freq = _mm512_min_epu16(least_freq, normal_freq[i]);
            }
            log[row * groups + group] = cast(unpacked(bottom, top));
        }
        *ranges = cast(unpacked(wide_range.map(|range| _mm512_srli_epi16::<8>(range)), [zero; 2]));
        *valids = cast(unpacked(valid, [zero; 2]));
    }
    _mm512_cmpeq_epi16_mask(least_freq, zero) == 0
}
