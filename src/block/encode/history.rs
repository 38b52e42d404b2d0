//! Encodes chunks after a dictionary, or without it where it does not help.

use alloc::vec::Vec;
use core::ops::Range;

use super::{ChunkEncoder, Request, payload_room};
use crate::block::format::{Block, BlockType};
use crate::buffer::{Grow, first_of};
use crate::entropy::encode::PAYLOAD_MEMORY_BOUND;
use crate::lz::encode::history::Joined;
use crate::lz::encode::prepared::{Codes, SmallEncoder};
use crate::matcher::DictionaryIndex;
use crate::tuning::Tuning;
use crate::{Filter, Result, lz};

/// A chunk up to this long is tried as one LZ block, with no analysis. Longer ones have symbols enough to pay for tables.
pub(crate) const SMALL_CHUNK_LEN: usize = 32 << 10;
/// A longer chunk uses the dictionary if one part in this many seems to be in it.
const USEFUL_SHARE: usize = 128;
/// With one part in this many, it is close to the dictionary. So is a block of it, which LZ may then win from a filter.
const CLOSE_SHARE: usize = 4;
/// Up to this length, a chunk that is not close is also coded without the dictionary.
const MAX_TRIAL_LEN: usize = 1 << 20;

/// A dictionary, as an encoder sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reference<'a> {
    pub(crate) content: &'a [u8],
    /// `None` if the content is too long for one. Each chunk then indexes its own view.
    pub(crate) index: Option<&'a DictionaryIndex>,
    pub(crate) codes: Option<&'a Codes>,
}

/// The part of a dictionary that a chunk sees, with room for the chunk after it.
#[derive(Debug)]
pub(super) struct View<'a> {
    window: &'a mut Vec<u8>,
    len: usize,
    index: &'a DictionaryIndex,
    /// Whether much of the chunk is in it. Converting the addresses of machine code would then spoil the matches.
    pub(super) is_close: bool,
}

impl View<'_> {
    pub(super) fn join(&mut self, src: &[u8]) -> Result<Joined<'_>> {
        self.window.truncate(self.len);
        self.window.try_reserve_exact(src.len())?;
        self.window.extend(src);
        Ok(Joined { window: self.window, start: self.len, index: self.index })
    }
}

/// Whether LZ may win `block` from a filter, whatever the estimate says, which knows nothing of the dictionary.
pub(super) fn is_close(history: Option<Joined>, block: &Range<usize>) -> bool {
    history.is_some_and(|joined| joined.echoes(block.clone(), CLOSE_SHARE))
}

/// Serves one dictionary, and keeps its buffers and its copy of that from chunk to chunk.
#[derive(Debug, Default)]
pub(crate) struct HistoryEncoder {
    /// The part of the dictionary that starts `window`, if it is all there and indexed.
    viewed: Option<Range<usize>>,
    window: Vec<u8>,
    own_index: DictionaryIndex,
    /// At most one, on the heap to spare the stack.
    small: Vec<SmallEncoder>,
    payload: Vec<u8>,
}

impl HistoryEncoder {
    /// An upper bound on the heap bytes that it holds, and that it adds to a [`ChunkEncoder`]'s.
    pub(crate) fn memory_bound(tuning: Tuning, dictionary_len: usize, chunk_len: usize) -> usize {
        let (level, view_len) = (tuning.for_history().level, dictionary_len.min(DictionaryIndex::MAX_LEN));
        let index = if view_len < dictionary_len { DictionaryIndex::memory_bound(view_len) } else { 0 };
        let small = 2 * lz::encode::Encoder::memory_bound(level, chunk_len.min(SMALL_CHUNK_LEN)) + PAYLOAD_MEMORY_BOUND;
        let blocks = if tuning.level.lznib.is_some() {
            ChunkEncoder::memory_bound(tuning.for_history(), chunk_len, 1)
        } else {
            0
        };
        // The window is copied when it grows.
        2 * (view_len + chunk_len) + index + small + blocks + 3 * chunk_len.min(MAX_TRIAL_LEN)
    }

    /// As [`ChunkEncoder::encode`] on `blocks`, with matches in `range` of the dictionary.
    pub(crate) fn encode(
        &mut self,
        blocks: &mut ChunkEncoder,
        request @ Request { kernel, tuning, filter, .. }: Request,
        (dictionary, range): (Reference, Range<usize>),
        src: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        if self.viewed.take() != Some(range.clone()) {
            self.window.try_restart(range.len() + src.len())?;
            self.window.extend(&dictionary.content[range.clone()]);
            if dictionary.index.is_none() {
                self.own_index.build(&self.window)?;
            }
        }
        self.viewed = Some(range.clone());
        let index = dictionary.index.unwrap_or(&self.own_index);
        let mut view = View { window: &mut self.window, len: range.len(), index, is_close: false };
        let (joined, start) = (view.join(src)?, out.len());

        let is_settled = if src.len() <= SMALL_CHUNK_LEN {
            let small = &mut first_of(&mut self.small, 1)?[0];
            let outcome = small.encode(kernel, tuning.for_history(), joined, dictionary.codes, &mut self.payload)?;
            let kind = if outcome.is_prepared { BlockType::PreparedLz } else { BlockType::Lz };
            out.try_reserve(1 + self.payload.len())?;
            Block { kind, len: src.len(), payload: &self.payload }.write(true, out);
            outcome.suits && !tuning.history().tries_without && matches!(filter, Filter::Auto | Filter::None)
        } else if joined.echoes(0..src.len(), USEFUL_SHARE) {
            view.is_close = joined.echoes(0..src.len(), CLOSE_SHARE);
            let is_settled = view.is_close || src.len() > MAX_TRIAL_LEN;
            blocks.encode_in_view(Request { tuning: tuning.for_history(), ..request }, Some(view), src, out)?;
            is_settled
        } else {
            return blocks.encode(request, src, out);
        };
        if !is_settled {
            self.payload.try_restart(payload_room(src.len()))?;
            blocks.encode(request, src, &mut self.payload)?;
            if self.payload.len() < out.len() - start {
                out.truncate(start);
                out.extend(&self.payload);
            }
        }
        Ok(())
    }
}
