//! Every kernel against the scalar one, bit for bit.

use core::fmt::Debug;
use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::bits::Bits;
use crate::dispatch::Kernel;
use crate::testing::kernels;

/// Runs `case` with the same random numbers on every kernel, and compares the results.
fn agree<T: PartialEq + Debug>(cases: u64, case: impl Fn(Kernel, &mut Rng) -> T) {
    for seed in 0..cases {
        let expected = case(Kernel::SCALAR, &mut Rng::with_seed(seed));
        for kernel in kernels().filter(|&kernel| kernel != Kernel::SCALAR) {
            assert!(case(kernel, &mut Rng::with_seed(seed)) == expected, "{} with seed {seed}", kernel.name());
        }
    }
}

/// Values of one random size, among which are the extremes that make sums wrap and saturate.
fn values(rng: &mut Rng, len: usize, wide: bool) -> Vec<i16> {
    let shift = rng.u32(..12);
    let value = |_| if shift == 0 && rng.bool() { i16::MIN } else { rng.i16(..) >> shift };
    (0..len).map(value).map(|value| wrap(value, wide)).collect()
}

fn runs(rng: &mut Rng, count: usize) -> Vec<Run> {
    values(rng, count * RUN_LEN, true).as_chunks().0.to_vec()
}

#[test]
fn runs_expand_alike_even_when_their_parts_run_out() {
    agree(400, |kernel, rng| {
        let (count, tables) = (rng.usize(..20), rng.u8(2..=MAX_TABLES));
        let is_long = count > 0 && rng.bool();
        let classes: Vec<u8> = (0..count).map(|_| rng.u8(..tables + if is_long { 55 } else { 23 })).collect();
        let symbols: Vec<_> = (0..rng.usize(..30)).map(|_| [(); RUN_LEN].map(|()| rng.u8(..))).collect();
        let bits: Vec<u8> = (0..rng.usize(..1000)).map(|_| rng.u8(..)).collect();
        let mut reader = RunReader { tables, classes: &classes, streams: [&symbols; 16], bits: &bits, overrun: false };
        let (mut dst, mut long) = (vec![1; count * RUN_LEN], vec![1; count * RUN_LEN]);
        if is_long {
            reader.read_long_tiles(kernel, count, &mut long, 8 * count);
        } else if count > 0 && rng.bool() {
            reader.read_tiles(kernel, count, &mut dst, 8 * count);
        } else {
            reader.read(kernel, dst.as_chunks_mut().0);
        }
        (dst, long, reader.overrun, reader.bits.len())
    });
}

#[test]
fn linear_prediction_agrees_and_inverts() {
    agree(60, |kernel, rng| {
        let (channels, pairs) = (rng.usize(1..=MAX_CHANNELS), rng.usize(1..=MAX_PAIRS));
        let mut memory = [(); 2].map(|()| vec![[7; TRACKS]; Lpc::memory_len(channels)]);
        let weights = [(); 3].map(|()| runs(rng, channels * pairs));
        let [mut forward, mut inverse] = memory.each_mut().map(|memory| Lpc::new(kernel, channels, pairs, memory));
        weights.each_ref().map(|weights| {
            let mut samples = runs(rng, channels * TRACKS);
            let [mut residuals, mut restored] = [(); 2].map(|()| vec![[0; RUN_LEN]; samples.len()]);
            forward.step(Direction::Forward, weights, &mut residuals, &mut samples);
            inverse.step(Direction::Inverse, weights, &mut residuals, &mut restored);
            assert!(restored == samples, "{}", kernel.name());
            residuals
        })
    });
}

#[test]
fn band_prediction_agrees_and_inverts() {
    agree(300, |kernel, rng| {
        let band = Band { width: rng.usize(2..130), rows: rng.usize(1..=BAND_ROWS), wide: rng.bool() };
        let weights = [(); 5].map(|()| rng.i8(..) >> rng.u8(..3));
        let predictor = if rng.bool() { Predictor::Median } else { Predictor::Linear(weights) };
        let pitch = row_pitch(band.width);
        let inside =
            |plane: &[i16]| plane.chunks(pitch).flat_map(|row| &row[..band.width]).copied().collect::<Vec<_>>();
        let plane = values(rng, (ROWS_ABOVE + band.rows) * pitch, band.wide);
        let mut work = plane.clone();
        band.predict(kernel, predictor, &plane, &mut work);
        let errors = inside(&work);
        band.restore(kernel, predictor, &mut work);
        assert!(inside(&work) == inside(&plane), "{} {band:?}", kernel.name());
        errors
    });
}

#[test]
fn mixing_agrees_and_inverts() {
    agree(100, |kernel, rng| {
        let (len, wide) = (rng.usize(..100), rng.bool());
        let [errors, first, second] = [(); 3].map(|()| values(rng, len, wide));
        let sources = [(&first[..], rng.i16(..)), (&second[..], rng.i16(..))];
        let mut work = errors.clone();
        mix(kernel, Direction::Forward, wide, &mut work, sources);
        let mixed = work.clone();
        mix(kernel, Direction::Inverse, wide, &mut work, sources);
        assert_eq!(work, errors);
        mixed
    });
}

#[test]
fn pixels_split_alike_and_merge_back() {
    agree(200, |kernel, rng| {
        let format = match rng.u8(..6) {
            0 => PixelFormat::packed(Packing::Rgb9e5),
            1 => PixelFormat::packed(Packing::R11g11b10),
            _ => PixelFormat::plain(rng.usize(1..=4), rng.bool()),
        };
        let (channels, count) = (format.channels, rng.usize(..150));
        let format = PixelFormat { base: rng.usize(..channels), relative: [(); 4].map(|()| rng.bool()), ..format };
        let bytes: Vec<u8> = (0..count * format.size()).map(|_| rng.u8(..)).collect();
        let (mut planes, mut merged) = (vec![0; channels * (count + 3)], vec![0; bytes.len()]);
        format.split(kernel, &bytes, &mut planes, count + 3);
        format.merge(kernel, &planes, count + 3, &mut merged);
        assert_eq!(merged, bytes);
        let any = values(rng, planes.len(), format.wide);
        format.merge(kernel, &any, count + 3, &mut merged);
        (planes, merged)
    });
}

/// Floats of about one size, among which may be zeros, denormals, infinities and NaNs.
fn floats(rng: &mut Rng, len: usize) -> Vec<i32> {
    let (middle, spread, odds) = (rng.i32(..), rng.u32(..20), rng.u8(1..40));
    let special = [0, i32::MIN, 1, -1, 0x7F80_0000, 0x1FFF_FFFF, 0x2000_0000, 0x5FFF_FFFF, 0x6000_0000];
    let float = |_| match rng.u8(..odds) {
        0 => special[rng.usize(..special.len())],
        _ => middle.wrapping_add(rng.i32(..) >> spread),
    };
    (0..len).map(float).collect()
}

#[test]
fn float_prediction_agrees_and_inverts() {
    agree(300, |kernel, rng| {
        let wasted_bits = rng.u32(..=MAX_WASTED_FLOAT_BITS) * rng.u32(..2);
        let band = FloatBand { width: rng.usize(2..130), rows: rng.usize(1..=BAND_ROWS), wasted_bits };
        let predictor = FloatPredictor([(); FLOAT_TERMS].map(|()| rng.i16(..) >> rng.u8(..16)));
        let pitch = row_pitch(band.width);
        let inside =
            |plane: &[i32]| plane.chunks(pitch).flat_map(|row| &row[..band.width]).copied().collect::<Vec<_>>();
        let plane = floats(rng, (ROWS_ABOVE + band.rows) * pitch);
        let mut work = plane.clone();
        band.predict(kernel, predictor, &plane, &mut work);
        let errors = inside(&work);
        band.restore(kernel, predictor, &mut work);
        assert!(inside(&work) == inside(&plane), "{} {band:?}", kernel.name());
        errors
    });
}

#[test]
fn float_pixels_split_alike_and_merge_back() {
    agree(60, |kernel, rng| {
        let (pixels, count) = (FloatPixels { channels: rng.usize(1..=4) }, rng.usize(..150));
        let bytes: Vec<u8> = (0..count * pixels.size()).map(|_| rng.u8(..)).collect();
        let (mut planes, mut merged) = (vec![0; pixels.channels * (count + 3)], vec![0; bytes.len()]);
        pixels.split(kernel, &bytes, &mut planes, count + 3);
        pixels.merge(kernel, &planes, count + 3, &mut merged);
        assert_eq!(merged, bytes);
        planes
    });
}

#[test]
fn samples_widen_alike_even_when_their_bits_run_out() {
    agree(200, |kernel, rng| {
        let (low_bits, scale) = (rng.u8(..=MAX_LOW_BITS), rng.u8(..));
        let widening = match rng.u8(..3) {
            0 => Widening::Integer { low_bits, wasted_bits: scale % 24 },
            1 => Widening::Fixed { low_bits, scale },
            _ => Widening::Floating { scale },
        };
        let count = rng.usize(..700);
        let raw: Vec<u8> = (0..rng.usize(..3000)).map(|_| rng.u8(..)).collect();
        let mut bytes = vec![0; count * (widening.size() - 2) + rng.usize(..50)];
        let start = bytes.len();
        bytes.extend(values(rng, count, true).iter().flat_map(|value| value.to_le_bytes()));
        let mut bits = Bits::new(&raw);
        widening.widen(kernel, &mut bits, &mut bytes, start..start + 2 * count);
        (bytes[..count * widening.size()].to_vec(), bits.position)
    });
}
