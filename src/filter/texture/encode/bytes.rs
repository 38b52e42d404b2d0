//! Lays out the heads and the tails of the byte coding, and chooses their predictors.

use alloc::vec::Vec;

use recip_kernels::symbols::histogram;

use super::streams::{Job, Model, Span, Streams};
use super::waves::split_tail;
use crate::buffer::Grow;
use crate::filter::texture::format::head::{Head, Predictor};
use crate::filter::texture::format::plan::{Plan, Source};
use crate::filter::texture::format::tail::WAVES;
use crate::filter::texture::format::{HEAD, HeadContexts, TAIL};
use crate::scratch::Scratch;
use crate::tuning::cycles;
use crate::{Result, cost};

/// Predictors are compared on this many units of a part, in [`SAMPLE_STRIPS`] strips.
const SAMPLE_LEN: usize = 1024;
const SAMPLE_STRIPS: usize = 16;

/// Pairs of endpoints are left apart if that saves one part in this many, in heads of at most so many values.
const APART_MARGIN: u64 = 32;
const MAX_APART_VALUES: usize = 8;

impl Streams {
    /// Adds the streams of one side.
    pub(super) fn add<const U: usize>(&mut self, job: Job<U>, side: usize, mut scratch: Scratch) -> Result<()> {
        let Job { format, classes, routes, units, .. } = job;
        let plan = Plan::new((format, side, self.tail_flags), classes, routes, &mut scratch)?;
        let base = self.grow(plan.len())?;
        for (part, &header) in classes.headers(side).iter().enumerate() {
            let (positions, starts) = (routes.positions(side, part), plan.starts(part));
            self.part.try_resize(starts.len() * positions.len(), 0)?;
            if side == HEAD {
                self.split_head(format.head(header), units, positions)?;
            } else {
                split_tail(format.tail(header, self.tail_flags), units, positions, &mut self.part);
            }
            for (plane, &start) in self.part.chunks(positions.len().max(1)).zip(starts) {
                self.symbols[base + start as usize..][..plane.len()].copy_from_slice(plane);
            }
            self.cycles += cycles::texture::PART + cycles::texture::PART_UNIT * positions.len() as u64;
        }
        let use_contexts = side == TAIL || format.head_contexts() == HeadContexts::Part || self.is_drawn;
        (0..WAVES.into()).try_for_each(|wave| self.add_wave(&plan, wave, base, use_contexts))
    }

    fn add_wave(&mut self, plan: &Plan, wave: usize, base: usize, use_contexts: bool) -> Result<()> {
        let (symbols, contexts) = (&self.symbols[base..], &mut self.contexts[base..]);
        let mut starts = Vec::new();
        for plane in plan.planes(wave).filter(|plane| !plane.range.is_empty()) {
            starts.try_push(plane.range.start)?;
            match plane.contexts {
                Source::None => {}
                Source::Part(part) => contexts[plane.range].fill(part),
                Source::Symbols(source) => contexts[plane.range].copy_from_slice(&symbols[source]),
            }
        }
        starts.sort_unstable();
        for (number, range) in plan.streams(wave) {
            let first = self.breaks.len();
            let inside = starts.iter().filter(|&&start| range.start < start && start < range.end);
            self.breaks.try_extend(inside.map(|start| (start - range.start) as u32))?;
            let (symbols, breaks) = (base + range.start..base + range.end, first..self.breaks.len());
            let model = if use_contexts && plan.has_contexts(wave) { Model::Given } else { Model::Alone };
            self.spans.push(Span { number: number as u8, symbols, breaks, model });
        }
        Ok(())
    }

    /// Fills `part` with the heads' planes, under the best predictors.
    fn split_head<const U: usize>(&mut self, mut head: Head, units: &[[u8; U]], positions: &[u16]) -> Result<()> {
        head.recipe.split(units, positions, &mut self.part);
        let (done, first, len) = (head.recipe.steps().len(), self.predictors.len(), positions.len());
        let choose = |planes: &[u8], flag: u8| -> (u64, Vec<u8>) {
            let best: Vec<_> = (0..head.value_count).map(|plane| best_predictor(&head, plane, planes, len)).collect();
            let nibbles = best.chunks(2).map(|pair| pair[0].1.0 | flag | (pair[1].1.0 | flag) << 4);
            (best.iter().map(|choice| choice.0).sum(), nibbles.collect())
        };
        self.lifted.clear();
        self.lifted.try_append(&self.part)?;
        head.lifts().for_each(|step| step.apply(&mut self.lifted, len));
        let lifted = choose(&self.lifted, 0);
        let apart = (len >= SAMPLE_LEN / 4 && head.value_count <= MAX_APART_VALUES)
            .then(|| choose(&self.part, Predictor::APART));
        let apart = apart.filter(|apart| apart.0 < lifted.0 - lifted.0 / APART_MARGIN);
        self.is_drawn |= apart.is_some();
        self.predictors.extend(apart.unwrap_or(lifted).1);
        head.predict(&self.predictors[first..])?;
        head.recipe.steps()[done..].iter().for_each(|step| step.apply(&mut self.part, positions.len()));
        Ok(())
    }
}

/// Compares the predictors of one of `planes`, each of `len` symbols, on a sample. Returns the best and its cost.
fn best_predictor(head: &Head, plane: usize, planes: &[u8], len: usize) -> (u64, Predictor) {
    let strip_len = (SAMPLE_LEN / SAMPLE_STRIPS).min(len);
    let values = &planes[plane * len..][..len];
    let cost = |predictor: Predictor| {
        let reference = head.reference(plane, predictor).ok()?;
        let (mut sample, mut taken) = ([0; SAMPLE_LEN], 0);
        for start in (0..len).step_by(len.div_ceil(SAMPLE_STRIPS).max(strip_len).max(1)) {
            let strip = &mut sample[taken..][..strip_len.min(len - start)];
            strip.copy_from_slice(&values[start..][..strip.len()]);
            if let Some((reference, scale)) = reference {
                let others = &planes[usize::from(reference) * len + start..];
                strip.iter_mut().zip(others).for_each(|(value, &other)| *value = value.wrapping_sub(scale.of(other)));
            }
            for i in 1..strip.len() {
                strip[i - 1] = if predictor.is_delta() { strip[i].wrapping_sub(strip[i - 1]) } else { strip[i] };
            }
            taken += strip.len() - 1;
        }
        Some(sample_cost(&sample[..taken]))
    };
    let costs = Predictor::ALL.into_iter().filter_map(|predictor| Some((cost(predictor)?, predictor)));
    costs.min_by_key(|choice| choice.0).unwrap_or_default()
}

/// A large part gets a table of its own. A small one shares, so its symbols had better lie near zero like the others'.
fn sample_cost(sample: &[u8]) -> u64 {
    if sample.len() < SAMPLE_LEN / 4 {
        return sample.iter().map(|&symbol| u64::from(cost::log2(1 + u32::from((symbol as i8).unsigned_abs())))).sum();
    }
    cost::entropy(&histogram(sample))
}
