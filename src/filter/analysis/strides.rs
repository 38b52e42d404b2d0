//! Cuts data where its stride changes, or where the columns of its records do.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::strides::{MAX_LAG, SLICE_LEN, count_equal};

use crate::Result;
use crate::buffer::{Grow, try_collect};
use crate::cost::{self, BIT};
use crate::format::MIN_BLOCK_LEN;
use crate::tuning::{Tuning, cycles};

/// Every stride to 24, even ones to 48, multiples of 4 to 128 and of 8 to 256.
const STRIDES: [u16; 72] = {
    let (mut strides, mut index) = ([1; 72], 1);
    while index < strides.len() {
        let last = strides[index - 1];
        strides[index] = last
            + if last < 24 {
                1
            } else if last < 48 {
                2
            } else if last < 128 {
                4
            } else {
                8
            };
        index += 1;
    }
    strides
};

/// The score of a byte that equals the one a stride before. A stride loses as much in each slice for each doubling.
const EQUAL_BYTE: i32 = 8;

/// What a change of stride must gain, and what a stride must gain in each slice over the mean of all.
const CHANGE_SCORE: i32 = 64 * EQUAL_BYTE;
const NO_STRIDE_MARGIN: i32 = 6 * EQUAL_BYTE;

/// A state that has held for this many slices is likely to go on.
const STEADY_SLICES: usize = 16;

/// What a cut must save in saying which bytes hold steady. It stands for the tables of one more block.
const CUT_BITS: u64 = 300;
const CUT_BITS_PER_COLUMN: u64 = 35;

/// Cuts fall between groups of records. Longer segments have longer groups.
const MAX_GROUPS: usize = 512;

/// A part of the data that has one stride, or none.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub(super) range: Range<usize>,
    pub(super) stride: Option<usize>,
}

/// The equal bytes at each stride in the slice that ends at `end`, and their mean score.
fn resemblance(kernel: Kernel, src: &[u8], end: usize) -> ([u16; STRIDES.len()], i32) {
    let mut counts = [0; STRIDES.len()];
    if let Some(bytes) = src[..end].last_chunk() {
        count_equal(kernel, bytes, &STRIDES, &mut counts);
    }
    (counts, counts.iter().map(|&count| i32::from(count)).sum::<i32>() * EQUAL_BYTE / STRIDES.len() as i32)
}

/// The shortest stride that divides `STRIDES[best]` and stands out nearly as much. Slow changes in some column make
/// the multiples of a stride look better than itself. Runs of a byte have no stride.
fn simplest(kernel: Kernel, src: &[u8], range: Range<usize>, best: usize) -> Option<usize> {
    let mut excess = [0; STRIDES.len()];
    for end in range.clone().step_by(SLICE_LEN.max(range.len() / 8)).map(|start| range.end.min(start + SLICE_LEN)) {
        let (counts, mean) = resemblance(kernel, src, end);
        excess.iter_mut().zip(counts).for_each(|(sum, count)| *sum += i32::from(count) * EQUAL_BYTE - mean);
    }
    let rivals = |&index: &usize| STRIDES[best].is_multiple_of(STRIDES[index]) && 5 * excess[index] >= 3 * excess[best];
    Some(STRIDES[(0..best).find(rivals).unwrap_or(best)].into()).filter(|&stride| stride > 1)
}

/// The state of having no stride. The others are indices into [`STRIDES`].
const NONE: usize = STRIDES.len();

/// The best paths through the slices so far, one for each state.
#[derive(Clone, Copy)]
struct Paths {
    /// How far each is behind the best, and the slice at which it entered its state.
    behind: [i32; NONE + 1],
    entered: [u32; NONE + 1],
}

impl Paths {
    /// Adds `times` slices from `slice` on, which all have this resemblance. Gives the best state, and where it was entered.
    #[inline(always)]
    fn advance(&mut self, slice: usize, (counts, mean): ([u16; NONE], i32), times: usize) -> (u8, u32) {
        const HANDICAPS: [i32; NONE] = {
            let (mut handicaps, mut index) = ([0; NONE], 0);
            while index < NONE {
                handicaps[index] = STRIDES[index].ilog2() as i32 * EQUAL_BYTE;
                index += 1;
            }
            handicaps
        };
        let Self { behind, entered } = self;
        for state in 0..=NONE {
            entered[state] = if behind[state] > CHANGE_SCORE { slice as u32 } else { entered[state] };
            behind[state] = CHANGE_SCORE.min(behind[state]);
        }
        behind[NONE] -= (mean + NO_STRIDE_MARGIN) * times as i32;
        // A score above a state, so that the least is the first of the best.
        let mut least = behind[NONE] << 8 | NONE as i32;
        for state in 0..NONE {
            behind[state] += (HANDICAPS[state] - i32::from(counts[state]) * EQUAL_BYTE) * times as i32;
            least = least.min(behind[state] << 8 | state as i32);
        }
        behind.iter_mut().for_each(|behind| *behind -= least >> 8);
        (least as u8, entered[usize::from(least as u8)])
    }
}

/// Finds segments, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Strides {
    /// For each slice, the best state after it and the slice at which that state was entered.
    trail: Vec<(u8, u32)>,
    /// For each group of records and each column, the bytes so far that equal those of the record before.
    steady: Vec<u32>,
}

impl Strides {
    /// Appends segments that cover `src[range]`: the best path through the slices, with a cost for each change of stride.
    pub(super) fn segment(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        src: &[u8],
        range: Range<usize>,
        out: &mut Vec<Segment>,
    ) -> Result<()> {
        let first = range.start.max(MAX_LAG);
        let (count, step) = (range.end.saturating_sub(first) / SLICE_LEN, tuning.level.analysis.steady_step);
        self.trail.try_restart(count)?;
        kernel.specialised(
            #[inline(always)]
            || {
                let mut paths = Paths { behind: [0; _], entered: [0; _] };
                // The slices before this one are all examined.
                let mut examined = 0;
                while self.trail.len() < count {
                    let slice = self.trail.len();
                    let steady = self.trail.last().copied().filter(|last| {
                        slice >= examined.max(last.1 as usize + STEADY_SLICES) && step > 1 && slice + step <= count
                    });
                    let (before, ahead) = (paths, if steady.is_some() { step } else { 1 });
                    let best =
                        paths.advance(slice, resemblance(kernel, src, first + (slice + ahead) * SLICE_LEN), ahead);
                    if steady.is_some_and(|steady| steady != best) {
                        (paths, examined) = (before, slice + 2 * step);
                    } else {
                        self.trail.resize(slice + ahead, best);
                    }
                }
            },
        );

        let (mut slices, mut end, from) = (self.trail.len(), range.end, out.len());
        while end > range.start {
            let (state, entered) = slices.checked_sub(1).map_or((NONE as u8, 0), |last| self.trail[last]);
            slices = entered as usize;
            let start = if slices == 0 { range.start } else { first + slices * SLICE_LEN };
            let stride = (usize::from(state) < NONE).then(|| simplest(kernel, src, start..end, state.into())).flatten();
            match out[from..].last_mut() {
                Some(later) if later.stride == stride => later.range.start = start,
                _ => out.try_push(Segment { range: start..end, stride })?,
            }
            end = start;
        }
        out[from..].reverse();
        Ok(())
    }

    /// Appends the places in `src[range]` where records of `stride` bytes change in which columns hold steady.
    pub(super) fn cuts(
        &mut self,
        tuning: Tuning,
        src: &[u8],
        range: Range<usize>,
        stride: usize,
        cuts: &mut Vec<usize>,
    ) -> Result<()> {
        let rows = SLICE_LEN.div_ceil(stride).max(range.len() / stride / MAX_GROUPS);
        let first = range.start.max(stride);
        let groups = range.end.saturating_sub(first) / (rows * stride);
        self.steady.try_refill((groups + 1) * stride, 0)?;
        let mut equal = [0u8; MAX_LAG];
        // Whole records are compared many at a time, so that the loop is vectorised whatever the stride.
        let span = MAX_LAG / stride * stride;
        for group in 0..groups {
            let (before, sums) = self.steady[group * stride..].split_at_mut(stride);
            sums[..stride].copy_from_slice(before);
            let start = first + group * rows * stride;
            for batch in (start..start + rows * stride).step_by(span * 255) {
                let end = (start + rows * stride).min(batch + span * 255);
                equal.fill(0);
                for (bytes, earlier) in src[batch..end].chunks(span).zip(src[batch - stride..].chunks(span)) {
                    equal.iter_mut().zip(bytes.iter().zip(earlier)).for_each(|(sum, (a, b))| *sum += u8::from(a == b));
                }
                for row in equal[..span].chunks(stride) {
                    sums.iter_mut().zip(row).for_each(|(sum, &count)| *sum += u32::from(count));
                }
            }
        }

        let cost = |from: usize, to: usize| -> u64 {
            let total = ((to - from) * rows) as u32;
            let columns = self.steady[to * stride..][..stride].iter().zip(&self.steady[from * stride..]);
            columns.map(|(after, before)| cost::entropy(&[after - before, total - (after - before)])).sum()
        };
        // Neighbouring groups are merged, the most alike first, by a sweep for each of a rising series of costs for a cut.
        let cut_cost = (CUT_BITS + CUT_BITS_PER_COLUMN * stride as u64) * BIT
            + tuning.time_cost(cycles::analysis::records_block(stride));
        let mut parts: Vec<(Range<usize>, u64)> =
            try_collect((0..groups).map(|group| (group..group + 1, cost(group, group + 1))))?;
        for cut_cost in [cut_cost / 16, cut_cost / 4, cut_cost / 2, cut_cost, cut_cost] {
            parts.dedup_by(|next, part| {
                let joined = cost(part.0.start, next.0.end);
                let merges = joined < part.1 + next.1 + cut_cost;
                if merges {
                    *part = (part.0.start..next.0.end, joined);
                }
                merges
            });
        }
        let places = parts.iter().skip(1).map(|part| first + part.0.start * rows * stride);
        cuts.try_extend(places.filter(|place| range.end - place >= MIN_BLOCK_LEN))
    }
}

/// The best place within a slice of `place` for a change from records of `strides[0]` to records of `strides[1]`.
///
/// Each side's bytes are compared with a record of its own from a slice away, so a mere shift in phase shows too. Both
/// regions must reach `2 * SLICE_LEN` from `place`.
pub(super) fn refine(src: &[u8], place: usize, strides: [Option<usize>; 2]) -> usize {
    const REACH: usize = SLICE_LEN - 1;
    let around = &src[place - REACH..place + REACH];
    let before = strides[0].map(|stride| (&src[place - REACH - stride..place - REACH], 0));
    let after = strides[1].map(|stride| (&src[place + REACH..][..stride], stride - 2 * REACH % stride));
    let mut votes = [0; 2 * REACH];
    for (record, sign) in [(before, 1), (after, -1)] {
        let Some((record, phase)) = record else { continue };
        let record = record.iter().cycle().skip(phase);
        votes.iter_mut().zip(around.iter().zip(record)).for_each(|(vote, (a, b))| *vote += sign * i8::from(a == b));
    }
    // Against data with no stride, the votes are all of one sign, and count from their mean.
    let mean = if strides.contains(&None) { votes.iter().map(|&vote| i32::from(vote)).sum() } else { 0 };
    let sums = votes.iter().scan(0, |sum, &vote| {
        *sum += i32::from(vote) * 2 * REACH as i32 - mean;
        Some(*sum)
    });
    sums.zip(place - REACH + 1..).max().map_or(place, |best| best.1)
}
