//! The first half of encoding a block: all that needs the tables of the whole window, and so goes in order.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lz::MIN_MATCH;

use super::history::WithIndex;
use super::lazy::Lazy;
use super::sequence::Sequence;
use crate::Result;
use crate::format::MAX_BLOCK_LEN;
use crate::matcher::{DictionaryIndex, FarFinder, MatchLists, RowFinder, TreeFinder};
use crate::tuning::Tuning;
use crate::tuning::settings::{Level, Parser};

/// In a shorter window, the rows hold every position that the parser has not skipped.
const MIN_FAR_WINDOW: usize = 64 << 10;

/// The bytes that the rows hash. Text repeats its short strings so often that a row of them reaches back only a few
/// kilobytes, and further back they cost more than their literals.
fn key_len(window: &[u8], block: Range<usize>) -> u32 {
    /// In a shorter window no row fills.
    const MIN_WINDOW: usize = 40 << 10;
    if block.end >= MIN_WINDOW && is_text(&window[block]) { 5 } else { 4 }
}

/// Whether a sample of `bytes` has no control characters but white space.
fn is_text(bytes: &[u8]) -> bool {
    const SAMPLES: usize = 256;
    bytes.iter().step_by((bytes.len() / SAMPLES) | 1).all(|&byte| byte >= b' ' || byte.is_ascii_whitespace())
}

/// What a search of one block gives.
#[derive(Debug, Default)]
pub(crate) struct Found {
    pub(super) block: Range<usize>,
    /// For the optimal parser.
    pub(super) lists: MatchLists,
    /// The whole parse, if it is a lazy one.
    pub(super) sequences: Vec<Sequence>,
}

impl Found {
    /// An upper bound on the heap bytes held for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(level: &Level, window_len: usize) -> usize {
        let block_len = window_len.min(MAX_BLOCK_LEN);
        match level.lz.parser {
            Parser::Lazy { .. } => 2 * (block_len / MIN_MATCH + 4) * size_of::<Sequence>(),
            Parser::Optimal { .. } => MatchLists::memory_bound(block_len),
        }
    }
}

/// Searches the blocks of one window after another, and keeps its tables.
#[derive(Debug, Default)]
pub(crate) struct Searcher {
    /// What [`Searcher::reset`] was given.
    pub(super) tuning: Option<Tuning>,
    pub(super) rows: RowFinder,
    pub(super) far: FarFinder,
    pub(super) tree: TreeFinder,
}

impl Searcher {
    /// An upper bound on the heap bytes held for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(level: &Level, window_len: usize) -> usize {
        let block_len = window_len.min(MAX_BLOCK_LEN);
        match level.lz.parser {
            Parser::Lazy { row_bits, .. } => {
                RowFinder::memory_bound(window_len, row_bits) + FarFinder::memory_bound(window_len, block_len)
            }
            Parser::Optimal { .. } => TreeFinder::memory_bound(window_len, block_len),
        }
    }

    /// Forgets everything, ready for a new window of `window_len` bytes, at most 1 GiB.
    pub(crate) fn reset(&mut self, tuning: Tuning, window_len: usize) -> Result<()> {
        self.tuning = Some(tuning);
        match tuning.level.lz.parser {
            Parser::Lazy { row_bits, depth, .. } => {
                self.rows.reset(window_len, row_bits, depth)?;
                self.far.reset(window_len)
            }
            Parser::Optimal { search, .. } => self.tree.reset(search, window_len),
        }
    }

    /// Searches `window[block]`, if need be also by the `index` of a dictionary that starts the window. Blocks come in
    /// ascending order, perhaps with gaps, which later blocks may still match. `breaks` are as in [`super::Hints`].
    pub(crate) fn search(
        &mut self,
        kernel: Kernel,
        (window, index): (&[u8], Option<&DictionaryIndex>),
        block: Range<usize>,
        breaks: &[u32],
        found: &mut Found,
    ) -> Result<()> {
        let tuning = self.tuning.expect("a searcher is reset before its first block");
        let history = index.map(|index| (index, tuning.history().depth));
        found.block = block.clone();
        let Parser::Lazy { laziness, .. } = tuning.level.lz.parser else {
            return self.tree.find_block_after(window, block, history, &mut found.lists);
        };
        let far = if window.len() > MIN_FAR_WINDOW { self.far.find(window, block.clone())? } else { &[] };
        let (rows, window) = (self.rows.rows(key_len(window, block.clone())), &window[..block.end]);
        if let Some((index, depth)) = history {
            let parser = Lazy::new(WithIndex(rows, index, depth), laziness, tuning, window);
            parser.parse(block.start, breaks, far, &mut found.sequences)
        } else {
            Lazy::new(rows, laziness, tuning, window).parse_on(kernel, block.start, breaks, far, &mut found.sequences)
        }
    }
}
