//! Matching a dictionary. The parsers see it as the start of the window, and only its index is apart from their finders.

use core::ops::Range;

use super::lazy::Finder;
use super::search::Searcher;
use crate::Result;
use crate::matcher::{DictionaryIndex, Match};
use crate::tuning::Tuning;

/// A probe asks, at one position in so many, for a match this long with so many different bytes. Shorter or duller ones
/// are found in any dictionary. The step is prime so that it suits any stride.
const PROBE_STEP: usize = 127;
const PROBE_LEN: usize = 10;
const PROBE_VALUES: usize = 4;

/// A chunk after the part of a dictionary that it sees.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Joined<'a> {
    pub(crate) window: &'a [u8],
    /// Where the chunk starts.
    pub(crate) start: usize,
    pub(crate) index: &'a DictionaryIndex,
}

impl Joined<'_> {
    /// Whether at least one part in `share` of this range of the chunk seems to be in the dictionary.
    pub(crate) fn echoes(&self, range: Range<usize>, share: usize) -> bool {
        let is_hit = |&at: &usize| {
            let Some(bytes) = self.window[at..].first_chunk::<PROBE_LEN>() else { return false };
            (0..PROBE_LEN).filter(|&i| !bytes[..i].contains(&bytes[i])).count() >= PROBE_VALUES
                && self.index.longest(&self.window[..at + PROBE_LEN], at, 0, PROBE_LEN - 1).len > 0
        };
        let probes = (self.start + range.start..self.start + range.end).step_by(PROBE_STEP);
        probes.len() <= share * probes.filter(is_hit).count()
    }
}

/// A finder for the chunk, with the dictionary's index and the depth to search it to.
pub(super) struct WithIndex<'a, F>(pub(super) F, pub(super) &'a DictionaryIndex, pub(super) usize);

impl<F: Finder> Finder for WithIndex<'_, F> {
    #[inline(always)]
    fn find(&mut self, window: &[u8], at: usize) -> Match {
        let own = self.0.find(window, at);
        let other = self.1.longest(window, at, self.2, own.len as usize);
        if other.len > 0 && (own.len == 0 || other.score() > own.score()) { other } else { own }
    }

    #[inline(always)]
    fn pass(&mut self, window: &[u8], positions: Range<usize>, recorded: usize) {
        self.0.pass(window, positions, recorded);
    }

    #[inline(always)]
    fn expect(&self, window: &[u8], at: usize) {
        self.0.expect(window, at);
    }
}

impl Searcher {
    /// As [`Self::reset`], for a chunk after a dictionary. The work follows the chunk's length alone.
    pub(crate) fn reset_after(&mut self, tuning: Tuning, joined: Joined) -> Result<()> {
        self.reset(tuning, joined.window.len() - joined.start)?;
        self.far.skip_to(joined.start);
        self.tree.skip_to(joined.start);
        Ok(())
    }
}
