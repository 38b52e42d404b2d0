//! Encoding a block: parse it, pick its thresholds, and write it.

mod greedy;
mod optimal;
#[cfg(test)]
mod tests;
mod writer;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lznib::{Controls, MIN_REPEAT, Offsets};

use crate::Result;
use crate::format::MAX_BLOCK_LEN;
use crate::tuning::settings::LzNibParser;
use crate::tuning::{Tuning, cycles};

/// The offset of a repeat match that comes before any other match of its block.
const FIRST_OFFSET: u32 = 1;

/// A literal run, perhaps empty, and the match after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Sequence {
    literals: u32,
    len: u32,
    offset: u32,
}

/// How a block divides its control nibbles and its offsets' heads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Thresholds {
    controls: Controls,
    offsets: Offsets,
}

impl Default for Thresholds {
    /// The post's control thresholds, and half of the heads for near offsets.
    fn default() -> Self {
        const { Self { controls: Controls::new(8, 5).unwrap(), offsets: Offsets::new(8, 0, 16) } }
    }
}

/// Encodes the blocks of one window after another, and keeps its buffers. Used like [`crate::lz::encode::Encoder`].
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    /// The tuning of the optimal parser, or `None` for the greedy one.
    optimal_tuning: Option<Tuning>,
    /// Those of the last block, as a guess at the next one's.
    thresholds: Thresholds,
    greedy: greedy::Greedy,
    optimal: optimal::Optimal,
    sequences: Vec<Sequence>,
    writer: writer::Writer,
}

impl Encoder {
    /// An upper bound on the heap bytes that an encoder holds for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(parser: LzNibParser, window_len: usize) -> usize {
        /// In the writer's streams a sequence has two controls, two lengths, a head and a tail.
        const WRITTEN: usize = 2 + 6 + 2 + 2;
        let most_sequences = window_len.min(MAX_BLOCK_LEN) / (1 + MIN_REPEAT as usize) + 4;
        let tables = match parser {
            LzNibParser::Greedy => greedy::Greedy::memory_bound(window_len),
            LzNibParser::Optimal { .. } => optimal::Optimal::memory_bound(window_len),
        };
        tables + 2 * most_sequences * (size_of::<Sequence>() + WRITTEN)
    }

    /// Forgets everything, ready for a new window of `window_len` bytes.
    pub(crate) fn reset(&mut self, tuning: Tuning, window_len: usize) -> Result<()> {
        self.thresholds = Thresholds::default();
        if let Some(LzNibParser::Optimal { depth }) = tuning.level.lznib {
            self.optimal_tuning = Some(tuning);
            self.optimal.reset(depth, window_len)
        } else {
            self.optimal_tuning = None;
            self.greedy.reset(window_len)
        }
    }

    /// Appends the payload for `window[block]`, and returns an estimate of the cycles that it takes to decode.
    ///
    /// Blocks come in ascending order, perhaps with gaps. A payload depends on no other, so the caller may drop it.
    pub(crate) fn encode_block(
        &mut self,
        kernel: Kernel,
        window: &[u8],
        block: Range<usize>,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let sequences = &mut self.sequences;
        sequences.clear();
        self.thresholds = match self.optimal_tuning {
            Some(tuning) => self.optimal.parse(tuning, self.thresholds, window, block.clone(), sequences)?,
            None => {
                kernel.specialised(
                    #[inline(always)]
                    || self.greedy.parse(window, block.clone(), sequences),
                )?;
                writer::best_thresholds(sequences, sequences.len() / greedy::THRESHOLD_SAMPLE + 1)
            }
        };
        kernel.specialised(
            #[inline(always)]
            || {
                self.writer.write(self.thresholds, &window[block.clone()], sequences, out)?;
                Ok(block_cycles(sequences, block.len()))
            },
        )
    }
}

/// The cycles that a block of `len` bytes takes to decode.
#[inline(always)]
fn block_cycles(sequences: &[Sequence], len: usize) -> u64 {
    use cycles::lznib::{BYTES_PER_CYCLE, copy, literal_run, source};
    let time = |&Sequence { literals, len, offset }: &Sequence| literal_run(literals) + copy(len) + source(offset, len);
    u64::from(sequences.iter().map(time).sum::<u32>()) + len as u64 / BYTES_PER_CYCLE
}
