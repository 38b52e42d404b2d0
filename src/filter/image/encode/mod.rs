//! Encoding a block of an image.

mod fit;
mod palette;
mod probe;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::signal::{Band, Direction, RUN_LEN, Run};

use self::fit::{Choices, Fitter};
use self::palette::Finder;
use super::format::planes::{Planes, bands};
use super::format::{Header, TILE_ROWS, TILE_WIDTH, max_plane_values, max_runs};
use crate::buffer::Grow;
use crate::filter::encode::{FamilyEncoder, Guess, Tools};
use crate::filter::shared::encode::snippets::words_are_odd;
use crate::filter::shared::residuals::encode::{Scales, Writer};
use crate::format::MAX_BLOCK_LEN;
use crate::lz::encode::Hints;
use crate::matcher::hash;
use crate::tuning::settings::Level;
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result};

/// What analysis finds out about an asset. The encoder finds where pixels and rows start in each block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    width: u32,
    channels: u8,
    /// Whether samples have 16 bits, and if so whether they start at odd positions in the window.
    wide: bool,
    odd: bool,
}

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
}

impl FamilyEncoder for Encoder {
    type Layout = Layout;

    fn memory_bound(_level: &Level, _window_len: usize) -> usize {
        Fitter::MEMORY_BOUND
            + Finder::MEMORY_BOUND
            + Writer::memory_bound(max_runs(MAX_BLOCK_LEN))
            + 2 * (max_runs(MAX_BLOCK_LEN) * size_of::<(Run, [u64; 2])>()
                + 4 * max_plane_values(MAX_BLOCK_LEN)
                + 8 * MAX_BLOCK_LEN)
    }

    fn named(filter: Filter, window: &[u8]) -> Option<Layout> {
        let (width, channels, wide) = match filter {
            Filter::Image8 { width, channels } => (width, channels.clamp(1, 4), false),
            Filter::Image16 { width, channels } => (width, channels.clamp(1, 4), true),
            _ => return None,
        };
        Some(Layout { width, channels, wide, odd: wide && words_are_odd(window) })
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
        position.saturating_sub(usize::from(layout.wide) & (position ^ usize::from(layout.odd)))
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
        let layout = layout.refined(window, block.clone());
        let shape = Fitter::shape(tools.kernel, layout, window, block.clone());
        let (window, start) = (&window[..block.end], out.len());
        let cycles = self.encode_planes(tools, &shape, window, block.start, out)?;
        let (mut indices, middle) = (core::mem::take(&mut self.indices), out.len());
        let mut indexed = None;
        if self.finder.split(&shape, &window[block], &mut indices, out)? {
            let layout = Layout { channels: 1, wide: false, odd: false, ..layout };
            let shape = Fitter::shape(tools.kernel, layout, &indices, 0..indices.len());
            let lookups = (indices.len() / RUN_LEN) as u64 * cycles::image::LOOKUP;
            indexed = Some(self.encode_planes(tools, &shape, &indices, 0, out)? + lookups);
        }
        self.indices = indices;
        let cost = tools.tuning.cost(middle - start, cycles);
        let indexed = indexed.filter(|&cycles| tools.tuning.cost(out.len() - middle, cycles) < cost);
        out.drain(if indexed.is_some() { start..middle } else { middle..out.len() });
        Ok(Some(indexed.unwrap_or(cycles)))
    }
}

impl Encoder {
    /// Appends the best payload without a palette for `window[first..]`, and returns its cycles.
    fn encode_planes(
        &mut self,
        tools: &mut Tools,
        shape: &Header,
        window: &[u8],
        first: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let (start, tuning) = (out.len(), tools.tuning);
        let mut trial = core::mem::take(&mut self.trial);
        let mut best = (u64::MAX, 0);
        // Keeps the trial, and says so, if it is the best so far.
        let mut offer = |trial: &mut Vec<u8>, cycles: u64| -> Result<bool> {
            let cost = tuning.cost(trial.len(), cycles);
            let is_best = cost <= best.0;
            if is_best {
                best = (cost, cycles);
                out.truncate(start);
                out.try_append(trial)?;
            }
            trial.clear();
            Ok(is_best)
        };
        let all = [Choices::All, Choices::Median, Choices::Linear, Choices::Plain];
        let (mut tried, mut may_repeat, mut winner) = ([None; 4], false, *shape);
        for (i, choices) in
            all.into_iter().enumerate().take(if tuning.level.image.tries_each_predictor { all.len() } else { 1 })
        {
            let header = self.fitter.choose(tuning, choices, shape, window, first)?;
            if !tried.contains(&Some(header)) {
                tried[i] = Some(header);
                let cycles = self.encode_runs(tools, &header, window, first, &mut trial)?;
                if offer(&mut trial, cycles)? {
                    (winner, may_repeat) = (header, self.may_repeat(tuning.level.image.flat_eighths_for_lz)?);
                }
            }
        }
        let also_plain = (tuning.level.image.tries_each_predictor && winner != *shape).then_some(*shape);
        for header in [winner].into_iter().chain(also_plain).filter(|_| may_repeat) {
            let cycles = self.encode_lz(tools, &header, window, first, &mut trial)?;
            offer(&mut trial, cycles)?;
        }
        self.trial = trial;
        Ok(best.1)
    }

    pub(super) fn encode_runs(
        &mut self,
        tools: &mut Tools,
        header: &Header,
        window: &[u8],
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        put_header(header, &window[start..], out);
        self.runs.try_restart(header.runs())?;
        let runs = &mut self.runs;
        for_each_band(tools.kernel, header, window, start, &mut self.planes, |offset, band, residuals| {
            let pixels = header.pixels - offset / header.format.size();
            gather_tiles(header, band, pixels, residuals, runs);
        })?;
        let scales = if header.format.wide { Scales::Words } else { Scales::Bytes };
        Ok(self.writer.encode(tools, scales, &mut self.runs, header.runs_across(), out)? + restore_cycles(header))
    }

    /// The block must hold a whole pixel.
    pub(super) fn encode_lz(
        &mut self,
        tools: &mut Tools,
        header: &Header,
        window: &[u8],
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let header = &Header { lz: true, seam: 0, ..*header };
        put_header(header, &window[start..], out);
        self.lz_window.try_resize(header.body_len(), 0)?;
        let bytes = &mut self.lz_window;
        for_each_band(tools.kernel, header, window, start, &mut self.planes, |offset, _, residuals| {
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

fn put_header(header: &Header, block: &[u8], out: &mut Vec<u8>) {
    header.write(out);
    out.extend(block[..header.lead].iter().chain(&block[header.lead + header.body_len()..]));
}

/// The cycles from residuals to pixels.
fn restore_cycles(header: &Header) -> u64 {
    let plane = |(_, predictor, mix)| cycles::image::plane(header.format.wide, predictor, mix);
    let pixel = header.predicted().map(plane).sum::<u64>() + header.format.channels as u64 * cycles::image::MERGE;
    pixel * (header.pixels / RUN_LEN) as u64
}

/// Calls `take` with the offset, the shape and the residuals of each band of `window[start..]`.
fn for_each_band(
    kernel: Kernel,
    header: &Header,
    window: &[u8],
    start: usize,
    memory: &mut Vec<i16>,
    mut take: impl FnMut(usize, Band, &mut Planes),
) -> Result<()> {
    memory.try_refill(2 * Planes::len(header), 0)?;
    let (values, residuals) = memory.split_at_mut(Planes::len(header));
    let (mut values, mut residuals) = (Planes::new(kernel, header, values), Planes::new(kernel, header, residuals));
    let (before, body) = window.split_at(start + header.lead);
    values.start(before);
    for (offset, band) in bands(header) {
        if offset > 0 {
            values.advance();
        }
        values.split(header.format, &body[offset..header.body_len()]);
        for (i, predictor, _) in header.predicted() {
            band.predict(kernel, predictor, values.plane(i), residuals.plane(i));
        }
        residuals.mix(Direction::Forward, band);
        take(offset, band, &mut residuals);
    }
    Ok(())
}

/// Appends the tiles of a band from whose start the block has `pixels` pixels. Residuals that no pixel needs become zero.
fn gather_tiles(header: &Header, band: Band, pixels: usize, residuals: &mut Planes, runs: &mut Vec<Run>) {
    let (pitch, padded) = (residuals.pitch, header.tiles_across() * TILE_WIDTH);
    let pixels = if header.seam == 0 { pixels } else { band.rows * band.width };
    for top in (0..band.rows).step_by(TILE_ROWS) {
        for (i, ..) in header.predicted() {
            let rows = residuals.rows_from(i, top);
            for (y, row) in (top..top + TILE_ROWS).zip(rows.chunks_mut(pitch)) {
                row[pixels.saturating_sub(y * band.width).min(band.width)..padded].fill(0);
            }
            runs.extend((0..padded).step_by(TILE_WIDTH).map(|x| {
                let mut run = [0; RUN_LEN];
                for (y, quarter) in run.chunks_exact_mut(TILE_WIDTH).enumerate() {
                    quarter.copy_from_slice(&rows[y * pitch + x..][..TILE_WIDTH]);
                }
                run
            }));
        }
    }
}
