//! Estimates which values of a sample a search would find again.
//!
//! A sample is far too short to hold the earlier copies of its values, which in a mesh may lie thousands of records back. So
//! one pass over the whole block notes, for each word of each sampled record, the last record that had the same word there.

use alloc::vec::Vec;

use super::column::Column;
use super::sample::Sample;
use crate::Result;
use crate::buffer::Grow;
use crate::matcher::{hash, load};
use crate::tuning::estimate::SIXTEENTHS;

/// What a copy costs besides the logarithm of its distance, and what it costs at the distance of the copy before.
const COPY_BITS: u32 = 3;
const SAME_DISTANCE_BITS: u32 = 1;

/// A mirror image repeats floats but for their signs, which cost this much more.
const SIGN_BITS: u32 = 2;
const SIGNS: u128 = 0x8000_0000_8000_0000_8000_0000_8000_0000;

/// No sample has more records than these bits can number.
const ROW_BITS: u32 = 13;

/// The bytes by which far copies are found, and the most bits of their hash.
const WORD_LEN: usize = 4;
const MAX_WORD_BITS: u32 = 16;

/// Finds the values that a sample repeats, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Copies {
    /// A hash above the number of a sampled record. Hashes differ from one field to the next, so it is cleared only for
    /// a new sample.
    near: Vec<u32>,
    /// The last record with each hash of a word and its offset.
    latest: Vec<u32>,
    /// The offsets in a record of the words that are looked for, and their length.
    words: Vec<usize>,
    word_len: usize,
    /// For each sampled record and each of `words`, how many records back it was probably last seen.
    far: Vec<u32>,
}

impl Copies {
    /// Gets ready for `sample`, whose numbers start at `phase` modulo `alignment`.
    pub(super) fn start(&mut self, sample: &Sample, (phase, alignment): (usize, usize), finds_far: bool) -> Result<()> {
        self.near.try_zero(4 * sample.scale.sample.next_power_of_two())?;
        self.words.clear();
        if !finds_far {
            return Ok(());
        }
        self.word_len = WORD_LEN.min(sample.stride);
        self.words.extend((phase % alignment..sample.stride).step_by(alignment));
        let bits = (sample.scale.whole * self.words.len()).ilog2().clamp(1, MAX_WORD_BITS - 1) + 1;
        self.latest.try_zero(1 << bits)?;
        self.far.try_restart(sample.scale.sample * self.words.len())?;
        let (mut scanned, signs) = (0, if alignment == 4 { SIGNS as u64 } else { 0 });
        for run in &sample.runs {
            for row in scanned..run.end {
                for &offset in &self.words {
                    let word = load(sample.window, sample.first + row * sample.stride + offset) & !signs;
                    let slot = hash::bytes(word << 8 | offset as u64, self.word_len as u32 + 1, bits);
                    let last = core::mem::replace(&mut self.latest[slot], row as u32);
                    if row >= run.start {
                        self.far.push(row as u32 - last);
                    }
                }
            }
            scanned = run.end;
        }
        Ok(())
    }

    /// The price of the records at `positions` when those that gain by it are copies, and the number of copies. `prices` are
    /// theirs otherwise.
    pub(super) fn price(&mut self, column: &Column, positions: &[usize], prices: &[u16]) -> (u64, usize) {
        let width = column.shape.width();
        let mask = u128::MAX >> (128 - 8 * width);
        let signed_at =
            |at: usize| column.window[at..].first_chunk().map_or(0, |&bytes| u128::from_le_bytes(bytes)) & mask;
        let signs = if column.shape.size == 4 { SIGNS } else { 0 };
        let value_at = |at: usize| signed_at(at) & !signs;
        let seed = (column.offset << 8 | width << 2 | usize::from(column.shape.size / 2)) as u128;
        let first_word = self.words.partition_point(|&offset| offset < column.offset);
        let words = first_word..self.words.partition_point(|&offset| offset + self.word_len <= column.offset + width);

        let (mut total, mut copies, mut last_back, last_slot) = (0, 0, 0, self.near.len() - 1);
        for (row, (&position, &price)) in positions.iter().zip(prices).enumerate() {
            let (at, price) = (position + column.offset, u32::from(price));
            let value = value_at(at);
            let hash = hash::wide(value ^ seed << 104);
            let entry = ((hash >> 32) as u32) << ROW_BITS | row as u32;
            let near = entry.wrapping_sub(core::mem::replace(&mut self.near[(hash >> 48) as usize & last_slot], entry));
            let near = (1..=row as u32)
                .contains(&near)
                .then(|| (position - positions[row - near as usize]) as u32 / column.stride as u32);
            let repeats =
                |back: u32| back > 0 && at.checked_sub(back as usize * column.stride).map(value_at) == Some(value);
            let back = if near == Some(1) {
                1
            } else if !words.is_empty() && repeats(last_back) {
                last_back
            } else if let Some(near) = near {
                near
            } else {
                words
                    .clone()
                    .map(|word| self.far[row * self.words.len() + word])
                    .find(|&back| repeats(back))
                    .unwrap_or(0)
            };
            let bits = match back {
                0 => u16::MAX.into(),
                1 => 0,
                _ if back == last_back => SAME_DISTANCE_BITS,
                _ => back.ilog2() + COPY_BITS,
            };
            let is_mirrored = signed_at(at - back as usize * column.stride) != signed_at(at);
            let bits = bits + u32::from(is_mirrored) * SIGN_BITS;
            let is_copy = bits * SIXTEENTHS.bit() <= price;
            total += u64::from(price.min(bits * SIXTEENTHS.bit()));
            copies += usize::from(is_copy);
            last_back = if is_copy && back > 1 { back } else { last_back };
        }
        (total, copies)
    }
}
