//! A hash table of short rows, for greedy and lazy parsers.
//!
//! A row is one cache line: the latest positions with one hash, and a byte more of each one's hash. One vector compare
//! picks the positions worth a look at the window. That is as fast as two plain tables, of short and of long keys, and
//! 5% smaller on text.

use alloc::vec::Vec;

use recip_kernels::lz::equal_bytes;

use super::{Match, common_len, hash, index_bits, load, prefetch};
use crate::Result;
use crate::buffer::Grow;

const ROW_LEN: usize = 12;
/// A row is asked for this many positions before it is used.
const PREFETCH_AHEAD: usize = 8;

/// Sixteen tags of a byte, then the positions, each latest first. An empty place names position zero.
type Row = [u32; 16];

/// The latest positions of each hash.
#[derive(Debug, Default)]
pub(crate) struct RowFinder {
    /// Words rather than rows, since the allocator zeroes over-aligned memory by hand.
    words: Vec<u32>,
    bits: u32,
    depth: u32,
}

/// A [`RowFinder`] at work on one block.
pub(crate) struct Rows<'a> {
    rows: &'a mut [Row],
    /// The bytes hashed, and so the shortest match found.
    key_len: u32,
    bits: u32,
    depth: u32,
}

impl RowFinder {
    /// A small window needs fewer rows than `usual_bits` gives, and one of over 4 MiB gets up to four times as many.
    fn row_bits(window_len: usize, usual_bits: u32) -> u32 {
        index_bits(window_len / 32).clamp(1, usual_bits + index_bits(window_len >> 22).min(2))
    }

    /// An upper bound on the heap bytes held.
    pub(crate) fn memory_bound(window_len: usize, usual_bits: u32) -> usize {
        (64 << Self::row_bits(window_len, usual_bits)) + 64
    }

    /// Forgets everything. There will be about 2^`usual_bits` rows, and a search looks at `depth` positions at most.
    pub(crate) fn reset(&mut self, window_len: usize, usual_bits: u32, depth: u32) -> Result<()> {
        (self.bits, self.depth) = (Self::row_bits(window_len, usual_bits), depth);
        self.words.try_zero((16 << self.bits) + 16)
    }

    /// The rows, for keys of `key_len` bytes. Positions that were recorded under another length are not found.
    pub(crate) fn rows(&mut self, key_len: u32) -> Rows<'_> {
        let padding = self.words.as_ptr().addr().wrapping_neg() % 64 / 4;
        let rows = &mut self.words[padding..].as_chunks_mut().0[..1 << self.bits];
        Rows { rows, key_len, bits: self.bits, depth: self.depth }
    }
}

impl Rows<'_> {
    /// The row and the tag of the bytes at `at`.
    #[inline(always)]
    fn locate(&self, window: &[u8], at: usize) -> (usize, u8) {
        let hash = hash::bytes(load(window, at), self.key_len, self.bits + 8);
        (hash >> 8, hash as u8)
    }

    /// Asks for the row that `at` will need.
    #[inline(always)]
    pub(crate) fn prefetch(&self, window: &[u8], at: usize) {
        prefetch(self.rows, self.locate(window, at).0);
    }

    #[inline(always)]
    fn push(row: &mut Row, tag: u8, at: usize) {
        let (tags, positions) = row.split_at_mut(4);
        let tags: &mut [u8; 16] = &mut bytemuck::cast_slice_mut(tags)[0];
        *tags = (u128::from_le_bytes(*tags) << 8 | u128::from(tag)).to_le_bytes();
        positions.copy_within(..ROW_LEN - 1, 1);
        positions[0] = at as u32;
    }

    /// Records `at` without a search.
    #[inline(always)]
    pub(crate) fn insert(&mut self, window: &[u8], at: usize) {
        self.prefetch(window, at + PREFETCH_AHEAD);
        let (row, tag) = self.locate(window, at);
        Self::push(&mut self.rows[row], tag, at);
    }

    /// Records `at`, and returns its best match, or one of no length.
    #[inline(always)]
    pub(crate) fn find(&mut self, window: &[u8], at: usize) -> Match {
        self.prefetch(window, at + PREFETCH_AHEAD);
        let (row, tag) = self.locate(window, at);
        let row = &mut self.rows[row];
        let mut hits = equal_bytes(bytemuck::cast([row[0], row[1], row[2], row[3]]), tag) & ((1 << ROW_LEN) - 1);
        let (mut best, mut best_score) = (0, 0);
        for _ in 0..self.depth {
            if hits == 0 {
                break;
            }
            let source = row[(4 + hits.trailing_zeros() as usize) % 16] as usize;
            hits &= hits - 1;
            if source < at {
                let (len, offset) = (common_len(window, source, at), at - source);
                let score = Match { len: len as u32, offset: offset as u32 }.score();
                let found = (len as u64) << 32 | offset as u64;
                (best, best_score) = if score > best_score { (found, score) } else { (best, best_score) };
            }
        }
        Self::push(row, tag, at);
        Match { len: (best >> 32) as u32, offset: best as u32 }
    }
}
