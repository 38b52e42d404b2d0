//! The second half of encoding a block: parsing its matches as often as the level allows, and writing the best.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::symbols::histogram;

use super::Hints;
use super::bridges::Bridges;
use super::lazy::Lazy;
use super::optimal::{Job, Optimal};
use super::prices::Prices;
use super::search::Found;
use super::sequence::{Parse, Sequence, cut_out};
use super::writer::{Best, Block, Writer};
use crate::Result;
use crate::buffer::{Grow, try_collect};
use crate::cost::{BIT, entropy};
use crate::entropy::encode::BundleWriter;
use crate::format::MAX_BLOCK_LEN;
use crate::lz::format::{Coding, LiteralCode, LiteralContext};
use crate::tuning::Tuning;
use crate::tuning::settings::{Laziness, Level, Parser, Pass};

/// Sequences, streams, samples, prices and the bundle's buffers, for each byte of a block and for any block.
const BUFFERS: (usize, usize) = (76, 2 << 20);
/// Where the mean match is longer than this, the statistics settle slowly and a pass is quick, so some are added.
const LONG_MEAN_MATCH: usize = 20;
const SETTLING_PASSES: usize = 2;
/// If a pass matches less than one byte in this many, more passes find nothing.
const MIN_MATCHED_SHARE: usize = 256;
/// Estimates of two literal codes that differ by less than one part in this many cannot tell which is better.
const CLOSE_SHARE: u64 = 8;

/// The most passes that are added for a caller who favours size.
const POLISHING_PASSES: usize = 3;

/// The passes that a block gets once the adaptive coder has won it.
const ADAPTIVE_PASSES: usize = 2;

/// In noise, the first parse skips ahead as the lower levels do.
const NOISE_SKIP_SHIFT: u32 = 8;

/// Whether every byte value is about as common as any other, so that short matches cannot pay.
fn is_noise(bytes: &[u8]) -> bool {
    /// The least bits for 64 bytes.
    const NOISE_BITS: u64 = 8 * 63;
    64 * entropy(&histogram(bytes)) >= NOISE_BITS * BIT * bytes.len() as u64
}

/// Codes blocks that have been searched, in any order, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Coder {
    pub(super) bridges: Bridges,
    pub(super) optimal: Optimal,
    pub(super) prices: Prices,
    sequences: Vec<Sequence>,
    /// A parse that competes with `sequences`.
    rival: Vec<Sequence>,
    /// The last block, with its coding and its parse.
    last: Option<(Tuning, Range<usize>, Coding)>,
    pub(super) last_sequences: Vec<Sequence>,
    writer: Writer,
}

impl Coder {
    /// An upper bound on the heap bytes held for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(level: &Level, window_len: usize) -> usize {
        let block_len = window_len.min(MAX_BLOCK_LEN);
        let parser = match level.lz.parser {
            Parser::Lazy { .. } => 0,
            Parser::Optimal { .. } => Bridges::memory_bound(block_len) + Optimal::memory_bound(block_len),
        };
        parser + BUFFERS.0 * block_len + BUFFERS.1
    }

    /// Its writer of bundles, which is free between blocks.
    pub(crate) fn bundle(&mut self) -> &mut BundleWriter {
        &mut self.writer.bundle
    }

    /// Appends the payload for the block of `window` that gave `found`, and returns an estimate of the cycles that it takes
    /// to decode. A payload depends on no other, so the caller may drop it.
    pub(crate) fn encode(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        (window, found): (&[u8], &mut Found),
        hints: Hints,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let Found { block: range, lists, sequences } = found;
        let block = Block { kernel, tuning, window: &window[..range.end], start: range.start, hints, lists };
        match tuning.level.lz.parser {
            Parser::Lazy { .. } => core::mem::swap(&mut self.sequences, sequences),
            Parser::Optimal { passes, .. } => {
                self.bridges.find(window, range.clone(), lists)?;
                let is_noise = is_noise(&block.window[block.start..]);
                let skip_shift = if is_noise { NOISE_SKIP_SHIFT } else { Laziness::SEED.skip_shift };
                let parser = Lazy::new(block.lists, Laziness { skip_shift, ..Laziness::SEED }, tuning, block.window);
                parser.parse(block.start, hints.breaks, &[], &mut self.sequences)?;
                self.run_passes(block, passes)?;
            }
        }
        let coding = self.writer.choose(block, block.parse(&self.sequences))?;
        if tuning.level.lz.extra_passes && tuning.favours_size() && !self.sequences.is_empty() {
            self.polish(block, coding)?;
        }
        let start = out.len();
        let mut cycles = self.writer.write(block, &mut self.sequences, coding, out)?;
        if tuning.level.lz.extra_passes && self.writer.wrote_adaptive() {
            cycles = self.rewrite_adaptive(block, coding, Best { start, cycles, out })?;
        }
        core::mem::swap(&mut self.sequences, &mut self.last_sequences);
        self.last = Some((tuning, block.start..block.window.len(), coding));
        Ok(cycles)
    }

    /// What the last block's parse spends on each of its parts, which end at `ends`. The unit is the same for all.
    pub(crate) fn prices_of_parts(&mut self, window: &[u8], ends: &[usize]) -> Result<Vec<u64>> {
        let (tuning, range, coding) = self.last.clone().expect("a block has been encoded");
        let parse = Parse { window: &window[..range.end], start: range.start, sequences: &self.last_sequences };
        self.prices.learn(parse, coding, &[], tuning, Pass::SETTLE.smoothing)?;
        let mut totals = try_collect(ends.iter().map(|_| 0))?;
        self.prices.add_up(parse, coding, ends, &mut totals);
        Ok(totals)
    }

    /// As [`Self::encode`], for a part of the last block. It starts from that block's parse, and searches no more.
    pub(crate) fn encode_part(
        &mut self,
        kernel: Kernel,
        (window, found): (&[u8], &Found),
        range: Range<usize>,
        hints: Hints,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let (tuning, whole, _) = self.last.clone().expect("a block has been encoded");
        let block =
            Block { kernel, tuning, window: &window[..range.end], start: range.start, hints, lists: &found.lists };
        cut_out(&self.last_sequences, whole.start, range, &mut self.sequences)?;
        if let Parser::Optimal { passes, .. } = tuning.level.lz.parser {
            self.run_passes(block, passes)?;
        }
        let coding = self.writer.choose(block, block.parse(&self.sequences))?;
        self.writer.write(block, &mut self.sequences, coding, out)
    }

    /// Parses again under `coding`, for as long as that makes the block cheaper.
    fn polish(&mut self, block: Block, coding: Coding) -> Result<()> {
        let mut least = self.writer.cost(block, &self.sequences, coding)?;
        for _ in 0..POLISHING_PASSES {
            self.rival.clear();
            self.rival.try_append(&self.sequences)?;
            self.improve(block, coding, &Pass::LAST)?;
            let cost = self.writer.cost(block, &self.sequences, coding)?;
            if cost >= least {
                core::mem::swap(&mut self.sequences, &mut self.rival);
                break;
            }
            least = cost;
        }
        Ok(())
    }

    /// Parses again at the prices of the adaptive coder, which wrote `best`. Keeps the cheaper payload, and gives its cycles.
    fn rewrite_adaptive(&mut self, block: Block, coding: Coding, mut best: Best) -> Result<u64> {
        let literals = LiteralCode { context: LiteralContext::None, ..coding.literals };
        for _ in 0..ADAPTIVE_PASSES {
            self.improve(block, Coding { literals, adaptive: true, ..coding }, &Pass::LAST)?;
        }
        let mut payload = Vec::new();
        let cycles = self.writer.write(block, &mut self.sequences, coding, &mut payload)?;
        best.consider(block.tuning, &payload, cycles)?;
        Ok(best.cycles)
    }

    /// Improves the parse with each of `passes`, for as long as it has matches to speak of.
    fn run_passes(&mut self, block: Block, passes: &[Pass]) -> Result<()> {
        for (index, pass) in passes.iter().enumerate() {
            let parse = block.parse(&self.sequences);
            let has_matches = parse.matched() >= parse.len() / MIN_MATCHED_SHARE;
            if !has_matches && (index > 0 || is_noise(&block.window[block.start..])) {
                break;
            }
            let may_add_passes = index == 0 && block.tuning.level.lz.extra_passes;
            let [(best_cost, best), (rival_cost, rival)] = self.writer.likely_codings(block, parse)?;
            if may_add_passes && has_matches && rival_cost - best_cost < best_cost / CLOSE_SHARE {
                self.improve_under_either(block, [best, rival], pass)?;
            } else {
                self.improve(block, best, pass)?;
            }
            if may_add_passes && block.parse(&self.sequences).matched() > LONG_MEAN_MATCH * self.sequences.len() {
                for _ in 0..SETTLING_PASSES {
                    let [(_, coding), _] = self.writer.likely_codings(block, block.parse(&self.sequences))?;
                    self.improve(block, coding, &Pass::SETTLE)?;
                }
            }
        }
        Ok(())
    }

    /// A parse favours the literal code that priced it, so each of `codings` gets a parse of its own. Keeps the cheaper.
    fn improve_under_either(&mut self, block: Block, codings: [Coding; 2], pass: &Pass) -> Result<()> {
        self.rival.clear();
        self.rival.try_append(&self.sequences)?;
        let mut costs = [0; 2];
        for (cost, coding) in costs.iter_mut().zip(codings) {
            core::mem::swap(&mut self.sequences, &mut self.rival);
            self.improve(block, coding, pass)?;
            *cost = self.writer.cost(block, &self.sequences, coding)?;
        }
        if costs[0] <= costs[1] {
            core::mem::swap(&mut self.sequences, &mut self.rival);
        }
        Ok(())
    }

    /// Replaces the parse with an optimal one, priced by its statistics under `coding`.
    fn improve(&mut self, block: Block, coding: Coding, pass: &Pass) -> Result<()> {
        let Block { window, start, hints, tuning, lists, .. } = block;
        self.prices.learn(block.parse(&self.sequences), coding, hints.breaks, tuning, pass.smoothing)?;
        let job = Job { window, start, lists, bridges: &self.bridges, prices: &self.prices, coding, beam: pass.beam };
        self.optimal.parse(job, &mut self.sequences)
    }
}
