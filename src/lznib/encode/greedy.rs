//! Takes the first match that one hash probe or the last offset gives.

use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::ops::Range;

use recip_kernels::lznib::MAX_OFFSET;

use super::{FIRST_OFFSET, Sequence};
use crate::Result;
use crate::buffer::Grow;
use crate::matcher::{common_len, common_len_before, hash, load};

/// The table takes at most 256 KiB, to stay in the second-level cache.
const MAX_TABLE_BITS: u32 = 16;

/// Enough for the longest offset.
const POSITION_BITS: u32 = 24;

/// Shorter matches save too little for the time that they take to find and to decode.
const HASH_LEN: u32 = 5;

/// The shortest match worth taking at the last offset, which costs no offset.
const REPEAT_LEN: u32 = 3;

/// The stride between probes grows by one for each 2^this that miss, so random data passes quickly.
const SKIP_SHIFT: u32 = 3;

/// About this many sequences choose the thresholds of a block.
pub(super) const THRESHOLD_SAMPLE: usize = 2048;

#[derive(Debug, Default)]
pub(super) struct Greedy {
    /// The last position seen with each hash, modulo 2^[`POSITION_BITS`], above a byte more of the hash. Most probes need
    /// not look at the window, but every match is compared with it.
    table: Vec<u32>,
}

impl Greedy {
    fn table_len(window_len: usize) -> usize {
        window_len.clamp(2, 1 << MAX_TABLE_BITS).next_power_of_two()
    }

    pub(super) fn memory_bound(window_len: usize) -> usize {
        2 * Self::table_len(window_len) * size_of::<u32>()
    }

    pub(super) fn reset(&mut self, window_len: usize) -> Result<()> {
        self.table.try_refill(Self::table_len(window_len), 0)
    }

    #[inline(always)]
    pub(super) fn parse(&mut self, window: &[u8], block: Range<usize>, sequences: &mut Vec<Sequence>) -> Result<()> {
        let (window, table) = (&window[..block.end], &mut self.table[..]);
        let bits = table.len().ilog2();
        let entry_of = |word: u64, at: usize| {
            let hash = hash::bytes(word, HASH_LEN, bits + 8);
            (hash >> 8, (at as u32) << (u32::BITS - POSITION_BITS) | u32::from(hash as u8))
        };
        let starts_alike = |a: u64, b: u64, len: u32| (a ^ b) << (64 - 8 * len) == 0;
        let (mut run_start, mut at, mut last_offset) = (block.start, block.start.max(1), FIRST_OFFSET as usize);
        let mut misses = 0;
        while at + 8 < window.len() {
            let word = load(window, at);
            let (slot, entry) = entry_of(word, at);
            // If the hashes differ, the rotation makes this too long for an offset.
            let distance = entry.wrapping_sub(core::mem::replace(&mut table[slot], entry)).rotate_right(8) as usize;
            // A repeat match must follow a literal, so it is tried one byte ahead.
            let repeats = starts_alike(word >> 8, load(window, at + 1 - last_offset), REPEAT_LEN);
            if !(repeats | (distance.wrapping_sub(1) < at.min(MAX_OFFSET as usize))) {
                at += 1 + (misses >> SKIP_SHIFT);
                misses += 1;
                continue;
            }
            let (found, offset) = (at + usize::from(repeats), select_unpredictable(repeats, last_offset, distance));
            let len = common_len(window, found - offset, found);
            if len < REPEAT_LEN as usize {
                at += 1;
                continue;
            }
            let start = found - common_len_before(window, found, offset, found - run_start);
            at = found + len;
            let (literals, len) = ((start - run_start) as u32, (at - start) as u32);
            sequences.try_push(Sequence { literals, len, offset: offset as u32 })?;
            let (slot, entry) = entry_of(load(window, at - 2), at - 2);
            table[slot] = entry;
            (run_start, last_offset, misses) = (at, offset, 0);
        }
        Ok(())
    }
}
