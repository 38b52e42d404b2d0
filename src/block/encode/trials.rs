//! Whether a filtered block beats LZ so clearly that LZ need not be tried, by the estimates and by earlier trials.

use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

use super::chunk::{Chunk, Coded, sampled_entropy};
use super::proposals::Proposal;
use crate::Result;
use crate::buffer::Grow;
use crate::filter::encode::Layout;

/// The estimate for LZ leaves out tables, but no block that costs more than this percentage of it goes without a trial.
const MAX_CLEAR_PERCENT: u64 = 115;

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

/// What LZ really cost on a block, what the estimate had said, and what the filter cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    /// The number of the span that it was made in, and where the block starts.
    place: (usize, usize),
    layout: Layout,
    len: usize,
    cost: u64,
    estimate: u64,
    filtered_cost: u64,
}

impl Trial {
    /// What it shows that LZ spent `cost` on a block of `span`, if that says something about others.
    pub(super) fn new(chunk: &Chunk, span: usize, Proposal { coded, layout }: &Proposal, cost: u64) -> Option<Self> {
        let (len, place) = (coded.range.len(), (span, coded.range.start));
        let estimate = chunk.analysis.filter(|_| len >= MIN_TRIAL_LEN)?.lz_cost(coded.range.clone());
        Some(Self { place, layout: *layout, len, cost, estimate, filtered_cost: coded.cost })
    }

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

/// The trials of one chunk.
#[derive(Default)]
pub(super) struct Trials {
    /// The latest first.
    known: [Option<Trial>; TRIALS],
    /// Those that must not count yet, since with more threads they might not have come in.
    early: Vec<Trial>,
}

impl Trials {
    /// Takes the trials out of `new`.
    pub(super) fn receive(&mut self, new: &mut Vec<Trial>) -> Result<()> {
        self.early.try_extend(new.drain(..))
    }

    /// Lets the trials of the first `spans` count. They must all have been received.
    pub(super) fn admit(&mut self, spans: usize) {
        self.early.sort_unstable_by_key(|trial| Reverse(trial.place));
        while let Some(trial) = self.early.pop_if(|trial| trial.place.0 < spans) {
            self.known.rotate_right(1);
            self.known[0] = Some(trial);
        }
    }

    fn of(&self, layout: Layout) -> impl Iterator<Item = &Trial> + Clone {
        self.known.iter().flatten().filter(move |trial| trial.layout == layout)
    }

    pub(super) fn knows(&self, layout: Layout) -> bool {
        self.of(layout).next().is_some()
    }

    /// Whether `proposal`, with `extra_cost`, is so far below the estimate for LZ that the estimate's error cannot matter.
    pub(super) fn wins_clearly(&self, chunk: &Chunk, proposal: &Proposal, extra_cost: u64) -> bool {
        let Proposal { ref coded, layout } = *proposal;
        let Some(analysis) = chunk.analysis else { return true };
        let (settings, estimate) = (chunk.tuning.level.analysis, analysis.lz_cost(coded.range.clone()));
        let by_trial = |trial: &Trial| trial.corrected(estimate) / 100 * settings.clear_percent_after_trial;
        let trials = self.of(layout);
        let bytes = settings.trusts_few_matches.then(|| &chunk.src[coded.range.clone()]);
        let untried = (least_lz_cost(layout, estimate, bytes) / 100 * settings.clear_percent)
            .min(estimate / 100 * MAX_CLEAR_PERCENT);
        // A trial on unlike data can only call for more caution.
        let bound = match trials.clone().find(|trial| trial.is_like(coded, estimate)) {
            Some(trial) => by_trial(trial),
            None => trials.map(by_trial).fold(untried, u64::min),
        };
        coded.cost.saturating_add(extra_cost) <= bound
    }
}
