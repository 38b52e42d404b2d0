//! The lane stream, written once over sixteen 32-bit lanes: one AVX-512 register, two of AVX2 or four of NEON.
//!
//! Everything here is inlined into a function that enables the instruction set, so it uses no closure: one would not
//! inherit that set.

use core::ops::Range;

use super::{CDF_TOTAL, ContextSlots, Entry, Lanes, MAX_LANES, MAX_TARGETS, Method, Progress, Rows, VECTOR_LANES};

/// Sixteen 32-bit lanes.
///
/// # Safety
///
/// Every method needs the implementer's instruction set, and a pointer must be good for sixteen elements.
pub(crate) trait Vector: Copy {
    unsafe fn splat(value: u32) -> Self;
    unsafe fn load(src: *const u32) -> Self;
    unsafe fn store(self, dst: *mut u32);
    /// Stores the top byte of each lane.
    unsafe fn store_symbols(self, dst: *mut u8);
    /// Reads `source.at(0)` to `source.at(15)`, which must be readable. Scalar loads beat the gather instructions on
    /// Zen, and on Intel cores with the Downfall microcode.
    unsafe fn gather(source: impl Addresses) -> Self;
    /// `table[self]`, for lanes below `LEN`, which is 8 or 16.
    unsafe fn select<const LEN: usize>(self, table: &[u32; 16]) -> Self;

    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn sub(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    /// Shifts by counts below 32. Greater counts give any value, but zero stays zero, here and in the two below.
    unsafe fn shl(self, count: Self) -> Self;
    unsafe fn shr(self, count: Self) -> Self;
    /// The top half of `self:low << count`, for counts below 32.
    unsafe fn shl_from(self, low: Self, count: Self) -> Self;
    /// The bottom half of `high:self >> count`, for counts below 32.
    unsafe fn shr_from(self, high: Self, count: Self) -> Self;
    /// Sets `bit` in the lanes where `x >= factor * range`. The factors are below 2^15 and `x` is below 2^20.
    unsafe fn set_if_reached(self, bit: u32, x: Self, factor: Self, range: Self) -> Self;

    /// Converts ranges to the form, integer or float, in which the methods below take them.
    unsafe fn to_held(self) -> Self;
    /// Converts held ranges to integers.
    unsafe fn to_integer(self) -> Self;
    /// `x / range` for 20-bit `x`. Held ranges are never below 128, so this is below [`MAX_TARGETS`].
    unsafe fn inverse_map(x: Self, held: Self) -> Self;
    /// The shift that brings `freq * range` back to 20 bits, and the held top 8 bits then. A zero frequency gives a
    /// shift of 16 or more.
    unsafe fn narrow(freq: Self, held: Self) -> (Self, Self);

    /// Gives the next of `words` to each lane whose `valid` is below 32, and zero to the others. Returns the bytes
    /// taken too.
    unsafe fn take_words(valid: Self, words: *const u8) -> (Self, usize);
    /// Writes the lanes whose `valid` is below 32 just before `end`, and returns how many. May overwrite all sixteen
    /// places before `end`.
    unsafe fn put_words(self, valid: Self, end: *mut u32) -> usize;
    /// Clears the bits of the code `high:low` past the first `valid`. Where that is 32 or more they are clear already.
    unsafe fn keep_valid(high: Self, low: Self, valid: Self) -> (Self, Self);
}

/// Defines the methods of a [`Vector`], whose bodies are all unsafe for the same reason.
macro_rules! vector_methods {
    ($(fn $name:ident $(<const $len:ident: usize>)? ($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "a few methods only pass a value on")]
        unsafe fn $name $(<const $len: usize>)? ($($arguments)*) $(-> $result)? {
            // SAFETY: the trait's contract provides the instruction set and makes the pointers good.
            unsafe { $body }
        }
    )*};
}
pub(crate) use vector_methods;

/// Where each lane of a gather reads.
pub(crate) trait Addresses: Copy {
    /// # Safety
    ///
    /// `lane` is below sixteen, and the implementer's pointers are good for that many elements.
    unsafe fn at(self, lane: usize) -> *const u32;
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

/// A binary search among the scaled CDFs of at most `2^LEVELS` entries.
struct Scaled<const LEVELS: usize> {
    /// For each level, the CDF to compare with, by the bits of the index found so far. Those come lowest first.
    middles: [[u32; 16]; LEVELS],
    entries: [u32; 16],
}

impl<const LEVELS: usize> Scaled<LEVELS> {
    fn new(table: &[Entry]) -> Self {
        let rank = |index: usize| usize::from((index as u8).reverse_bits() >> (8 - LEVELS));
        let cdf = |index| table.get(rank(index)).map_or(CDF_TOTAL, |entry| entry.cdf());
        Self {
            middles: core::array::from_fn(|level| core::array::from_fn(|index| cdf(index | 1 << level))),
            entries: core::array::from_fn(|index| table[rank(index).min(table.len() - 1)].0),
        }
    }
}

impl<V: Vector, const LEVELS: usize> Search<V> for Scaled<LEVELS> {
    vector_methods! {
        fn locate(&self, x: V, held: V) -> (V, V) {
            let (zero, range) = (V::splat(0), held.to_integer());
            let mut index = zero.set_if_reached(1, x, V::splat(self.middles[0][0]), range);
            for level in 1..LEVELS {
                index = index.set_if_reached(1 << level, x, index.select::<8>(&self.middles[level]), range);
            }
            let entries = if LEVELS < 4 { index.select::<8>(&self.entries) } else { index.select::<16>(&self.entries) };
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
/// Needs the instruction set of `V`, and at least [`VECTOR_LANES`] lanes.
#[inline(always)]
pub(crate) unsafe fn decode<V: Vector>(rows: Rows, method: Method) -> Progress {
    // SAFETY: the caller's promises, passed on.
    unsafe {
        match method {
            Method::Slots(slots) => decode_rows::<V>(rows, slots),
            Method::Scaled(table @ ([_] | [_, _])) => decode_rows::<V>(rows, &Scaled::<1>::new(table)),
            Method::Scaled(table) if table.len() <= 4 => decode_rows::<V>(rows, &Scaled::<2>::new(table)),
            Method::Scaled(table) if table.len() <= 8 => decode_rows::<V>(rows, &Scaled::<3>::new(table)),
            Method::Scaled(table) => decode_rows::<V>(rows, &Scaled::<4>::new(table)),
            #[cfg(target_arch = "x86_64")]
            Method::Classes(_) => unreachable!("classes have a kernel of their own"),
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
    let mut search = ContextStarts { starts: [tables.slots.as_ptr().cast(); 256], shift: tables.shift };
    for (context, start) in search.starts.iter_mut().enumerate() {
        *start = start.wrapping_add(tables.start(context as u8));
    }
    // SAFETY: the caller's promises, and `ContextSlots` holds a whole table at each start.
    unsafe { decode_rows::<V>(rows, &search) }
}

#[repr(C, align(64))]
struct Row([u32; MAX_LANES]);

/// Whether any lane has a bit set at or above `limit`, a power of two.
#[inline(always)]
unsafe fn any_reaches<V: Vector>(bits: V, limit: u32) -> bool {
    let mut lanes = [0; VECTOR_LANES];
    // SAFETY: the caller provides the instruction set, and the array has sixteen elements.
    unsafe { bits.store(lanes.as_mut_ptr()) };
    lanes.iter().fold(0, |all, lane| all | lane) >= limit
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
                before.or(V::splat(32)).store(valid.add(lane));
                locate!(lane, code, V::load(range.add(lane)));
            }
            if symbols + count < len {
                // The top half now holds enough bits for two symbols, so the first leaves the bottom half's shift owing.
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

/// The first lane of each vector.
#[inline(always)]
fn vectors(count: usize) -> impl DoubleEndedIterator<Item = usize> {
    (0..count / VECTOR_LANES).map(|vector| vector * VECTOR_LANES)
}

/// Narrows the `held` ranges to `entries`. Returns `cdf * range << 12`, the shift and the new held ranges.
#[inline(always)]
unsafe fn step<V: Vector>(entries: V, held: V) -> (V, V, V) {
    // SAFETY: the caller provides the instruction set.
    unsafe {
        let (shift, narrowed) = V::narrow(entries.and(V::splat(CDF_TOTAL - 1)), held);
        (entries.and(V::splat((CDF_TOTAL - 1) << 12)).mul(held.to_integer()), shift, narrowed)
    }
}

/// Sixteen symbols, and the table of their entries.
#[derive(Clone, Copy)]
struct OfSymbols<'a>(&'a [Entry; 256], *const u8);

impl Addresses for OfSymbols<'_> {
    #[inline(always)]
    unsafe fn at(self, lane: usize) -> *const u32 {
        // SAFETY: the caller makes the symbol readable.
        &self.0[usize::from(unsafe { self.1.add(lane).read_volatile() })].0
    }
}

/// The forward pass, over whole rows. The entries are in the log, unless `symbols` and their table are given.
///
/// Each vector of lanes goes through all rows in turn, with its state in registers. So the log should fit in the cache.
///
/// # Safety
///
/// As [`decode`]; and `symbols` are as many as the log's entries.
#[inline(always)]
pub(crate) unsafe fn forward<V: Vector>(
    lanes: &mut Lanes,
    symbols: Option<(&[Entry; 256], &[u8])>,
    log: &mut [Entry],
) -> bool {
    let (count, len, log) = (lanes.count, log.len(), log.as_mut_ptr().cast::<u32>());
    // SAFETY: the caller provides the instruction set, whole vectors of lanes, and whole rows of entries and symbols.
    unsafe {
        let mut all_shifts = V::splat(0);
        for lane in vectors(count) {
            let (ranges, valids) = (lanes.range.as_mut_ptr().add(lane), lanes.valid.as_mut_ptr().add(lane));
            let (mut held, mut valid) = (V::load(ranges).to_held(), V::load(valids));
            macro_rules! advance {
                ($at:expr, $logged:expr, $refilled:expr) => {{
                    let entries = match symbols {
                        Some((entry_of, symbols)) => V::gather(OfSymbols(entry_of, symbols.as_ptr().add($at))),
                        None => V::load(log.add($at)),
                    };
                    let (start, shift, narrowed) = step(entries, held);
                    start.or(shift).or($logged).store(log.add($at));
                    (held, valid, all_shifts) = (narrowed, $refilled.sub(shift), all_shifts.or(shift));
                }};
            }
            let mut at = lane;
            while at < len {
                advance!(at, valid.shl(V::splat(6)), valid.or(V::splat(32)));
                if at + count < len {
                    advance!(at + count, V::splat(0), valid);
                }
                at += 2 * count;
            }
            held.to_integer().store(ranges);
            valid.store(valids);
        }
        !any_reaches(all_shifts, 16)
    }
}

/// The backward pass.
///
/// # Safety
///
/// As [`decode`]; and `rows` are whole rows that lie before `end`, which lies within the log.
#[inline(always)]
pub(crate) unsafe fn backward<V: Vector>(
    lanes: &mut Lanes,
    log: &mut [Entry],
    rows: Range<usize>,
    mut end: usize,
) -> usize {
    let (count, log) = (lanes.count, log.as_mut_ptr().cast::<u32>());
    let (highs, lows) = (lanes.high.as_mut_ptr(), lanes.low.as_mut_ptr());
    // SAFETY: the caller provides the instruction set, whole vectors of lanes and the rows. Sixteen steps give at most
    // sixteen words, so `end` never falls below the end of the last vector read in the pair's last row, and `put_words`
    // overwrites only steps that are done with.
    unsafe {
        for pair in (0..rows.len().div_ceil(2 * count)).rev() {
            let first = rows.start + pair * 2 * count;
            for lane in vectors(count).rev() {
                let (mut high, mut low) = (V::load(highs.add(lane)), V::load(lows.add(lane)));
                macro_rules! undo {
                    ($steps:expr) => {
                        let shift = $steps.and(V::splat(31));
                        (high, low) = (high.shr(shift).add($steps.and(V::splat(!0xFFF))), low.shr_from(high, shift));
                    };
                }
                if first + count < rows.end {
                    let steps = V::load(log.add(first + count + lane));
                    undo!(steps);
                }
                let steps = V::load(log.add(first + lane));
                undo!(steps);
                let valid = steps.shr(V::splat(6)).and(V::splat(63));
                end -= high.shl_from(low, valid).put_words(valid, log.add(end));
                (high, low) = V::keep_valid(high, low, valid);
                high.store(highs.add(lane));
                low.store(lows.add(lane));
            }
        }
    }
    end
}

/// Instantiates the functions above for one [`Vector`], with its instruction set enabled.
macro_rules! lane_kernels {
    ($vector:ty, $features:literal) => {
        $crate::lanes::vector::lane_kernels! { $vector, $features,
            decode(rows: $crate::lanes::Rows, method: $crate::lanes::Method) -> $crate::lanes::Progress;
            decode_in_contexts(rows: $crate::lanes::Rows, tables: &$crate::lanes::ContextSlots) -> $crate::lanes::Progress;
            forward(lanes: &mut $crate::lanes::Lanes, symbols: Option<(&[$crate::lanes::Entry; 256], &[u8])>, log: &mut [$crate::lanes::Entry]) -> bool;
            backward(lanes: &mut $crate::lanes::Lanes, log: &mut [$crate::lanes::Entry], rows: core::ops::Range<usize>, end: usize) -> usize;
        }
    };
    ($vector:ty, $features:literal, $($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        /// # Safety
        ///
        /// As the function of this name in `lanes::vector`.
        #[target_feature(enable = $features)]
        pub(crate) unsafe fn $name($($argument: $type),*) -> $result {
            // SAFETY: the caller's promises, passed on.
            unsafe { $crate::lanes::vector::$name::<$vector>($($argument),*) }
        }
    )*};
}
pub(crate) use lane_kernels;
