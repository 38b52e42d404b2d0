//! The reference for the signal kernels: one value at a time, as the format describes them.

use crate::bits::reader::Bits;
use crate::signal::band::{Band, row_pitch};
use crate::signal::floats::band::FloatBand;
use crate::signal::floats::format::FloatPredictor;
use crate::signal::format::*;
use crate::signal::lpc_state::Lpc;
use crate::signal::run_reader::RunReader;
use crate::signal::samples::format::Widening;
use crate::signal::vector::Job;

pub(crate) fn run(job: impl Job) {
    job.scalar();
}

pub(crate) fn expand_run(reader: &mut RunReader, class: u8) -> Run {
    let Some(parts) = reader.parts(class) else { return [0; RUN_LEN] };
    let high = reader.unescape::<2>(parts.symbols);
    core::array::from_fn(|i| unfold(parts.folded(high[i], i) & 0xFFFF) as i16)
}

pub(crate) fn expand_long_run(reader: &mut RunReader, class: u8) -> LongRun {
    let Some(parts) = reader.parts(class) else { return [0; RUN_LEN] };
    let high = reader.unescape::<4>(parts.symbols);
    core::array::from_fn(|i| unfold(parts.folded(high[i], i)))
}

fn unfold(folded: u32) -> i32 {
    (folded >> 1) as i32 ^ -((folded & 1) as i32)
}

pub(crate) fn lpc_step(lpc: &mut Lpc, direction: Direction, residuals: &mut [Run], samples: &mut [i16]) {
    let (channels, step, ring) = (lpc.channels, lag_step(lpc.channels), lpc.samples.len());
    for (track, samples) in samples.chunks_exact_mut(RUN_LEN * channels).enumerate() {
        for (i, sample) in samples.iter_mut().enumerate() {
            let (time, channel) = (lpc.time + i, i % channels);
            let before = |lag: usize| lpc.samples[time.wrapping_sub(lag) % ring][track];
            let pairs = lpc.weights[channel * lpc.pairs..][..lpc.pairs].iter().enumerate();
            let prediction = weighted_sum(pairs.flat_map(|(j, weights)| {
                [(before(j * step + 1), weights[track]), (before((j + 1) * step), weights[TRACKS + track])]
            }));
            let residual = &mut residuals[channel * TRACKS + track][i / channels];
            match direction {
                Direction::Forward => *residual = sample.wrapping_sub(prediction),
                Direction::Inverse => *sample = residual.wrapping_add(prediction),
            }
            lpc.samples[time % ring][track] = *sample;
        }
    }
}

/// The index and the prediction of the value in column `x` of the band's row `y`.
pub(crate) fn predict_at(band: Band, predictor: Predictor, plane: &[i16], x: usize, y: usize) -> (usize, i16) {
    let pitch = row_pitch(band.width);
    let at = (ROWS_ABOVE + y) * pitch + x;
    let n = plane[at - pitch];
    let left = |distance: usize| if x >= distance { plane[at - distance] } else { plane[at - pitch - x] };
    let nw = if x > 0 { plane[at - pitch - 1] } else { n };
    let ne = if x + 1 < band.width { plane[at - pitch + 1] } else { n };
    (at, predictor.predict([left(1), n, nw, ne, left(2), plane[at - 2 * pitch]]))
}

pub(crate) fn restore(band: Band, predictor: Predictor, plane: &mut [i16]) {
    for y in 0..band.rows {
        for x in 0..band.width {
            let (at, prediction) = predict_at(band, predictor, plane, x, y);
            plane[at] = wrap(plane[at].wrapping_add(prediction), band.wide);
        }
    }
}

pub(crate) fn mix(direction: Direction, wide: bool, errors: &mut [i16], sources: [(&[i16], i16); 2]) {
    for (i, error) in errors.iter_mut().enumerate() {
        let sum = weighted_sum(sources.map(|(source, weight)| (source[i], weight)));
        *error = wrap(error.wrapping_add(if direction == Direction::Forward { sum.wrapping_neg() } else { sum }), wide);
    }
}

pub(crate) fn split(format: PixelFormat, bytes: &[u8], planes: &mut [i16], stride: usize) {
    for (x, pixel) in bytes.chunks_exact(format.size()).enumerate() {
        for channel in 0..format.channels {
            let relative = format.relative[channel] && channel != format.base;
            let origin = if relative { format.sample(pixel, format.base) } else { format.middle() };
            planes[format.plane(channel) * stride + x] =
                wrap(format.sample(pixel, channel).wrapping_sub(origin), format.wide);
        }
    }
}

pub(crate) fn merge(format: PixelFormat, planes: &[i16], stride: usize, bytes: &mut [u8]) {
    for (x, pixel) in bytes.chunks_exact_mut(format.size()).enumerate() {
        let base = planes[x].wrapping_add(format.middle());
        let mut samples = [0; 4];
        for (channel, sample) in samples[..format.channels].iter_mut().enumerate() {
            let origin = if format.relative[channel] && channel != format.base { base } else { format.middle() };
            *sample = planes[format.plane(channel) * stride + x].wrapping_add(origin);
        }
        if let Some(packing) = format.packing {
            pixel.copy_from_slice(&packing.pixel(samples).to_le_bytes());
            continue;
        }
        for (bytes, sample) in pixel.chunks_exact_mut(1 << u32::from(format.wide)).zip(samples) {
            bytes.copy_from_slice(&sample.to_le_bytes()[..bytes.len()]);
        }
    }
}

/// The index and the prediction of the float in column `x` of the band's row `y`.
pub(crate) fn predict_float_at(
    band: FloatBand,
    predictor: FloatPredictor,
    plane: &[i32],
    x: usize,
    y: usize,
) -> (usize, i32) {
    let pitch = row_pitch(band.width);
    let word = |x: usize, up: usize| plane[(ROWS_ABOVE + y - up) * pitch + x];
    ((ROWS_ABOVE + y) * pitch + x, predictor.predict(FloatPredictor::terms(x, band.width, word), band.wasted_bits))
}

pub(crate) fn restore_floats(band: FloatBand, predictor: FloatPredictor, plane: &mut [i32]) {
    for y in 0..band.rows {
        for x in 0..band.width {
            let (at, prediction) = predict_float_at(band, predictor, plane, x, y);
            plane[at] = plane[at].wrapping_add(prediction);
        }
    }
}

pub(crate) fn split_floats(channels: usize, bytes: &[u8], planes: &mut [i32], stride: usize) {
    for (x, pixel) in bytes.as_chunks().0.chunks_exact(channels).enumerate() {
        for (channel, &word) in pixel.iter().enumerate() {
            planes[channel * stride + x] = i32::from_le_bytes(word);
        }
    }
}

pub(crate) fn merge_floats(channels: usize, planes: &[i32], stride: usize, bytes: &mut [u8]) {
    for (x, pixel) in bytes.as_chunks_mut().0.chunks_exact_mut(channels).enumerate() {
        for (channel, word) in pixel.iter_mut().enumerate() {
            *word = planes[channel * stride + x].to_le_bytes();
        }
    }
}

pub(crate) fn widen(widening: Widening, values: &[[u8; 2]], bits: &mut Bits, samples: &mut [u8]) {
    for (sample, &value) in samples.chunks_exact_mut(widening.size()).zip(values) {
        let value = i16::from_le_bytes(value);
        let word = widening.sample(value, bits.take(widening.raw_bits(value)));
        sample.copy_from_slice(&word.to_le_bytes()[..sample.len()]);
    }
}
