//! Choosing the parameters of an image of floats from a sample of its pixels.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::signal::{FLOAT_TERMS, FloatPredictor, MAX_WASTED_FLOAT_BITS, WEIGHT_BITS};

use super::Layout;
use super::rows::{find_seam, plain_header, scatter};
use crate::Result;
use crate::buffer::Grow;
use crate::cost;
use crate::filter::image::format::floats::{FloatPlane, Floats};
use crate::filter::image::format::{Header, Pixels};
use crate::filter::shared::encode::least_squares::{Moments, Solver};

const FLOAT: usize = size_of::<f32>();

/// The most pixels sampled.
const MAX_SAMPLES: usize = 8192;

/// Pixels are sampled in strips of this many, whose errors together tell how rough the image is there.
const STRIP: usize = 4;

/// The pixels that suffice to choose the first channel.
const PHASE_SAMPLES: usize = 256;

/// One part in this many of a block, at either end, may be a file's header or footer, and go uncoded if it lacks the wasted
/// bits of the rest.
const FRINGE_SHARE: usize = 16;

const ONE: i16 = 1 << WEIGHT_BITS;

/// Where a fit starts from: the mean of W and N, which suits noise; the plane through W, N and NW; and second differences in
/// both directions, which suit a terrain that was smoothed.
const FIXED: [FloatPredictor; 3] = [
    FloatPredictor([ONE / 2, 0, 0, 0, 0, -ONE / 2, 0]),
    FloatPredictor([ONE, 0, 0, 0, 0, 0, 0]),
    FloatPredictor([2 * ONE, -ONE, ONE, -2 * ONE, ONE, 0, 0]),
];

/// The rounds of a fit. Each weighs the pixels by their errors in the best so far.
const ROUNDS: usize = 3;

fn word(window: &[u8], at: usize) -> i32 {
    i32::from_le_bytes(*window[at..].first_chunk().expect("a sampled float is in the window"))
}

/// Grows with the size of `error` as its code length does, where the scale varies.
fn error_cost(error: i32, wasted_bits: u32) -> u64 {
    cost::log2((error >> wasted_bits).unsigned_abs().saturating_mul(2) | 1).into()
}

/// One float, and what it is predicted from.
#[derive(Clone, Copy, Debug)]
struct Point {
    word: i32,
    terms: (f32, [f32; FLOAT_TERMS]),
}

impl Point {
    /// The float at `at`, as if it were in the middle of its row.
    fn at(window: &[u8], header: &Header<Floats>, at: usize) -> Self {
        /// A column whose neighbours are all inside a row of twice as many.
        const COLUMN: usize = 2;
        let size = header.format.size();
        let near =
            |x: usize, up: usize| word(window, (at + x * size).saturating_sub(COLUMN * size + up * header.row_len()));
        Self { word: word(window, at), terms: FloatPredictor::terms(COLUMN, 2 * COLUMN, near) }
    }

    fn error(&self, predictor: FloatPredictor, wasted_bits: u32) -> i32 {
        self.word.wrapping_sub(predictor.predict(self.terms, wasted_bits))
    }
}

/// The part of `floats` that is to be coded, and the low bits that are zero throughout it.
fn trim(floats: &[[u8; FLOAT]]) -> (Range<usize>, u32) {
    let fringe = floats.len() / FRINGE_SHARE;
    let used = floats[fringe..floats.len() - fringe].iter().fold(0, |used, &float| used | u32::from_le_bytes(float));
    let wasted_bits = used.trailing_zeros().min(MAX_WASTED_FLOAT_BITS);
    let is_foreign = |float: &[u8; FLOAT]| u32::from_le_bytes(*float).trailing_zeros() < wasted_bits;
    let start = floats[..fringe].iter().rposition(is_foreign).map_or(0, |last| last + 1);
    let left_out = floats[floats.len() - fringe..].iter().position(is_foreign).map_or(0, |first| fringe - first);
    // A blank middle says nothing about the ends.
    let pays = used != 0 && (start + left_out) * (u32::BITS as usize) < floats.len() * wasted_bits as usize / 2;
    if pays { (start..floats.len() - left_out, wasted_bits) } else { (0..floats.len(), 0) }
}

/// Chooses parameters, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct FloatFitter {
    points: Vec<Point>,
    /// The errors of the plane before, at the same pixels.
    errors: Vec<i32>,
    moments: Moments,
    solver: Solver,
}

impl FloatFitter {
    pub(super) const MEMORY_BOUND: usize =
        2 * MAX_SAMPLES * size_of::<(Point, i32)>() + 3 * Moments::memory_bound(FLOAT_TERMS);

    /// The header for `window[block]`, from a sample of `pixels` pixels.
    pub(super) fn choose(
        &mut self,
        pixels: usize,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
    ) -> Result<Header<Floats>> {
        let mut header = shape(layout, window, block.clone());
        let (first, size, wasted_bits) = (block.start + header.lead, header.format.size(), header.format.wasted_bits);
        // A strip ends at its scattered pixel, so that it stays in the block.
        let strips = scatter(&header, first, pixels.min(MAX_SAMPLES) / STRIP);
        self.errors.try_refill(strips.len() * STRIP, 0)?;
        self.points.try_restart(self.errors.len())?;
        for channel in 0..header.format.channels {
            let places = strips.clone().flat_map(|last| (0..STRIP).map(move |i| last - i * size + channel * FLOAT));
            self.points.clear();
            self.points.extend(places.map(|at| Point::at(window, &header, at)));
            let predictor = self.fit(wasted_bits);
            let (mut alone, mut relative) = (0, 0);
            for (point, before) in self.points.iter().zip(&mut self.errors) {
                let error = point.error(predictor, wasted_bits);
                alone += error_cost(error, wasted_bits);
                relative += error_cost(error.wrapping_sub(core::mem::replace(before, error)), wasted_bits);
            }
            header.planes[channel] = FloatPlane { predictor, relative: relative < alone };
        }
        Ok(header)
    }

    /// The cheapest predictor that it finds for `self.points`.
    fn fit(&mut self, wasted_bits: u32) -> FloatPredictor {
        let rated = |points: &[Point], predictor: FloatPredictor| {
            (
                points.iter().map(|point| error_cost(point.error(predictor, wasted_bits), wasted_bits)).sum::<u64>(),
                predictor,
            )
        };
        let mut best = FIXED
            .map(|fixed| rated(&self.points, fixed))
            .into_iter()
            .min_by_key(|best| best.0)
            .unwrap_or((0, FIXED[0]));
        let mut latest = best.1;
        for _ in 0..ROUNDS {
            self.measure(latest, wasted_bits);
            self.solver.factor(&self.moments, 0.0);
            self.solver.solve(&mut latest.0, |_| 0, i16::MAX);
            best = Some(rated(&self.points, latest)).filter(|new| new.0 < best.0).unwrap_or(best);
        }
        best.1
    }

    /// Fills `self.moments`. The bits of an error go by its logarithm, so each point counts by how small its error under
    /// `predictor` is, and by how small those of its strip are.
    fn measure(&mut self, predictor: FloatPredictor, wasted_bits: u32) {
        /// Beyond this, a float is too large to be predicted, or no number.
        const LARGEST: f32 = (1u64 << 63) as f32;
        let (factors, precision) = (predictor.factors(), f64::from(f32::EPSILON) * f64::from(1 << wasted_bits));
        let mut sums = [[0.0; 1 + FLOAT_TERMS]; 1 + FLOAT_TERMS];
        for strip in self.points.as_chunks::<STRIP>().0 {
            let floats = strip.map(|point| f32::from_bits(point.word as u32));
            if !floats.iter().all(|float| float.abs() < LARGEST) {
                continue;
            }
            let (mut variables, mut misses) = ([[0.0; 1 + FLOAT_TERMS]; STRIP], [0.0; STRIP]);
            for (i, Point { terms: (above, terms), .. }) in strip.iter().enumerate() {
                variables[i][0] = f64::from(floats[i]) - f64::from(*above);
                variables[i][1..].copy_from_slice(&terms.map(f64::from));
                let predicted: f64 = terms.iter().zip(factors).map(|(&term, factor)| f64::from(term * factor)).sum();
                misses[i] = (variables[i][0] - predicted).abs() + f64::from(floats[i].abs()) * precision;
            }
            let scale = misses.iter().sum::<f64>() / STRIP as f64;
            for (variables, miss) in variables.iter().zip(misses).filter(|_| scale > 0.0) {
                let weight = 1.0 / (scale * (scale + miss));
                for (row, variable) in sums.iter_mut().zip(variables) {
                    row.iter_mut().zip(variables).for_each(|(sum, other)| *sum += variable * weight * other);
                }
            }
        }
        self.moments.reset(FLOAT_TERMS);
        for (i, row) in sums.iter().enumerate() {
            self.moments.row_mut(i).copy_from_slice(&row[..=i]);
        }
    }
}

/// The header for `window[block]`, but for how its planes are predicted.
fn shape(layout: Layout, window: &[u8], block: Range<usize>) -> Header<Floats> {
    let lead = layout.lead(block.start).min(block.len());
    let (floats, wasted_bits) = trim(window[block.start + lead..block.end].as_chunks().0);
    let format = Floats { channels: layout.channels.into(), wasted_bits };
    let from_channel = |channel: usize| {
        let (start, end) = (lead + (floats.start + channel) * FLOAT, lead + floats.end * FLOAT);
        plain_header(format, FloatPlane::PLAIN, layout.width, start, end)
    };

    // The first channel cannot be relative, so it is the one that gains least by that.
    let (header, mut gains) = (from_channel(0), [0; 4]);
    for at in scatter(&header, block.start + header.lead, PHASE_SAMPLES * usize::from(format.channels > 1)) {
        let error = |at: usize| Point::at(window, &header, at).error(FIXED[1], wasted_bits);
        let mut before = error(at - FLOAT);
        for (channel, gain) in gains[..format.channels].iter_mut().enumerate() {
            let own = error(at + channel * FLOAT);
            let relative = own.wrapping_sub(core::mem::replace(&mut before, own));
            *gain += error_cost(own, wasted_bits) as i64 - error_cost(relative, wasted_bits) as i64;
        }
    }
    let header = from_channel((0..format.channels).min_by_key(|&channel| gains[channel].max(0)).unwrap_or(0));

    let step = |pixel: usize| {
        let floats = (0..format.size()).step_by(FLOAT).map(|at| block.start + header.lead + pixel * format.size() + at);
        floats.map(|at| word(window, at + format.size()).abs_diff(word(window, at)) >> wasted_bits).max().unwrap_or(0)
    };
    Header { seam: find_seam(&header, step), ..header }
}
