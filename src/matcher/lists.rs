//! The matches of a whole block, kept so that a parser may go over them many times, and on another thread.

use alloc::vec::Vec;
use core::ops::Range;

use super::Match;

/// The most matches kept for one position. The longest is always among them.
pub(super) const MAX_MATCHES: usize = 12;

/// A block is not worth a parse unless one position in this many has a match.
const LEAST_MATCHED_SHARE: usize = 1024;

/// The matches at every position of a block.
#[derive(Debug, Default)]
pub(crate) struct MatchLists {
    pub(super) block: Range<usize>,
    pub(super) matches: Vec<Match>,
    /// Where each position's matches start, and where the last one's end.
    pub(super) starts: Vec<u32>,
}

impl MatchLists {
    /// An upper bound on the heap bytes held.
    pub(crate) fn memory_bound(block_len: usize) -> usize {
        2 * (block_len + 4) * (MAX_MATCHES * size_of::<Match>() + 4)
    }

    /// Whether the block has enough matches to be worth a parse. A long one counts at each position that it covers.
    pub(crate) fn has_matches(&self) -> bool {
        self.matches.len() >= self.block.len() / LEAST_MATCHED_SHARE
    }

    /// The matches at a position of the block, by ascending length. Longer ones are as a rule further back.
    #[inline(always)]
    pub(crate) fn at(&self, at: usize) -> &[Match] {
        let index = at - self.block.start;
        &self.matches[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// Adds the longest match so far to the list that starts at `first`.
    #[inline(always)]
    pub(super) fn keep(&mut self, first: usize, found: Match) {
        self.matches.truncate(first + MAX_MATCHES - 1);
        self.matches.push(found);
    }
}
