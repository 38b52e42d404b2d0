//! Finds long repeats at any distance, also of bytes that no parser has seen.
//!
//! The content picks the anchors, so a repeat has the same anchors as its source, and only anchors touch the table.

use alloc::vec::Vec;
use core::ops::Range;

use super::{common_len, common_len_before, hash, index_bits, load};
use crate::Result;
use crate::buffer::Grow;

/// One position in 2^this passes the test for an anchor.
const ANCHOR_BITS: u32 = 5;
/// The bytes skipped after an anchor, which keeps the scan quick and bounds the work on runs.
const ANCHOR_GAP: usize = 96;
/// An anchor's key covers this many bytes, so that common short strings do not evict each other.
const KEY_LEN: usize = 32;
/// Shorter repeats are left to the other finders.
const MIN_LEN: usize = 48;

/// `window[start..end]` equals the bytes `offset` before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FarMatch {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) offset: usize,
}

/// A sparse index of the whole window.
#[derive(Debug, Default)]
pub(crate) struct FarFinder {
    /// The last anchor with each key: its position plus one, and more bits of the key, which spare a look at the window.
    anchors: Vec<[u32; 2]>,
    bits: u32,
    /// The first position not scanned.
    next: usize,
    found: Vec<FarMatch>,
}

impl FarFinder {
    /// Two to four slots for each anchor.
    fn table_bits(window_len: usize) -> u32 {
        index_bits(window_len / 64).max(1)
    }

    /// An upper bound on the heap bytes held.
    pub(crate) fn memory_bound(window_len: usize, block_len: usize) -> usize {
        (8 << Self::table_bits(window_len)) + 2 * size_of::<FarMatch>() * (block_len / MIN_LEN + 4)
    }

    pub(crate) fn reset(&mut self, window_len: usize) -> Result<()> {
        self.bits = Self::table_bits(window_len);
        self.next = 0;
        self.anchors.try_zero(1 << self.bits)
    }

    /// Leaves out what lies before `start`.
    pub(crate) fn skip_to(&mut self, start: usize) {
        self.next = start;
    }

    /// Indexes everything up to the end of `block`, and returns the repeats inside it: ascending and disjoint.
    pub(crate) fn find(&mut self, window: &[u8], block: Range<usize>) -> Result<&[FarMatch]> {
        let window = &window[..block.end];
        self.found.clear();
        let mut covered = block.start;
        let mut at = self.next.min(block.start);
        while let Some(anchor) = next_anchor(window, at) {
            at = anchor + ANCHOR_GAP;
            let key = (0..KEY_LEN)
                .step_by(8)
                .fold(0u64, |key, i| hash::chain(key, 23, load(window, anchor + i), hash::THIRD));
            let check = (key >> 24) as u32;
            let slot = &mut self.anchors[hash::bytes(key, 8, self.bits)];
            let [source, source_check] = core::mem::replace(slot, [anchor as u32 + 1, check]);
            if anchor < covered || source_check != check || !(1..=anchor).contains(&(source as usize)) {
                continue;
            }
            let offset = anchor + 1 - source as usize;
            let end = anchor + common_len(window, anchor - offset, anchor);
            let start = anchor - common_len_before(window, anchor, offset, anchor - covered);
            if end - start >= MIN_LEN {
                self.found.try_push(FarMatch { start, end, offset })?;
                covered = end;
            }
        }
        self.next = block.end;
        Ok(&self.found)
    }
}

/// The first anchor at or after `from` whose key lies inside `window`.
fn next_anchor(window: &[u8], from: usize) -> Option<usize> {
    let starts = window.get(from..window.len().checked_sub(KEY_LEN - 8)?)?;
    let is_anchor = |bytes: &[u8; 8]| hash::bytes(u64::from_le_bytes(*bytes), 8, ANCHOR_BITS) == 1;
    starts.array_windows().position(is_anchor).map(|found| from + found)
}
