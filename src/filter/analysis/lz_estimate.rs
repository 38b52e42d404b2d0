//! What LZ would make of each part of a chunk, from a quick greedy parse.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::lz::common_len;
use recip_kernels::strides::SLICE_LEN;

use crate::Result;
use crate::buffer::Grow;
use crate::cost::{self, BIT};
use crate::filter::encode::CELL_LEN;
use crate::matcher::hash;
use crate::tuning::settings::Analysis;
use crate::tuning::{Tuning, cycles};

/// The bits of a match, besides those of its offset.
const MATCH_BITS: u32 = 9;

/// The parse steps one byte further after each run of this many misses.
const MISSES_PER_STEP: usize = 16;

/// In a slice that is not parsed, one place in this many is remembered. It is odd, so that it suits any stride.
const RECORDING_STEP: usize = 3;

/// The logarithm of the most places that the parse remembers.
const NEAR_BITS: u32 = 15;

/// What the parse found in one slice.
#[derive(Clone, Copy, Debug, Default)]
struct Tokens {
    literals: u32,
    matches: u32,
    offset_bits: u32,
}

/// The estimated cost of any range of a chunk under LZ.
#[derive(Debug, Default)]
pub(super) struct LzEstimate {
    /// For each hash, a recent place and the four bytes there.
    near: Vec<[u32; 2]>,
    /// For each hash, the start of a slice. This finds the long repeats that `near` has forgotten.
    far: Vec<u32>,
    /// The cost of all the slices before each one.
    cost_before: Vec<u64>,
}

fn word(src: &[u8], position: usize) -> u64 {
    src.get(position..position + 8).and_then(<[u8]>::first_chunk).map_or(0, |&bytes| u64::from_le_bytes(bytes))
}

/// Whether `src[range]` equals the bytes `offset` before it.
fn repeats(src: &[u8], range: Range<usize>, offset: usize) -> bool {
    (1..=range.start).contains(&offset)
        && common_len(&src[..range.end], range.start - offset, range.start) == range.len()
}

impl LzEstimate {
    /// Estimates `src`.
    pub(super) fn measure(&mut self, tuning: Tuning, src: &[u8]) -> Result<()> {
        let Analysis { lz_percent: percent, parsed_share, .. } = tuning.level.analysis;
        self.near.try_refill(1 << src.len().ilog2().clamp(8, NEAR_BITS), [0; 2])?;
        self.far.try_refill((2 * src.len() / SLICE_LEN).next_power_of_two(), 0)?;
        self.cost_before.try_restart(src.len().div_ceil(SLICE_LEN) + 1)?;
        self.cost_before.push(0);
        let (mut total, mut far_offsets) = (0, [0; 2]);
        for start in (0..src.len()).step_by(CELL_LEN) {
            let cell = start..src.len().min(start + CELL_LEN);
            far_offsets = [far_offsets[1], self.far_offset(src, cell.clone()).unwrap_or(far_offsets[1])];
            let (mut counts, mut slices) = ([0; 256], [Tokens::default(); CELL_LEN / SLICE_LEN]);
            self.parse(&src[..cell.end], start, far_offsets, parsed_share, &mut counts, &mut slices);

            let literals = u64::from(counts.iter().sum::<u32>().max(1));
            let literal = (cost::entropy(&counts) / literals + tuning.time_cost(cycles::lz::LITERAL)).min(8 * BIT);
            for slice in &slices[..cell.len().div_ceil(SLICE_LEN)] {
                let bits = u64::from(slice.matches * MATCH_BITS + slice.offset_bits);
                let size = (u64::from(slice.literals) * literal + bits * BIT) * percent / 100;
                total += size
                    + tuning.time_cost(
                        u64::from(slice.matches) * cycles::lz::SEQUENCE
                            + SLICE_LEN as u64 / cycles::lz::BYTES_PER_CYCLE,
                    );
                self.cost_before.push(total);
            }
        }
        Ok(())
    }

    /// The offset at which the end of `cell` repeats earlier cells, if it does. Then remembers the cell's slices.
    fn far_offset(&mut self, src: &[u8], cell: Range<usize>) -> Option<usize> {
        let last_slot = self.far.len() - 1;
        let slot = |at: usize| {
            ((word(src, at).wrapping_mul(hash::SECOND) ^ word(src, at + 8)).wrapping_mul(hash::SECOND) >> 40) as usize
                & last_slot
        };
        // One of a slice's length of places lines up with the start of an earlier slice.
        let places = cell.end.saturating_sub(2 * SLICE_LEN).max(cell.start)..cell.end.saturating_sub(SLICE_LEN);
        let offset = places
            .map(|at| (at, at - self.far[slot(at)] as usize))
            .find(|&(at, offset)| repeats(src, at..at + SLICE_LEN, offset));
        cell.step_by(SLICE_LEN).for_each(|at| self.far[slot(at)] = at as u32);
        offset.map(|found| found.1)
    }

    /// Parses from `start` to the end of `src`, and counts the literals.
    fn parse(
        &mut self,
        src: &[u8],
        start: usize,
        far_offsets: [usize; 2],
        parsed_share: usize,
        counts: &mut [u32; 256],
        slices: &mut [Tokens],
    ) {
        let (shift, near) = (64 - self.near.len().ilog2(), &mut self.near[..]);
        let (mut position, mut misses, mut repeat) = (start.max(1), 0, 1);
        let slot_of = |bytes: u64| ((bytes << 24).wrapping_mul(hash::SECOND) >> shift) as usize;
        let mut sampled = None;
        for (index, (first, slice)) in (start..src.len()).step_by(SLICE_LEN).zip(slices).enumerate() {
            let end = src.len().min(first + SLICE_LEN);
            if position < end && far_offsets.iter().any(|&offset| repeats(src, first..end, offset)) {
                position = end;
            }
            if position >= end {
                continue;
            }
            if let Some(tokens) = sampled.filter(|_| index % parsed_share > 0 && end - first == SLICE_LEN) {
                // Later slices may still match this one.
                let step = RECORDING_STEP + 2 * (misses / MISSES_PER_STEP);
                while position < end {
                    let bytes = word(src, position);
                    near[slot_of(bytes)] = [position as u32, bytes as u32];
                    position += step;
                }
                *slice = tokens;
                continue;
            }
            let mut tokens = Tokens::default();
            while position < end {
                let bytes = word(src, position);
                let [found, held] = core::mem::replace(&mut near[slot_of(bytes)], [position as u32, bytes as u32]);
                let goes_on = word(src, position.saturating_sub(repeat)) as u32 == bytes as u32;
                if goes_on | (held == bytes as u32) {
                    let offset = if goes_on { repeat } else { position - found as usize };
                    tokens.matches += 1;
                    tokens.offset_bits += if goes_on { 0 } else { (offset | 1).ilog2() };
                    (repeat, misses) = (offset.max(1), 0);
                    position += common_len(src, position.saturating_sub(repeat), position).max(1);
                } else {
                    let step = 1 + misses / MISSES_PER_STEP;
                    counts[usize::from(bytes as u8)] += 1;
                    if step > 1 {
                        // Those stepped over count too, or a step that suits the stride would see only one column.
                        src[position + 1..].iter().take(step - 1).for_each(|&byte| counts[usize::from(byte)] += 1);
                    }
                    tokens.literals += step as u32;
                    (position, misses) = (position + step, misses + 1);
                }
            }
            (*slice, sampled) = (tokens, Some(tokens));
        }
    }

    /// The estimated cost of `range` of the chunk last measured, decode time included.
    pub(super) fn cost(&self, range: Range<usize>) -> u64 {
        let before = |position: usize| {
            let slice = &self.cost_before[position / SLICE_LEN..];
            slice[0]
                + slice.get(1).map_or(0, |next| (next - slice[0]) * (position % SLICE_LEN) as u64 / SLICE_LEN as u64)
        };
        before(range.end) - before(range.start)
    }
}
