//! The ways to find a row's entries.

use super::operations::{Addresses, Vector, four_bytes, vector_methods};
use crate::lanes::format::{CDF_BITS, CDF_TOTAL};
use crate::lanes::table::{ContextSlots, Entry, MAX_SCALED, Method, Slots};

/// The bits of a code's top half that lie below the 20 that find a symbol.
const LOW_BITS: u32 = 12;

/// A few comparisons beat a division and a gather, so a table is scaled if it is small enough.
pub(crate) fn choose_method(_lane_count: usize, table: &[Entry], _space: &mut [Entry]) -> Method {
    if (1..=MAX_SCALED).contains(&table.len()) { Method::Scaled } else { Method::Slots }
}

/// A way to find symbols, in two halves so that a row's loads start only once its indices are all stored.
///
/// # Safety
///
/// As for [`Vector`]. `found` is aligned as a vector is, and `contexts` has the row's sixteen bytes.
pub(super) trait Search<V> {
    /// Stores in `found` what `entries` needs for the top halves of the codes. Returns lanes that reach
    /// [`Search::limit`] where the code is out of range.
    unsafe fn locate(&self, high: V, held: V, found: *mut u32, contexts: *const u8) -> V;
    unsafe fn entries(&self, found: *const u32, contexts: *const u8) -> V;
    /// A power of two.
    fn limit(&self) -> u32;
}

/// The slots that the top halves of the codes fall in, where a slot stands for `2^shift` CDF values.
///
/// # Safety
///
/// Needs the instruction set of `V`.
#[inline(always)]
unsafe fn slots_of<V: Vector>(high: V, held: V, shift: u32) -> V {
    // SAFETY: the caller's promise.
    unsafe { V::inverse_map(high.shr(V::splat(LOW_BITS + shift)), held) }
}

/// Four of the indices at `found`, added to `starts`.
///
/// Loads are what limits a gather, so each takes two indices. They are volatile to keep them as loads: extracting from the
/// vector is slower.
///
/// # Safety
///
/// `found` must be aligned as a vector is, and have `first + 4` elements, where `first` is even.
#[inline(always)]
unsafe fn indexed([a, b, c, d]: [*const u32; 4], found: *const u32, first: usize) -> [*const u32; 4] {
    let pairs = found.wrapping_add(first).cast::<u64>();
    // SAFETY: the caller's promises. These kernels are built only for little-endian targets.
    let (early, late) = unsafe { (pairs.read_volatile(), pairs.add(1).read_volatile()) };
    [
        a.wrapping_add(early as u32 as usize),
        b.wrapping_add((early >> 32) as usize),
        c.wrapping_add(late as u32 as usize),
        d.wrapping_add((late >> 32) as usize),
    ]
}

/// Sixteen indices into one table.
#[derive(Clone, Copy)]
struct InTable(*const Entry, *const u32);

impl Addresses for InTable {
    #[inline(always)]
    unsafe fn quarter(self, first: usize) -> [*const u32; 4] {
        // SAFETY: the caller makes the indices readable.
        unsafe { indexed([self.0.cast(); 4], self.1, first) }
    }
}

impl<V: Vector> Search<V> for Slots<'_> {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32, _contexts: *const u8) -> V {
            let slots = slots_of(high, held, self.shift);
            slots.store(found);
            slots
        }
        fn entries(&self, found: *const u32, _contexts: *const u8) -> V {
            V::gather(InTable(self.entries.as_ptr(), found))
        }
    }

    fn limit(&self) -> u32 {
        CDF_TOTAL >> self.shift
    }
}

/// Tables whose starts are added to the indices in vectors, which needs [`Vector::MAPS_BYTES`].
pub(super) struct MappedContexts<'a> {
    /// A copy, which the compiler can keep in registers.
    table_of: [u8; 256],
    slots: &'a [Entry],
    shift: u32,
}

impl<'a> MappedContexts<'a> {
    #[inline(always)]
    pub(super) fn new(tables: &ContextSlots<'a>) -> Self {
        Self { table_of: *tables.table_of, slots: tables.slots, shift: tables.shift }
    }
}

impl<V: Vector> Search<V> for MappedContexts<'_> {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32, contexts: *const u8) -> V {
            let starts = V::map_bytes(&self.table_of, contexts).shl(V::splat(CDF_BITS - self.shift));
            let slots = slots_of(high, held, self.shift);
            slots.and(V::splat((CDF_TOTAL >> self.shift) - 1)).or(starts).store(found);
            slots
        }
        fn entries(&self, found: *const u32, _contexts: *const u8) -> V {
            V::gather(InTable(self.slots.as_ptr(), found))
        }
    }

    fn limit(&self) -> u32 {
        CDF_TOTAL >> self.shift
    }
}

/// Tables whose starts are looked up lane by lane. Each has `CDF_TOTAL >> shift` slots.
pub(super) trait TableStarts {
    fn first_slot(&self, context: u8) -> *const u32;
    fn shift(&self) -> u32;
}

impl TableStarts for ContextSlots<'_> {
    #[inline(always)]
    fn first_slot(&self, context: u8) -> *const u32 {
        self.slots.as_ptr().wrapping_add(self.start(context)).cast()
    }

    #[inline(always)]
    fn shift(&self) -> u32 {
        self.shift
    }
}

/// A list of the first slot of each context's table.
pub(super) struct ListedStarts {
    starts: [*const u32; 256],
    shift: u32,
}

impl ListedStarts {
    /// Fewer symbols than this do not repay the time to make one.
    pub(super) const MIN_LEN: usize = 512;

    #[inline(always)]
    pub(super) fn new(tables: &ContextSlots) -> Self {
        let mut starts = [core::ptr::null(); 256];
        for (context, start) in starts.iter_mut().enumerate() {
            *start = tables.first_slot(context as u8);
        }
        Self { starts, shift: tables.shift }
    }
}

impl TableStarts for ListedStarts {
    #[inline(always)]
    fn first_slot(&self, context: u8) -> *const u32 {
        self.starts[usize::from(context)]
    }

    #[inline(always)]
    fn shift(&self) -> u32 {
        self.shift
    }
}

/// Sixteen contexts, and sixteen indices into the tables that they select.
struct InContexts<'a, T>(&'a T, *const u8, *const u32);

impl<T: TableStarts> Addresses for &InContexts<'_, T> {
    #[inline(always)]
    unsafe fn quarter(self, first: usize) -> [*const u32; 4] {
        let InContexts(tables, contexts, found) = *self;
        // SAFETY: the caller makes the contexts and the indices readable.
        unsafe {
            let [a, b, c, d] = four_bytes(contexts, first);
            indexed(
                [tables.first_slot(a), tables.first_slot(b), tables.first_slot(c), tables.first_slot(d)],
                found,
                first,
            )
        }
    }
}

impl<V: Vector, T: TableStarts> Search<V> for T {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32, _contexts: *const u8) -> V {
            let slots = slots_of(high, held, self.shift());
            slots.and(V::splat((CDF_TOTAL >> self.shift()) - 1)).store(found);
            slots
        }
        fn entries(&self, found: *const u32, contexts: *const u8) -> V {
            V::gather(&InContexts(self, contexts, found))
        }
    }

    fn limit(&self) -> u32 {
        CDF_TOTAL >> self.shift()
    }
}

/// A search among the scaled CDFs of at most sixteen entries, in two rounds. Each makes three comparisons side by side,
/// which takes no more instructions than two rounds of a binary search, and half their time.
pub(super) struct Scaled {
    /// `cdfs[j][i]` is the CDF of entry `4 * i + j`.
    cdfs: [[u32; 4]; 4],
    entries: [u32; MAX_SCALED],
}

impl Scaled {
    #[inline(always)]
    pub(super) fn new(table: &[Entry]) -> Self {
        let mut search = Self { cdfs: [[CDF_TOTAL; 4]; 4], entries: [table[0].0; MAX_SCALED] };
        for (rank, entry) in table.iter().enumerate().take(MAX_SCALED) {
            (search.cdfs[rank % 4][rank / 4], search.entries[rank]) = (entry.cdf(), entry.0);
        }
        search
    }
}

impl<V: Vector> Search<V> for Scaled {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32, _contexts: *const u8) -> V {
            let (x, range) = (high.shr(V::splat(LOW_BITS)), held.to_integer());
            let [firsts, seconds, thirds, fourths] = &self.cdfs;
            let group = V::count_reached(x, range, [V::splat(firsts[1]), V::splat(firsts[2]), V::splat(firsts[3])]);
            let cdfs = [group.select_of_four(seconds), group.select_of_four(thirds), group.select_of_four(fourths)];
            let first_rank = group.sub(V::splat(V::INDEX_ZERO)).shl(V::splat(2));
            first_rank.add(V::count_reached(x, range, cdfs)).select_of_sixteen(&self.entries).store(found);
            // This wraps below zero just where `x >= range * CDF_TOTAL`.
            range.sub(V::splat(1)).sub(high.shr(V::splat(LOW_BITS + CDF_BITS)))
        }
        fn entries(&self, found: *const u32, _contexts: *const u8) -> V {
            V::load(found)
        }
    }

    fn limit(&self) -> u32 {
        CDF_TOTAL
    }
}
