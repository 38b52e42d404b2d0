//! The decoder for targets that have a byte shuffle, as wasm has. The codes stay in vectors, and are shifted by multiplying.

use bytemuck::{cast, pod_read_unaligned};
use wide::{f32x4, u8x16, u32x4};

use super::decode::inverse_map;
use super::narrow::narrow;
use crate::lanes::format::{CDF_TOTAL, MAX_LANES, WORD_BITS};
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::state::Lanes;
use crate::lanes::table::Entry;

/// For each mask of four lanes, the shuffle that spreads the first words to those lanes and clears the others.
static SPREAD: [[u32; 4]; 16] = {
    let (mut table, mut i) = ([[u32::MAX; 4]; 16], 0);
    while i < 16 * 4 {
        let (mask, lane) = (i / 4, i % 4);
        if mask >> lane & 1 == 1 {
            table[mask][lane] = 0x0302_0100 + 0x0404_0404 * (mask & ((1usize << lane) - 1)).count_ones();
        }
        i += 1;
    }
    table
};

#[inline(always)]
fn shuffle(words: [u32; 4], indices: u8x16) -> u32x4 {
    cast(cast::<_, u8x16>(words).shuffle_zeroing(indices))
}

/// `2^count` modulo `2^32`, for counts up to 32. Each byte of a lane looks up its own part.
#[inline(always)]
fn power_of_two(count: u32x4) -> u32x4 {
    let in_every_byte = shuffle(count.to_array(), cast([0u32, 0x0404_0404, 0x0808_0808, 0x0C0C_0C0C]));
    shuffle([0x0804_0201, 0x8040_2010, 0, 0], cast::<_, u8x16>(in_every_byte) - cast::<_, u8x16>([0x1810_0800u32; 4]))
}

/// The same for counts below 23. Added to `2^23`, a float's value stands in its mantissa.
#[inline(always)]
fn small_power_of_two(count: u32x4) -> u32x4 {
    let (power, offset): (f32x4, _) = (cast((count + u32x4::splat(127)) << 23), f32x4::splat(8_388_608.0));
    cast::<_, u32x4>(power + offset) ^ cast::<_, u32x4>(offset)
}

/// Four lanes.
struct Quad {
    high: u32x4,
    low: u32x4,
    range: [u32; 4],
    valid: u32x4,
}

impl Quad {
    #[inline(always)]
    fn load(lanes: &Lanes, index: usize) -> Self {
        let [high, low, range, valid] =
            [&lanes.high, &lanes.low, &lanes.range, &lanes.valid].map(|all| all.as_chunks::<4>().0[index]);
        Self { high: high.into(), low: low.into(), range, valid: valid.into() }
    }

    #[inline(always)]
    fn store(self, lanes: &mut Lanes, index: usize) {
        lanes.high.as_chunks_mut().0[index] = self.high.to_array();
        lanes.low.as_chunks_mut().0[index] = self.low.to_array();
        lanes.range.as_chunks_mut().0[index] = self.range;
        lanes.valid.as_chunks_mut().0[index] = self.valid.to_array();
    }

    /// Gives a word to each lane that has room for one. Returns the bytes that this takes.
    #[inline(always)]
    fn refill(&mut self, words: &[u8]) -> usize {
        let takers = !(self.valid << 26u32).to_bitmask() % 16;
        let word = shuffle(pod_read_unaligned(&words[..16]), cast(SPREAD[takers as usize]));
        let (low, high) = word.mul_keep_low_high(power_of_two(u32x4::splat(WORD_BITS) - self.valid));
        self.high |= high | word & self.valid.simd_eq(u32x4::ZERO);
        self.low |= low;
        self.valid |= u32x4::splat(WORD_BITS);
        4 * takers.count_ones() as usize
    }

    /// Takes the symbols of `entries` out of the top halves. Returns the factor that the bottom halves still owe.
    #[inline(always)]
    fn take(&mut self, entries: u32x4) -> u32x4 {
        let (step, shift) = narrow(entries, &mut self.range);
        let factor = small_power_of_two(shift);
        self.high = (self.high - (step ^ shift)) * factor;
        self.valid -= shift;
        factor
    }
}

/// Decodes rows of at least four lanes, with `entry(context, target >> shift)` to find each symbol. Each pass over the
/// lanes is kept short, since a long chain of dependent steps would fill the CPU's scheduler.
pub(super) fn decode_rows(rows: Rows, shift: u32, entry: impl Fn(u8, u32) -> Entry) -> Progress {
    let (count, len) = (rows.lanes.count.min(MAX_LANES), rows.len());
    let mut done = Progress { symbols: 0, bytes: 0, out_of_range: false };
    let (mut found, mut owed, mut all_targets) = ([[0; 4]; MAX_LANES / 4], [u32x4::ONE; MAX_LANES / 4], u32x4::ZERO);
    let found = &mut found[..count / 4];
    let mut locate = |quad: &Quad| {
        let targets = inverse_map(quad.high >> 12, quad.range.into());
        all_targets |= targets;
        ((targets & u32x4::splat(CDF_TOTAL - 1)) >> shift).to_array()
    };
    while done.symbols < len {
        // After a refill, the top halves hold enough bits for two rows.
        let is_first = done.symbols & count == 0;
        if is_first {
            if !rows.has_words(done.bytes) {
                break;
            }
            for (index, (found, owed)) in found.iter_mut().zip(&mut owed).enumerate() {
                let mut quad = Quad::load(rows.lanes, index);
                done.bytes += quad.refill(&rows.words[done.bytes..]);
                (*found, *owed) = (locate(&quad), u32x4::ONE);
                quad.store(rows.lanes, index);
            }
        }
        for (found, contexts) in found.iter_mut().zip(rows.buffer[done.symbols..].as_chunks::<4>().0) {
            *found = [0, 1, 2, 3].map(|lane| entry(contexts[lane], found[lane]).0);
        }
        let symbols = rows.buffer[rows.above + done.symbols..].as_chunks_mut::<4>().0;
        done.symbols += count;
        let goes_on = is_first && done.symbols < len;
        for (index, ((found, owed), symbols)) in found.iter_mut().zip(&mut owed).zip(symbols).enumerate() {
            *symbols = shuffle(*found, cast([0x0F0B_0703u32; 4])).to_array()[0].to_le_bytes();
            let mut quad = Quad::load(rows.lanes, index);
            let factor = quad.take((*found).into());
            if goes_on {
                (*found, *owed) = (locate(&quad), factor);
            } else {
                let (low, high) = quad.low.mul_keep_low_high(*owed * factor);
                (quad.high, quad.low) = (quad.high | high, low);
            }
            quad.store(rows.lanes, index);
        }
    }
    Progress { out_of_range: all_targets.to_array().iter().any(|&bits| bits >= CDF_TOTAL), ..done }
}
