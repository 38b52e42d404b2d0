//! Encoding a block of an image.

mod bands;
mod fit;
mod floats;
mod layout;
mod palette;
mod probe;
mod rate;
mod rows;
mod sample;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::signal::{LongRun, PixelFormat, RUN_LEN, Run};

use self::bands::{for_each_band, gather_tiles, predict};
use self::fit::{Choices, Fitter};
use self::floats::FloatFitter;
use self::layout::Depth;
pub(crate) use self::layout::Layout;
use self::palette::Finder;
use super::format::floats::Floats;
use super::format::{Header, Pixels, max_plane_values, max_runs};
use crate::buffer::Grow;
use crate::filter::encode::{FamilyEncoder, Guess, Tools};
use crate::filter::shared::encode::snippets::aligned;
use crate::filter::shared::residuals::encode::{Scales, Writer};
use crate::format::MAX_BLOCK_LEN;
use crate::lz::encode::Hints;
use crate::matcher::hash;
use crate::tuning::settings::Level;
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result};

/// Encodes blocks, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    fitter: Fitter,
    writer: Writer,
    planes: Vec<i16>,
    runs: Vec<Run>,
    hashes: Vec<u64>,
    /// The residuals as pixels.
    lz_window: Vec<u8>,
    trial: Vec<u8>,
    finder: Finder,
    indices: Vec<u8>,
    float_fitter: FloatFitter,
    float_planes: Vec<i32>,
    long_runs: Vec<LongRun>,
}

impl FamilyEncoder for Encoder {
    type Layout = Layout;

    fn memory_bound(_level: &Level, _window_len: usize) -> usize {
        const FLOATS: usize = MAX_BLOCK_LEN / size_of::<f32>();
        let integers = max_runs(MAX_BLOCK_LEN) * size_of::<(Run, [u64; 2])>()
            + 2 * max_plane_values(MAX_BLOCK_LEN) * size_of::<i16>();
        let floats = max_runs(FLOATS) * size_of::<LongRun>() + 2 * max_plane_values(FLOATS) * size_of::<i32>();
        let writer =
            Writer::memory_bound::<i16>(max_runs(MAX_BLOCK_LEN)).max(Writer::memory_bound::<i32>(max_runs(FLOATS)));
        Fitter::MEMORY_BOUND
            + FloatFitter::MEMORY_BOUND
            + Finder::MEMORY_BOUND
            + writer
            + 2 * (integers + 8 * MAX_BLOCK_LEN)
            + floats
    }

    fn named(filter: Filter, window: &[u8]) -> Option<Layout> {
        Layout::named(filter, window)
    }

    fn probe(
        tuning: Tuning,
        window: &[u8],
        cell: Range<usize>,
        previous: Option<Layout>,
    ) -> Result<Option<Guess<Layout>>> {
        Ok(probe::probe(tuning, window, cell, previous))
    }

    fn align(layout: Layout, position: usize) -> usize {
        aligned(position, layout.depth.size(), layout.phase)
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
        let layout = layout.refined(tools.tuning.version, window, block.clone());
        let (window, trial) = (&window[..block.end], core::mem::take(&mut self.trial));
        let mut contest = Contest { tuning: tools.tuning, start: out.len(), out, trial, cost: u64::MAX, cycles: 0 };
        contest.trial.clear();
        let shape = layout.format().map(|format| Fitter::shape(tools, layout, format, window, block.clone()));
        if let Some(shape) = &shape {
            self.offer_planes(tools, shape, window, block.start, 0, &mut contest)?;
        }
        for &pixels in tools.tuning.level.image.fit_pixels.iter().filter(|_| shape.is_none()) {
            let header = self.float_fitter.choose(
                sample_len(tools.tuning, pixels, block.len() / layout.pixel_size()),
                layout,
                window,
                block.clone(),
            )?;
            let cycles = self.encode_floats(tools, &header, window, block.start, &mut contest.trial)?;
            contest.offer(0, cycles)?;
        }

        let (mut indices, lead) = (core::mem::take(&mut self.indices), layout.lead(block.start));
        let finder = self.finder.start(tools.tuning.version)?;
        if let Some(channels) =
            finder.split(layout, shape.as_ref(), lead, &window[block], &mut indices, &mut contest.trial)?
        {
            let layout = Layout { channels, depth: Depth::Byte, phase: 0, ..layout };
            let format = PixelFormat::plain(channels.into(), false);
            let shape = Fitter::shape(tools, layout, format, &indices, 0..indices.len());
            let lookups = (indices.len() / RUN_LEN) as u64 * cycles::image::LOOKUP;
            self.offer_planes(tools, &shape, &indices, 0, lookups, &mut contest)?;
        }
        (self.indices, self.trial) = (indices, contest.trial);
        Ok(Some(contest.cycles))
    }
}

/// How many of a block's `pixels` to sample, when `wanted` would be best.
fn sample_len(tuning: Tuning, wanted: usize, pixels: usize) -> usize {
    /// Fewer would not do to fit seven weights.
    const LEAST: usize = 96;
    wanted.min((pixels / tuning.level.image.least_sample_share).max(LEAST))
}

/// Keeps the cheapest of several payloads at the end of `out`.
struct Contest<'a> {
    tuning: Tuning,
    out: &'a mut Vec<u8>,
    start: usize,
    /// The payload being written.
    trial: Vec<u8>,
    /// Those of the best so far.
    cost: u64,
    cycles: u64,
}

impl Contest<'_> {
    /// Keeps the trial if it is the best so far, and gives its cost. Its first `shared` bytes stay, to start the next.
    fn offer(&mut self, shared: usize, cycles: u64) -> Result<u64> {
        let cost = self.tuning.cost(self.trial.len(), cycles);
        if cost <= self.cost {
            (self.cost, self.cycles) = (cost, cycles);
            self.out.truncate(self.start);
            self.out.try_append(&self.trial)?;
        }
        self.trial.truncate(shared);
        Ok(cost)
    }
}

impl Encoder {
    /// Offers payloads without a palette for `window[first..]`, each after what the trial holds, which takes `more_cycles`.
    fn offer_planes(
        &mut self,
        tools: &mut Tools,
        shape: &Header,
        window: &[u8],
        first: usize,
        more_cycles: u64,
        contest: &mut Contest,
    ) -> Result<()> {
        let (shared, settings) = (contest.trial.len(), tools.tuning.level.image);
        let all = [Choices::All, Choices::Median, Choices::Linear, Choices::Plain];
        let all = &all[..if settings.tries_each_predictor { all.len() } else { 1 }];
        let (mut tried, mut best, mut may_repeat) = (Vec::new(), (u64::MAX, *shape), false);
        for fit in all.iter().flat_map(|&choices| settings.fit_pixels.iter().map(move |&pixels| (choices, pixels))) {
            let header = self.fitter.choose(tools, fit, shape, window, first)?;
            if !tried.contains(&header) {
                tried.push(header);
                let cycles = self.encode_runs(tools, &header, window, first, &mut contest.trial)?;
                let cost = contest.offer(shared, cycles + more_cycles)?;
                if cost <= best.0 {
                    (best, may_repeat) = ((cost, header), self.may_repeat(settings.flat_eighths_for_lz)?);
                }
            }
        }
        let also_plain = (settings.tries_each_predictor && best.1 != *shape).then_some(*shape);
        for header in [best.1].into_iter().chain(also_plain).filter(|_| may_repeat && shape.format.packing.is_none()) {
            let cycles = self.encode_lz(tools, &header, window, first, &mut contest.trial)?;
            contest.offer(shared, cycles + more_cycles)?;
        }
        Ok(())
    }

    pub(super) fn encode_runs(
        &mut self,
        tools: &mut Tools,
        header: &Header,
        window: &[u8],
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        header.write(out);
        put_ends(header, &window[start..], out)?;
        self.runs.try_restart(header.runs())?;
        let (kernel, runs) = (tools.kernel, &mut self.runs);
        for_each_band(kernel, header, window, start, &mut self.planes, |offset, rows, values, residuals| {
            predict(kernel, header, rows, values, residuals);
            gather_tiles(header, offset, rows, residuals, runs);
        })?;
        let scales = if header.format.wide { Scales::Words } else { Scales::Bytes };
        Ok(self.writer.encode(tools, scales, &mut self.runs, header.runs_across(), out)? + restore_cycles(header))
    }

    pub(super) fn encode_floats(
        &mut self,
        tools: &mut Tools,
        header: &Header<Floats>,
        window: &[u8],
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        header.write_floats(out);
        put_ends(header, &window[start..], out)?;
        self.long_runs.try_restart(header.runs())?;
        let (kernel, runs) = (tools.kernel, &mut self.long_runs);
        for_each_band(kernel, header, window, start, &mut self.float_planes, |offset, rows, values, residuals| {
            for i in header.coded() {
                header.float_band(rows).predict(
                    kernel,
                    header.planes[i].predictor,
                    values.plane(i),
                    residuals.plane(i),
                );
            }
            residuals.errors_to_residuals(rows);
            gather_tiles(header, offset, rows, residuals, runs);
        })?;
        let restoring = cycles::image::in_rows(header.runs() as u64 * cycles::image::FLOATS, header.width);
        Ok(self.writer.encode(tools, Scales::Floats, &mut self.long_runs, header.runs_across(), out)? + restoring)
    }

    /// The block must hold a whole pixel, of whole bytes.
    pub(super) fn encode_lz(
        &mut self,
        tools: &mut Tools,
        header: &Header,
        window: &[u8],
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let header = &Header { lz: true, seam: 0, ..*header };
        header.write(out);
        put_ends(header, &window[start..], out)?;
        self.lz_window.try_resize(header.body_len(), 0)?;
        let bytes = &mut self.lz_window;
        for_each_band(tools.kernel, header, window, start, &mut self.planes, |offset, rows, values, residuals| {
            predict(tools.kernel, header, rows, values, residuals);
            residuals.merge(header.residual_format(), &mut bytes[offset..]);
        })?;
        tools.lz.reset(tools.tuning, bytes.len())?;
        let hints = Hints { stride: header.format.size(), ..Hints::default() };
        let split_cycles = (header.pixels * header.format.channels / RUN_LEN) as u64 * cycles::image::MERGE;
        Ok(tools.lz.encode_block(tools.kernel, bytes, 0..bytes.len(), hints, out)?
            + split_cycles
            + restore_cycles(header))
    }

    /// Whether the runs just coded are flat or repetitive enough for LZ to have a chance.
    fn may_repeat(&mut self, eighths: usize) -> Result<bool> {
        self.hashes.try_refill(self.runs.len().next_power_of_two(), 0)?;
        let (mut flat, mut repeated) = (0, 0);
        for run in &self.runs {
            let words: [u64; 8] = bytemuck::cast(run.map(i16::to_le));
            let busy_words = words.iter().filter(|&&word| word != 0).count();
            flat += usize::from(busy_words == 0);
            // Runs that are mostly zero repeat by chance.
            if busy_words >= words.len() / 2 {
                let hash = words.iter().fold(0, |hash, &word| hash::chain(hash, 23, u64::from_le(word), hash::GOLDEN));
                let slot = (hash >> 44) as usize % self.hashes.len();
                repeated += usize::from(core::mem::replace(&mut self.hashes[slot], hash) == hash);
            }
        }
        // A repeated run says eight times as much as a flat one.
        let runs = self.runs.len();
        Ok(flat < runs && (flat * 8 > runs * eighths || repeated * 32 > (runs - flat) * eighths / 2))
    }
}

/// Appends the lead and the trail.
fn put_ends<F: Pixels>(header: &Header<F>, block: &[u8], out: &mut Vec<u8>) -> Result<()> {
    out.try_append(&block[..header.lead])?;
    out.try_append(&block[header.lead + header.body_len()..])
}

/// The cycles from residuals to pixels.
fn restore_cycles(header: &Header) -> u64 {
    let plane = |(_, predictor, mix)| cycles::image::plane(header.format.wide, predictor, mix);
    let pixel = cycles::image::in_rows(header.predicted().map(plane).sum(), header.width)
        + header.format.channels as u64 * cycles::image::MERGE;
    pixel * (header.pixels / RUN_LEN) as u64
}
