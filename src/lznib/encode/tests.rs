use std::vec;

use fastrand::Rng;
use recip_kernels::Kernel;
use recip_kernels::lznib::{CONTROLS, MAX_OFFSET, MIN_MATCH};

use super::writer::{MAX_NEAR_SHIFT, NEAR_CHOICES};
use super::*;
use crate::assets::noise;
use crate::lznib::decode::decode_block;
use crate::tuning::tuning;
use crate::{Damage, ErrorKind};

/// Mostly small, and now and then up to `max`.
fn skewed(rng: &mut Rng, max: u32) -> u32 {
    let typical = [4, 4, 16, 16, 40, 300, max, max][rng.usize(..8)];
    rng.u32(..=typical.min(max))
}

/// Appends about `len` bytes to `window` by random sequences, and returns those.
fn grow(rng: &mut Rng, window: &mut Vec<u8>, len: usize, max_len: u32, max_offset: u32) -> Vec<Sequence> {
    let (end, mut offset, mut sequences) = (window.len() + len, FIRST_OFFSET, Vec::new());
    while window.len() < end {
        let literals = skewed(rng, max_len) * u32::from(rng.bool()) + u32::from(window.is_empty());
        window.extend(noise(literals as usize, rng.u64(..)));
        let repeats = literals > 0 && rng.bool();
        if !repeats {
            offset = 1 + skewed(rng, max_offset.min(window.len() as u32) - 1);
        }
        let len = skewed(rng, max_len) + if repeats { MIN_REPEAT } else { MIN_MATCH };
        (0..len).for_each(|_| window.push(window[window.len() - offset as usize]));
        sequences.push(Sequence { literals, len, offset });
    }
    sequences
}

fn write(thresholds: Thresholds, src: &[u8], sequences: &[Sequence]) -> Vec<u8> {
    let mut payload = Vec::new();
    writer::Writer::default().write(thresholds, src, sequences, &mut payload).unwrap();
    payload
}

/// The result of decoding over `window[start..]`, on which every kernel must agree.
fn decode(payload: &[u8], window: &mut [u8], start: usize) -> Result<Vec<u8>> {
    let mut run = |kernel: Kernel, junk| {
        window[start..].fill(junk);
        decode_block(kernel.into(), payload, window, start).map(|()| window[start..].to_vec())
    };
    let expected = run(Kernel::SCALAR, 0);
    for kernel in Kernel::usable() {
        assert!(run(kernel, 0xA5) == expected, "{} differs from scalar", kernel.name());
    }
    expected
}

/// Encodes `window` in blocks, checks that each decodes, and returns the payloads.
fn round_trip(encoder: &mut Encoder, tuning: Tuning, window: &[u8], block_len: usize) -> Vec<u8> {
    let (mut payloads, mut decoded) = (Vec::new(), window.to_vec());
    encoder.reset(tuning, window.len()).unwrap();
    for start in (0..window.len()).step_by(block_len) {
        let (end, payload_start) = (window.len().min(start + block_len), payloads.len());
        encoder.encode_block(Kernel::best(), window, start..end, &mut payloads).unwrap();
        assert!(decode(&payloads[payload_start..], &mut decoded[..end], start).unwrap() == window[start..end]);
    }
    payloads
}

fn encoded_len(level: u8, window: &[u8]) -> usize {
    round_trip(&mut Encoder::default(), tuning(level), window, MAX_BLOCK_LEN).len()
}

#[test]
fn the_example_of_the_format_page_decodes() {
    let payload = [0x42, 0x10, 0x00, 5, 1, 0, 1, b'a', b'b', b'c', b'X', b'!', 4, 0x02, 0x00, 0x25, 0x01, 0x00];
    assert_eq!(decode(&payload, &mut [0; 18], 0).unwrap(), b"abcabcabcXbcXbcXb!");
}

#[test]
fn any_parse_decodes_under_any_thresholds() {
    let mut rng = Rng::with_seed(1);
    let mut window = noise(1 << 21, rng.u64(..));
    for round in 0..CONTROLS * CONTROLS {
        let Some(controls) = Controls::new(round / CONTROLS, round % CONTROLS) else { continue };
        let offsets = Offsets::new(rng.u8(..16), rng.u8(..16) >> rng.u8(..4), rng.u8(33..));
        let start = window.len();
        let (len, max_len) = if round % 16 == 1 { (30_000, [20, 20_000][rng.usize(..2)]) } else { (2000, 40) };
        let sequences = grow(&mut rng, &mut window, len, max_len, 1 << 21);
        window.extend(noise(round as usize % 3, rng.u64(..)));
        let block = window[start..].to_vec();
        let payload = write(Thresholds { controls, offsets }, &block, &sequences);
        assert!(decode(&payload, &mut window, start).unwrap() == block, "{controls:?} {offsets:?}");
        window.truncate(start);
    }
}

#[test]
fn no_other_thresholds_are_smaller_than_those_chosen() {
    let mut rng = Rng::with_seed(2);
    let mut window = vec![0; 1 << 21];
    let sequences = grow(&mut rng, &mut window, 3000, 30, 1 << 20);
    let (block, best) = (&window[1 << 21..], writer::best_thresholds(&sequences, 1));
    let ((literals, repeats), (.., far)) = (best.controls.thresholds(), best.offsets.thresholds());
    let controls = (1..CONTROLS).flat_map(|other| [Controls::new(other, repeats), Controls::new(literals, other)]);
    let offsets =
        (0..NEAR_CHOICES).flat_map(|near| (0..=MAX_NEAR_SHIFT).map(move |shift| Offsets::new(near, shift, far)));
    let others = (controls.flatten().map(|controls| Thresholds { controls, ..best }))
        .chain(offsets.map(|offsets| Thresholds { offsets, ..best }));
    let smallest = others.map(|other| write(other, block, &sequences).len()).min();
    assert_eq!(smallest, Some(write(best, block, &sequences).len()));
}

#[test]
fn aligned_offsets_take_no_tail() {
    let mut rng = Rng::with_seed(8);
    let palette = noise(16 * 1000, rng.u64(..));
    let picks = (0..2000).flat_map(|_| &palette[16 * rng.usize(..1000)..][..16]);
    let window: Vec<u8> = palette.iter().chain(picks).copied().collect();
    // A control, a length byte and a head make 3 bytes, and a tail would make 4.
    assert!(encoded_len(2, &window) < palette.len() + 2000 * 13 / 4);
}

#[test]
fn the_largest_offset_decodes_and_a_larger_one_is_not_written() {
    let mut window = vec![0; MAX_OFFSET as usize + 401];
    Rng::with_seed(3).fill(&mut window[..400]);
    for offset in [MAX_OFFSET as usize, MAX_OFFSET as usize + 1] {
        window.copy_within(..400, offset);
        let (window, source) = (&mut window[..offset + 400], 0..400);
        let (mut encoder, mut payload) = (Encoder::default(), Vec::new());
        encoder.reset(tuning(1), window.len()).unwrap();
        encoder.encode_block(Kernel::best(), window, source.clone(), &mut Vec::new()).unwrap();
        encoder.encode_block(Kernel::best(), window, offset..offset + 400, &mut payload).unwrap();
        assert_eq!(payload.len() < 40, offset == MAX_OFFSET as usize);
        assert_eq!(decode(&payload, window, offset).unwrap(), window[source]);
    }
}

#[test]
fn both_levels_round_trip_and_forget_earlier_windows() {
    let mut rng = Rng::with_seed(4);
    let mut reused = Encoder::default();
    for len in (1..100).chain([1000, 5000, 70_000]) {
        let mut window = Vec::new();
        grow(&mut rng, &mut window, len, 200, MAX_OFFSET);
        for (level, space_speed) in [(1, 0), (2, 0), (2, Tuning::DEFAULT_PRICE), (2, u32::MAX)] {
            let (tuning, block_len) =
                (Tuning { price: space_speed, ..tuning(level) }, rng.usize(len.div_ceil(4)..=len));
            let fresh = round_trip(&mut Encoder::default(), tuning, &window[..len], block_len);
            assert!(round_trip(&mut reused, tuning, &window[..len], block_len) == fresh);
        }
    }
}

#[test]
fn periods_shrink_to_one_match_and_random_bytes_barely_grow() {
    let mut rng = Rng::with_seed(5);
    for level in [1, 2] {
        for period in 1..=40 {
            let window = noise(period, rng.u64(..)).repeat(3000 / period);
            assert!(encoded_len(level, &window) <= period + 14, "level {level}, period {period}");
        }
        assert!(encoded_len(level, &vec![7; MAX_BLOCK_LEN]) <= 14);
        assert!(encoded_len(level, &noise(20_000, rng.u64(..))) <= 20_014);
    }
}

#[test]
fn level_2_is_smaller_and_trades_size_for_time() {
    let mut window = Vec::new();
    grow(&mut Rng::with_seed(6), &mut window, 20_000, 6, MAX_OFFSET);
    assert!(encoded_len(2, &window) < encoded_len(1, &window));
    let [(small, slow), (large, fast)] = [0, 4096].map(|space_speed| {
        let (mut encoder, mut payload) = (Encoder::default(), Vec::new());
        encoder.reset(Tuning { price: space_speed, ..tuning(2) }, window.len()).unwrap();
        let cycles = encoder.encode_block(Kernel::best(), &window, 0..window.len(), &mut payload).unwrap();
        (payload.len(), cycles)
    });
    assert!(small < large && fast < slow);
}

#[test]
fn every_kernel_gives_the_same_verdict_on_damage() {
    let mut rng = Rng::with_seed(7);
    let mut refused = 0;
    for _ in 0..40 {
        let start = rng.usize(..600);
        let (mut window, len) = (noise(start, rng.u64(..)), rng.usize(1..8000));
        let sequences = grow(&mut rng, &mut window, len, 14, MAX_OFFSET);
        let payload = write(writer::best_thresholds(&sequences, 1), &window[start..], &sequences);
        assert!(decode(&payload[..payload.len() - 1], &mut window, start).is_err());
        assert!(decode(&[&payload[..], &[0]].concat(), &mut window, start).is_err());
        assert!(decode(&payload, &mut window, start + 1).is_err());
        for _ in 0..60 {
            let mut damaged = payload.clone();
            let reach = if rng.u8(..4) == 0 { 8 } else { payload.len() };
            damaged[rng.usize(..reach)] ^= rng.u8(1..);
            refused += usize::from(decode(&damaged, &mut window, start).is_err());
        }
    }
    assert!(refused > 500, "{refused}");
}

#[test]
fn each_rule_of_the_format_is_enforced() {
    let (header, sequence) = (ErrorKind::Damaged(Damage::Header), ErrorKind::Damaged(Damage::Sequence));
    assert_eq!(decode(&[0x88, 0x10, 0, 1, 0, 0, 1, b'a', 0, 0, 0x08], &mut [0; 4], 0).unwrap(), b"aaaa");
    let cases: [(&[u8], usize, ErrorKind); 10] = [
        (&[0x88, 0x10], 4, ErrorKind::Truncated),
        (&[0x08, 0x10, 0, 1, 0, 0, 1, b'a', 0, 0, 0x08], 4, header),
        (&[0x80, 0x10, 0, 1, 0, 0, 1, b'a', 0, 0, 0x08], 4, header),
        (&[0x88, 0x10, 0, 3, 0, 0, 1, b'a', 0, 0, 0x08], 4, header),
        // An offset before the window, a match past the block, an unused head.
        (&[0x88, 0x10, 0, 1, 0, 0, 1, b'a', 1, 0, 0x08], 4, sequence),
        (&[0x88, 0x10, 0, 1, 0, 0, 1, b'a', 0, 0, 0x09], 4, sequence),
        (&[0x88, 0x10, 0, 1, 0, 0, 1, b'a', 0, 0, 0x01], 4, sequence),
        // A spare nibble that is not zero, in the heads and in the controls.
        (&[0x88, 0x10, 0, 1, 0, 0, 1, b'a', 0, 0x10, 0x08], 4, sequence),
        (&[0x88, 0x10, 0, 1, 0, 0, 0, b'a', 0x01], 1, sequence),
        // A number of four bytes.
        (&[0x88, 0x10, 0, 1, 4, 0, 0, b'a', 192, 192, 192, 0, 0x07], 10 + 192 * (1 + 64 + 4096), sequence),
    ];
    for (payload, len, kind) in cases {
        assert_eq!(decode(payload, &mut vec![0; len], 0).map_err(|error| error.kind()), Err(kind), "{payload:?}");
    }
}
