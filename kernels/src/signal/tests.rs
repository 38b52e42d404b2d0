//! Every kernel against the scalar one, bit for bit.

use core::fmt::Debug;
use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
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
    agree(200, |kernel, rng| {
        let (count, tables) = (rng.usize(..20), rng.u8(2..=MAX_TABLES));
        let classes: Vec<u8> = (0..count).map(|_| rng.u8(..tables + 23)).collect();
        let symbols: Vec<_> = (0..rng.usize(..30)).map(|_| [(); RUN_LEN].map(|()| rng.u8(..))).collect();
        let bits: Vec<u8> = (0..rng.usize(..1000)).map(|_| rng.u8(..)).collect();
        let mut reader = RunReader { tables, classes: &classes, streams: [&symbols; 16], bits: &bits, overrun: false };
        let mut dst = vec![1; count * RUN_LEN];
        if count > 0 && rng.bool() {
            reader.read_tiles(kernel, count, &mut dst, 8 * count);
        } else {
            reader.read(kernel, dst.as_chunks_mut().0);
        }
        (dst, reader.overrun, reader.bits.len())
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
        let (channels, count) = (rng.usize(1..=4), rng.usize(..150));
        let relative = [(); 4].map(|()| rng.bool());
        let format = PixelFormat { channels, wide: rng.bool(), base: rng.usize(..channels), relative };
        let bytes: Vec<u8> = (0..count * format.size()).map(|_| rng.u8(..)).collect();
        let (mut planes, mut merged) = (vec![0; channels * (count + 3)], vec![0; bytes.len()]);
        format.split(kernel, &bytes, &mut planes, count + 3);
        format.merge(kernel, &planes, count + 3, &mut merged);
        assert_eq!(merged, bytes);
        planes
    });
}
