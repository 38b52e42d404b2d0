//! Linear prediction of [`LANES`] independent stretches of interleaved PCM.

use super::{Direction, Job, LANES, RUN_LEN, Run, Vector};
use crate::Kernel;

/// The most interleaved channels.
pub const MAX_CHANNELS: usize = 8;

/// The most pairs of weights for one channel.
pub const MAX_PAIRS: usize = 16;

/// The steps of history that are kept, which is the longest lag.
const HISTORY: usize = MAX_PAIRS * MAX_CHANNELS;

type Row = [i16; LANES];

/// Pair `j` of weights applies to the samples `j * step + 1` and `(j + 1) * step` before the one predicted.
pub const fn lag_step(channels: usize) -> usize {
    if channels < 2 { 2 } else { channels }
}

/// A predictor that works through its lanes [`RUN_LEN`] frames at a time.
#[derive(Debug)]
pub struct Lpc<'a> {
    kernel: Kernel,
    pub(crate) channels: usize,
    pub(crate) pairs: usize,
    /// The samples done in each lane.
    pub(crate) time: usize,
    /// For each channel, its pairs of weights: the first of every lane, then the second.
    pub(crate) weights: &'a [Run],
    /// A ring of the latest samples.
    pub(crate) samples: &'a mut [Row; HISTORY],
    /// A ring of what a pair of weights applies to, as [`Vector::pair`] arranges it.
    history: &'a mut [[Row; 2]; HISTORY],
    /// The weights, arranged likewise.
    paired_weights: &'a mut [[Row; 2]],
    /// The values in hand, one row for each step.
    steps: &'a mut [Row],
}

impl<'a> Lpc<'a> {
    /// The rows of memory that a predictor works in.
    pub const fn memory_len(channels: usize) -> usize {
        3 * HISTORY + channels * (2 * MAX_PAIRS + RUN_LEN)
    }

    /// Starts every lane after silence.
    ///
    /// # Panics
    ///
    /// If `channels` or `pairs` is zero or too large, or `memory` is shorter than [`Lpc::memory_len`].
    pub fn new(kernel: Kernel, channels: usize, pairs: usize, memory: &'a mut [Row]) -> Self {
        assert!((1..=MAX_CHANNELS).contains(&channels) && (1..=MAX_PAIRS).contains(&pairs));
        memory[..3 * HISTORY].fill([0; LANES]);
        let (samples, memory) = memory.split_first_chunk_mut().expect("just filled");
        let (history, memory) = memory.as_chunks_mut().0.split_first_chunk_mut().expect("just filled");
        let (paired_weights, memory) = memory.split_at_mut(channels * pairs);
        let steps = &mut memory.as_flattened_mut()[..channels * RUN_LEN];
        Self { kernel, channels, pairs, time: 0, weights: &[], samples, history, paired_weights, steps }
    }

    /// Transforms the next [`RUN_LEN`] frames of every lane. `residuals` holds a run for each channel and, within it,
    /// each lane. `samples` holds the interleaved frames of one lane after those of another.
    ///
    /// # Panics
    ///
    /// If the lengths do not fit the numbers of channels and pairs.
    pub fn step(&mut self, direction: Direction, weights: &'a [Run], residuals: &mut [Run], samples: &mut [Run]) {
        assert!(weights.len() == self.channels * self.pairs);
        assert!(residuals.len() == self.channels * LANES && samples.len() == residuals.len());
        self.weights = weights;
        super::run(self.kernel, Step { lpc: self, direction, residuals, samples });
        self.time += RUN_LEN * self.channels;
    }

    /// Replaces the samples in `steps` with residuals, or the residuals with samples.
    #[inline(always)]
    fn predict<V: Vector>(&mut self, direction: Direction) {
        for (paired, weights) in self.paired_weights.iter_mut().zip(self.weights) {
            let [first, second]: [V; 2] = bytemuck::cast(*weights);
            *paired = bytemuck::cast(first.pair(second));
        }
        let (step, pairs) = (lag_step(self.channels), self.pairs);
        // The latest pair stays in registers, since every step waits for it.
        let mut latest: [V; 2] = bytemuck::cast(self.history[self.time.wrapping_sub(1) % HISTORY]);
        let mut first_weight = 0;
        for (time, row) in (self.time..).zip(self.steps.iter_mut()) {
            let weights = &self.paired_weights[first_weight..][..pairs];
            let mut sum = V::new_sum();
            let mut from = time.wrapping_sub(1 + pairs * step);
            for &weights in weights[1..].iter().rev() {
                from = from.wrapping_add(step);
                sum = V::add_products(sum, bytemuck::cast(self.history[from % HISTORY]), bytemuck::cast(weights));
            }
            let prediction = V::end_sum(V::add_products(sum, latest, bytemuck::cast(weights[0])));
            let value = V::load(row);
            let (sample, result) = match direction {
                Direction::Forward => (value, value.sub(prediction)),
                Direction::Inverse => (value.add(prediction), value.add(prediction)),
            };
            *row = result.lanes();
            self.samples[time % HISTORY] = sample.lanes();
            latest = sample.pair(V::load(&self.samples[time.wrapping_sub(step - 1) % HISTORY]));
            self.history[time % HISTORY] = bytemuck::cast(latest);
            first_weight = if first_weight + pairs == self.paired_weights.len() { 0 } else { first_weight + pairs };
        }
    }
}

/// Lane `l` is `runs[l * run_step]`, and its value `i` belongs in `rows[i * row_step]`.
#[inline(always)]
fn runs_to_rows<V: Vector>(runs: &[Run], run_step: usize, rows: &mut [Row], row_step: usize) {
    for quarter in 0..4 {
        let mut vectors = [V::splat(0); 8];
        for (lane, vector) in vectors.iter_mut().enumerate() {
            let [low, high] = [&runs[lane * run_step], &runs[(lane + 8) * run_step]];
            *vector = V::from_halves(&low.as_chunks().0[quarter], &high.as_chunks().0[quarter]);
        }
        for (i, vector) in V::transpose(vectors).into_iter().enumerate() {
            rows[(8 * quarter + i) * row_step] = vector.lanes();
        }
    }
}

/// The inverse of [`runs_to_rows`].
#[inline(always)]
fn rows_to_runs<V: Vector>(rows: &[Row], row_step: usize, runs: &mut [Run], run_step: usize) {
    for quarter in 0..4 {
        let mut vectors = [V::splat(0); 8];
        for (i, vector) in vectors.iter_mut().enumerate() {
            *vector = V::load(&rows[(8 * quarter + i) * row_step]);
        }
        for (lane, vector) in V::transpose(vectors).into_iter().enumerate() {
            let [low, high] = vector.halves();
            runs[lane * run_step].as_chunks_mut().0[quarter] = low;
            runs[(lane + 8) * run_step].as_chunks_mut().0[quarter] = high;
        }
    }
}

struct Step<'a, 'b> {
    lpc: &'b mut Lpc<'a>,
    direction: Direction,
    residuals: &'b mut [Run],
    samples: &'b mut [Run],
}

impl Job for Step<'_, '_> {
    fn scalar(self) {
        crate::scalar::signal::lpc_step(self.lpc, self.direction, self.residuals, self.samples.as_flattened_mut());
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let Self { lpc, direction, residuals, samples } = self;
        let channels = lpc.channels;
        if direction == Direction::Forward {
            for i in 0..channels {
                runs_to_rows::<V>(&samples[i..], channels, &mut lpc.steps[i * RUN_LEN..], 1);
            }
            lpc.predict::<V>(Direction::Forward);
            for i in 0..channels {
                rows_to_runs::<V>(&lpc.steps[i..], channels, &mut residuals[i * LANES..][..LANES], 1);
            }
        } else {
            for i in 0..channels {
                runs_to_rows::<V>(&residuals[i * LANES..][..LANES], 1, &mut lpc.steps[i..], channels);
            }
            lpc.predict::<V>(Direction::Inverse);
            for i in 0..channels {
                rows_to_runs::<V>(&lpc.steps[i * RUN_LEN..][..RUN_LEN], 1, &mut samples[i..], channels);
            }
        }
    }
}
