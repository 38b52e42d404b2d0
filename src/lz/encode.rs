//! Encoding a block: find its matches and parse them, as often as the level allows.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use super::Hints;
use super::header::Coding;
use super::lazy::Lazy;
use super::levels::{Level, Pass, SEED, SETTLE, Strategy};
use super::matcher::{FarFinder, RowFinder, TreeFinder};
use super::optimal::{Job, Optimal};
use super::prices::Prices;
use super::sequence::Sequence;
use super::writer::{Block, Writer};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::Tuning;
use crate::lz::MAX_BLOCK_LEN;

/// Sequences, streams, samples, prices and the bundle's buffers, for each byte of a block and for any block.
const BUFFERS: (usize, usize) = (64, 2 << 20);
/// The mean length of matches from which a parse counts as sparse.
const SPARSE: usize = 20;
/// If a pass matches less than one byte in this many, more passes find nothing.
const BARREN: usize = 256;

/// Encodes the blocks of one window after another, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    /// What [`Encoder::reset`] was given.
    tuning: Option<Tuning>,

    rows: RowFinder,
    far: FarFinder,
    tree: TreeFinder,
    optimal: Optimal,
    prices: Prices,
    sequences: Vec<Sequence>,
    /// A parse that competes with `sequences`.
    rival: Vec<Sequence>,
    writer: Writer,
}

impl Encoder {
    /// An upper bound on the heap bytes that an encoder holds for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(level: u8, window_len: usize) -> usize {
        let block_len = window_len.min(MAX_BLOCK_LEN);
        let parser = match Level::new(level).strategy {
            Strategy::Lazy { row_bits, .. } => {
                RowFinder::memory_bound(window_len, row_bits) + FarFinder::memory_bound(window_len, block_len)
            }
            Strategy::Optimal { .. } => {
                TreeFinder::memory_bound(window_len, block_len) + Optimal::memory_bound(block_len)
            }
        };
        parser + BUFFERS.0 * block_len + BUFFERS.1
    }

    /// Forgets everything, ready for a new window of `window_len` bytes, at most 1 GiB.
    pub(crate) fn reset(&mut self, tuning: Tuning, window_len: usize) -> Result<()> {
        self.tuning = Some(tuning);
        match Level::new(tuning.level).strategy {
            Strategy::Lazy { row_bits, depth, .. } => {
                self.rows.reset(window_len, row_bits, depth)?;
                self.far.reset(window_len)
            }
            Strategy::Optimal { search, .. } => self.tree.reset(search, window_len),
        }
    }

    /// Appends the payload for `window[block]`, and returns an estimate of the cycles that it takes to decode.
    ///
    /// Blocks come in ascending order, perhaps with gaps, which later blocks may still match. A payload depends on no
    /// other, so the caller may drop it.
    pub(crate) fn encode_block(
        &mut self,
        kernel: Kernel,
        window: &[u8],
        range: Range<usize>,
        hints: Hints,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let tuning = self.tuning.expect("an encoder is reset before its first block");
        let level = Level::new(tuning.level);
        let block = Block { kernel, tuning, level, window: &window[..range.end], start: range.start, hints };
        match level.strategy {
            Strategy::Lazy { laziness, .. } => {
                let far = if range.start > 0 { self.far.find(window, range)? } else { &[] };
                let parser = Lazy::new(self.rows.rows(), laziness, tuning, block.window);
                parser.parse(block.start, hints.breaks, far, &mut self.sequences)?;
            }
            Strategy::Optimal { passes, .. } => {
                self.tree.find_block(window, range)?;
                let parser = Lazy::new((&self.tree, block.start), SEED, tuning, block.window);
                parser.parse(block.start, hints.breaks, &[], &mut self.sequences)?;
                for (index, pass) in passes.iter().enumerate() {
                    let parse = block.parse(&self.sequences);
                    if index > 0 && parse.matched() < parse.len() / BARREN {
                        break;
                    }
                    let codings = self.writer.likely_codings(block, parse)?;
                    let is_close =
                        codings[1].0 - codings[0].0 < codings[0].0 / 8 && parse.matched() >= parse.len() / BARREN;
                    if index == 0 && level.thorough && is_close {
                        // A parse favours the literal code that priced it, so each rival gets a parse of its own.
                        self.rival.clear();
                        self.rival.try_append(&self.sequences)?;
                        let [first, second] = codings.map(|(_, coding)| {
                            core::mem::swap(&mut self.sequences, &mut self.rival);
                            self.improve(block, coding, pass)?;
                            self.writer.cost(block, &self.sequences, coding)
                        });
                        if first? <= second? {
                            core::mem::swap(&mut self.sequences, &mut self.rival);
                        }
                    } else {
                        self.improve(block, codings[0].1, pass)?;
                    }
                    // Where matches are long, the statistics settle slowly and a pass is quick.
                    if index == 0
                        && level.thorough
                        && block.parse(&self.sequences).matched() > SPARSE * self.sequences.len()
                    {
                        for _ in 0..2 {
                            let [(_, coding), _] = self.writer.likely_codings(block, block.parse(&self.sequences))?;
                            self.improve(block, coding, &SETTLE)?;
                        }
                    }
                }
            }
        }
        self.writer.write(block, &mut self.sequences, out)
    }

    /// Replaces the parse with an optimal one, priced by its statistics under `coding`.
    fn improve(&mut self, block: Block, coding: Coding, pass: &Pass) -> Result<()> {
        let Block { window, start, hints, tuning, .. } = block;
        self.prices.learn(block.parse(&self.sequences), coding, hints.breaks, tuning, pass.smoothing)?;
        let job = Job { window, start, finder: &self.tree, prices: &self.prices, coding, beam: pass.beam };
        self.optimal.parse(job, &mut self.sequences)
    }
}
