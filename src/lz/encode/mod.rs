//! Encoding a block: a [`Searcher`] finds its matches, and a [`Coder`] parses and writes them.

mod adaptive;
mod arrivals;
mod bridges;
mod choose;
mod coder;
pub(crate) mod history;
mod lazy;
mod optimal;
pub(crate) mod prepared;
mod prices;
mod search;
mod sequence;
mod streams;
#[cfg(test)]
mod tests;
mod writer;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

pub(crate) use self::coder::Coder;
pub(crate) use self::search::{Found, Searcher};
use crate::Result;
use crate::matcher::DictionaryIndex;
use crate::tuning::Tuning;
use crate::tuning::settings::Level;

/// What the caller knows about a block. It steers the encoder and is never needed to decode.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints<'a> {
    /// The size of the block's records, or 0 if it is not known.
    pub(crate) stride: usize,
    /// Ascending positions in the window at which the statistics change, such as the starts of planes.
    pub(crate) breaks: &'a [u32],
}

/// Both halves, for a caller that codes each block as soon as it is searched.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    searcher: Searcher,
    found: Found,
    coder: Coder,
}

impl Encoder {
    /// An upper bound on the heap bytes that an encoder holds for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(level: &Level, window_len: usize) -> usize {
        [Searcher::memory_bound, Found::memory_bound, Coder::memory_bound].iter().map(|of| of(level, window_len)).sum()
    }

    /// See [`Searcher::reset`].
    pub(crate) fn reset(&mut self, tuning: Tuning, window_len: usize) -> Result<()> {
        self.searcher.reset(tuning, window_len)
    }

    /// Appends the payload for `window[block]`, and returns its cycles. See [`Searcher::search`] and [`Coder::encode`].
    pub(crate) fn encode_block(
        &mut self,
        kernel: Kernel,
        window: &[u8],
        block: Range<usize>,
        hints: Hints,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        self.encode_with_index(kernel, (window, None), block, hints, out)
    }

    /// The same, if need be with the index of a dictionary that starts the window.
    fn encode_with_index(
        &mut self,
        kernel: Kernel,
        (window, index): (&[u8], Option<&DictionaryIndex>),
        block: Range<usize>,
        hints: Hints,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let tuning = self.searcher.tuning.expect("an encoder is reset before its first block");
        self.searcher.search(kernel, (window, index), block, hints.breaks, &mut self.found)?;
        self.coder.encode(kernel, tuning, (window, &mut self.found), hints, out)
    }
}
