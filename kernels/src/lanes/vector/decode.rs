//! Decoding rows: the choice of a loop, and the loop for many lanes, whose state stays in memory.

use super::operations::{Row, Vector, any_reaches, step, vectors};
use super::resident::decode_resident;
use super::search::{ListedStarts, MappedContexts, Scaled, Search};
use crate::lanes::format::{MAX_LANES, WORD_BITS};
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::state::{Lanes, RESIDENT_LANES, VECTOR_LANES};
use crate::lanes::table::{ContextSlots, Prepared};

/// Decodes rows with one table.
///
/// # Safety
///
/// Needs the instruction set of `V`, and at least eight lanes.
#[inline(always)]
pub(crate) unsafe fn decode<V: Vector>(rows: Rows, table: Prepared) -> Progress {
    // SAFETY: the caller's promises, passed on.
    unsafe {
        match table {
            Prepared::Slots(slots) => decode_any::<V>(rows, &slots),
            Prepared::Scaled(table) => decode_any::<V>(rows, &Scaled::new(table)),
            Prepared::Classes(_) => unreachable!("classes have a kernel of their own"),
        }
    }
}

/// Decodes rows with tables that contexts select.
///
/// # Safety
///
/// As [`decode`].
#[inline(always)]
pub(crate) unsafe fn decode_in_contexts<V: Vector>(rows: Rows, tables: &ContextSlots) -> Progress {
    // SAFETY: the caller's promises, and `ContextSlots` holds a whole table at each start.
    unsafe {
        if V::MAPS_BYTES {
            decode_any::<V>(rows, &MappedContexts::new(tables))
        } else if rows.lanes.count <= VECTOR_LANES {
            // One vector of lanes waits for its own results, so it has time to look up the starts.
            decode_resident::<V, 1>(rows, &{ *tables })
        } else if rows.lanes.count <= RESIDENT_LANES && rows.len() < ListedStarts::MIN_LEN {
            decode_resident::<V, 2>(rows, &{ *tables })
        } else {
            decode_rows::<V>(rows, &ListedStarts::new(tables))
        }
    }
}

/// # Safety
///
/// As [`decode`].
#[inline(always)]
unsafe fn decode_any<V: Vector>(rows: Rows, search: &impl Search<V>) -> Progress {
    // SAFETY: the caller's promises, passed on.
    unsafe {
        match rows.lanes.count {
            ..=VECTOR_LANES => decode_resident::<V, 1>(rows, search),
            RESIDENT_LANES => decode_resident::<V, 2>(rows, search),
            _ => decode_rows::<V>(rows, search),
        }
    }
}

/// Pointers to the arrays of [`Lanes`], with the ranges in their held form until [`State::release`].
struct State {
    high: *mut u32,
    low: *mut u32,
    range: *mut u32,
    valid: *mut u32,
    count: usize,
}

impl State {
    #[inline(always)]
    unsafe fn hold<V: Vector>(lanes: &mut Lanes) -> Self {
        let Lanes { high, low, range, valid, count } = lanes;
        let [high, low, range, valid] = [high, low, range, valid].map(|array| array.as_mut_ptr());
        for lane in vectors(*count) {
            // SAFETY: the caller provides the instruction set, and the arrays are whole vectors.
            unsafe { V::load(range.add(lane)).to_held().store(range.add(lane)) };
        }
        Self { high, low, range, valid, count: *count }
    }

    #[inline(always)]
    unsafe fn release<V: Vector>(self) {
        for lane in vectors(self.count) {
            // SAFETY: as in `hold`.
            unsafe { V::load(self.range.add(lane)).to_integer().store(self.range.add(lane)) };
        }
    }
}

/// Each pass over the lanes is kept short, since a long chain of dependent steps would fill the CPU's scheduler.
#[inline(always)]
unsafe fn decode_rows<V: Vector>(rows: Rows, search: &impl Search<V>) -> Progress {
    let len = rows.len();
    let (words, buffer) = (rows.words, rows.buffer.as_mut_ptr());
    let (mut found, mut owed) = (Row([0; MAX_LANES]), Row([0; MAX_LANES]));
    let (found, owed) = (found.0.as_mut_ptr(), owed.0.as_mut_ptr());
    let (mut symbols, mut bytes) = (0, 0);
    // SAFETY: the caller provides the instruction set and whole vectors of lanes. A refill starts only with a word left
    // for every lane, and each vector reads no further than its lanes could take. Rows end at `above + len`, within the
    // buffer. `locate` keeps its indices within the table, whatever the state holds.
    unsafe {
        let state = State::hold::<V>(rows.lanes);
        let State { high, low, range, valid, count } = state;
        let (zero, mut all_targets) = (V::splat(0), V::splat(0));
        macro_rules! locate {
            ($row:expr, $lane:expr, $code:expr) => {
                let targets =
                    search.locate($code, V::load(range.add($lane)), found.add($lane), buffer.add($row + $lane));
                all_targets = all_targets.or(targets);
            };
        }
        macro_rules! take_symbols {
            ($lane:expr) => {{
                let entries = search.entries(found.add($lane), buffer.add(symbols + $lane));
                entries.store_symbols(buffer.add(rows.above + symbols + $lane));
                let (start, shift, narrowed) = step(entries, V::load(range.add($lane)));
                narrowed.store(range.add($lane));
                (V::load(high.add($lane)).sub(start).shl(shift), shift)
            }};
        }
        while symbols < len && bytes + 4 * count <= words.len() {
            for lane in vectors(count) {
                let before = V::load(valid.add(lane));
                let (word, taken) = V::take_words(before, words.as_ptr().add(bytes));
                bytes += taken;
                let code = V::load(high.add(lane)).or(word.shr(before));
                code.store(high.add(lane));
                V::load(low.add(lane)).or(zero.shr_from(word, before)).store(low.add(lane));
                before.or(V::splat(WORD_BITS)).store(valid.add(lane));
                locate!(symbols, lane, code);
            }
            if symbols + count < len {
                // The top half now holds enough bits for two symbols, so the first leaves the bottom half's shift
                // owing.
                for lane in vectors(count) {
                    let (code, shift) = take_symbols!(lane);
                    code.store(high.add(lane));
                    shift.store(owed.add(lane));
                    locate!(symbols + count, lane, code);
                }
                symbols += count;
            } else {
                owed.write_bytes(0, count);
            }
            for lane in vectors(count) {
                let (code, shift) = take_symbols!(lane);
                let (shift, rest) = (shift.add(V::load(owed.add(lane))), V::load(low.add(lane)));
                code.or(zero.shl_from(rest, shift)).store(high.add(lane));
                rest.shl(shift).store(low.add(lane));
                V::load(valid.add(lane)).sub(shift).store(valid.add(lane));
            }
            symbols += count;
        }
        state.release::<V>();
        Progress { symbols, bytes, out_of_range: any_reaches(all_targets, search.limit()) }
    }
}
