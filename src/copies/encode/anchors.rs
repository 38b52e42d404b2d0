//! A sparse index of a long history. The content picks the anchors, so a repeat has the same ones as its source.

use alloc::vec::Vec;

use crate::Result;
use crate::buffer::Grow;
use crate::matcher::hash;
use crate::matcher::rolling::{ROLLING_LEN, next_mark};

/// One position in 2^this is an anchor, unless that would be too many.
const LEAST_SPACING_BITS: u32 = 6;
/// The most slots, which take 64 MiB.
const MAX_SLOT_BITS: u32 = 23;

/// The end of [`ROLLING_LEN`] bytes, and their hash.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    pub(super) end: usize,
    hash: u64,
}

/// The anchors of `data`, one for about 2^`spacing_bits` bytes. A run of one pattern has only its first.
pub(super) fn anchors_of(data: &[u8], spacing_bits: u32) -> impl Iterator<Item = Anchor> {
    let (mut next, mut previous) = (0, None);
    core::iter::from_fn(move || {
        loop {
            let (end, hash) = next_mark(data, next, u64::MAX >> spacing_bits)?;
            next = end + ROLLING_LEN;
            if previous.replace(hash) != Some(hash) {
                return Some(Anchor { end, hash });
            }
        }
    })
}

/// The last anchor with each hash.
#[derive(Debug, Default)]
pub(crate) struct Anchors {
    /// Its end modulo 2^32, and more bits of the hash, which spare a look at the history. Those are never zero.
    slots: Vec<[u32; 2]>,
    pub(super) spacing_bits: u32,
}

impl Anchors {
    /// The spacing and the logarithm of the slots, for a history of `len` bytes.
    fn shape(len: usize) -> (u32, u32) {
        let len_bits = len.next_power_of_two().ilog2();
        let spacing_bits = len_bits.saturating_sub(MAX_SLOT_BITS).max(LEAST_SPACING_BITS);
        (spacing_bits, (len_bits + 1).saturating_sub(spacing_bits).clamp(1, MAX_SLOT_BITS))
    }

    /// An upper bound on the heap bytes held.
    pub(super) fn memory_bound(len: usize) -> usize {
        size_of::<[u32; 2]>() << Self::shape(len).1
    }

    /// Forgets everything, ready for a history of `len` bytes.
    pub(super) fn reset(&mut self, len: usize) -> Result<()> {
        let slot_bits;
        (self.spacing_bits, slot_bits) = Self::shape(len);
        self.slots.try_zero(1 << slot_bits)
    }

    /// The anchors of the whole of `content`.
    pub(crate) fn of(content: &[u8]) -> Result<Self> {
        let mut all = Self::default();
        all.reset(content.len())?;
        anchors_of(content, all.spacing_bits).for_each(|anchor| all.insert(anchor, anchor.end as u32));
        Ok(all)
    }

    fn locate(&self, anchor: Anchor) -> (usize, u32) {
        let mixed = anchor.hash ^ anchor.hash >> 31;
        (hash::bytes(mixed, 8, self.slots.len().ilog2()), (mixed.wrapping_mul(hash::THIRD) >> 32) as u32 | 1)
    }

    /// The end of the last anchor like this one.
    pub(super) fn get(&self, anchor: Anchor) -> Option<u32> {
        let (slot, check) = self.locate(anchor);
        Some(self.slots[slot][0]).filter(|_| self.slots[slot][1] == check)
    }

    pub(super) fn insert(&mut self, anchor: Anchor, end: u32) {
        let (slot, check) = self.locate(anchor);
        self.slots[slot] = [end, check];
    }
}
