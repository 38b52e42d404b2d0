//! Encoding a block of PCM.

mod fit;
mod narrow;
mod probe;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::signal::{Direction, Lpc, MAX_CHANNELS, RUN_LEN, Run, TRACKS};

use self::fit::{Fitter, MAX_ORDER};
use super::format::{Depth, Header, MIN_SEGMENT_STEPS, max_runs, weight_shift, widening_bytes};
use crate::bits::BitWriter;
use crate::buffer::Grow;
use crate::bytes::put_varint;
use crate::filter::encode::{FamilyEncoder, Guess, Tools};
use crate::filter::shared::encode::snippets::{aligned, lead, phase_of};
use crate::filter::shared::residuals::encode::{Scales, Writer};
use crate::format::MAX_BLOCK_LEN;
use crate::tuning::settings::{Level, Pcm};
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result};

/// No level tries longer segments, in steps.
const MAX_SEGMENT_STEPS: usize = 128;

/// What analysis finds out about an asset. Which channel comes first does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    channels: u8,
    depth: Depth,
    /// Where a sample starts in the window, modulo its size.
    phase: u8,
}

/// Encodes blocks, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    fitter: Fitter,
    writer: Writer,
    weights: Vec<Run>,
    runs: Vec<Run>,
    samples: Vec<Run>,
    memory: Vec<[i16; TRACKS]>,
    trial: Vec<u8>,
    /// The 16-bit values of wide samples, and their raw bits.
    values: Vec<u8>,
    bits: BitWriter,
    /// What lies between the header and the residual runs.
    verbatim: Vec<u8>,
}

impl FamilyEncoder for Encoder {
    type Layout = Layout;

    fn memory_bound(_level: &Level, _window_len: usize) -> usize {
        Fitter::memory_bound(MAX_BLOCK_LEN, MAX_SEGMENT_STEPS * RUN_LEN)
            + 2 * Writer::memory_bound::<i16>(max_runs(MAX_BLOCK_LEN))
            + 6 * MAX_BLOCK_LEN
            + 4 * max_runs(MAX_BLOCK_LEN) * size_of::<Run>()
            + 2 * (Lpc::memory_len(MAX_CHANNELS) + 2 * MAX_CHANNELS * TRACKS) * size_of::<[i16; TRACKS]>()
    }

    fn named(filter: Filter, window: &[u8]) -> Option<Layout> {
        let (channels, depth) = match filter {
            Filter::Pcm16 { channels } => (channels, Depth::Int16),
            Filter::Pcm24 { channels } => (channels, Depth::Int24),
            Filter::Pcm32F { channels } => (channels, Depth::Float),
            _ => return None,
        };
        let phase = phase_of(window, depth.size(), |survey| probe::likeliest_phase(survey, depth));
        Some(Layout { channels: channels.clamp(1, MAX_CHANNELS as u8), depth, phase })
    }

    fn probe(
        tuning: Tuning,
        window: &[u8],
        cell: Range<usize>,
        previous: Option<Layout>,
    ) -> Result<Option<Guess<Layout>>> {
        probe::probe(tuning.version, window, cell, previous)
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
        let Layout { depth, phase, .. } = layout;
        let channels = usize::from(layout.channels);
        let (skipped, block) = (lead(block.start, depth.size(), phase).min(block.len()), &window[block]);
        let sound = narrow::trim(depth, &block[skipped..]);
        let (lead, instants) = (skipped + sound.start, sound.len() / (depth.size() * channels));
        let mut header = Header { depth, channels, lead, pairs: 1, wasted_bits: 0, segment_steps: 0, instants };
        let (body, tail) = block[lead..].split_at(header.body_len());
        self.verbatim.try_restart(block.len() - body.len())?;
        self.verbatim.extend(block[..lead].iter().chain(tail));
        if depth == Depth::Int16 {
            header.wasted_bits = wasted_bits(body);
            return self.encode_values(tools, header, body, out).map(Some);
        }

        let mut values = core::mem::take(&mut self.values);
        values.try_restart(2 * header.samples())?;
        self.bits.clear();
        let mut cycles = 0;
        for track in body.chunks(header.track_samples() * depth.size()) {
            let widening = narrow::choose(depth, track);
            narrow::narrow(widening, track, &mut values, &mut self.bits);
            self.verbatim.try_append(&widening_bytes(widening))?;
            let reading = if widening.raw_bits(1) > 0 { cycles::pcm::RAW_BITS } else { 0 };
            cycles += (track.len() / depth.size() / RUN_LEN) as u64 * (cycles::pcm::WIDEN + reading);
        }
        let bits = self.bits.finish()?;
        self.verbatim.try_reserve(size_of::<u64>() + bits.len())?;
        put_varint(&mut self.verbatim, bits.len() as u64);
        self.verbatim.extend(bits);
        cycles += self.encode_values(tools, header, &values, out)?;
        self.values = values;
        Ok(Some(cycles))
    }
}

/// The low bits that are zero in all the little-endian `values`.
fn wasted_bits(values: &[u8]) -> u32 {
    values.as_chunks().0.iter().fold(0, |bits, &value| bits | u16::from_le_bytes(value)).trailing_zeros() % u16::BITS
}

impl Encoder {
    /// Appends the best payload for the 16-bit values in `body`, and returns its cycles. `shape` lacks only the choice of
    /// segments and pairs.
    fn encode_values(&mut self, tools: &mut Tools, shape: Header, body: &[u8], out: &mut Vec<u8>) -> Result<u64> {
        self.fitter.load(body, shape.channels, shape.wasted_bits)?;
        let start = out.len();
        let mut best = (u64::MAX, 0);
        let mut tried = 0;
        for &most in tools.tuning.level.pcm.segment_steps {
            let mut header = Header { segment_steps: most, ..shape };
            header.segment_steps = header.steps().div_ceil(header.segments().max(1)).max(MIN_SEGMENT_STEPS);
            if core::mem::replace(&mut tried, header.segment_steps) == header.segment_steps {
                continue;
            }
            header.pairs = self.choose_pairs(tools, header);
            self.fit_weights(tools, header)?;
            self.predict(tools, header, body)?;
            self.trial.clear();
            header.write(&mut self.trial);
            self.trial.try_append(&self.verbatim)?;
            let cycles =
                self.writer.encode(tools, Scales::Sound, &mut self.runs, header.step_runs(), &mut self.trial)?
                    + (header.steps() * header.step_runs()) as u64
                        * (cycles::pcm::RUN + header.pairs as u64 * cycles::pcm::PAIR);
            let cost = tools.tuning.cost(self.trial.len(), cycles);
            if cost <= best.0 {
                best = (cost, cycles);
                out.truncate(start);
                out.try_append(&self.trial)?;
            }
        }
        Ok(best.1)
    }

    /// The number of pairs that is cheapest, in size and time, for a sample of the segments.
    fn choose_pairs(&mut self, &Tools { kernel, tuning, .. }: &Tools, header: Header) -> usize {
        let Pcm { max_pairs: most, track_step, .. } = tuning.level.pcm;
        let (mut totals, mut costs, mut samples) = ([0; MAX_ORDER + 1], [0; MAX_ORDER + 1], 0);
        for track in (0..TRACKS).step_by(track_step) {
            let instants = segment_instants(header, track, track / track_step % header.segments().max(1));
            for channel in 0..header.channels {
                self.fitter.fit(kernel, channel, instants.clone(), &mut [0; MAX_ORDER][..2 * most], &mut costs);
                totals.iter_mut().zip(costs).for_each(|(total, cost)| *total += cost);
                samples += instants.len() as u64;
            }
        }
        let time = |pairs: usize| tuning.time_cost(samples * pairs as u64 * cycles::pcm::PAIR / RUN_LEN as u64);
        (1..=most).min_by_key(|&pairs| totals[2 * pairs].saturating_add(time(pairs))).unwrap_or(1)
    }

    fn fit_weights(&mut self, tools: &Tools, header: Header) -> Result<()> {
        self.weights.try_refill(header.segments() * header.segment_runs(), [0; RUN_LEN])?;
        let mut weights = [0; MAX_ORDER];
        for (i, runs) in self.weights.chunks_exact_mut(header.pairs).enumerate() {
            for track in 0..TRACKS {
                let instants = segment_instants(header, track, i / header.channels);
                self.fitter.fit(
                    tools.kernel,
                    i % header.channels,
                    instants,
                    &mut weights[..2 * header.pairs],
                    &mut [0; MAX_ORDER + 1],
                );
                for (run, &[first, second]) in runs.iter_mut().zip(weights.as_chunks().0) {
                    (run[track], run[TRACKS + track]) = (first, second);
                }
            }
        }
        Ok(())
    }

    /// Fills `self.runs` with the weights and then the residuals.
    fn predict(&mut self, tools: &Tools, header: Header, body: &[u8]) -> Result<()> {
        self.runs.try_restart(header.runs())?;
        let shifts = (0..header.pairs).map(weight_shift).cycle();
        self.runs.extend(self.weights.iter().zip(shifts).map(|(run, shift)| run.map(|weight| weight >> shift)));
        self.runs.resize(header.runs(), [0; RUN_LEN]);
        self.samples.resize(header.step_runs(), [0; RUN_LEN]);
        self.memory.try_resize(Lpc::memory_len(header.channels), [0; TRACKS])?;
        let mut lpc = Lpc::new(tools.kernel, header.channels, header.pairs, &mut self.memory);
        for (step, residuals) in self.runs[self.weights.len()..].chunks_exact_mut(header.step_runs()).enumerate() {
            self.samples.fill([0; RUN_LEN]);
            for (runs, offset) in self.samples.chunks_exact_mut(header.channels).zip(header.track_offsets(step)) {
                let words = body.get(offset..).unwrap_or_default().as_chunks().0;
                for (sample, &word) in runs.as_flattened_mut().iter_mut().zip(words) {
                    *sample = i16::from_le_bytes(word) >> header.wasted_bits;
                }
            }
            let weights = &self.weights[step / header.segment_steps * header.segment_runs()..][..header.segment_runs()];
            lpc.step(Direction::Forward, weights, residuals, &mut self.samples);
            // Instants beyond the end are never output, so their residuals may be anything.
            for (i, run) in residuals.iter_mut().enumerate() {
                let first = (i % TRACKS * header.steps() + step) * RUN_LEN;
                run[header.instants.saturating_sub(first).min(RUN_LEN)..].fill(0);
            }
        }
        Ok(())
    }
}

/// The instants of one segment of one track that lie in the block.
fn segment_instants(header: Header, track: usize, segment: usize) -> Range<usize> {
    let instant = |segment: usize| {
        let step = track * header.steps() + header.steps().min(segment * header.segment_steps);
        header.instants.min(step * RUN_LEN)
    };
    instant(segment)..instant(segment + 1)
}
