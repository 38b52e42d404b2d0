//! Finds the fields of a block's records: the cheapest cycle of fields around the record, which also says where one
//! starts. High levels price the likeliest fields again, by a trial parse.
//!
//! A sample misjudges two things. It cannot see what the contexts of plain bytes save, and it has too few records to show
//! all that a search finds. So there are rival plans that lean each way.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::records::{MAX_COMPONENTS, token};

use super::FieldPlan;
use super::column::{LOAD_MARGIN, for_components};
use super::copies::Copies;
use super::parse::{Choice, Parser, token_width};
use super::sample::{Candidate, LONG_RUN_ROWS, SHORT_RUN_ROWS, Sample};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::BIT;
use crate::tuning::estimate::sampled_stream;
use crate::tuning::settings::Records;
use crate::tuning::{Tuning, cycles};

/// Fewer records than this are not worth a plan.
const MIN_ROWS: usize = 8;

/// Says which fields a plan may have.
type Rule = fn(&FieldPlan) -> bool;

const ANY: Rule = |_| true;

/// The rules of the rival plans: wide numbers wherever the bytes change, no search, and a search wherever they change.
const RIVALS: [Rule; 3] = [
    |field| field.shape.size > 1 || field.predictor == token::COPY,
    |field| !field.search,
    |field| field.search || field.predictor == token::COPY,
];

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
fn cheapest_paths(candidates: &[Vec<Candidate>], start: usize, allows: Rule) -> Vec<(u64, Option<&Candidate>)> {
    let mut paths = alloc::vec![(u64::MAX, None); candidates.len() + 1];
    paths[0].0 = 0;
    for (len, here) in candidates[start..].iter().chain(&candidates[..start]).enumerate() {
        for candidate in here.iter().filter(|candidate| allows(&candidate.field)) {
            let cost = paths[len].0.saturating_add(candidate.cost);
            if let Some(path) = paths.get_mut(len + candidate.field.shape.width()).filter(|path| cost < path.0) {
                *path = (cost, Some(candidate));
            }
        }
    }
    paths
}

/// The cheapest fields that cover a record once, in order. Some field starts within the widest one's width.
fn cheapest_cycle(candidates: &[Vec<Candidate>], allows: Rule) -> Vec<Candidate> {
    let mut len = candidates.len();
    let all = (0..len.min(4 * MAX_COMPONENTS)).map(|start| cheapest_paths(candidates, start, allows));
    let paths = all.min_by_key(|paths| paths[len].0).unwrap_or_default();
    let mut cycle = Vec::new();
    while let Some(&candidate) = paths[len].1.filter(|_| paths[len].0 < u64::MAX) {
        cycle.insert(0, candidate);
        len -= candidate.field.shape.width();
    }
    cycle
}

/// Makes plans, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Planner {
    copies: Copies,
    parser: Parser,
    choices: Vec<Choice>,
}

impl Planner {
    /// The plans worth coding for `window[block]` as records of `stride` bytes, likeliest first. There are none if it holds
    /// too few records.
    pub(super) fn plans(
        &mut self,
        tuning: Tuning,
        effort: Records,
        stride: usize,
        window: &[u8],
        block: Range<usize>,
    ) -> Result<Vec<Plan>> {
        // What precedes the block predicts its first record badly, and would add a rare symbol to every table.
        let first = (block.start + stride).max(2 * stride + LOAD_MARGIN);
        let rows = block.end.saturating_sub(first) / stride;
        if rows < MIN_ROWS {
            return Ok(Vec::new());
        }
        let wanted = (rows / effort.sample_share).clamp(effort.sample_rows.0, effort.sample_rows.1);
        let wanted = wanted.min((rows / effort.least_sample_share).max(SHORT_RUN_ROWS));
        let sample = Sample::new(tuning, window, first, stride, rows, (wanted, SHORT_RUN_ROWS))?;
        let candidates = sample.candidates(&mut self.copies, effort)?;
        let unplanned = (block.len() - rows * stride) as u64 * 8 * BIT;
        let plan_of = |cycle: &[Candidate]| {
            let with_step = |&Candidate { offset, mut field, .. }| {
                field.shape.step =
                    for_components!(field.shape.components, sample.step(&sample.column(offset, field.shape)));
                field
            };
            let cost = cycle.iter().map(|candidate| candidate.cost).sum::<u64>() + unplanned;
            cycle.first().map(|start| Plan {
                first: first + start.offset,
                stride,
                fields: cycle.iter().map(with_step).collect(),
                cost,
            })
        };

        let (cycle, mut plans) = (cheapest_cycle(&candidates, ANY), Vec::new());
        if effort.trials_per_word > 0 {
            let long_runs = Sample::new(tuning, window, first, stride, rows, (wanted, LONG_RUN_ROWS))?;
            plans.extend(plan_of(&cheapest_cycle(&self.finalists(&long_runs, effort, &candidates, &cycle)?, ANY)));
        }
        let Some(best) = plan_of(&cycle) else { return Ok(plans) };
        let limit = best.cost + best.cost / 100 * effort.rival_percent;
        let rivals = RIVALS.into_iter().filter(|_| effort.rival_percent > 0);
        for plan in [best].into_iter().chain(rivals.filter_map(|rule| plan_of(&cheapest_cycle(&candidates, rule)))) {
            if plan.cost <= limit
                && plans.iter().all(|other| (other.first, &other.fields) != (plan.first, &plan.fields))
            {
                plans.push(plan);
            }
        }
        Ok(plans)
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
        let paths: Vec<_> = (0..stride).map(|start| cheapest_paths(candidates, start, ANY)).collect();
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
            // Each shape stands once, in its cheaper form. A trial will search it anyway.
            let mut alike =
                candidates[candidate.offset].iter().filter(|other| other.field.shape == candidate.field.shape);
            if alike.any(|other| (other.cost, other.field.search) < (candidate.cost, candidate.field.search)) {
                continue;
            }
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
