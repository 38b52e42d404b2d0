//! Probability tables, in the forms that the kernels search.

use bytemuck::{Pod, Zeroable};

use super::format::{CDF_BITS, CDF_TOTAL};

/// A damaged code can give any target below this. Tables of that many slots need no clamp, though only half are filled.
pub const MAX_TARGETS: usize = 2 * CDF_TOTAL as usize;
/// The most slots that one of the buckets of the AVX-512 class search spans. The search needs every run of equal
/// frequencies, except the first and the last, to cover at least this many.
pub const CLASS_MIN_SLOTS: u32 = 64;
/// The most runs of equal frequencies that the AVX-512 class search holds in a register.
pub const MAX_CLASSES: usize = 32;
/// The space that the class search builds its tables in, counted in entries.
pub(crate) const CLASS_SPACE: usize = 176;
/// The most entries for the scaled search: as many as a vector has elements to select from.
#[cfg(vector_kernels)]
pub(crate) const MAX_SCALED: usize = 16;
/// Slots are filled in whole cache lines, so there must be this many past the end of a table.
pub const SLOT_SLACK: usize = 16;

/// A symbol and its interval: the symbol in bits 24 to 31, the CDF in bits 12 to 23, the frequency in bits 0 to 11.
///
/// A table is a list of entries whose intervals follow each other from 0 to [`CDF_TOTAL`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Entry(pub(crate) u32);

// SAFETY: a transparent wrapper of `u32`, with no invariant that memory safety rests on.
unsafe impl Zeroable for Entry {}
// SAFETY: as for `Zeroable`.
unsafe impl Pod for Entry {}

impl Entry {
    /// `cdf` and `freq` are below [`CDF_TOTAL`].
    #[inline]
    pub const fn new(symbol: u8, cdf: u32, freq: u32) -> Self {
        Self((symbol as u32) << 24 | cdf << CDF_BITS | freq)
    }

    /// The symbol.
    #[inline]
    pub const fn symbol(self) -> u8 {
        (self.0 >> 24) as u8
    }

    /// The start of the interval.
    #[inline]
    pub const fn cdf(self) -> u32 {
        self.0 >> CDF_BITS & (CDF_TOTAL - 1)
    }

    /// The length of the interval.
    #[inline]
    pub const fn freq(self) -> u32 {
        self.0 & (CDF_TOTAL - 1)
    }
}

/// How a kernel finds the symbol. All methods give the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(avx_kernels), allow(dead_code, reason = "the target's kernels do not have every method"))]
pub(crate) enum Method {
    /// Inverts the map, then reads the entry of that slot.
    Slots,
    /// Scales the CDFs of a small table into the arithmetic domain and compares. Needs a vector kernel.
    Scaled,
    /// Inverts the map, then finds the entry by arithmetic within a run of equal frequencies, all in registers. Needs
    /// AVX-512.
    Classes,
}

/// The entry for each slot of one table, where a slot stands for `2^shift` CDF values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slots<'a> {
    pub(crate) entries: &'a [Entry; MAX_TARGETS],
    /// Less than [`CDF_BITS`].
    pub(crate) shift: u32,
}

/// A table in the form that a [`Method`] searches.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(avx_kernels), allow(dead_code, reason = "the target's kernels do not have every method"))]
pub(crate) enum Prepared<'a> {
    Slots(Slots<'a>),
    Scaled(&'a [Entry]),
    Classes(&'a [Entry; CLASS_SPACE]),
}

impl<'a> Prepared<'a> {
    /// The slots, for a kernel that has no other method.
    #[inline(always)]
    pub(crate) fn slots(self) -> Slots<'a> {
        match self {
            Self::Slots(slots) => slots,
            Self::Scaled(_) | Self::Classes(_) => unreachable!("a kernel searches only what it has prepared"),
        }
    }
}

/// The slots of several tables, one after another, and the table that each context selects.
#[derive(Clone, Copy, Debug)]
pub struct ContextSlots<'a> {
    /// Holds every table that `table_of` names.
    pub(crate) slots: &'a [Entry],
    /// Less than [`CDF_BITS`].
    pub(crate) shift: u32,
    pub(crate) table_of: &'a [u8; 256],
}

impl<'a> ContextSlots<'a> {
    /// Each table has `CDF_TOTAL >> shift` slots.
    ///
    /// # Panics
    ///
    /// If `table_of` names a table that `slots` does not hold.
    pub fn new(slots: &'a [Entry], shift: u32, table_of: &'a [u8; 256]) -> Self {
        let last = table_of.iter().fold(0, |last, &table| last.max(table));
        assert!(shift < CDF_BITS && (usize::from(last) + 1) << (CDF_BITS - shift) <= slots.len());
        Self { slots, shift, table_of }
    }

    /// The index of the first slot of the table for `context`.
    #[inline(always)]
    pub(crate) fn start(&self, context: u8) -> usize {
        usize::from(self.table_of[usize::from(context)]) << (CDF_BITS - self.shift)
    }

    /// The entry for a `target` below [`CDF_TOTAL`].
    #[inline(always)]
    pub(crate) fn entry(&self, context: u8, target: u32) -> Entry {
        self.slots[self.start(context) + (target >> self.shift) as usize]
    }
}
