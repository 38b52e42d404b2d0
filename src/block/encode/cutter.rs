//! Cuts a chunk into blocks, and decides between the filters and LZ.
//!
//! Analysis proposes a layout for a region, and each of its blocks is coded by it. A block that is far below the estimate
//! for LZ is written at once. Any other is *doubtful*, and waits with the unfiltered bytes around it until they make a
//! *span* as long as a block can be. LZ then codes the whole span, which shows what it really spends on each part. The
//! doubtful blocks that beat that are kept, if they and the LZ blocks between them cost less than the whole.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::choices::{Part, cheapest_choices};
use super::coders::{Blocks, Coded, sampled_entropy};
use super::history::is_close;
use crate::Result;
use crate::block::format::{Block, BlockType};
use crate::buffer::{Grow, try_collect};
use crate::cost::BIT;
use crate::filter::analysis::{Analysis, Region};
use crate::filter::encode::Layout;
use crate::format::{MAX_BLOCK_LEN, MIN_BLOCK_LEN};
use crate::progress::Reach;
use crate::tuning::cycles;

/// What the tables of one more LZ block add.
const LZ_BLOCK_BYTES: usize = 100;

/// A sample of records cannot see the distant references that the estimate for LZ counts on. So records are coded even if
/// their plan costs more than that estimate, up to this percentage of the bytes' order-0 entropy.
const EXPLAINED_PERCENT: u64 = 80;

/// The estimate for LZ leaves out tables, but no block that costs more than this percentage of it goes without a trial.
const MAX_CLEAR_PERCENT: u64 = 115;

/// A region's rival is tried again until one of the two has lost by one part in this many.
const RIVAL_MARGIN: u64 = 12;

/// The trials that are remembered, and the shortest block that says something about others.
const TRIALS: usize = 8;
const MIN_TRIAL_LEN: usize = 8 << 10;
/// A trial speaks for blocks whose costs for each byte differ from its own by at most one part in this many.
const LIKENESS_MARGIN: u64 = 10;

/// Where the quick parse leaves less than the first of these percentages of the order-0 entropy, the bytes are rich in
/// matches. Where it leaves more than the second, they have few.
const DENSITIES: Range<u64> = 65..100;
/// The same for textures, whose matches are short, and so gain little even where they are many.
const TEXTURE_DENSITIES: Range<u64> = 85..100;

/// The least that LZ is likely to cost on data of `layout` for which the quick parse gives `estimate`. That parse knows
/// neither literals as differences nor contexts by position, which gain most on arrays of numbers.
///
/// It also errs most where there are many matches to choose from. Given the block's `bytes`, the answer counts on that.
fn least_lz_cost(layout: Layout, estimate: u64, bytes: Option<&[u8]>) -> u64 {
    let (with_many, with_few) = match layout {
        Layout::Triangles(_) => (30, 90),
        Layout::Pcm(_) => (80, 100),
        Layout::Texture(_) => (80, 115),
        Layout::Image(_) => (40, 70),
        Layout::Records(_) => (40, 95),
    };
    let Some(bytes) = bytes else { return estimate / 100 * with_many };
    let Range { start: rich, end: poor } = if let Layout::Texture(_) = layout { TEXTURE_DENSITIES } else { DENSITIES };
    let density = (100 * estimate / sampled_entropy(bytes).max(1)).clamp(rich, poor);
    estimate / 100 * (with_many + (with_few - with_many) * (density - rich) / (poor - rich))
}

/// A change is judged by the estimates for this many bytes on each side, at places so far apart. The two must differ by
/// this percentage, and by half a bit a byte.
const CHANGE_SIDE: usize = 48 << 10;
const CHANGE_STEP: usize = 1 << 10;
const CHANGE_PERCENT: u64 = 35;

/// A filtered block that LZ may beat.
struct Doubtful {
    coded: Coded,
    layout: Layout,
}

/// What LZ really cost on a block, what the estimate had said, and what the filter cost.
#[derive(Clone, Copy)]
struct Trial {
    layout: Layout,
    len: usize,
    cost: u64,
    estimate: u64,
    filtered_cost: u64,
}

impl Trial {
    /// Whether a block is of the same sort as this one, to judge by its cost and its estimate for each byte.
    fn is_like(&self, coded: &Coded, estimate: u64) -> bool {
        [(self.estimate, estimate), (self.filtered_cost, coded.cost)].into_iter().all(|(own, other)| {
            let (own, other) = (own / self.len as u64, other / coded.range.len() as u64);
            own.abs_diff(other) <= own / LIKENESS_MARGIN
        })
    }

    /// What LZ would cost on another block, if the estimate erred there as it did here.
    fn corrected(&self, estimate: u64) -> u64 {
        (u128::from(estimate) * u128::from(self.cost) / u128::from(self.estimate.max(1))) as u64
    }
}

/// Cuts `range` into blocks of about equal length, at places that `align` allows.
fn blocks(mut range: Range<usize>, align: impl Fn(usize) -> usize) -> impl Iterator<Item = Range<usize>> {
    core::iter::from_fn(move || {
        let mut end = range.start + range.len().checked_div(range.len().div_ceil(MAX_BLOCK_LEN))?;
        if end < range.end {
            end = align(end).max(range.start + MIN_BLOCK_LEN);
        }
        Some(mem::replace(&mut range.start, end)..end)
    })
}

/// The place, within a block's reach of the start of `range`, where one asset seems to give way to another. A block has one
/// way to code its literals and one set of contexts, so it should not hold both.
fn sharpest_change(analysis: &Analysis, range: Range<usize>) -> Option<usize> {
    let places = range.start + CHANGE_SIDE..=range.end.checked_sub(CHANGE_SIDE)?.min(range.start + MAX_BLOCK_LEN);
    let change = |place: usize| {
        let [before, after] =
            [place - CHANGE_SIDE..place, place..place + CHANGE_SIDE].map(|side| analysis.lz_cost(side));
        (before.abs_diff(after), before.max(after), place)
    };
    let (step, higher, place) = places.step_by(CHANGE_STEP).map(change).max()?;
    (100 * step > higher * CHANGE_PERCENT && step > CHANGE_SIDE as u64 * BIT / 2).then_some(place)
}

/// A chunk that is being written.
pub(super) struct Cutter<'a> {
    blocks: Blocks<'a>,
    /// Without one, the caller has named the layout, and its filter is used wherever it can be.
    analysis: Option<&'a Analysis>,
    out: &'a mut Vec<u8>,
    reach: Reach<'a>,
    /// The bytes whose blocks are in `out`.
    written: usize,
    /// The time that they take to decode.
    cycles: u64,
    /// The doubtful blocks after those, in order.
    doubtful: Vec<Doubtful>,
    /// The latest first.
    trials: [Option<Trial>; TRIALS],
}

impl<'a> Cutter<'a> {
    pub(super) fn new(
        blocks: Blocks<'a>,
        analysis: Option<&'a Analysis>,
        out: &'a mut Vec<u8>,
        reach: Reach<'a>,
    ) -> Self {
        Self { blocks, analysis, out, reach, written: 0, cycles: 0, doubtful: Vec::new(), trials: [None; _] }
    }

    /// Takes the next region.
    pub(super) fn add(&mut self, mut region: Region) -> Result<()> {
        let Some(first) = region.layout else { return Ok(()) };
        for block in blocks(region.range.clone(), |position| first.align(position)) {
            (self.reach)(self.written)?;
            // The span that this block cannot join is settled first, since its trial may spare this one's.
            if !self.doubtful.is_empty() && block.end - self.written > MAX_BLOCK_LEN {
                self.write_up_to(block.start)?;
            }
            let Some((coded, layout)) = self.filtered(&mut region, block.clone())? else { continue };
            if self.wins_clearly(&coded, layout) && !is_close(self.blocks.history, &block) {
                self.write_up_to(block.start)?;
                self.write(&self.blocks.stored(block).cheaper(coded));
            } else if coded.cost < self.blocks.stored(block.clone()).cost {
                if block.end - self.written > MAX_BLOCK_LEN {
                    self.write_up_to(block.start)?;
                }
                self.doubtful.try_push(Doubtful { coded, layout })?;
            }
        }
        Ok(())
    }

    /// Writes all that is left. Returns the cycles that the chunk takes to decode.
    pub(super) fn finish(mut self) -> Result<u64> {
        self.write_up_to(self.blocks.src.len())?;
        Ok(self.cycles)
    }

    /// Codes `block` by the region's layout and by its rival, and gives the cheaper. A clear loser leaves the region.
    fn filtered(&mut self, region: &mut Region, block: Range<usize>) -> Result<Option<(Coded, Layout)>> {
        let mut best: Option<(Coded, Layout)> = None;
        for layout in [region.layout, region.rival].into_iter().flatten() {
            let Some(coded) = self.blocks.filtered(layout, block.clone(), self.limit(layout, &block))? else {
                continue;
            };
            best = Some(match best {
                None => (coded, layout),
                Some(other) => {
                    let (winner, loser) =
                        if coded.cost < other.0.cost { ((coded, layout), other) } else { (other, (coded, layout)) };
                    if loser.0.cost - winner.0.cost > winner.0.cost / RIVAL_MARGIN {
                        (region.layout, region.rival) = (Some(winner.1), None);
                    }
                    winner
                }
            });
        }
        Ok(best)
    }

    /// The cost above which a family need not finish `block`.
    fn limit(&self, layout: Layout, block: &Range<usize>) -> u64 {
        let Some(lz_cost) = self.analysis.map(|analysis| analysis.lz_cost(block.clone())) else { return u64::MAX };
        let most = lz_cost.saturating_mul(self.blocks.tuning.level.analysis.max_plan_ratio);
        match layout {
            Layout::Records(_) => {
                (sampled_entropy(&self.blocks.src[block.clone()]) / 100 * EXPLAINED_PERCENT).clamp(lz_cost, most)
            }
            _ => most,
        }
    }

    fn cut_cost(&self) -> u64 {
        self.blocks.tuning.cost(LZ_BLOCK_BYTES, cycles::lz::BLOCK)
    }

    /// Whether `coded` is so far below the estimate for LZ that the estimate's error cannot matter.
    fn wins_clearly(&self, coded: &Coded, layout: Layout) -> bool {
        let Some(analysis) = self.analysis else { return true };
        let (settings, estimate) = (self.blocks.tuning.level.analysis, analysis.lz_cost(coded.range.clone()));
        let by_trial = |trial: &Trial| trial.corrected(estimate) / 100 * settings.clear_percent_after_trial;
        let trials = self.trials.iter().flatten().filter(|trial| trial.layout == layout);
        let bytes = settings.trusts_few_matches.then(|| &self.blocks.src[coded.range.clone()]);
        let untried = (least_lz_cost(layout, estimate, bytes) / 100 * settings.clear_percent)
            .min(estimate / 100 * MAX_CLEAR_PERCENT);
        // A trial on unlike data can only call for more caution.
        let bound = match trials.clone().find(|trial| trial.is_like(coded, estimate)) {
            Some(trial) => by_trial(trial),
            None => trials.map(by_trial).fold(untried, u64::min),
        };
        let cut_cost = if self.written < coded.range.start { self.cut_cost() } else { 0 };
        coded.cost.saturating_add(cut_cost) <= bound
    }

    /// Writes the doubtful blocks and the unfiltered bytes, up to `end`.
    fn write_up_to(&mut self, end: usize) -> Result<()> {
        if let Some(last) = self.doubtful.last() {
            // What follows the last doubtful block joins its span if it fits, and else makes blocks of its own.
            let span_end = if end - self.written <= MAX_BLOCK_LEN { end } else { last.coded.range.end };
            self.write_span(self.written..span_end)?;
        }
        while let Some(mut block) = blocks(self.written..end, |position| position).next() {
            (self.reach)(self.written)?;
            block.end =
                self.analysis.and_then(|analysis| sharpest_change(analysis, block.start..end)).unwrap_or(block.end);
            let coded = self.blocks.unfiltered(block, 0)?;
            self.write(&coded);
        }
        Ok(())
    }

    /// Writes a span, which holds all the doubtful blocks.
    fn write_span(&mut self, span: Range<usize>) -> Result<()> {
        let doubtful = mem::take(&mut self.doubtful);
        let longest = doubtful.iter().max_by_key(|block| block.coded.range.len());
        let stride = longest.and_then(|block| block.layout.stride()).unwrap_or(0);
        let whole = self.blocks.unfiltered(span.clone(), stride)?;
        let mut mixed = Vec::new();
        if whole.kind != BlockType::Run {
            let mut start = span.start;
            for coded in self.winners(doubtful, &whole)? {
                if start < coded.range.start {
                    mixed.try_push(self.blocks.unfiltered_part(start..coded.range.start, stride)?)?;
                }
                start = coded.range.end;
                mixed.try_push(coded)?;
            }
            if start < span.end && !mixed.is_empty() {
                mixed.try_push(self.blocks.unfiltered_part(start..span.end, stride)?)?;
            }
        }
        let is_mixed = !mixed.is_empty() && mixed.iter().map(|coded| coded.cost).sum::<u64>() < whole.cost;
        if is_mixed { &mixed[..] } else { core::slice::from_ref(&whole) }.iter().for_each(|coded| self.write(coded));
        Ok(())
    }

    /// Those of `doubtful` that make the span cheapest, if each other part costs its share of `whole`, and each LZ block
    /// after the first its tables.
    fn winners(&mut self, doubtful: Vec<Doubtful>, whole: &Coded) -> Result<Vec<Coded>> {
        // Part `2 * i` lies before block `i`, which is part `2 * i + 1`. The last part lies after them all.
        let mut ends = Vec::new();
        doubtful.iter().try_for_each(|block| ends.try_append(&[block.coded.range.start, block.coded.range.end]))?;
        ends.try_push(whole.range.end)?;
        let cut_cost = self.cut_cost().min(whole.cost / 2);
        let shares = match doubtful[0].coded.range == whole.range {
            true => alloc::vec![0, whole.cost - cut_cost, 0],
            false => self.shares(whole.range.start, &ends, whole.cost - cut_cost)?,
        };
        for (block, &cost) in doubtful.iter().zip(shares.iter().skip(1).step_by(2)) {
            if let Some(analysis) = self.analysis.filter(|_| block.coded.range.len() >= MIN_TRIAL_LEN) {
                self.trials.rotate_right(1);
                self.trials[0] = Some(Trial {
                    layout: block.layout,
                    len: block.coded.range.len(),
                    cost,
                    filtered_cost: block.coded.cost,
                    estimate: analysis.lz_cost(block.coded.range.clone()),
                });
            }
        }

        let mut start = whole.range.start;
        let parts = ends.iter().zip(&shares).enumerate().filter(|&(_, (&end, _))| mem::replace(&mut start, end) < end);
        let parts = parts.map(|(part, (_, &lz_cost))| Part {
            lz_cost,
            filtered_cost: (part % 2 == 1).then(|| doubtful[part / 2].coded.cost),
        });
        let mut is_kept = cheapest_choices(&try_collect(parts)?, cut_cost)?.into_iter().flatten();
        try_collect(doubtful.into_iter().filter(|_| is_kept.next() == Some(true)).map(|block| block.coded))
    }

    /// Divides `total` among the parts of the last span, which starts at `start`, as LZ spends its bits on them.
    fn shares(&mut self, mut start: usize, ends: &[usize], total: u64) -> Result<Vec<u64>> {
        let mut shares = match self.analysis.filter(|_| !self.blocks.tuning.level.analysis.prices_parts) {
            Some(analysis) => {
                try_collect(ends.iter().map(|&end| analysis.lz_cost(mem::replace(&mut start, end)..end)))?
            }
            None => self.blocks.prices_of_parts(ends)?,
        };
        let sum = shares.iter().sum::<u64>().max(1);
        shares.iter_mut().for_each(|share| *share = (u128::from(*share) * u128::from(total) / u128::from(sum)) as u64);
        Ok(shares)
    }

    fn write(&mut self, coded: &Coded) {
        let Coded { ref range, kind, .. } = *coded;
        let payload = if kind == BlockType::Stored { &self.blocks.src[range.clone()] } else { &coded.payload };
        Block { kind, len: range.len(), payload }.write(range.end == self.blocks.src.len(), self.out);
        (self.written, self.cycles) = (range.end, self.cycles + coded.cycles);
    }
}
