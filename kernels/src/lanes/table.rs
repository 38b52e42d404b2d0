//! Probability tables, in the forms that the kernels search.

use bytemuck::{Pod, Zeroable};

use super::{CDF_BITS, CDF_TOTAL, MAX_TARGETS, VECTOR_LANES};
use crate::Kernel;
#[cfg(target_arch = "x86_64")]
use crate::avx512::lanes::Classes;
use crate::dispatch::Isa;

/// [`fill_slots`] writes whole cache lines, so it needs this many slots past the end of a table.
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

/// Writes each entry of `table` to the slots that its interval covers, where one slot stands for `2^shift` CDF values.
///
/// # Panics
///
/// If `slots` lacks [`SLOT_SLACK`] spare slots after the table.
pub fn fill_slots(kernel: Kernel, table: &[Entry], shift: u32, slots: &mut [Entry]) {
    #[inline(always)]
    fn fill(table: &[Entry], shift: u32, slots: &mut [Entry]) {
        for &entry in table {
            let mut at = (entry.cdf() >> shift) as usize;
            let end = at + (entry.freq() >> shift) as usize;
            loop {
                slots[at..at + SLOT_SLACK].fill(entry);
                at += SLOT_SLACK;
                if at >= end {
                    break;
                }
            }
        }
    }
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi2")]
    fn fill_avx2(table: &[Entry], shift: u32, slots: &mut [Entry]) {
        fill(table, shift, slots);
    }
    match kernel.isa() {
        // SAFETY: both kernels prove AVX2 and BMI2.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 | Isa::Avx512 => unsafe { fill_avx2(table, shift, slots) },
        _ => fill(table, shift, slots),
    }
}

/// How a kernel finds the symbol. All ways give the same answer.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Method<'a> {
    /// Inverts the map, then reads the entry of that slot.
    Slots(&'a [Entry; MAX_TARGETS]),
    /// Scales the CDFs of a table of at most 16 entries into the arithmetic domain and compares. Needs a vector kernel.
    Scaled(&'a [Entry]),
    /// Inverts the map, then finds the entry by arithmetic within a run of equal frequencies, all in registers.
    #[cfg(target_arch = "x86_64")]
    Classes(&'a Classes),
}

/// One table, ready for one kernel to decode with on one number of lanes.
#[derive(Clone, Copy, Debug)]
pub struct Lookup<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) lane_count: usize,
    pub(crate) method: Method<'a>,
}

impl<'a> Lookup<'a> {
    /// The space that [`Lookup::new`] needs.
    pub const SPACE: usize = MAX_TARGETS;
    /// The space that [`Lookup::with_slots`] needs.
    pub const SMALL_SPACE: usize = 176;

    /// Prepares `table` in whichever way is fastest, building in `space` what that way needs.
    ///
    /// # Panics
    ///
    /// If `space` is shorter than [`Lookup::SPACE`].
    pub fn new(kernel: Kernel, lane_count: usize, table: &'a [Entry], space: &'a mut [Entry]) -> Self {
        let way = Way::prepare(kernel, lane_count, table, space);
        if way == Way::Slots {
            fill_slots(kernel, table, 0, space);
        }
        Self { kernel, lane_count, method: way.method(table, space, space) }
    }

    /// As [`Lookup::new`], for a table whose `slots` have been filled before, with a shift of zero.
    ///
    /// # Panics
    ///
    /// If there are fewer than [`MAX_TARGETS`] slots, or `space` is shorter than [`Lookup::SMALL_SPACE`].
    pub fn with_slots(
        kernel: Kernel,
        lane_count: usize,
        table: &'a [Entry],
        slots: &'a [Entry],
        space: &'a mut [Entry],
    ) -> Self {
        Self { kernel, lane_count, method: Way::prepare(kernel, lane_count, table, space).method(table, slots, space) }
    }
}

/// A [`Method`] that is chosen, and built unless it is slots.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Slots,
    Scaled,
    #[cfg(target_arch = "x86_64")]
    Classes,
}

impl Way {
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables, reason = "only classes need space"))]
    fn prepare(kernel: Kernel, lane_count: usize, table: &[Entry], space: &mut [Entry]) -> Self {
        if matches!(kernel.isa(), Isa::Scalar | Isa::Portable) || lane_count < VECTOR_LANES {
            return Self::Slots;
        }
        #[cfg(target_arch = "x86_64")]
        if kernel.isa() == Isa::Avx512 && lane_count >= Classes::MIN_LANES && table.len() > 16 {
            let classes: &mut Classes =
                bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut space[..Lookup::SMALL_SPACE]));
            // SAFETY: the kernel proves AVX-512.
            if unsafe { classes.build(table) } {
                return Self::Classes;
            }
        }
        if (1..=16).contains(&table.len()) { Self::Scaled } else { Self::Slots }
    }

    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables, reason = "only classes need space"))]
    fn method<'a>(self, table: &'a [Entry], slots: &'a [Entry], space: &'a [Entry]) -> Method<'a> {
        match self {
            Self::Slots => Method::Slots(slots.first_chunk().expect("a whole table of slots")),
            Self::Scaled => Method::Scaled(table),
            #[cfg(target_arch = "x86_64")]
            Self::Classes => Method::Classes(bytemuck::from_bytes(bytemuck::cast_slice(&space[..Lookup::SMALL_SPACE]))),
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
