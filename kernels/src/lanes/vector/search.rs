//! The ways to find a row's entries.

use super::operations::{Addresses, Vector, vector_methods};
use crate::lanes::format::{CDF_BITS, CDF_TOTAL};
use crate::lanes::table::{ContextSlots, Entry, MAX_SCALED, Method, Slots};

/// The bits of a code's top half that lie below the 20 that find a symbol.
const LOW_BITS: u32 = 12;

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

/// A way to find symbols, in two halves so that a row's loads start only once its indices are all stored.
///
/// # Safety
///
/// As for [`Vector`].
pub(super) trait Search<V> {
    /// Stores in `found` what `entries` needs for the top halves of the codes. Returns lanes that reach
    /// [`Search::limit`] where the code is out of range.
    unsafe fn locate(&self, high: V, held: V, found: *mut u32) -> V;
    unsafe fn entries(&self, found: *const u32, contexts: *const u8) -> V;
    /// A power of two.
    fn limit(&self) -> u32;
}

impl<V: Vector> Search<V> for Slots<'_> {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32) -> V {
            let slot = V::inverse_map(high.shr(V::splat(LOW_BITS + self.shift)), held);
            slot.store(found);
            slot
        }
        fn entries(&self, found: *const u32, _contexts: *const u8) -> V {
            V::gather(InTable(self.entries.as_ptr().cast(), found))
        }
    }

    fn limit(&self) -> u32 {
        CDF_TOTAL >> self.shift
    }
}

/// The first slot of each context's table, which has `CDF_TOTAL >> shift` of them.
pub(super) struct ContextStarts {
    starts: [*const u32; 256],
    shift: u32,
}

impl ContextStarts {
    /// Fewer symbols than this do not repay the time to make one.
    pub(super) const MIN_LEN: usize = 512;

    #[inline(always)]
    pub(super) fn new(tables: &ContextSlots) -> Self {
        let mut starts = [tables.slots.as_ptr().cast::<u32>(); 256];
        for (context, start) in starts.iter_mut().enumerate() {
            *start = start.wrapping_add(tables.start(context as u8));
        }
        Self { starts, shift: tables.shift }
    }
}

impl<V: Vector> Search<V> for ContextStarts {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32) -> V {
            let slot = V::inverse_map(high.shr(V::splat(LOW_BITS + self.shift)), held);
            slot.and(V::splat((CDF_TOTAL >> self.shift) - 1)).store(found);
            slot
        }
        fn entries(&self, found: *const u32, contexts: *const u8) -> V {
            V::gather(InContexts(&self.starts, contexts, found))
        }
    }

    fn limit(&self) -> u32 {
        CDF_TOTAL >> self.shift
    }
}

/// Sixteen contexts and sixteen indices, with no list of where each context's table starts.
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

impl<V: Vector> Search<V> for ContextSlots<'_> {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32) -> V {
            let slot = V::inverse_map(high.shr(V::splat(LOW_BITS + self.shift)), held);
            slot.and(V::splat((CDF_TOTAL >> self.shift) - 1)).store(found);
            slot
        }
        fn entries(&self, found: *const u32, contexts: *const u8) -> V {
            V::gather(InSlots(self, contexts, found))
        }
    }

    fn limit(&self) -> u32 {
        CDF_TOTAL >> self.shift
    }
}

/// A search among the scaled CDFs of at most `4^ROUNDS` entries. A round makes three comparisons side by side, which
/// takes no more instructions than two rounds of a binary search, and half their time.
pub(super) struct Scaled<const ROUNDS: usize> {
    /// `cdfs[j][i]` is the CDF of entry `4 * i + j`.
    cdfs: [[u32; 4]; 4],
    entries: [u32; MAX_SCALED],
}

impl<const ROUNDS: usize> Scaled<ROUNDS> {
    #[inline(always)]
    pub(super) fn new(table: &[Entry]) -> Self {
        let mut search = Self { cdfs: [[CDF_TOTAL; 4]; 4], entries: [table[0].0; MAX_SCALED] };
        for (rank, entry) in table.iter().enumerate().take(MAX_SCALED) {
            (search.cdfs[rank % 4][rank / 4], search.entries[rank]) = (entry.cdf(), entry.0);
        }
        search
    }
}

impl<V: Vector, const ROUNDS: usize> Search<V> for Scaled<ROUNDS> {
    vector_methods! {
        fn locate(&self, high: V, held: V, found: *mut u32) -> V {
            let (x, range) = (high.shr(V::splat(LOW_BITS)), held.to_integer());
            let [firsts, seconds, thirds, fourths] = &self.cdfs;
            let entries = if ROUNDS == 1 {
                let rank = V::count_reached(x, range, [V::splat(seconds[0]), V::splat(thirds[0]), V::splat(fourths[0])]);
                rank.select_of_four(&self.entries.as_chunks().0[0])
            } else {
                let group = V::count_reached(x, range, [V::splat(firsts[1]), V::splat(firsts[2]), V::splat(firsts[3])]);
                let cdfs = [group.select_of_four(seconds), group.select_of_four(thirds), group.select_of_four(fourths)];
                let first_rank = group.sub(V::splat(V::INDEX_ZERO)).shl(V::splat(2));
                first_rank.add(V::count_reached(x, range, cdfs)).select_of_sixteen(&self.entries)
            };
            entries.store(found);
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
