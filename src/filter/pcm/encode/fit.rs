//! Finding the predictor for a stretch of one channel.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::signal::{MAX_PAIRS, lag_step};

use crate::Result;
use crate::buffer::Grow;
use crate::cost::{self, BIT, COST_SHIFT};
use crate::filter::pcm::format::weight_shift;
use crate::filter::shared::encode::least_squares::{Moments, Solver};

pub(super) const MAX_ORDER: usize = 2 * MAX_PAIRS;

/// A stretch is weighed in pieces of this many instants, since an error costs more bits where the others are small.
const PIECE_LEN: usize = 256;

/// About what one more weight costs to send.
pub(super) const WEIGHT_COST: u64 = 6 * BIT;

/// The variance at which the formula for a bell curve gives no bits at all: 1 / (2 pi e).
const ZERO_BITS_VARIANCE: f64 = 0.0585;

/// The cost of `count` residuals whose mean square is `variance`.
pub(super) fn residual_cost(variance: f64, count: usize) -> u64 {
    let bits = (1.0 + variance / ZERO_BITS_VARIANCE).to_bits();
    let mantissa = cost::log2((bits >> 21) as u32 | 1 << 31) - (31 << COST_SHIFT);
    ((((bits >> 52) - 1023) << COST_SHIFT) + u64::from(mantissa)) * count as u64 / 2
}

/// The exact sum of the products of at most [`PIECE_LEN`] samples. Two sums of 32 bits vectorise better than one of 64.
#[inline(always)]
fn dot(a: &[i16], b: &[i16]) -> f64 {
    let (mut wrapped, mut high) = (0i32, 0i32);
    for (&a, &b) in a.iter().zip(b) {
        wrapped = wrapped.wrapping_add(i32::from(a).wrapping_mul(b.into()));
        high = high.wrapping_add(i32::from(a >> 8).wrapping_mul(b.into()));
    }
    f64::from(high) * 256.0 + f64::from(wrapped.wrapping_sub(high << 8))
}

/// Fits predictors to the samples last loaded, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Fitter {
    channels: usize,
    /// One channel after another, each with [`MAX_ORDER`] zeros before it and one after.
    samples: Vec<i16>,
    pieces: Vec<Moments>,
    total: Moments,
    solver: Solver,
}

impl Fitter {
    /// An upper bound on the heap bytes for `len` bytes of samples, fitted `instants` at a time.
    pub(super) const fn memory_bound(len: usize, instants: usize) -> usize {
        2 * (len / 2 + 8 * (MAX_ORDER + 1)) * size_of::<i16>()
            + (instants / PIECE_LEN + 5) * Moments::memory_bound(MAX_ORDER)
    }

    /// Loads the whole instants of `bytes`.
    pub(super) fn load(&mut self, bytes: &[u8], channels: usize, wasted_bits: u32) -> Result<()> {
        self.channels = channels;
        self.samples.try_restart(bytes.len() / 2 + channels * (MAX_ORDER + 1))?;
        for channel in 0..channels {
            let sample = |instant: &[[u8; 2]]| i16::from_le_bytes(instant[channel]) >> wasted_bits;
            self.samples.extend([0; MAX_ORDER]);
            self.samples.extend(bytes.as_chunks().0.chunks_exact(channels).map(sample));
            self.samples.push(0);
        }
        Ok(())
    }

    /// Fills `self.pieces[piece]`. Only the first column or two take a pass over the samples, since each later feature
    /// is an earlier one delayed by an instant.
    #[inline(always)]
    fn measure(&mut self, piece: usize, channel: usize, instants: Range<usize>, order: usize) {
        let (channels, stride) = (self.channels, self.samples.len() / self.channels);
        let shift = channels.min(2);
        let mut starts = [0; MAX_ORDER + 1];
        for i in 0..=order {
            let lag = i / 2 * lag_step(channels) + i % 2;
            starts[i] = if i < shift {
                let index = (MAX_ORDER + instants.start) * channels + channel - lag;
                index % channels * stride + index / channels
            } else {
                starts[i - shift] - 1
            };
        }
        let variable = |i: usize| &self.samples[starts[i]..][..instants.len()];
        let (mut first, mut end) = ([0.0; MAX_ORDER + 1], [0.0; MAX_ORDER + 1]);
        for i in 0..=order {
            (first[i], end[i]) = (self.samples[starts[i]].into(), self.samples[starts[i] + instants.len()].into());
        }
        let moments = &mut self.pieces[piece];
        moments.reset(order);
        for i in 0..=order {
            for (k, sum) in moments.row_mut(i).iter_mut().enumerate().take(shift) {
                *sum = dot(variable(i), variable(k));
            }
            if i >= shift {
                moments.slide_row(i, shift, &first, &end);
            }
        }
    }

    /// Fits up to `weights.len()` weights to `instants` of `channel`, and sets the others to zero. Sets `costs[n]` to the
    /// cost of the instants if no more than `n` weights are allowed.
    pub(super) fn fit(
        &mut self,
        kernel: Kernel,
        channel: usize,
        instants: Range<usize>,
        weights: &mut [i16],
        costs: &mut [u64],
    ) {
        let (order, count) = (weights.len(), instants.len().div_ceil(PIECE_LEN));
        let piece = |i: usize| instants.start + i * PIECE_LEN..instants.end.min(instants.start + (i + 1) * PIECE_LEN);
        self.pieces.resize_with(count.max(self.pieces.len()), Moments::default);
        self.total.reset(order);
        for i in 0..count {
            kernel.specialised(
                #[inline(always)]
                || self.measure(i, channel, piece(i), order),
            );
            self.total.add(&self.pieces[i], 1.0);
        }
        self.solve(instants.len(), 1.0, weights, costs);
        if count > 1 {
            self.total.reset(order);
            let mut scale = 0.0;
            for (i, moments) in self.pieces[..count].iter().enumerate() {
                let weight = 1.0 / (moments.error(weights) / piece(i).len() as f64 + 1.0);
                self.total.add(moments, weight);
                scale += weight * piece(i).len() as f64;
            }
            self.solve(instants.len(), instants.len() as f64 / scale, weights, costs);
        }
    }

    /// Solves `self.total`, whose errors times `scale` are those of `len` instants.
    fn solve(&mut self, len: usize, scale: f64, weights: &mut [i16], costs: &mut [u64]) {
        // Very smooth sounds ask for weights that are too large to send, until a ridge holds them down.
        for ridge in [0.0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-4, 1e-2] {
            self.solver.factor(&self.total, ridge);
            let mut best = (u64::MAX, 0);
            for (order, (error, cost)) in self.solver.errors().zip(&mut *costs).enumerate() {
                best = best
                    .min((residual_cost(error * scale / len.max(1) as f64, len) + order as u64 * WEIGHT_COST, order));
                *cost = best.0;
            }
            weights.fill(0);
            if self.solver.solve(&mut weights[..best.1], |i| weight_shift(i / 2), i16::MAX) {
                break;
            }
        }
    }
}
