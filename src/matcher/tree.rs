//! A binary-tree match finder, for optimal parsers.
//!
//! Each hash of four bytes roots a tree that is sorted by suffix and has newer positions above older ones. One descent
//! inserts a position and meets, for each length, the nearest match that long.

use alloc::vec::Vec;
use core::ops::Range;

use super::lists::{MAX_MATCHES, MatchLists};
use super::{DictionaryIndex, FarFinder, Match, common_len, hash, index_bits, load, prefetch};
use crate::Result;
use crate::buffer::Grow;

/// The tree reaches back 2^this bytes, in 256 MiB. Only long repeats are found beyond.
const MAX_TREE_BITS: u32 = 25;
const MAX_ROOT_BITS: u32 = 22;
/// A match of two or three bytes pays only if it is near, so their tables can stay in cache.
const MAX_SHORT_BITS: [u32; 2] = [12, 16];
/// Only this much of the end of a gap enters the tree, since inserting costs as much as searching.
const GAP_TAIL: usize = 64 << 10;
/// Positions between asking for a root and asking for its node, and again between that and the descent.
const PREFETCH_AHEAD: usize = 4;

/// Where nothing matches, the step between searches grows by one for each 2^this of them, up to [`MAX_STEP`]. Long repeats
/// of what is skipped are still found, by their anchors.
const SKIP_SHIFT: u32 = 6;
const MAX_STEP: usize = 61;

/// A table of random values is worth recording, since what follows may pick from it. So misses count only once they have
/// used up an allowance, which each match adds to.
const MAX_ALLOWANCE: usize = 24 << 10;
const ALLOWANCE_PER_MATCH: usize = 64;

/// How hard a [`TreeFinder`] looks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TreeSearch {
    /// The shortest match reported: 2, 3 or 4.
    pub(crate) min_len: usize,
    /// The most nodes visited for one position.
    pub(crate) depth: usize,
    /// A match this long ends the search, and positions that have this much of it left are not searched. At least 8.
    pub(crate) nice_len: usize,
}

/// Finds the matches at every position of a block.
#[derive(Debug, Default)]
pub(crate) struct TreeFinder {
    search: TreeSearch,
    window_len: usize,
    roots: Vec<u32>,
    /// The last position of each hash of two bytes, and of three.
    short: [Vec<u32>; 2],
    /// The lesser and the greater child of each position, modulo the length. A node is written before it is read.
    nodes: Vec<[u32; 2]>,
    far: FarFinder,
    /// Where the last block ended.
    done: usize,
    /// The misses that may still pass before the search speeds up.
    allowance: usize,
}

impl TreeFinder {
    /// An upper bound on the heap bytes held.
    pub(crate) fn memory_bound(window_len: usize, block_len: usize) -> usize {
        let bits = index_bits(window_len).max(1);
        let tables = [MAX_ROOT_BITS, MAX_SHORT_BITS[0], MAX_SHORT_BITS[1]].map(|max| 4 << bits.min(max));
        (8 << bits.min(MAX_TREE_BITS)) + tables.iter().sum::<usize>() + FarFinder::memory_bound(window_len, block_len)
    }

    /// Forgets everything, ready for a window of `window_len` bytes, at most 1 GiB.
    pub(crate) fn reset(&mut self, search: TreeSearch, window_len: usize) -> Result<()> {
        let bits = index_bits(window_len).max(1);
        (self.search, self.window_len, self.done, self.allowance) = (search, window_len, 0, MAX_ALLOWANCE);
        self.roots.try_zero(1 << bits.min(MAX_ROOT_BITS))?;
        for (table, max_bits) in self.short.iter_mut().zip(MAX_SHORT_BITS) {
            table.try_zero(1 << bits.min(max_bits))?;
        }
        if self.nodes.len() < 1 << bits.min(MAX_TREE_BITS) {
            self.nodes.try_zero(1 << bits.min(MAX_TREE_BITS))?;
        }
        self.far.reset(window_len)
    }

    /// Leaves out what lies before `start`.
    pub(crate) fn skip_to(&mut self, start: usize) {
        self.done = start;
        self.far.skip_to(start);
    }

    /// Finds the matches of `window[block]`. None passes the end of the block.
    pub(crate) fn find_block(&mut self, window: &[u8], block: Range<usize>, lists: &mut MatchLists) -> Result<()> {
        self.find_block_after(window, block, None, lists)
    }

    /// The same, also in the index of a dictionary that starts the window, which is searched to the depth given.
    pub(crate) fn find_block_after(
        &mut self,
        window: &[u8],
        block: Range<usize>,
        history: Option<(&DictionaryIndex, usize)>,
        lists: &mut MatchLists,
    ) -> Result<()> {
        if block.start < self.done {
            self.reset(self.search, self.window_len)?;
        }
        let mut far = core::mem::take(&mut self.far);
        let mut repeats = far.find(window, block.clone())?;
        lists.matches.clear();
        lists.starts.try_restart(block.len() + 1)?;
        lists.starts.push(0);
        // The longest match that covers the position: where it ends, and its offset.
        let (mut long_end, mut long_offset) = (0, 0);
        let (mut misses, mut next_search) = (0, 0);
        let mut at = self.done.max(block.start.saturating_sub(GAP_TAIL));
        while at < block.end {
            let end = if at < block.start { block.start } else { block.end };
            let first = lists.matches.len();
            lists.matches.try_reserve(MAX_MATCHES)?;
            if at + self.search.nice_len > long_end && at >= next_search {
                let mut longest = self.insert(window, at, end, lists);
                if let Some((index, depth)) = history.filter(|_| at >= block.start) {
                    index.search(&window[..end], at, depth, longest.len as usize, |found| {
                        longest = found;
                        lists.keep(first, found);
                    });
                }
                (misses, self.allowance) = match longest.is_beyond_chance() {
                    true => (misses / 4, MAX_ALLOWANCE.min(self.allowance + ALLOWANCE_PER_MATCH)),
                    false => (misses + usize::from(self.allowance == 0), self.allowance.saturating_sub(1)),
                };
                next_search = at + (1 + (misses >> SKIP_SHIFT)).min(MAX_STEP);
                if at + longest.len as usize >= long_end {
                    (long_end, long_offset) = (at + longest.len as usize, longest.offset);
                }
            }
            if let Some(repeat) = repeats.first().filter(|repeat| repeat.start == at) {
                if repeat.end > long_end {
                    (long_end, long_offset) = (repeat.end, repeat.offset as u32);
                }
                repeats = &repeats[1..];
            }
            let len = long_end.saturating_sub(at) as u32;
            if len as usize >= self.search.min_len && lists.matches[first..].last().is_none_or(|last| last.len < len) {
                lists.keep(first, Match { len, offset: long_offset });
            }
            if at < block.start {
                lists.matches.clear();
            } else {
                lists.starts.push(lists.matches.len() as u32);
            }
            at += 1;
            if next_search > at && long_end <= at {
                at = next_search.min(repeats.first().map_or(block.end, |repeat| repeat.start.max(at)));
                lists.starts.resize(at.saturating_sub(block.start) + 1, lists.matches.len() as u32);
            }
        }
        (self.far, self.done, lists.block) = (far, block.end, block);
        Ok(())
    }

    /// Inserts `at`, lists its matches cut off at `end`, and returns the longest.
    #[inline(always)]
    fn insert(&mut self, window: &[u8], at: usize, end: usize, lists: &mut MatchLists) -> Match {
        let TreeSearch { min_len, depth, nice_len } = self.search;
        let (root_bits, mask) = (self.roots.len().ilog2(), self.nodes.len() - 1);
        let root_of = |at| hash::bytes(load(window, at), 4, root_bits);
        prefetch(&self.roots, root_of(at + 2 * PREFETCH_AHEAD));
        let soon = self.roots[root_of(at + PREFETCH_AHEAD)] as usize;
        prefetch(&self.nodes, soon & mask);
        prefetch(window, soon);

        let first = lists.matches.len();
        let (mut longest, mut best_len) = (Match::default(), min_len - 1);
        let mut consider = |source: usize, known_len: usize| {
            if known_len > best_len {
                let len = common_len(&window[..end], source, at);
                if len > best_len {
                    (longest, best_len) = (Match { len: len as u32, offset: (at - source) as u32 }, len);
                    lists.keep(first, longest);
                }
            }
        };
        let link = at as u32 + 1;
        for len in min_len..4 {
            let table = &mut self.short[len - 2];
            let slot = hash::bytes(load(window, at), len as u32, table.len().ilog2());
            if let Some(source) = core::mem::replace(&mut table[slot], link).checked_sub(1) {
                consider(source as usize, usize::MAX);
            }
        }

        let compared = &window[..window.len().min(at + nice_len)];
        let oldest = link.saturating_sub(mask.min((1 << MAX_TREE_BITS) - 1) as u32).max(1);
        let mut node = core::mem::replace(&mut self.roots[root_of(at)], link);
        // For the lesser and the greater side: the child slot to fill next, and the length that side shares with `at`.
        let (mut lesser, mut greater) = ((link as usize & mask) * 2, (link as usize & mask) * 2 + 1);
        let (mut lesser_len, mut greater_len) = (0, 0);
        let mut rest = [0; 2];
        for _ in 0..depth {
            if node < oldest {
                break;
            }
            let (source, index) = (node as usize - 1, node as usize & mask);
            let children = self.nodes[index];
            let shared = lesser_len.min(greater_len);
            let len = shared + common_len(compared, source + shared, at + shared);
            consider(source, len);
            let Some(&byte) = compared.get(at + len) else {
                rest = children;
                break;
            };
            let slots = self.nodes.as_flattened_mut();
            if window[source + len] < byte {
                slots[lesser] = node;
                (lesser, lesser_len, node) = (index * 2 + 1, len, children[1]);
            } else {
                slots[greater] = node;
                (greater, greater_len, node) = (index * 2, len, children[0]);
            }
        }
        let slots = self.nodes.as_flattened_mut();
        [slots[lesser], slots[greater]] = rest;
        longest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SEARCH: TreeSearch = TreeSearch { min_len: 3, depth: 1000, nice_len: 64 };

    #[test]
    fn finds_the_longest_match_everywhere() {
        let mut rng = fastrand::Rng::with_seed(2);
        let window: Vec<u8> = (0..1500).map(|_| rng.u8(..3)).collect();
        let (mut finder, mut lists) = (TreeFinder::default(), MatchLists::default());
        finder.reset(SEARCH, window.len()).unwrap();
        for block in [0..400, 700..1100, 1100..1500, 300..900] {
            finder.find_block(&window, block.clone(), &mut lists).unwrap();
            for at in block.clone() {
                let len_from = |source| common_len(&window[..block.end], source, at);
                let matches = lists.at(at);
                assert!(matches.is_sorted_by(|a, b| a.len < b.len));
                assert!(matches.iter().all(|found| len_from(at - found.offset as usize) >= found.len as usize));
                if let Some(longest) = (0..at).map(len_from).max().filter(|&len| len >= 4) {
                    assert_eq!(matches.last().map(|found| found.len as usize), Some(longest), "{at}");
                }
            }
        }
    }

    #[test]
    fn finds_a_repeat_whose_source_lies_deep_in_a_gap() {
        let mut window = alloc::vec![0; 3 * GAP_TAIL];
        fastrand::Rng::with_seed(3).fill(&mut window);
        let start = window.len() - 3000;
        window.copy_within(500..3500, start);
        let (mut finder, mut lists) = (TreeFinder::default(), MatchLists::default());
        finder.reset(SEARCH, window.len()).unwrap();
        finder.find_block(&window, start..window.len(), &mut lists).unwrap();
        assert_eq!(lists.at(start).last(), Some(&Match { len: 3000, offset: start as u32 - 500 }));
    }
}
