//! Linear prediction of the tracks of interleaved PCM, one in each element of a vector.

use super::format::{Direction, RUN_LEN, Run, TRACKS, lag_step};
use super::lpc_state::{HISTORY, Lpc, Row};
use super::vector::{Job, Vector};
use crate::dispatch::dispatch;
use crate::scalar;

impl<'a> Lpc<'a> {
    /// Transforms the next [`RUN_LEN`] instants of every track. `residuals` holds a run for each channel and, within
    /// it, each track. `samples` holds the interleaved instants of one track after those of another.
    ///
    /// # Panics
    ///
    /// If the lengths do not fit the numbers of channels and pairs.
    pub fn step(&mut self, direction: Direction, weights: &'a [Run], residuals: &mut [Run], samples: &mut [Run]) {
        assert!(weights.len() == self.channels * self.pairs);
        assert!(residuals.len() == self.channels * TRACKS && samples.len() == residuals.len());
        self.weights = weights;
        let kernel = self.kernel;
        let job = Step { lpc: self, direction, residuals, samples };
        dispatch!(kernel, signal::run(job));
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
            *row = result.elements();
            self.samples[time % HISTORY] = sample.elements();
            latest = sample.pair(V::load(&self.samples[time.wrapping_sub(step - 1) % HISTORY]));
            self.history[time % HISTORY] = bytemuck::cast(latest);
            first_weight = if first_weight + pairs == self.paired_weights.len() { 0 } else { first_weight + pairs };
        }
    }
}

/// Track `l` is `runs[l * run_step]`, and its value `i` belongs in `rows[i * row_step]`.
#[inline(always)]
fn runs_to_rows<V: Vector>(runs: &[Run], run_step: usize, rows: &mut [Row], row_step: usize) {
    for quarter in 0..4 {
        let mut vectors = [V::splat(0); 8];
        for (track, vector) in vectors.iter_mut().enumerate() {
            let [low, high] = [&runs[track * run_step], &runs[(track + 8) * run_step]];
            *vector = V::from_halves(&low.as_chunks().0[quarter], &high.as_chunks().0[quarter]);
        }
        for (i, vector) in V::transpose(vectors).into_iter().enumerate() {
            rows[(8 * quarter + i) * row_step] = vector.elements();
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
        for (track, vector) in V::transpose(vectors).into_iter().enumerate() {
            let [low, high] = vector.halves();
            runs[track * run_step].as_chunks_mut().0[quarter] = low;
            runs[(track + 8) * run_step].as_chunks_mut().0[quarter] = high;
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
        scalar::signal::lpc_step(self.lpc, self.direction, self.residuals, self.samples.as_flattened_mut());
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
                rows_to_runs::<V>(&lpc.steps[i..], channels, &mut residuals[i * TRACKS..][..TRACKS], 1);
            }
        } else {
            for i in 0..channels {
                runs_to_rows::<V>(&residuals[i * TRACKS..][..TRACKS], 1, &mut lpc.steps[i..], channels);
            }
            lpc.predict::<V>(Direction::Inverse);
            for i in 0..channels {
                rows_to_runs::<V>(&lpc.steps[i * RUN_LEN..][..RUN_LEN], 1, &mut samples[i..], channels);
            }
        }
    }
}
