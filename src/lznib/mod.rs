//! Levels 1 and 2: LZ77 in nibbles and bytes, with no entropy coding, after Charles Bloom's post on Oodle LZNIB.
//!
//! Only two of the three actions can follow any action, so one nibble names the action and most lengths, and a
//! threshold divides its values between the two. The post writes everything to one stream. Here controls, lengths,
//! literals and offsets each have their own, so that no read waits for another and the decoder need not branch.

mod greedy;
mod optimal;
#[cfg(test)]
mod tests;
mod timing;
mod writer;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lznib::{self, Block, Controls, MIN_REPEAT, Offsets, Sizes};

use crate::bytes::ByteReader;
use crate::cost::Tuning;
use crate::lz::MAX_BLOCK_LEN;
use crate::{Damage, Result};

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

/// Encodes the blocks of one window after another, and keeps its buffers. Used like [`crate::lz::Encoder`].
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
    pub(crate) fn memory_bound(level: u8, window_len: usize) -> usize {
        /// In the writer's streams a sequence has two controls, two lengths, a head and a tail.
        const WRITTEN: usize = 2 + 6 + 2 + 2;
        let most_sequences = window_len.min(MAX_BLOCK_LEN) / (1 + MIN_REPEAT as usize) + 4;
        let parser = if level == 1 { greedy::Greedy::memory_bound } else { optimal::Optimal::memory_bound };
        parser(window_len) + 2 * most_sequences * (size_of::<Sequence>() + WRITTEN)
    }

    /// Forgets everything, ready for a new window of `window_len` bytes.
    pub(crate) fn reset(&mut self, tuning: Tuning, window_len: usize) -> Result<()> {
        self.thresholds = Thresholds::default();
        self.optimal_tuning = (tuning.level > 1).then_some(tuning);
        match self.optimal_tuning {
            Some(_) => self.optimal.reset(window_len),
            None => self.greedy.reset(window_len),
        }
    }

    /// Appends the payload for `window[block]`, and returns an estimate of the cycles that it takes to decode.
    ///
    /// Blocks come in ascending order, perhaps with gaps. A payload depends on no other, so the caller may drop it.
    pub(crate) fn encode_block(&mut self, window: &[u8], block: Range<usize>, out: &mut Vec<u8>) -> Result<u64> {
        let sequences = &mut self.sequences;
        sequences.clear();
        self.thresholds = match self.optimal_tuning {
            Some(tuning) => self.optimal.parse(tuning, self.thresholds, window, block.clone(), sequences)?,
            None => {
                self.greedy.parse(window, block.clone(), sequences)?;
                writer::best_thresholds(sequences)
            }
        };
        self.writer.write(self.thresholds, &window[block.clone()], sequences, out)?;
        Ok(timing::block(sequences, block.len()))
    }
}

/// Decodes the payload `src` into `window[start..]`. Matches may reach the start of `window`.
pub(crate) fn decode_block(kernel: Kernel, src: &[u8], window: &mut [u8], start: usize) -> Result<()> {
    let mut header = ByteReader::new(src);
    let thresholds = u32::from(header.byte()?);
    let controls = Controls::new(thresholds >> 4, thresholds & 0xF).ok_or(Damage::Header)?;
    let near = header.byte()?;
    let offsets = Offsets::new(near >> 4, near & 0xF, header.byte()?);
    let mut size = || header.length(src.len());
    let sizes = Sizes { literals: size()?, lengths: size()?, tails: size()?, heads: size()? };
    let block = Block::new(controls, offsets, sizes, header.rest()).ok_or(Damage::Header)?;
    lznib::decode(kernel, &block, window, start).ok_or(Damage::Sequence.into())
}
