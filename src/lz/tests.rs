//! Round trips, sizes and refusals.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use fastrand::Rng;
use recip_kernels::Kernel;

use super::*;
use crate::Result;
use crate::cost::Tuning;
use crate::scratch::Scratch;

const LEVELS: core::ops::RangeInclusive<u8> = 3..=9;

fn tuning(level: u8) -> Tuning {
    Tuning { level, space_speed: Tuning::DEFAULT_SPACE_SPEED }
}

fn random(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill(&mut bytes);
    bytes
}

/// Stretches of noise, runs, repeats and slowly changing records.
fn mixed(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut data = vec![rng.u8(..)];
    let (stride, most) = (rng.usize(1..40), rng.choice([4, 20, 700]).unwrap());
    let kinds = rng.u8(1..=5);
    while data.len() < len {
        let (kind, offset, spread) = (4 - rng.u8(..kinds), rng.usize(1..=data.len()), rng.u8(..) >> rng.u32(..8));
        for _ in 0..rng.usize(1..=most) {
            let back = |offset: usize| data[data.len().saturating_sub(offset)];
            data.push(match kind {
                0 => rng.u8(..=spread),
                1 => back(1 + offset % 20),
                2 => back(offset),
                3 => back(stride * (1 + offset % 9)),
                _ => back(stride).wrapping_add(if data.len() % stride < 2 { rng.u8(..5) } else { 0 }),
            });
        }
    }
    data.truncate(len);
    data
}

/// Decodes a block into a buffer and scratch that hold junk.
fn decode(kernel: Kernel, payload: &[u8], before: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut window = [before, &vec![0xA5; len]].concat();
    let result =
        decode_block(kernel, payload, &mut window, before.len(), Scratch::new(&mut vec![0x5A; scratch_size(len)]));
    assert!(window[..before.len()] == *before);
    result.map(|()| window.split_off(before.len()))
}

/// Encodes `blocks` of `window`, checks each on every kernel, and returns their payloads.
fn round_trip(
    encoder: &mut Encoder,
    tuning: Tuning,
    window: &[u8],
    blocks: &[Range<usize>],
    hints: Hints,
) -> Vec<Vec<u8>> {
    encoder.reset(tuning, window.len());
    let encode = |block: &Range<usize>| {
        let mut payload = Vec::new();
        encoder.encode_block(Kernel::best(), window, block.clone(), hints, &mut payload);
        for kernel in Kernel::usable() {
            let decoded = decode(kernel, &payload, &window[..block.start], block.len());
            assert!(decoded.unwrap() == window[block.clone()], "{tuning:?} on {}", kernel.name());
        }
        payload
    };
    blocks.iter().map(encode).collect()
}

/// The size of `window` in blocks as large as they can be.
fn size(level: u8, window: &[u8], hints: Hints) -> usize {
    let blocks: Vec<_> =
        (0..window.len()).step_by(256 << 10).map(|at| at..window.len().min(at + (256 << 10))).collect();
    round_trip(&mut Encoder::default(), tuning(level), window, &blocks, hints).concat().len()
}

#[test]
fn every_level_round_trips_whatever_the_encoder_did_before() {
    let (mut rng, mut used) = (Rng::with_seed(1), Encoder::default());
    for round in 0..280 {
        let len = 1 + (rng.usize(..20_000) >> rng.u32(..10));
        let window = mixed(&mut rng, len);
        let mut cuts = [0; 3].map(|_| rng.usize(..=len));
        cuts.sort_unstable();
        let blocks: Vec<_> =
            [0..cuts[0], cuts[1]..cuts[2], cuts[2]..len].into_iter().filter(|block| !block.is_empty()).collect();
        let mut breaks: Vec<u32> = (0..rng.usize(..4)).map(|_| rng.u32(..len as u32 + 9)).collect();
        breaks.sort_unstable();
        let hints = Hints { stride: rng.usize(..300), breaks: &breaks };
        let tuning = Tuning { level: 3 + (round % 7) as u8, space_speed: rng.choice([0, 0, 256, u32::MAX]).unwrap() };
        let fresh = round_trip(&mut Encoder::default(), tuning, &window, &blocks, hints);
        assert!(round_trip(&mut used, tuning, &window, &blocks, hints) == fresh);
    }
}

#[test]
fn every_kernel_gives_the_same_verdict_on_damage() {
    let (mut rng, mut refused) = (Rng::with_seed(2), 0);
    for _ in 0..40 {
        let len = 300 + (rng.usize(..12_000) >> rng.u32(..5));
        let window = mixed(&mut rng, len);
        let tuning = tuning(rng.u8(LEVELS));
        let block = 100..len;
        let payload = round_trip(&mut Encoder::default(), tuning, &window, &[block], Hints::default()).concat();
        for _ in 0..25 {
            let mut damaged = payload.clone();
            damaged[rng.usize(..payload.len()) >> rng.u32(..6)] ^= 1 << rng.u32(..8);
            let before = &window[rng.usize(..2) * 99..100];
            let expected = decode(Kernel::SCALAR, &damaged, before, len - 100);
            assert!(Kernel::usable().all(|kernel| decode(kernel, &damaged, before, len - 100) == expected));
            refused += usize::from(expected.is_err());
        }
    }
    assert!(refused > 100);
}

#[test]
fn runs_and_short_periods_come_to_a_few_bytes() {
    for level in LEVELS {
        for period in [1, 2, 3, 7, 16, 33] {
            let window: Vec<u8> = (0..40_000).map(|i| (i % period) as u8).collect();
            assert!(size(level, &window, Hints::default()) < period + 40, "level {level}, period {period}");
        }
    }
}

#[test]
fn a_far_repeat_of_bytes_never_encoded_is_found() {
    let mut window = random(&mut Rng::with_seed(3), 15 << 20);
    let block = window.len() - 20_000..window.len();
    window.copy_within(1001..21_001, block.start);
    for level in [5, 9] {
        let mut encoder = Encoder::default();
        let (mut payload, kernel) = (Vec::new(), Kernel::best());
        encoder.reset(tuning(level), window.len());
        encoder.encode_block(kernel, &window, block.clone(), Hints::default(), &mut payload);
        assert!(payload.len() < 40, "level {level}: {}", payload.len());
        assert!(decode(kernel, &payload, &window[..block.start], block.len()).unwrap() == window[block.clone()]);
    }
}

#[test]
fn scratch_stays_within_its_share() {
    assert!(scratch_size(256 << 10) <= 736 << 10);
}
