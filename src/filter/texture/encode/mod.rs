//! Encodes a texture block: chooses the predictors, lays the planes out in streams, and hands them to a bundle.

mod estimate;
mod matcher;
mod probe;
#[cfg(test)]
mod tests;
mod tokens;
mod waves;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::symbols::histogram;

use self::matcher::Matcher;
use self::tokens::Tokens;
use self::waves::{Waves, split_tail};
use super::format::classes::{Classes, MAX_CLASSES, Routes};
use super::format::head::{Head, Predictor};
use super::format::plan::{Plan, Source};
use super::format::tail::{FIRST_FAMILY, WAVES};
use super::format::{Format, HEAD, HeadContexts, TAIL};
use crate::buffer::{Grow, try_collect};
use crate::bytes::put_varint;
use crate::entropy::encode::{Contexts, Stream};
use crate::filter::encode::{FamilyEncoder, Guess, Tools};
use crate::format::MAX_BLOCK_LEN;
use crate::scratch::Scratch;
use crate::tuning::settings::Level;
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result, cost};

/// Predictors are compared on this many units of a part, in [`SAMPLE_STRIPS`] strips.
const SAMPLE_LEN: usize = 1024;
const SAMPLE_STRIPS: usize = 16;

/// Pairs of endpoints are left apart if that saves one part in this many, in heads of at most so many values.
const APART_MARGIN: u64 = 32;
const MAX_APART_VALUES: usize = 8;

/// What analysis finds out about an asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    format: Format,
    /// Where the texture's blocks start in the window, modulo their length.
    phase: u8,
}

impl Layout {
    fn new(format: Format, start: usize) -> Self {
        Self { format, phase: (start % format.block_len()) as u8 }
    }

    /// The bytes from `position` to the next block of the texture.
    fn lead(self, position: usize) -> usize {
        usize::from(self.phase).wrapping_sub(position) % self.format.block_len()
    }
}

/// Encodes blocks, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    tokens: Tokens,
    memory: Vec<u8>,
    planes: Planes,
    waves: Waves,
}

/// Where one stream lies in [`Planes`].
#[derive(Debug)]
struct Span {
    symbols: Range<usize>,
    breaks: Range<usize>,
    has_contexts: bool,
}

/// The streams of the heads and the tails, and what the header says about them.
#[derive(Debug, Default)]
struct Planes {
    spans: Vec<Span>,
    symbols: Vec<u8>,
    /// Beside `symbols`.
    contexts: Vec<u8>,
    breaks: Vec<u32>,
    predictors: Vec<u8>,
    wave_flags: u32,
    /// Whether some endpoints are left apart. Only then does one channel say enough more about the next to pay for contexts.
    is_drawn: bool,
    /// The planes of one part.
    part: Vec<u8>,
    lifted: Vec<u8>,
    cycles: u64,
}

impl FamilyEncoder for Encoder {
    type Layout = Layout;

    fn memory_bound(level: &Level, _window_len: usize) -> usize {
        Matcher::memory_bound(level.texture.history) + 32 * MAX_BLOCK_LEN
    }

    fn named(filter: Filter, window: &[u8]) -> Option<Layout> {
        let format = match filter {
            Filter::Bc1 => Format::Bc1,
            Filter::Bc2 => Format::Bc2,
            Filter::Bc3 => Format::Bc3,
            Filter::Bc4 => Format::Bc4,
            Filter::Bc5 => Format::Bc5,
            Filter::Bc7 => Format::Bc7,
            Filter::Astc => Format::Astc,
            _ => return None,
        };
        Some(Layout::new(format, probe::phase(format, window)))
    }

    fn align(layout: Layout, position: usize) -> usize {
        let len = layout.format.block_len();
        position.checked_sub((position + len - usize::from(layout.phase)) % len).unwrap_or(position)
    }

    fn probe(
        _tuning: Tuning,
        window: &[u8],
        cell: Range<usize>,
        previous: Option<Layout>,
    ) -> Result<Option<Guess<Layout>>> {
        Ok(probe::probe(window, cell, previous))
    }

    fn encode(
        &mut self,
        tools: &mut Tools,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
        _limit: u64,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        let lead = layout.lead(block.start).min(block.len());
        let first = block.start + lead;
        // Only the formats without modes can do without tokens, as a block without units must.
        let format = if block.end - first < layout.format.unit_len() { Format::Bc1 } else { layout.format };
        let history = tools.tuning.level.texture.history.min(first - first % format.unit_len());
        let text = &window[first - history..block.end];
        match format.unit_len() {
            8 => self.make_streams::<8>(format, tools.tuning, text.as_chunks().0, history / 8),
            _ => self.make_streams::<16>(format, tools.tuning, text.as_chunks().0, history / 16),
        }?;

        let (Tokens { tokens, classes, runs, distances, .. }, planes) = (&self.tokens, &self.planes);
        out.push(format as u8 | (lead as u8) << 4);
        put_varint(out, tokens.len() as u64);
        out.extend((!tokens.is_empty()).then_some(classes.len() as u8));
        classes.iter().for_each(|class| put_varint(out, class.0.into()));
        put_varint(out, (planes.wave_flags >> FIRST_FAMILY).into());
        put_varint(out, planes.predictors.len() as u64);
        out.extend(&planes.predictors);

        let chained = |symbols| Stream { contexts: Contexts::Previous, ..Stream::new(symbols) };
        let is_slow = classes.len() > tools.tuning.level.texture.max_classes_for_contexts;
        let mut streams = alloc::vec![if is_slow { Stream::new(tokens) } else { chained(tokens) }, Stream::new(runs)];
        streams.extend(planes.streams());
        streams.extend([chained(&distances[0]), Stream::new(&distances[1])]);
        streams.push(Stream { contexts: Contexts::Position(2), ..Stream::new(&distances[2]) });
        let ends = [&window[block.start..first], &text[text.len() - text.len() % format.unit_len()..]].concat();
        let cycles = tokens.len() as u64 * cycles::texture::TOKEN
            + distances[0].len() as u64 * cycles::texture::COPY
            + planes.cycles;
        Ok(Some(cycles + tools.bundle.encode(tools.kernel, tools.tuning, &streams, &ends, out)?))
    }
}

impl Encoder {
    /// Sorts the units into parts just as the decoder will.
    fn make_streams<const U: usize>(
        &mut self,
        format: Format,
        tuning: Tuning,
        text: &[[u8; U]],
        first: usize,
    ) -> Result<()> {
        self.tokens.make(format, tuning, text, first)?;
        let (units, Tokens { tokens, runs, .. }) = (&text[first..], &self.tokens);
        let size = Classes::scratch_size(units.len()) + Plan::scratch_size(MAX_CLASSES.min(units.len() + 2));
        self.memory.try_resize(size + (units.len() + 16) * (U + 1), 0)?;
        let mut scratch = Scratch::new(&mut self.memory);
        let mut classes = Classes::new(false, &mut scratch)?;
        let routes = if tokens.is_empty() {
            classes.push_halves(format)?;
            classes.route_halves(units.len(), &mut scratch)?
        } else {
            self.tokens.classes.iter().try_for_each(|&class| classes.push(format, class))?;
            let (padded, unused) =
                (try_collect(runs.iter().copied().chain([0]))?, scratch.take::<[u8; U]>(units.len())?);
            classes.route((tokens, &histogram(tokens)), &padded, unused, &mut scratch)?
        };
        self.planes.clear();
        self.planes.wave_flags = self.waves.choose(tuning, format, (&classes, &routes), units)?;
        [HEAD, TAIL]
            .into_iter()
            .try_for_each(|side| self.planes.add(format, side, (&classes, &routes), units, scratch.lend()))
    }
}

impl Planes {
    fn clear(&mut self) {
        self.spans.clear();
        self.breaks.clear();
        [&mut self.symbols, &mut self.contexts, &mut self.predictors].into_iter().for_each(Vec::clear);
        (self.cycles, self.is_drawn) = (0, false);
    }

    /// Adds the streams of one side.
    fn add<const U: usize>(
        &mut self,
        format: Format,
        side: usize,
        (classes, routes): (&Classes, &Routes),
        units: &[[u8; U]],
        mut scratch: Scratch,
    ) -> Result<()> {
        let (plan, base) =
            (Plan::new((format, side, self.wave_flags), classes, routes, &mut scratch)?, self.symbols.len());
        self.symbols.try_resize(base + plan.len(), 0)?;
        self.contexts.try_resize(base + plan.len(), 0)?;
        for (part, &header) in classes.headers(side).iter().enumerate() {
            let (positions, starts) = (routes.positions(side, part), plan.starts(part));
            self.part.try_resize(starts.len() * positions.len(), 0)?;
            if side == HEAD {
                self.split_head(format.head(header), units, positions)?;
            } else {
                split_tail(format.tail(header, self.wave_flags), units, positions, &mut self.part);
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
        for range in plan.streams(wave).map(|(_, range)| range) {
            let first = self.breaks.len();
            let inside = starts.iter().filter(|&&start| range.start < start && start < range.end);
            self.breaks.try_extend(inside.map(|start| (start - range.start) as u32))?;
            let (symbols, breaks) = (base + range.start..base + range.end, first..self.breaks.len());
            self.spans.push(Span { symbols, breaks, has_contexts: use_contexts && plan.has_contexts(wave) });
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

    fn streams(&self) -> impl Iterator<Item = Stream<'_>> {
        self.spans.iter().map(|span| Stream {
            symbols: &self.symbols[span.symbols.clone()],
            contexts: if span.has_contexts {
                Contexts::Given(&self.contexts[span.symbols.clone()])
            } else {
                Contexts::None
            },
            breaks: &self.breaks[span.breaks.clone()],
        })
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
