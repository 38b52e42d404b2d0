//! The reference decoder.

use core::hint::select_unpredictable;

use super::narrow::narrow;
use crate::lanes::format::{CDF_TOTAL, MAX_LANES, WORD_BITS};
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::table::{ContextSlots, Entry, Method, Prepared, SLOT_SLACK};

/// `ceil(2^32 / range)` for each range from 128: exact for dividing any 20-bit number.
static RECIPROCALS: [u32; 128] = {
    let mut table = [0; 128];
    let mut i = 0;
    while i < 128 {
        table[i] = (1u64 << 32).div_ceil(128 + i as u64) as u32;
        i += 1;
    }
    table
};

/// The inverse map, `x / range`, for the top 20 bits of a code.
#[inline(always)]
pub(crate) fn inverse_map(x: u32, range: u32) -> u32 {
    ((u64::from(x) * u64::from(RECIPROCALS[range as usize % 128])) >> 32) as u32
}

#[inline(always)]
pub(crate) fn fill_slots(table: &[Entry], shift: u32, slots: &mut [Entry]) {
    const NARROW: usize = SLOT_SLACK / 2;
    // A table often ends with many entries of one slot each, which are copied at once.
    let size = (CDF_TOTAL >> shift) as usize;
    for (rank, &entry) in table.iter().enumerate() {
        let (start, len) = ((entry.cdf() >> shift) as usize, (entry.freq() >> shift) as usize);
        if start + table.len() - rank == size {
            return slots[start..size].copy_from_slice(&table[rank..]);
        }
        slots[start..start + NARROW].fill(entry);
        let mut at = start + NARROW;
        while at < start + len {
            slots[at..at + SLOT_SLACK].fill(entry);
            at += SLOT_SLACK;
        }
    }
}

/// Without vectors, slots are the only method.
pub(crate) fn choose_method(_lane_count: usize, _table: &[Entry], _space: &mut [Entry]) -> Method {
    Method::Slots
}

/// Decodes rows with one table.
pub(crate) fn decode(rows: Rows, table: Prepared) -> Progress {
    let slots = table.slots();
    decode_rows(rows, |_, target| slots.entries[(target >> slots.shift) as usize])
}

/// Decodes rows with tables that contexts select.
pub(crate) fn decode_in_contexts(rows: Rows, tables: &ContextSlots) -> Progress {
    decode_rows(rows, |context, target| tables.entry(context, target))
}

/// Gives a word to each lane that has room for one. Returns the bytes used by then.
#[inline(always)]
pub(crate) fn refill(codes: &mut [u64], valids: &mut [u32], words: &[u8], mut used: usize) -> usize {
    for (code, valid) in codes.iter_mut().zip(valids) {
        let (takes, word) =
            (*valid < WORD_BITS, u32::from_le_bytes(words[used..][..4].try_into().expect("four bytes")));
        *code |= select_unpredictable(takes, u64::from(word) << 32 >> (*valid % WORD_BITS), 0);
        *valid |= WORD_BITS;
        used += 4 * usize::from(takes);
    }
    used
}

/// Decodes rows, with `entry(context, target)` to find each symbol.
fn decode_rows(rows: Rows, entry: impl Fn(u8, u32) -> Entry) -> Progress {
    let (count, len) = (rows.lanes.count, rows.len());
    let mut codes: [u64; MAX_LANES] = [0; _];
    let codes = &mut codes[..count];
    codes.iter_mut().enumerate().for_each(|(lane, code)| *code = rows.lanes.code(lane));
    let mut done = Progress { symbols: 0, bytes: 0, out_of_range: false };
    while done.symbols < len {
        if done.symbols & count == 0 {
            if !rows.has_words(done.bytes) {
                break;
            }
            done.bytes = refill(codes, &mut rows.lanes.valid, rows.words, done.bytes);
        }
        for ((code, range), valid) in codes.iter_mut().zip(&mut rows.lanes.range).zip(&mut rows.lanes.valid) {
            let target = inverse_map((*code >> 44) as u32, *range);
            if target >= CDF_TOTAL {
                return Progress { out_of_range: true, ..done };
            }
            let entry = entry(rows.buffer[done.symbols], target);
            rows.buffer[rows.above + done.symbols] = entry.symbol();
            let (shift, narrowed) = narrow(entry.freq(), *range);
            *code = code.wrapping_sub(u64::from(entry.cdf() * *range) << 44) << shift;
            *range = narrowed;
            *valid = valid.wrapping_sub(shift);
            done.symbols += 1;
        }
    }
    codes.iter().enumerate().for_each(|(lane, &code)| rows.lanes.set_code(lane, code));
    done
}
