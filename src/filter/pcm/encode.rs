//! Encoding a block of PCM.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::signal::{Direction, LANES, Lpc, MAX_CHANNELS, MAX_PAIRS, RUN_LEN, Run};

use super::fit::{Fitter, MAX_ORDER};
use super::header::{Header, MIN_SEGMENT_STEPS, weight_shift};
use super::{Layout, max_runs};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::Tuning;
use crate::filter::residuals::{Scales, Writer};
use crate::filter::{MAX_BLOCK_LEN, Tools};

/// The lengths of a segment, in steps, that are worth trying. The first suits most sounds.
const SEGMENT_STEPS: [usize; 3] = [64, 32, 128];

/// The cycles to decode a run of samples, besides their residuals, and those that each pair of weights adds.
const RUN_CYCLES: u64 = 30;
const PAIR_CYCLES: u64 = 5;

/// Encodes blocks, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    fitter: Fitter,
    writer: Writer,
    weights: Vec<Run>,
    runs: Vec<Run>,
    samples: Vec<Run>,
    memory: Vec<[i16; LANES]>,
    trial: Vec<u8>,
}

impl Encoder {
    /// An upper bound on the heap bytes that an encoder holds.
    pub(crate) const MEMORY_BOUND: usize = Fitter::memory_bound(MAX_BLOCK_LEN, SEGMENT_STEPS[2] * RUN_LEN)
        + 2 * Writer::memory_bound(max_runs(MAX_BLOCK_LEN))
        + 4 * max_runs(MAX_BLOCK_LEN) * size_of::<Run>()
        + 2 * (Lpc::memory_len(MAX_CHANNELS) + 2 * MAX_CHANNELS * LANES) * size_of::<[i16; LANES]>();

    /// Appends the payload for `window[block]`, whatever its bytes, length and alignment. Returns an estimate of the
    /// cycles that it takes to decode.
    pub(crate) fn encode_block(
        &mut self,
        tools: &mut Tools,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let (channels, lead) =
            (usize::from(layout.channels), ((block.start ^ usize::from(layout.odd)) & 1).min(block.len()));
        let (head, rest) = window[block].split_at(lead);
        let frames = rest.len() / (2 * channels);
        let (body, tail) = rest.split_at(2 * channels * frames);
        let used_bits = body.as_chunks().0.iter().fold(0, |bits, &sample| bits | u16::from_le_bytes(sample));
        let wasted_bits = used_bits.trailing_zeros() % u16::BITS;
        self.fitter.load(body, channels, wasted_bits)?;

        let start = out.len();
        let mut best = (u64::MAX, 0);
        let mut tried = 0;
        for &most in &SEGMENT_STEPS[..if tools.tuning.level >= 7 { SEGMENT_STEPS.len() } else { 1 }] {
            let mut header = Header { channels, lead, pairs: 1, wasted_bits, segment_steps: most, frames };
            header.segment_steps = header.steps().div_ceil(header.segments().max(1)).max(MIN_SEGMENT_STEPS);
            if core::mem::replace(&mut tried, header.segment_steps) == header.segment_steps {
                continue;
            }
            header.pairs = self.choose_pairs(tools.tuning, header);
            self.fit_weights(header)?;
            self.predict(tools, header, body)?;
            self.trial.clear();
            header.write(&mut self.trial);
            self.trial.extend(head.iter().chain(tail));
            let cycles =
                self.writer.encode(tools, Scales::Sound, &mut self.runs, header.step_runs(), &mut self.trial)?
                    + (header.steps() * header.step_runs()) as u64 * (RUN_CYCLES + header.pairs as u64 * PAIR_CYCLES);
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
    fn choose_pairs(&mut self, tuning: Tuning, header: Header) -> usize {
        let (most, lane_step) = if tuning.level >= 7 { (MAX_PAIRS, 2) } else { (MAX_PAIRS / 2, 4) };
        let (mut totals, mut costs, mut samples) = ([0; MAX_ORDER + 1], [0; MAX_ORDER + 1], 0);
        for lane in (0..LANES).step_by(lane_step) {
            let frames = segment_frames(header, lane, lane / lane_step % header.segments().max(1));
            for channel in 0..header.channels {
                self.fitter.fit(channel, frames.clone(), &mut [0; MAX_ORDER][..2 * most], &mut costs);
                totals.iter_mut().zip(costs).for_each(|(total, cost)| *total += cost);
                samples += frames.len() as u64;
            }
        }
        let time = |pairs: usize| tuning.time_cost(samples * pairs as u64 * PAIR_CYCLES / RUN_LEN as u64);
        (1..=most).min_by_key(|&pairs| totals[2 * pairs].saturating_add(time(pairs))).unwrap_or(1)
    }

    fn fit_weights(&mut self, header: Header) -> Result<()> {
        self.weights.try_refill(header.segments() * header.segment_runs(), [0; RUN_LEN])?;
        let mut weights = [0; MAX_ORDER];
        for (i, runs) in self.weights.chunks_exact_mut(header.pairs).enumerate() {
            for lane in 0..LANES {
                let frames = segment_frames(header, lane, i / header.channels);
                self.fitter.fit(i % header.channels, frames, &mut weights[..2 * header.pairs], &mut [0; MAX_ORDER + 1]);
                for (run, &[first, second]) in runs.iter_mut().zip(weights.as_chunks().0) {
                    (run[lane], run[LANES + lane]) = (first, second);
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
        self.memory.try_resize(Lpc::memory_len(header.channels), [0; LANES])?;
        let mut lpc = Lpc::new(tools.kernel, header.channels, header.pairs, &mut self.memory);
        for (step, residuals) in self.runs[self.weights.len()..].chunks_exact_mut(header.step_runs()).enumerate() {
            self.samples.fill([0; RUN_LEN]);
            for (runs, offset) in self.samples.chunks_exact_mut(header.channels).zip(header.lane_offsets(step)) {
                let words = body.get(offset..).unwrap_or_default().as_chunks().0;
                for (sample, &word) in runs.as_flattened_mut().iter_mut().zip(words) {
                    *sample = i16::from_le_bytes(word) >> header.wasted_bits;
                }
            }
            let weights = &self.weights[step / header.segment_steps * header.segment_runs()..][..header.segment_runs()];
            lpc.step(Direction::Forward, weights, residuals, &mut self.samples);
            // Frames beyond the end are never output, so their residuals may be anything.
            for (i, run) in residuals.iter_mut().enumerate() {
                let first = (i % LANES * header.steps() + step) * RUN_LEN;
                run[header.frames.saturating_sub(first).min(RUN_LEN)..].fill(0);
            }
        }
        Ok(())
    }
}

/// The frames of one segment of one lane that lie in the block.
fn segment_frames(header: Header, lane: usize, segment: usize) -> Range<usize> {
    let frame = |segment: usize| {
        let step = lane * header.steps() + header.steps().min(segment * header.segment_steps);
        header.frames.min(step * RUN_LEN)
    };
    frame(segment)..frame(segment + 1)
}
