//! Finds the fields of a block's records: the cheapest cycle of fields around the record, which also says where one
//! starts. High levels price the likeliest fields again, by a trial parse.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::records::{MAX_COMPONENTS, token};

use super::FieldPlan;
use super::column::{LOAD_MARGIN, for_components};
use super::parse::{Choice, Parser, token_width};
use super::sample::{Candidate, Sample};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::BIT;
use crate::tuning::estimate::sampled_stream;
use crate::tuning::settings::Records;
use crate::tuning::{Tuning, cycles};

/// Fewer records than this are not worth a plan.
const MIN_ROWS: usize = 8;

/// How a block is to be coded.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    /// The place in the window of the first record.
    pub(super) first: usize,
    pub(super) stride: usize,
    pub(super) fields: Vec<FieldPlan>,
    /// The estimated cost, decode time included.
    pub(super) cost: u64,
}

/// For each length up to the stride, the least cost of fields that cover so many bytes from `start`, and the last of
/// those fields. `candidates` are listed by offset.
fn cheapest_paths(candidates: &[Vec<Candidate>], start: usize) -> Vec<(u64, Option<&Candidate>)> {
    let mut paths = alloc::vec![(u64::MAX, None); candidates.len() + 1];
    paths[0].0 = 0;
    for (len, here) in candidates[start..].iter().chain(&candidates[..start]).enumerate() {
        for candidate in here {
            let cost = paths[len].0.saturating_add(candidate.cost);
            if let Some(path) = paths.get_mut(len + candidate.field.shape.width()).filter(|path| cost < path.0) {
                *path = (cost, Some(candidate));
            }
        }
    }
    paths
}

/// The cheapest fields that cover a record once, in order. Some field starts within the widest one's width.
fn cheapest_cycle(candidates: &[Vec<Candidate>]) -> Vec<Candidate> {
    let mut len = candidates.len();
    let all = (0..len.min(4 * MAX_COMPONENTS)).map(|start| cheapest_paths(candidates, start));
    let paths = all.min_by_key(|paths| paths[len].0).unwrap_or_default();
    let mut cycle = Vec::new();
    while let Some(&candidate) = paths[len].1 {
        cycle.insert(0, candidate);
        len -= candidate.field.shape.width();
    }
    cycle
}

/// Makes plans, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Planner {
    parser: Parser,
    choices: Vec<Choice>,
}

impl Planner {
    /// A plan for `window[block]` as records of `stride` bytes, if it holds enough of them.
    pub(super) fn plan(
        &mut self,
        tuning: Tuning,
        effort: Records,
        stride: usize,
        window: &[u8],
        block: Range<usize>,
    ) -> Result<Option<Plan>> {
        // What precedes the block predicts its first record badly, and would add a rare symbol to every table.
        let first = (block.start + stride).max(2 * stride + LOAD_MARGIN);
        let rows = block.end.saturating_sub(first) / stride;
        if rows < MIN_ROWS {
            return Ok(None);
        }
        let wanted = (rows / effort.sample_share).clamp(effort.sample_rows.0, effort.sample_rows.1);
        let sample = Sample::new(tuning, window, first, stride, rows, wanted)?;
        let candidates = sample.candidates()?;
        let mut cycle = cheapest_cycle(&candidates);
        if effort.trials_per_word > 0 {
            cycle = cheapest_cycle(&self.finalists(&sample, effort, &candidates, &cycle)?);
        }
        let with_step = |&Candidate { offset, mut field, .. }| {
            field.shape.step =
                for_components!(field.shape.components, sample.step(&sample.column(offset, field.shape)));
            field
        };
        let unplanned = (block.len() - rows * stride) as u64 * 8 * BIT;
        let cost = cycle.iter().map(|candidate| candidate.cost).sum::<u64>() + unplanned;
        let fields = cycle.iter().map(with_step).collect();
        Ok(cycle.first().map(|start| Plan { first: first + start.offset, stride, fields, cost }))
    }

    /// The fields of `cycle` and of the next best ones, by offset, priced by trials.
    fn finalists(
        &mut self,
        sample: &Sample,
        effort: Records,
        candidates: &[Vec<Candidate>],
        cycle: &[Candidate],
    ) -> Result<Vec<Vec<Candidate>>> {
        let stride = sample.stride;
        let paths: Vec<_> = (0..stride).map(|start| cheapest_paths(candidates, start)).collect();
        let rank = |candidate: &Candidate| {
            let (shape, width) = (candidate.field.shape, candidate.field.shape.width());
            let chosen = cycle.iter().any(|field| (field.offset, field.field.shape) == (candidate.offset, shape));
            let rest = paths[(candidate.offset + width) % stride][stride - width].0;
            // The cycles of narrow fields are many and alike, so a wide field is tried even if it is somewhat behind.
            let allowance = candidate.cost / 32 * u64::from(shape.size.ilog2());
            (!chosen, rest.saturating_add(candidate.cost - allowance))
        };
        let mut ranked = Vec::new();
        for &candidate in candidates.iter().flatten() {
            ranked.try_push((rank(&candidate), ranked.len(), candidate))?;
        }
        ranked.sort_unstable_by_key(|&(rank, index, _)| (rank, index));
        let mut finalists = alloc::vec![Vec::new(); stride];
        for (.., candidate) in ranked.into_iter().take(cycle.len() + effort.trials_per_word * stride.div_ceil(4)) {
            if !candidate.field.search {
                finalists[candidate.offset].push(candidate);
            }
            if candidate.field.predictor != token::COPY {
                finalists[candidate.offset].push(self.trial(sample, effort, candidate)?);
            }
        }
        Ok(finalists)
    }

    /// Prices a field by parsing the sample.
    fn trial(
        &mut self,
        sample: &Sample,
        effort: Records,
        Candidate { offset, field, .. }: Candidate,
    ) -> Result<Candidate> {
        let field = field.searched();
        let mut column = sample.column(offset, field.shape);
        column.shape.step = for_components!(field.shape.components, sample.step(&column));
        self.parser.reset(sample.scale.sample.ilog2() + 4)?;
        self.parser.clear_counts();
        for run in &sample.runs {
            self.choices.try_refill(run.len(), Choice { token: 0, distance: sample.stride as u32 })?;
            self.parser.parse(&column, field, effort.trial_search, run.start, false, &mut self.choices);
        }
        let (rows, tokens) = (sample.scale.sample, &self.parser.tokens.counts);
        let inexact = tokens[usize::from(token::SELECTOR_MASK) + 1..].iter().sum::<u32>() as usize;
        let components = &self.parser.symbols[..usize::from(field.shape.components)];
        let symbols = components.iter().map(|component| {
            sampled_stream(sample.tuning, &component.counts, |symbol| column.raw_width(symbol), sample.scale)
        });
        let cycles = field.cycles(rows, inexact) + cycles::records::SYMBOL * (rows + inexact * components.len()) as u64;
        let time = sample.scale.of(sample.tuning.time_cost(cycles));
        Ok(Candidate {
            offset,
            field,
            cost: sampled_stream(sample.tuning, tokens, token_width, sample.scale) + symbols.sum::<u64>() + time,
        })
    }
}
