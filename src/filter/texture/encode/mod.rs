//! Encodes a texture block: chooses the predictors, lays the planes out in streams, and hands them to a bundle.

mod bytes;
mod estimate;
mod grids;
mod matcher;
mod prices;
mod probe;
mod streams;
#[cfg(test)]
mod tests;
mod tokens;
mod waves;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::symbols::histogram;

use self::grids::choice::Choice;
use self::matcher::Matcher;
use self::streams::{Job, Streams};
use self::tokens::Tokens;
use self::waves::Waves;
use super::format::classes::{Classes, MAX_CLASSES};
use super::format::grids::plan::Plan;
use super::format::tail::FIRST_FAMILY;
use super::format::{Coding, Format, GRID_CODING, HEAD, TAIL};
use crate::buffer::{Grow, try_collect};
use crate::bytes::put_varint;
use crate::entropy::encode::{Contexts, Stream};
use crate::filter::encode::{FamilyEncoder, Guess, Tools};
use crate::format::{MAX_BLOCK_LEN, Version};
use crate::scratch::Scratch;
use crate::tuning::settings::Level;
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result};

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
    streams: Streams,
    waves: Waves,
    choice: Choice,
}

impl FamilyEncoder for Encoder {
    type Layout = Layout;

    fn memory_bound(level: &Level, _window_len: usize) -> usize {
        Matcher::memory_bound(level.texture.history) + 40 * MAX_BLOCK_LEN
    }

    fn named(filter: Filter, window: &[u8]) -> Option<Layout> {
        let (format, _) = Format::ALL.into_iter().find(|entry| entry.1 == filter)?;
        Some(Layout::new(format, probe::phase(format, window)))
    }

    fn align(layout: Layout, position: usize) -> usize {
        let len = layout.format.block_len();
        position.checked_sub((position + len - usize::from(layout.phase)) % len).unwrap_or(position)
    }

    fn probe(
        tuning: Tuning,
        window: &[u8],
        cell: Range<usize>,
        previous: Option<Layout>,
    ) -> Result<Option<Guess<Layout>>> {
        Ok(probe::probe(tuning.version, window, cell, previous))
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
        let is_grid = format.has_grid_coding() && tools.tuning.version >= Version::V2;
        if !is_grid && !format.has_byte_coding() {
            return Ok(None);
        }
        let coding = Coding { format, is_grid };
        let history = tools.tuning.level.texture.history.min(first - first % format.unit_len());
        let text = &window[first - history..block.end];
        match format.unit_len() {
            8 => self.make_streams::<8>(tools, coding, text.as_chunks().0, history / 8),
            _ => self.make_streams::<16>(tools, coding, text.as_chunks().0, history / 16),
        }?;

        let (Tokens { tokens, classes, runs, distances, .. }, planes) = (&self.tokens, &self.streams);
        out.push(if is_grid { GRID_CODING } else { format as u8 } | (lead as u8) << 4);
        out.extend(is_grid.then_some(format as u8));
        put_varint(out, tokens.len() as u64);
        out.extend((!tokens.is_empty()).then_some(classes.len() as u8));
        classes.iter().for_each(|class| put_varint(out, class.0.into()));
        put_varint(out, (planes.tail_flags >> if is_grid { 0 } else { FIRST_FAMILY }).into());
        put_varint(out, planes.predictors.len() as u64);
        out.extend(&planes.predictors);

        let chained = |symbols| Stream { contexts: Contexts::Previous, ..Stream::new(symbols) };
        let is_slow = classes.len() > tools.tuning.level.texture.max_classes_for_contexts;
        let mut streams = alloc::vec![if is_slow { Stream::new(tokens) } else { chained(tokens) }, Stream::new(runs)];
        streams.extend(planes.spans.iter().map(|span| planes.stream(span)));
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
        tools: &mut Tools,
        coding: Coding,
        text: &[[u8; U]],
        first: usize,
    ) -> Result<()> {
        self.tokens.make(coding, tools, text, first)?;
        let (units, Tokens { tokens, runs, .. }) = (&text[first..], &self.tokens);
        let size = Classes::scratch_size(units.len()) + Plan::scratch_size(MAX_CLASSES.min(units.len() + 2));
        self.memory.try_resize(size + (units.len() + 16) * (U + 1), 0)?;
        let mut scratch = Scratch::new(&mut self.memory);
        let mut classes = Classes::new(false, &mut scratch)?;
        let routes = if tokens.is_empty() {
            classes.push_halves(coding)?;
            classes.route_halves(units.len(), &mut scratch)?
        } else {
            self.tokens.classes.iter().try_for_each(|&class| classes.push(coding, class))?;
            let (padded, unused) =
                (try_collect(runs.iter().copied().chain([0]))?, scratch.take::<[u8; U]>(units.len())?);
            classes.route((tokens, &histogram(tokens)), &padded, unused, &mut scratch)?
        };
        let job = Job { tuning: tools.tuning, format: coding.format, classes: &classes, routes: &routes, units };
        self.streams.clear();
        if coding.is_grid {
            self.streams.tail_flags = self.choice.choose(tools, job, scratch.lend())?;
            [HEAD, TAIL].into_iter().try_for_each(|side| grids::add(&mut self.streams, job, side, scratch.lend()))
        } else {
            self.streams.tail_flags = self.waves.choose(job)?;
            [HEAD, TAIL].into_iter().try_for_each(|side| self.streams.add(job, side, scratch.lend()))
        }
    }
}
