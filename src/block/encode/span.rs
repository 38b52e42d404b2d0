//! Codes one span, and decides between LZ and its doubtful blocks.
//!
//! LZ codes the whole span, which shows what it really spends on each part. The doubtful blocks that beat that are kept, if
//! they and the LZ blocks between them cost less than the whole.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::choices::{Part, cheapest_choices};
use super::chunk::{Chunk, Coded, sampled_entropy};
use super::cutter::{Cut, MAX_SETTLED};
use super::proposals::Proposal;
use super::trials::Trial;
use crate::block::format::BlockType;
use crate::buffer::{Grow, try_collect};
use crate::entropy::encode::Stream;
use crate::format::MAX_BLOCK_LEN;
use crate::lz::encode::{Coder, Found, Hints, Searcher};
use crate::tuning::cycles;
use crate::tuning::settings::Level;
use crate::{Result, lznib};

/// What searches the spans of a chunk, in order.
#[derive(Debug, Default)]
pub(super) struct Searchers {
    lz: Searcher,
    lznib: lznib::encode::Encoder,
}

impl Searchers {
    /// Forgets everything, ready for `chunk`.
    pub(super) fn reset(&mut self, &Chunk { tuning, src, history, .. }: &Chunk) -> Result<()> {
        match history {
            _ if tuning.level.lznib.is_some() => self.lznib.reset(tuning, src.len()),
            Some(joined) => self.lz.reset_after(tuning, joined),
            None => self.lz.reset(tuning, src.len()),
        }
    }
}

/// One cut on its way to the output, and the buffers for it.
#[derive(Debug, Default)]
pub(super) struct Span {
    pub(super) cut: Cut,
    found: Found,
    /// What its span has become.
    blocks: Vec<Coded>,
    pub(super) trials: Vec<Trial>,
}

impl Span {
    /// An upper bound on the heap bytes held for chunks of at most `chunk_len` bytes.
    pub(super) fn memory_bound(level: &Level, chunk_len: usize) -> usize {
        // A span has its filtered blocks, its LZ blocks, itself whole and a rival, in vectors that may double.
        let payloads = 12 * chunk_len.min(MAX_BLOCK_LEN) + 2 * chunk_len.min(MAX_SETTLED * MAX_BLOCK_LEN) + (64 << 10);
        payloads + if level.lznib.is_some() { 0 } else { Found::memory_bound(level, chunk_len) }
    }

    /// Empties it, ready for a new chunk.
    pub(super) fn clear(&mut self) {
        (self.cut, self.blocks, self.trials) = Default::default();
    }

    /// The blocks that are to be written for the cut, which is then empty.
    pub(super) fn take_blocks(&mut self) -> impl Iterator<Item = Coded> {
        self.cut.settled.drain(..).chain(self.blocks.drain(..))
    }

    /// Does the part of the work on the cut that must be done in order.
    pub(super) fn search(&mut self, chunk: &Chunk, searchers: &mut Searchers) -> Result<()> {
        let Some(range) = self.cut.span.take() else { return Ok(()) };
        if let Some(run) = chunk.run(&range) {
            return self.blocks.try_push(run);
        }
        if chunk.tuning.level.lznib.is_some() {
            let mut payload = Vec::new();
            let cycles = searchers.lznib.encode_block(chunk.kernel, chunk.src, range.clone(), &mut payload)?;
            let stored = chunk.stored(range.clone());
            return self.blocks.try_push(stored.cheaper(chunk.coded(range, BlockType::LzNib, payload, cycles)));
        }
        let ((window, start), index) = (chunk.lz_window(), chunk.history.map(|joined| joined.index));
        searchers.lz.search(
            chunk.kernel,
            (window, index),
            start + range.start..start + range.end,
            &[],
            &mut self.found,
        )?;
        self.cut.span = Some(range);
        Ok(())
    }

    /// Does the rest of the work on the span that has this `number`.
    pub(super) fn code(&mut self, chunk: &Chunk, coder: &mut Coder, number: usize) -> Result<()> {
        let doubtful = mem::take(&mut self.cut.doubtful);
        let Some(range) = self.cut.span.take() else { return Ok(()) };
        let longest = doubtful.iter().max_by_key(|block| block.coded.range.len());
        let hints = Hints { stride: longest.and_then(|block| block.layout.stride()).unwrap_or(0), breaks: &[] };
        let mut lz = Lz { chunk, coder, found: &mut self.found, hints };
        let whole = lz.whole(range.clone())?;
        if doubtful.is_empty() {
            return self.blocks.try_push(whole);
        }

        let cut_cost = chunk.cut_cost().min(whole.cost / 2);
        let parts = lz.parts(&range, &doubtful, whole.cost - cut_cost)?;
        let (mut start, mut blocks) = (range.start, doubtful.into_iter());
        for (part, is_kept) in parts.iter().zip(cheapest_choices(&parts, cut_cost)?) {
            let Some((is_kept, block)) = is_kept.and_then(|is_kept| Some((is_kept, blocks.next()?))) else { continue };
            self.trials.try_extend(Trial::new(chunk, number, &block, part.lz_cost))?;
            if is_kept {
                if start < block.coded.range.start {
                    self.blocks.try_push(lz.part(start..block.coded.range.start)?)?;
                }
                start = block.coded.range.end;
                self.blocks.try_push(block.coded)?;
            }
        }
        if start < range.end && !self.blocks.is_empty() {
            self.blocks.try_push(lz.part(start..range.end)?)?;
        }
        if self.blocks.is_empty() || self.blocks.iter().map(|coded| coded.cost).sum::<u64>() >= whole.cost {
            self.blocks.clear();
            self.blocks.try_push(whole)?;
        }
        Ok(())
    }
}

/// LZ at work on one span.
struct Lz<'a> {
    chunk: &'a Chunk<'a>,
    coder: &'a mut Coder,
    found: &'a mut Found,
    hints: Hints<'a>,
}

impl Lz<'_> {
    /// Codes the span with no filter.
    fn whole(&mut self, range: Range<usize>) -> Result<Coded> {
        let (Chunk { kernel, tuning, .. }, mut payload) = (*self.chunk, Vec::new());
        let cycles =
            self.coder.encode(kernel, tuning, (self.chunk.lz_window().0, self.found), self.hints, &mut payload)?;
        self.or_without_matches(self.chunk.coded(range, BlockType::Lz, payload, cycles))
    }

    /// After that, codes a part of it from the same matches.
    fn part(&mut self, range: Range<usize>) -> Result<Coded> {
        if let Some(run) = self.chunk.run(&range) {
            return Ok(run);
        }
        let ((window, start), mut payload) = (self.chunk.lz_window(), Vec::new());
        let block = start + range.start..start + range.end;
        let cycles =
            self.coder.encode_part(self.chunk.kernel, (window, self.found), block, self.hints, &mut payload)?;
        self.or_without_matches(self.chunk.coded(range, BlockType::Lz, payload, cycles))
    }

    /// The `doubtful` blocks of `span` and the stretches between them, each with the share of `total` that LZ spends on it.
    fn parts(&mut self, span: &Range<usize>, doubtful: &[Proposal], total: u64) -> Result<Vec<Part>> {
        let (mut parts, mut ends) = (Vec::new(), Vec::new());
        let edges = doubtful
            .iter()
            .flat_map(|Proposal { coded, .. }| [(coded.range.start, None), (coded.range.end, Some(coded.cost))]);
        for (end, filtered_cost) in edges.chain([(span.end, None)]) {
            if end > *ends.last().unwrap_or(&span.start) {
                ends.try_push(end)?;
                parts.try_push(Part { lz_cost: total, filtered_cost })?;
            }
        }
        if parts.len() == 1 {
            return Ok(parts);
        }
        let ((window, chunk_start), mut start) = (self.chunk.lz_window(), span.start);
        let shares = match self.chunk.analysis.filter(|_| !self.chunk.tuning.level.analysis.prices_parts) {
            Some(analysis) => {
                try_collect(ends.iter().map(|&end| analysis.lz_cost(mem::replace(&mut start, end)..end)))?
            }
            None => self.coder.prices_of_parts(window, &try_collect(ends.iter().map(|end| chunk_start + end))?)?,
        };
        let sum = shares.iter().sum::<u64>().max(1);
        for (part, share) in parts.iter_mut().zip(shares) {
            part.lz_cost = (u128::from(share) * u128::from(total) / u128::from(sum)) as u64;
        }
        Ok(parts)
    }

    /// The cheapest of `lz`, entropy coding alone, and the bytes as they are.
    fn or_without_matches(&mut self, lz: Coded) -> Result<Coded> {
        let Chunk { kernel, tuning, src, .. } = *self.chunk;
        let (range, bytes) = (lz.range.clone(), &src[lz.range.clone()]);
        let best = self.chunk.stored(range.clone()).cheaper(lz);
        if sampled_entropy(bytes) + tuning.time_cost(cycles::bundle::symbols(bytes.len() as u64)) >= best.cost {
            return Ok(best);
        }
        let mut payload = Vec::new();
        let cycles = self.coder.bundle().encode(kernel, tuning, &[Stream::new(bytes)], &[], &mut payload)?;
        Ok(best.cheaper(self.chunk.coded(range, BlockType::Entropy, payload, cycles)))
    }
}
