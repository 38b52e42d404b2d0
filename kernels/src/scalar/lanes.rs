//! The lane stream, one symbol at a time.

use core::hint::select_unpredictable;
use core::ops::Range;

use crate::lanes::{CDF_TOTAL, Entry, Lanes, Progress, Rows};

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

/// The shift that brings `freq * range` back to 20 bits, and the top 8 bits then.
#[inline(always)]
fn narrow(freq: u32, range: u32) -> (u32, u32) {
    let product = (freq * range) << 12;
    let shift = (product | 1).leading_zeros();
    (shift, product << shift >> 24 | 128)
}

/// Gives a word to each lane that has room for one. Returns the bytes used by then.
#[inline(always)]
pub(crate) fn refill(codes: &mut [u64], valids: &mut [u32], words: &[u8], mut used: usize) -> usize {
    for (code, valid) in codes.iter_mut().zip(valids) {
        let (takes, word) = (*valid < 32, u32::from_le_bytes(words[used..][..4].try_into().expect("four bytes")));
        *code |= select_unpredictable(takes, u64::from(word) << 32 >> (*valid % 32), 0);
        *valid |= 32;
        used += 4 * usize::from(takes);
    }
    used
}

/// Decodes rows, with `entry(context, target)` to find each symbol.
pub(crate) fn decode(rows: Rows, entry: impl Fn(u8, u32) -> Entry) -> Progress {
    let (count, len) = (rows.lanes.count, rows.len());
    let mut codes: [u64; crate::lanes::MAX_LANES] = [0; _];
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

/// The forward pass, over whole rows or over one part of a row.
pub(crate) fn forward(lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    let mut positive = true;
    for (row, entries) in log.chunks_mut(lanes.count).enumerate() {
        let refill = if row % 2 == 0 { 32 } else { 0 };
        for ((entry, range), valid) in entries.iter_mut().zip(&mut lanes.range).zip(&mut lanes.valid) {
            positive &= entry.freq() > 0;
            let (shift, narrowed) = narrow(entry.freq(), *range);
            entry.0 = (entry.cdf() * *range) << 12 | *valid << 6 | shift;
            *range = narrowed;
            *valid = (*valid | refill).wrapping_sub(shift);
        }
    }
    positive
}

/// The backward pass, over whole rows or over one part of a row.
pub(crate) fn backward(lanes: &mut Lanes, log: &mut [Entry], steps: Range<usize>, mut end: usize) -> usize {
    for i in (0..steps.len()).rev() {
        let (lane, step) = (i & (lanes.count - 1), log[steps.start + i].0);
        let mut code = (lanes.code(lane) >> (step % 64)).wrapping_add(u64::from(step >> 12) << 44);
        if i & lanes.count == 0 {
            // The word is written in any case, over a step that is done with, and kept only if the lane took one.
            let valid = (step >> 6) % 64;
            log[end - 1].0 = ((code << valid >> 32) as u32).to_le();
            end -= usize::from(valid < 32);
            code &= !(u64::MAX >> valid);
        }
        lanes.set_code(lane, code);
    }
    end
}
