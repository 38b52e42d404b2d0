//! Finds the matches that go on, at the same offset, after a few bytes that differ.
//!
//! A finder reports only the nearest match of each length. In code and in records a further one is often better, because
//! the match after the changed field can repeat its offset for next to nothing. The finder does report that second match,
//! so looking back from it finds the first.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::lz::MIN_MATCH;

use crate::Result;
use crate::buffer::Grow;
use crate::matcher::{Match, MatchLists, common_len_before};

/// The bridges kept for one position.
pub(super) const KEPT: usize = 2;
/// The longest of each part of a bridge.
const MAX_PART: usize = 255;
/// The most literals between the two matches.
const MAX_GAP: usize = 6;
/// The most gaps that one look back crosses.
const MAX_GAPS: usize = 8;
/// No look starts from a shorter match, since those come mostly by chance.
const MIN_FOUND_LEN: u32 = 3;
/// The bridges that may be added for each byte of a block. Long records with one changed field would take hundreds.
const ALLOWANCE_PER_BYTE: usize = 16;

/// Two matches with one offset, and the literals between them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Bridge {
    pub(super) offset: u32,
    /// Zero if there is no bridge.
    pub(super) first: u8,
    pub(super) gap: u8,
    pub(super) second: u8,
}

impl Bridge {
    fn score(self) -> u32 {
        let len = u32::from(self.first) + u32::from(self.second);
        if self.first == 0 { 0 } else { Match { len, offset: self.offset }.score() }
    }
}

/// The bridges that start at each position of a block.
#[derive(Debug, Default)]
pub(super) struct Bridges {
    start: usize,
    /// How many more may be added before the search has to get further.
    allowance: usize,
    /// Best first.
    all: Vec<[Bridge; KEPT]>,
}

impl Bridges {
    /// An upper bound on the heap bytes held.
    pub(super) fn memory_bound(block_len: usize) -> usize {
        block_len * size_of::<[Bridge; KEPT]>()
    }

    /// Finds the bridges of `block`, whose matches are in `lists`.
    pub(super) fn find(&mut self, window: &[u8], block: Range<usize>, lists: &MatchLists) -> Result<()> {
        (self.start, self.allowance) = (block.start, 0);
        self.all.try_refill(block.len(), Default::default())?;
        let mut earlier: &[Match] = &[];
        for at in block {
            self.allowance += ALLOWANCE_PER_BYTE;
            let matches = lists.at(at);
            for found in matches.iter().rev().take_while(|found| found.len >= MIN_FOUND_LEN) {
                if earlier.iter().all(|other| other.offset != found.offset) {
                    self.look_back(window, at, *found);
                }
            }
            earlier = matches;
        }
        Ok(())
    }

    /// Adds the bridges that lead, one after another, to the match `found` at `at`.
    fn look_back(&mut self, window: &[u8], at: usize, found: Match) {
        let offset = found.offset as usize;
        let lowest = self.start.max(offset);
        let matched_before = |at: usize| common_len_before(window, at, offset, MAX_PART.min(at - lowest));
        let ends_match = |&end: &usize| window[end - MIN_MATCH..end] == window[end - offset - MIN_MATCH..end - offset];
        let mut second = at - matched_before(at)..at + found.len as usize;
        for _ in 0..MAX_GAPS {
            let ends = second.start.saturating_sub(MAX_GAP).max(lowest + MIN_MATCH)..second.start;
            let Some(end) = ends.rev().find(ends_match) else { return };
            let first = end - matched_before(end)..end;
            let Some(allowance) = self.allowance.checked_sub(first.len()) else { return };
            self.allowance = allowance;
            let (gap, second_len) = ((second.start - end) as u8, second.len().min(MAX_PART) as u8);
            // The match before may end anywhere within the first.
            for start in first.start..=end - MIN_MATCH {
                self.add(start, Bridge { offset: found.offset, first: (end - start) as u8, gap, second: second_len });
            }
            second = first;
        }
    }

    #[inline(always)]
    fn add(&mut self, at: usize, bridge: Bridge) {
        let [best, next] = &mut self.all[at - self.start];
        if bridge.score() > best.score() {
            (*best, *next) = (bridge, *best);
        } else if bridge.score() > next.score() && bridge != *best {
            *next = bridge;
        }
    }

    /// The bridges from `at`.
    #[inline(always)]
    pub(super) fn starting_at(&self, at: usize) -> impl Iterator<Item = Bridge> {
        self.all[at - self.start].into_iter().take_while(|bridge| bridge.first > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matcher::{TreeFinder, TreeSearch};

    #[test]
    fn a_further_match_is_found_if_it_goes_on_after_a_changed_byte() {
        let window = b"load 1 from the table; load 7 and stop; load 2 from the table.";
        let (mut finder, mut lists, mut bridges) = (TreeFinder::default(), MatchLists::default(), Bridges::default());
        finder.reset(TreeSearch { min_len: 3, depth: 16, nice_len: 64 }, window.len()).unwrap();
        finder.find_block(window, 0..window.len(), &mut lists).unwrap();
        bridges.find(window, 0..window.len(), &lists).unwrap();
        assert_eq!(lists.at(40), [Match { len: 5, offset: 17 }]);
        assert_eq!(bridges.starting_at(40).next(), Some(Bridge { offset: 40, first: 5, gap: 1, second: 15 }));
    }
}
