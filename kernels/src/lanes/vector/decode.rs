//! Decoding rows, with each way to find symbols.

use super::operations::{Addresses, Row, Vector, any_reaches, step, vector_methods, vectors};
use crate::lanes::format::{CDF_TOTAL, MAX_LANES, WORD_BITS};
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::state::Lanes;
use crate::lanes::table::{ContextSlots, Entry, MAX_SCALED, MAX_TARGETS, Method, Prepared};

/// A few comparisons beat a division and a gather, so a table is scaled if it is small enough.
pub(crate) fn choose_method(_lane_count: usize, table: &[Entry], _space: &mut [Entry]) -> Method {
    if (1..=MAX_SCALED).contains(&table.len()) { Method::Scaled } else { Method::Slots }
}

/// Sixteen indices into one table. The reads are volatile to keep them as loads: extracting is slower.
#[derive(Clone, Copy)]
struct InTable(*const u32, *const u32);

impl Addresses for InTable {
    #[inline(always)]
    unsafe fn at(self, lane: usize) -> *const u32 {
        // SAFETY: the caller makes the index readable.
        self.0.wrapping_add(unsafe { self.1.add(lane).read_volatile() } as usize)
    }
}

/// Sixteen contexts and sixteen indices into the tables that they select.
#[derive(Clone, Copy)]
struct InContexts<'a>(&'a [*const u32; 256], *const u8, *const u32);

impl Addresses for InContexts<'_> {
    #[inline(always)]
    unsafe fn at(self, lane: usize) -> *const u32 {
        // SAFETY: the caller makes the context and the index readable.
        unsafe { InTable(self.0[usize::from(self.1.add(lane).read_volatile())], self.2).at(lane) }
    }
}

/// The same, with no list of where each context's table starts.
#[derive(Clone, Copy)]
struct InSlots<'a>(&'a ContextSlots<'a>, *const u8, *const u32);

impl Addresses for InSlots<'_> {
    #[inline(always)]
    unsafe fn at(self, lane: usize) -> *const u32 {
        // SAFETY: the caller makes the context and the index readable.
        unsafe {
            let start = self.0.start(self.1.add(lane).read_volatile());
            InTable(self.0.slots.as_ptr().wrapping_add(start).cast(), self.2).at(lane)
        }
    }
}

/// A way to find symbols, in two halves so that a row's loads start only once its indices are all stored.
///
/// # Safety
///
/// As for [`Vector`]. `found` holds what `locate` returned.
trait Search<V> {
    /// Returns what `entries` needs, and lanes with bits above the low 12 where the code is out of range.
    unsafe fn locate(&self, x: V, held: V) -> (V, V);
    unsafe fn entries(&self, found: *const u32, contexts: *const u8) -> V;
}

impl<V: Vector> Search<V> for [Entry; MAX_TARGETS] {
    vector_methods! {
        fn locate(&self, x: V, held: V) -> (V, V) {
            let target = V::inverse_map(x, held);
            (target, target)
        }
        fn entries(&self, found: *const u32, _contexts: *const u8) -> V {
            V::gather(InTable(self.as_ptr().cast(), found))
        }
    }
}

/// The first slot of each context's table, which has `CDF_TOTAL >> shift` of them.
struct ContextStarts {
    starts: [*const u32; 256],
    shift: u32,
}

impl<V: Vector> Search<V> for ContextStarts {
    vector_methods! {
        fn locate(&self, x: V, held: V) -> (V, V) {
            let target = V::inverse_map(x, held);
            (target.and(V::splat(CDF_TOTAL - 1)).shr(V::splat(self.shift)), target)
        }
        fn entries(&self, found: *const u32, contexts: *const u8) -> V {
            V::gather(InContexts(&self.starts, contexts, found))
        }
    }
}

/// Fewer symbols than this do not repay the time to make [`ContextStarts`].
const MIN_LEN_FOR_STARTS: usize = 512;

impl<V: Vector> Search<V> for ContextSlots<'_> {
    vector_methods! {
        fn locate(&self, x: V, held: V) -> (V, V) {
            let target = V::inverse_map(x, held);
            (target.and(V::splat(CDF_TOTAL - 1)).shr(V::splat(self.shift)), target)
        }
        fn entries(&self, found: *const u32, contexts: *const u8) -> V {
            V::gather(InSlots(self, contexts, found))
        }
    }
}

/// A binary search among the scaled CDFs of at most `2^DEPTH` entries.
struct Scaled<const DEPTH: usize> {
    /// For each round, the CDF to compare with, by the bits of the index found so far. Those come lowest first.
    middles: [[u32; MAX_SCALED]; DEPTH],
    entries: [u32; MAX_SCALED],
}

impl<const DEPTH: usize> Scaled<DEPTH> {
    fn new(table: &[Entry]) -> Self {
        let rank = |index: usize| usize::from((index as u8).reverse_bits() >> (8 - DEPTH));
        let cdf = |index| table.get(rank(index)).map_or(CDF_TOTAL, |entry| entry.cdf());
        Self {
            middles: core::array::from_fn(|round| core::array::from_fn(|index| cdf(index | 1 << round))),
            entries: core::array::from_fn(|index| table[rank(index).min(table.len() - 1)].0),
        }
    }
}

impl<V: Vector, const DEPTH: usize> Search<V> for Scaled<DEPTH> {
    vector_methods! {
        fn locate(&self, x: V, held: V) -> (V, V) {
            let (zero, range) = (V::splat(0), held.to_integer());
            let middle = V::splat(self.middles[0][0]);
            let mut index = V::splat(V::INDEX_ZERO).set_if_reached(V::INDEX_ONE, x, middle, range);
            for round in 1..DEPTH {
                let middles = &self.middles[round];
                let middle = if round < 3 { index.select::<4>(middles) } else { index.select::<8>(middles) };
                index = index.set_if_reached(V::INDEX_ONE << round, x, middle, range);
            }
            let entries = match DEPTH {
                ..=2 => index.select::<4>(&self.entries),
                3 => index.select::<8>(&self.entries),
                _ => index.select::<16>(&self.entries),
            };
            (entries, zero.set_if_reached(CDF_TOTAL, x, V::splat(CDF_TOTAL), range))
        }
        fn entries(&self, found: *const u32, _contexts: *const u8) -> V {
            V::load(found)
        }
    }
}

/// Decodes rows with one table.
///
/// # Safety
///
/// Needs the instruction set of `V`, and at least sixteen lanes.
#[inline(always)]
pub(crate) unsafe fn decode<V: Vector>(rows: Rows, table: Prepared) -> Progress {
    // SAFETY: the caller's promises, passed on.
    unsafe {
        match table {
            Prepared::Slots(slots) => decode_rows::<V>(rows, slots),
            Prepared::Scaled(table @ ([_] | [_, _])) => decode_rows::<V>(rows, &Scaled::<1>::new(table)),
            Prepared::Scaled(table) if table.len() <= 4 => decode_rows::<V>(rows, &Scaled::<2>::new(table)),
            Prepared::Scaled(table) if table.len() <= 8 => decode_rows::<V>(rows, &Scaled::<3>::new(table)),
            Prepared::Scaled(table) => decode_rows::<V>(rows, &Scaled::<4>::new(table)),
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
    if rows.len() < MIN_LEN_FOR_STARTS {
        // SAFETY: the caller's promises, and `ContextSlots` holds a whole table at each start.
        return unsafe { decode_rows::<V>(rows, &{ *tables }) };
    }
    let mut search = ContextStarts { starts: [tables.slots.as_ptr().cast(); 256], shift: tables.shift };
    for (context, start) in search.starts.iter_mut().enumerate() {
        *start = start.wrapping_add(tables.start(context as u8));
    }
    // SAFETY: the caller's promises, and `ContextSlots` holds a whole table at each start.
    unsafe { decode_rows::<V>(rows, &search) }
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
            ($lane:expr, $code:expr, $held:expr) => {
                let (place, target) = search.locate($code.shr(V::splat(12)), $held);
                place.store(found.add($lane));
                all_targets = all_targets.or(target);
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
                locate!(lane, code, V::load(range.add(lane)));
            }
            if symbols + count < len {
                // The top half now holds enough bits for two symbols, so the first leaves the bottom half's shift
                // owing.
                for lane in vectors(count) {
                    let (code, shift) = take_symbols!(lane);
                    code.store(high.add(lane));
                    shift.store(owed.add(lane));
                    locate!(lane, code, V::load(range.add(lane)));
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
        Progress { symbols, bytes, out_of_range: any_reaches(all_targets, CDF_TOTAL) }
    }
}
