//! What LZ would make of each part of a chunk, from a quick greedy parse.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::lz::common_len;

use crate::cost::{self, BIT};
use crate::filter::CELL_LEN;

/// Estimates are kept for slices of this many bytes.
pub(super) const SLICE_LEN: usize = 256;

/// The bits of a match, besides those of its offset.
const MATCH_BITS: u32 = 9;

/// The parse steps one byte further after each run of this many misses.
const MISSES_PER_STEP: usize = 32;

/// The estimated size of any range of a chunk under LZ.
#[derive(Debug, Default)]
pub(super) struct LzEstimate {
    table: Vec<u32>,
    /// The bits of all the slices before each one.
    bits_before: Vec<u64>,
}

fn word(src: &[u8], position: usize) -> u64 {
    src[position..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes))
}

impl LzEstimate {
    pub(super) fn measure(&mut self, src: &[u8]) {
        let hash_bits = src.len().ilog2().clamp(10, 17);
        self.table.clear();
        self.table.resize(1 << hash_bits, 0);
        self.bits_before.clear();
        self.bits_before.push(0);
        let (mut total, mut repeat) = (0, 1);
        for start in (0..src.len()).step_by(CELL_LEN) {
            let end = src.len().min(start + CELL_LEN);
            let mut counts = [0; 256];
            let mut literals = [0u32; CELL_LEN / SLICE_LEN];
            let mut match_bits = [0u32; CELL_LEN / SLICE_LEN];
            let (mut position, mut misses) = (start, 0);
            while position < end {
                let slice = (position - start) / SLICE_LEN;
                let bytes = word(src, position);
                let slot = (bytes << 24).wrapping_mul(0x9E37_79B1_85EB_CA87) >> (64 - hash_bits);
                let found = core::mem::replace(&mut self.table[slot as usize], position as u32) as usize;
                let agrees = |from: usize| from < position && (word(src, from) ^ bytes) as u32 == 0;
                let offset = if agrees(position.wrapping_sub(repeat)) {
                    repeat
                } else if agrees(found) {
                    match_bits[slice] += (position - found).ilog2();
                    position - found
                } else {
                    let step = (1 + misses / MISSES_PER_STEP).min(end - position);
                    counts[usize::from(bytes as u8)] += step as u32;
                    literals[slice] += step as u32;
                    (position, misses) = (position + step, misses + 1);
                    continue;
                };
                match_bits[slice] += MATCH_BITS;
                (repeat, misses) = (offset, 0);
                position += common_len(&src[..end], position - offset, position).max(1);
            }
            let literal_cost = cost::entropy(&counts) / u64::from(literals.iter().sum::<u32>().max(1));
            for (&literals, &match_bits) in literals.iter().zip(&match_bits).take((end - start).div_ceil(SLICE_LEN)) {
                total += u64::from(literals) * literal_cost / BIT + u64::from(match_bits);
                self.bits_before.push(total);
            }
        }
    }

    /// The estimated bytes for `range` of the chunk last measured.
    pub(super) fn size(&self, range: Range<usize>) -> usize {
        let before = |position: usize| self.bits_before[position.div_ceil(SLICE_LEN)];
        ((before(range.end) - before(range.start)) / 8) as usize
    }
}
