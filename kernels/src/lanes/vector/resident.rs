//! Decoding rows of 8 to 32 lanes, whose state stays in registers.
//!
//! So few lanes wait for their own results, and a trip through memory would add to every row.

use core::mem::MaybeUninit;

use super::operations::{Row, Vector, any_reaches, step};
use super::search::Search;
use crate::lanes::format::WORD_BITS;
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::state::{Lanes, RESIDENT_LANES, VECTOR_LANES};

/// Read from `RESIDENT_LANES - active` on, this has all bits set in the idle lanes.
static IDLE: [[u32; RESIDENT_LANES]; 2] = [[0; RESIDENT_LANES], [u32::MAX; RESIDENT_LANES]];

/// The state of sixteen lanes.
#[derive(Clone, Copy)]
struct Group<V> {
    high: V,
    low: V,
    held: V,
    valid: V,
}

/// Writes `value` to the lanes at `place` that are not `idle`.
///
/// # Safety
///
/// As for [`Vector::store`].
#[inline(always)]
unsafe fn store_active<V: Vector>(value: V, idle: V, place: *mut u32) {
    // SAFETY: the caller's promises.
    unsafe { value.add(V::load(place).sub(value).and(idle)).store(place) }
}

/// Decodes rows on `N` vectors. The idle lanes decode a zero code, take no word, and keep the state that they had.
///
/// # Safety
///
/// Needs the instruction set of `V`. The lanes must fill `N` vectors, or half of one, and be at most
/// [`RESIDENT_LANES`].
#[inline(always)]
pub(super) unsafe fn decode_resident<V: Vector, const N: usize>(rows: Rows, search: &impl Search<V>) -> Progress {
    let width = N * VECTOR_LANES;
    let count = if N == 1 { rows.lanes.count } else { width };
    // Half a vector of lanes still reads and writes a whole one, so it stops a row before the buffer ends.
    let len = rows.len().saturating_sub(width - count);
    let (words, buffer) = (rows.words, rows.buffer.as_mut_ptr());
    let Lanes { high, low, range, valid, .. } = rows.lanes;
    let (high, low, range, valid) = (high.as_mut_ptr(), low.as_mut_ptr(), range.as_mut_ptr(), valid.as_mut_ptr());
    let idle = IDLE.as_flattened()[RESIDENT_LANES - rows.active..].as_ptr();
    let mut found = MaybeUninit::<Row>::uninit();
    let found = found.as_mut_ptr().cast::<u32>();
    let (mut symbols, mut bytes) = (0, 0);
    // SAFETY: the caller provides the instruction set. `IDLE` and the state hold `width` lanes. A refill starts only with
    // a word left for each of those. Every row has `width` bytes of the buffer. `locate` writes what `entries` reads of
    // `found`, and keeps its indices within the table, whatever the state holds.
    unsafe {
        let (zero, mut all_targets) = (V::splat(0), V::splat(0));
        let mut groups = [Group { high: zero, low: zero, held: zero, valid: zero }; N];
        for (i, group) in groups.iter_mut().enumerate() {
            let lane = i * VECTOR_LANES;
            let active = V::splat(u32::MAX).sub(V::load(idle.add(lane)));
            (group.high, group.low) = (V::load(high.add(lane)).and(active), V::load(low.add(lane)).and(active));
            (group.held, group.valid) = (V::load(range.add(lane)).to_held(), V::load(valid.add(lane)));
        }
        while symbols < len {
            if symbols & count == 0 {
                if bytes + 4 * width > words.len() {
                    break;
                }
                for (i, group) in groups.iter_mut().enumerate() {
                    let full = V::load(idle.add(i * VECTOR_LANES)).and(V::splat(WORD_BITS));
                    group.valid = group.valid.or(full);
                    let (word, taken) = V::take_words(group.valid, words.as_ptr().add(bytes));
                    bytes += taken;
                    group.high = group.high.or(word.shr(group.valid));
                    group.low = group.low.or(zero.shr_from(word, group.valid));
                    group.valid = group.valid.or(V::splat(WORD_BITS));
                }
            }
            for (i, group) in groups.iter().enumerate() {
                let lane = i * VECTOR_LANES;
                let targets = search.locate(group.high, group.held, found.add(lane), buffer.add(symbols + lane));
                all_targets = all_targets.or(targets);
            }
            for (i, group) in groups.iter_mut().enumerate() {
                let lane = i * VECTOR_LANES;
                let entries = search.entries(found.add(lane), buffer.add(symbols + lane));
                let (start, shift, narrowed) = step(entries, group.held);
                group.high = group.high.sub(start).shl_from(group.low, shift);
                (group.low, group.held, group.valid) = (group.low.shl(shift), narrowed, group.valid.sub(shift));
                // The second half of the vector may lie over the next row's contexts.
                let dst = buffer.add(rows.above + symbols + lane);
                let second_half = dst.add(VECTOR_LANES / 2).cast::<u64>();
                if count < width {
                    let kept = second_half.read_unaligned();
                    entries.store_symbols(dst);
                    second_half.write_unaligned(kept);
                } else {
                    entries.store_symbols(dst);
                }
            }
            symbols += count;
        }
        for (i, group) in groups.iter().enumerate() {
            let lane = i * VECTOR_LANES;
            let idle = V::load(idle.add(lane));
            store_active(group.high, idle, high.add(lane));
            store_active(group.low, idle, low.add(lane));
            store_active(group.held.to_integer(), idle, range.add(lane));
            store_active(group.valid, idle, valid.add(lane));
        }
        Progress { symbols, bytes, out_of_range: any_reaches(all_targets, search.limit()) }
    }
}
