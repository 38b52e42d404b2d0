//! Choosing the parameters of a block from a sample of its pixels.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::signal::{PixelFormat, Predictor, WEIGHT_SHIFT, weighted_sum, wrap};

use super::rows::{find_seam, plain_header, scatter};
use super::{Layout, sample_len};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{self, BIT};
use crate::filter::encode::Tools;
use crate::filter::image::format::{Header, Plane};
use crate::filter::shared::encode::least_squares::{Moments, Solver, UNIT};
use crate::filter::shared::residuals::encode::Residual;
use crate::tuning::{Tuning, cycles};

/// The most pixels sampled.
const MAX_SAMPLES: usize = 8192;

/// The pixels that suffice to choose the phase and the base channel.
const COLOUR_SAMPLES: usize = 256;
/// In a small block, that sample shrinks with the one for the predictors, which is this many times as large.
const PIXELS_PER_COLOUR_SAMPLE: usize = 4;

/// Which ways of coding a plane may be chosen. The sample's order-0 cost can misjudge them by a few percent, so the
/// highest levels try each in earnest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Choices {
    All,
    Median,
    Linear,
    /// The median with no mix, which leaves the most zeros.
    Plain,
}

/// A pixel's value in one plane, and those of W, N, NW, NE, WW and NN.
type Neighbourhood = [i16; 7];

/// A target, the five neighbours that have weights, and the two errors that are mixed.
type Features = [f32; 8];

/// Grows with the size of `residual` as its code length does, where the scale varies.
fn residual_cost(residual: i16) -> u64 {
    cost::log2(1 + 2 * u32::from(residual.unsigned_abs())).into()
}

/// The order-0 cost of `residuals`. Large ones are counted by their length, since a sample has too few of each.
fn sample_cost(residuals: impl Iterator<Item = i16>) -> u64 {
    const EXACT_BITS: u32 = 3;
    let (mut counts, mut raw_bits) = ([0; 16 << EXACT_BITS], 0);
    for folded in residuals.map(|residual| residual.fold().unsigned()) {
        let shift = (u32::BITS - folded.leading_zeros()).saturating_sub(EXACT_BITS);
        counts[((shift << EXACT_BITS) + (folded >> shift)) as usize] += 1;
        raw_bits += u64::from(shift);
    }
    cost::entropy(&counts) + raw_bits * BIT
}

#[inline]
fn error(predictor: Predictor, wide: bool, [value, neighbours @ ..]: Neighbourhood) -> i16 {
    wrap(value.wrapping_sub(predictor.predict(neighbours)), wide)
}

/// The pixels of a block under one shape.
#[derive(Clone, Copy)]
struct Source<'a> {
    window: &'a [u8],
    first: usize,
    header: &'a Header,
}

impl Source<'_> {
    #[inline(always)]
    fn value(self, at: usize, channel: usize) -> i16 {
        let (format, pixel) = (self.header.format, &self.window[at..]);
        let origin = if format.relative[channel] { format.sample(pixel, format.base) } else { format.middle() };
        wrap(format.sample(pixel, channel).wrapping_sub(origin), format.wide)
    }

    fn neighbourhood(self, at: usize, channel: usize) -> Neighbourhood {
        let (size, row) = (self.header.format.size(), self.header.row_len());
        let value = |back: usize| self.value(at - back, channel);
        [value(0), value(size), value(row), value(row + size), value(row - size), value(2 * size), value(2 * row)]
    }

    /// The best base, the channels that gain from being relative to it, and what the sample then costs.
    fn choose_colours(self, tuning: Tuning) -> (u64, PixelFormat) {
        let format = self.header.format;
        // The cost of each channel relative to each base. The diagonal holds the channels as they are.
        let mut costs = [[0; 4]; 4];
        let count = sample_len(tuning, COLOUR_SAMPLES * PIXELS_PER_COLOUR_SAMPLE, self.header.pixels)
            / PIXELS_PER_COLOUR_SAMPLE;
        for at in scatter(self.header, self.first, count) {
            let mut planes = [[0; 7]; 4];
            for channel in 0..format.channels {
                planes[channel] = self.neighbourhood(at, channel);
                costs[channel][channel] += residual_cost(error(Predictor::Median, format.wide, planes[channel]));
                for base in 0..channel {
                    let relative =
                        core::array::from_fn(|i| wrap(planes[channel][i].wrapping_sub(planes[base][i]), format.wide));
                    costs[channel][base] += residual_cost(error(Predictor::Median, format.wide, relative));
                    costs[base][channel] = costs[channel][base];
                }
            }
        }
        let choice = |base: usize| {
            let total = (0..format.channels).map(|channel| costs[channel][base].min(costs[channel][channel])).sum();
            let relative = core::array::from_fn(|channel| costs[channel][base] < costs[channel][channel]);
            (total, PixelFormat { base, relative, ..format })
        };
        (0..format.channels).map(choice).min_by_key(|choice| choice.0).unwrap_or((0, format))
    }

    /// The value of each plane that is the same in every pixel.
    fn constants(self, kernel: Kernel) -> [Option<i16>; 4] {
        const STRETCH: usize = 256;
        let format = self.header.format;
        let (mut planes, mut constants) = ([[0; STRETCH]; 4], [Some(0); 4]);
        let stretches = self.window[self.first..][..self.header.body_len()].chunks(STRETCH * format.size());
        for (i, bytes) in stretches.enumerate() {
            format.split(kernel, bytes, planes.as_flattened_mut(), STRETCH);
            for (constant, plane) in constants.iter_mut().zip(&planes) {
                let values = &plane[..bytes.len() / format.size()];
                let holds = |&constant: &i16| values.iter().fold(0, |bits, value| bits | (value ^ constant)) == 0;
                *constant = if i == 0 { Some(values[0]) } else { *constant }.filter(holds);
            }
            if constants[..format.channels].iter().all(Option::is_none) {
                break;
            }
        }
        constants
    }

    /// The size of the change in the base channel from `pixel` to the next.
    fn step(self, pixel: usize) -> u32 {
        let format = self.header.format;
        let value = |pixel: usize| self.value(self.first + pixel * format.size(), format.base);
        wrap(value(pixel + 1).wrapping_sub(value(pixel)), format.wide).unsigned_abs().into()
    }
}

/// Chooses parameters, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Fitter {
    neighbourhoods: Vec<Neighbourhood>,
    /// For each sampled pixel, the errors of the first predicted plane and of the latest.
    errors: Vec<[i16; 2]>,
    features: Vec<Features>,
    moments: Moments,
    solver: Solver,
}

impl Fitter {
    pub(super) const MEMORY_BOUND: usize =
        2 * MAX_SAMPLES * size_of::<(Neighbourhood, [i16; 2], Features)>() + 3 * Moments::memory_bound(7);

    /// The header for coding `window[block]` in runs, but for how its planes are predicted.
    pub(super) fn shape(
        &Tools { kernel, tuning, .. }: &Tools,
        layout: Layout,
        format: PixelFormat,
        window: &[u8],
        block: Range<usize>,
    ) -> Header {
        let channels = usize::from(layout.channels);
        // Channels must be grouped into pixels rightly, or they tell little about each other.
        let phase = |channel: usize| {
            let lead = layout.lead(block.start) + channel * layout.depth.size();
            let header = plain_header(format, Plane::Constant(0), layout.width, lead, block.len());
            let (cost, format) =
                Source { window, first: block.start + header.lead, header: &header }.choose_colours(tuning);
            (cost, Header { format, ..header })
        };
        let header = (1..channels).map(phase).fold(phase(0), |best, next| if next.0 < best.0 { next } else { best }).1;
        let source = Source { window, first: block.start + header.lead, header: &header };
        let plane = |constant: Option<i16>| {
            constant.map_or(Plane::Predicted { predictor: Predictor::Median, mix: [0; 2] }, Plane::Constant)
        };
        Header {
            seam: find_seam(&header, |pixel| source.step(pixel)),
            planes: source.constants(kernel).map(plane),
            ..header
        }
    }

    /// Completes the `shape` of the block at `start`, from a sample of `pixels` pixels.
    pub(super) fn choose(
        &mut self,
        &Tools { kernel, tuning, .. }: &Tools,
        (choices, pixels): (Choices, usize),
        shape: &Header,
        window: &[u8],
        start: usize,
    ) -> Result<Header> {
        let mut header = *shape;
        if choices == Choices::Plain {
            return Ok(header);
        }
        let (source, format) = (Source { window, first: start + shape.lead, header: shape }, shape.format);
        let positions = scatter(shape, source.first, sample_len(tuning, pixels.min(MAX_SAMPLES), shape.pixels));
        self.errors.try_refill(positions.len(), [0; 2])?;
        self.neighbourhoods.try_restart(self.errors.len())?;
        self.features.try_restart(self.errors.len())?;
        for (rank, (i, ..)) in shape.predicted().enumerate() {
            let channel = (format.base + i) % format.channels;
            self.neighbourhoods.clear();
            self.neighbourhoods.extend(positions.clone().map(|at| source.neighbourhood(at, channel)));
            header.planes[i] = kernel.specialised(
                #[inline(always)]
                || self.choose_plane(tuning, choices, format.wide, rank == 0),
            );
        }
        Ok(header)
    }

    /// The cheapest way to code the plane in `self.neighbourhoods`. Notes its errors for the planes after it.
    #[inline(always)]
    fn choose_plane(&mut self, tuning: Tuning, choices: Choices, wide: bool, is_first: bool) -> Plane {
        let [n, nw, ne, ww, nn, first, latest] = self.fit(wide, true);
        let [.., median_first, median_latest] = if is_first { [0; 7] } else { self.fit(wide, false) };
        let all = [
            (Predictor::Median, [0; 2]),
            (Predictor::Median, [median_first, median_latest]),
            (Predictor::Linear([n, nw, ne, ww, nn]), [first, latest]),
        ];
        let cost = |&(predictor, mix): &(Predictor, [i8; 2])| {
            let residuals = self.neighbourhoods.iter().zip(&self.errors).map(|(&pixel, errors)| {
                let mixed = weighted_sum([
                    (errors[0], i16::from(mix[0]) << WEIGHT_SHIFT),
                    (errors[1], i16::from(mix[1]) << WEIGHT_SHIFT),
                ]);
                wrap(error(predictor, wide, pixel).wrapping_sub(mixed), wide)
            });
            let cycles = cycles::image::plane(wide, predictor, mix);
            // A few more bits for the weights settle ties.
            (sample_cost(residuals) + cycles * BIT)
                .saturating_add(tuning.time_cost(cycles * self.errors.len() as u64 / 32))
        };
        let allowed = match choices {
            Choices::All => &all[..],
            Choices::Median => &all[..2],
            Choices::Linear => &all[2..],
            Choices::Plain => &all[..1],
        };
        let (predictor, mix) = allowed.iter().copied().min_by_key(cost).unwrap_or(all[0]);
        for (&pixel, errors) in self.neighbourhoods.iter().zip(&mut self.errors) {
            let error = error(predictor, wide, pixel);
            *errors = [if is_first { error } else { errors[0] }, error];
        }
        Plane::Predicted { predictor, mix }
    }

    /// The weights of the neighbours, if `linear`, and of the mix. Each round weighs the pixels by their errors in the
    /// last, since plain least squares would serve the edges and neglect the rest.
    #[inline(always)]
    fn fit(&mut self, wide: bool, linear: bool) -> [i8; 7] {
        const ROUNDS: usize = 3;
        /// No prediction counts as better than this, since samples are whole numbers.
        const ROUNDING_ERROR: f32 = 0.7;
        self.features.clear();
        self.features.extend(self.neighbourhoods.iter().zip(&self.errors).map(|(&pixel, &[first, latest])| {
            let [value, _, n, nw, ne, ww, nn] = pixel.map(|value| f32::from(value) - f32::from(pixel[1]));
            let (first, latest) = (f32::from(first), f32::from(latest));
            let median_error = || error(Predictor::Median, wide, pixel).into();
            if linear {
                [value, n, nw, ne, ww, nn, first, latest]
            } else {
                [median_error(), 0.0, 0.0, 0.0, 0.0, 0.0, first, latest]
            }
        }));
        let mut weights = [0; 7];
        for round in 0..ROUNDS {
            let factors = weights.map(|weight| f32::from(weight) / UNIT as f32);
            let mut sums = [[0.0f32; 8]; 8];
            for features in &self.features {
                let miss = match round {
                    0 => features.iter().map(|feature| feature.abs()).sum(),
                    _ => {
                        features[1..].iter().zip(factors).fold(features[0], |left, (x, factor)| left - x * factor).abs()
                    }
                };
                let scale = 1.0 / (miss + ROUNDING_ERROR);
                for (row, feature) in sums.iter_mut().zip(features) {
                    (0..8).for_each(|k| row[k] += feature * scale * features[k]);
                }
            }
            self.moments.reset(weights.len());
            for (i, row) in sums.iter().enumerate() {
                self.moments.row_mut(i).iter_mut().zip(row).for_each(|(sum, &value)| *sum = value.into());
            }
            // The ridge is well above the rounding of the sums.
            self.solver.factor(&self.moments, 1e-5);
            self.solver.solve(&mut weights, |_| WEIGHT_SHIFT, i16::from(i8::MAX) << WEIGHT_SHIFT);
        }
        weights.map(|weight| (weight >> WEIGHT_SHIFT) as i8)
    }
}
