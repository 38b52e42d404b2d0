//! Round trips, sizes and refusals.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use fastrand::Rng;
use recip_kernels::Kernel;

use recip_kernels::lz::NEW_SLOT;

use super::sequence::Sequence;
use super::writer::{Block, Writer};
use super::*;
use crate::assets::{noise, repeats};
use crate::entropy::encode::{BundleWriter, Stream};
use crate::lz::decode::{decode_block, scratch_size};
use crate::scratch::Scratch;
use crate::tuning::tuning;
use crate::{Damage, Error};

const LEVELS: core::ops::RangeInclusive<u8> = 3..=9;

/// Decodes a block into a buffer and scratch that hold junk.
fn decode(kernel: Kernel, payload: &[u8], before: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut window = [before, &vec![0xA5; len]].concat();
    let result = decode_block(
        kernel.into(),
        payload,
        &mut window,
        before.len(),
        Scratch::new(&mut vec![0x5A; scratch_size(len)]),
    );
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
    encoder.reset(tuning, window.len()).unwrap();
    let encode = |block: &Range<usize>| {
        let mut payload = Vec::new();
        encoder.encode_block(Kernel::best(), window, block.clone(), hints, &mut payload).unwrap();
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
    for round in 0..175 {
        let len = 1 + (rng.usize(..20_000) >> rng.u32(..10));
        let window = repeats(len, rng.u64(..));
        let mut cuts = [0; 3].map(|_| rng.usize(..=len));
        cuts.sort_unstable();
        let blocks: Vec<_> =
            [0..cuts[0], cuts[1]..cuts[2], cuts[2]..len].into_iter().filter(|block| !block.is_empty()).collect();
        let mut breaks: Vec<u32> = (0..rng.usize(..4)).map(|_| rng.u32(..len as u32 + 9)).collect();
        breaks.sort_unstable();
        let hints = Hints { stride: rng.usize(..300), breaks: &breaks };
        let tuning = Tuning { price: rng.choice([0, 0, 256, u32::MAX]).unwrap(), ..tuning(3 + (round % 7) as u8) };
        let fresh = round_trip(&mut Encoder::default(), tuning, &window, &blocks, hints);
        assert!(round_trip(&mut used, tuning, &window, &blocks, hints) == fresh);
    }
}

#[test]
fn a_line_with_one_changed_byte_takes_one_new_offset() {
    // The nearest match of a line's head is in some other line. Only the line's own source also has its tail.
    let mut rng = Rng::with_seed(5);
    let (heads, tails) = (noise(4 * 8, 6), noise(200 * 12, 7));
    let line = |kind: usize, byte| [&heads[kind % 4 * 8..][..8], &[byte], &tails[kind * 12..][..12]].concat();
    let kinds: Vec<_> = (0..200).chain((0..2000).map(|_| rng.usize(..200))).collect();
    let window: Vec<u8> = kinds.into_iter().flat_map(|kind| line(kind, rng.u8(..))).collect();
    for level in [6, 7, 9] {
        let mut encoder = Encoder::default();
        round_trip(&mut encoder, tuning(level), &window, &[0..4200, 4200..window.len()], Hints::default());
        let new_offsets = encoder.coder.last_sequences.iter().filter(|sequence| sequence.slot == NEW_SLOT).count();
        assert!(new_offsets < 2200, "level {level}: {new_offsets}");
    }
}

#[test]
fn every_kernel_gives_the_same_verdict_on_damage() {
    let (mut rng, mut refused) = (Rng::with_seed(2), 0);
    for _ in 0..40 {
        let len = 300 + (rng.usize(..12_000) >> rng.u32(..5));
        let window = repeats(len, rng.u64(..));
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
    let mut window = noise(15 << 20, 3);
    let block = window.len() - 20_000..window.len();
    window.copy_within(1001..21_001, block.start);
    for level in [5, 9] {
        let mut encoder = Encoder::default();
        let (mut payload, kernel) = (Vec::new(), Kernel::best());
        encoder.reset(tuning(level), window.len()).unwrap();
        encoder.encode_block(kernel, &window, block.clone(), Hints::default(), &mut payload).unwrap();
        assert!(payload.len() < 40, "level {level}: {}", payload.len());
        assert!(decode(kernel, &payload, &window[..block.start], block.len()).unwrap() == window[block.clone()]);
    }
}

#[test]
fn scratch_stays_within_its_share() {
    assert!(scratch_size(256 << 10) <= 736 << 10);
}

#[test]
fn picks_from_a_palette_come_near_the_limit_of_distance_coding() {
    let mut rng = Rng::with_seed(4);
    let palette: Vec<u32> = (0..256).map(|_| rng.u32(..)).collect();
    let picks: Vec<u8> = (0..100_000).flat_map(|_| palette[rng.usize(..256)].to_le_bytes()).collect();
    let frame = crate::compress(&picks, 9).unwrap();
    assert!(frame.len() <= 119_600, "{}", frame.len());
    assert!(crate::decompress(&frame).unwrap() == picks);
}

#[test]
fn residuals_cost_no_more_than_without_matches() {
    let mut rng = Rng::with_seed(5);
    let planes =
        [2, 5, 40].map(|spread| (0..8000).map(|_| rng.u8(..spread) * rng.u8(..3)).collect::<Vec<_>>()).concat();
    let hints = Hints { stride: 0, breaks: &[8000, 16_000] };
    for level in LEVELS {
        let mut plain = Vec::new();
        let stream = Stream { breaks: hints.breaks, ..Stream::new(&planes) };
        BundleWriter::default().encode(Kernel::best(), tuning(level), &[stream], &[], &mut plain).unwrap();
        let len = size(level, &planes, hints);
        assert!(len <= 1 + plain.len(), "{len} over {} at level {level}", plain.len());
    }
}

#[test]
fn a_parse_too_dense_for_the_scratch_is_thinned() {
    // Each pair of bytes is a match, which takes a token, an offset symbol, and two bytes of remainder and raw bits.
    let mut rng = Rng::with_seed(6);
    let (start, len) = (1 << 16, 4000);
    let mut window = noise(start, rng.u64(..));
    let mut sequences = Vec::new();
    for at in (start..start + len).step_by(2) {
        let offset = rng.usize(start / 2..start);
        window.extend_from_within(at - offset..at - offset + 2);
        sequences.push(Sequence { run: 0, len: 2, offset: offset as u32, slot: NEW_SLOT });
    }
    let (kernel, hints, mut payload) = (Kernel::best(), Hints::default(), Vec::new());
    let block = Block { kernel, tuning: tuning(5), window: &window, start, hints, lists: &Default::default() };
    let mut writer = Writer::default();
    let coding = writer.choose(block, block.parse(&sequences)).unwrap();
    writer.write(block, &mut sequences, coding, &mut payload).unwrap();
    assert!(sequences.is_empty());
    assert!(decode(kernel, &payload, &window[..start], len).unwrap() == window[start..]);
}

/// Decodes a block of `len` bytes from its header's bytes and its adaptive streams.
fn decode_parts(header: &[u8], streams: &[&[u8]], raw: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut payload = header.to_vec();
    adaptive::encode(streams, raw, &mut payload).unwrap();
    let decoded = decode(Kernel::SCALAR, &payload, &[], len);
    assert!(Kernel::usable().all(|kernel| decode(kernel, &payload, &[], len) == decoded));
    decoded
}

#[test]
fn the_example_of_the_format_page_decodes() {
    let streams: [&[u8]; 4] = [&[0xF2, 0x10], &[4], &[9], b"abcdxy"];
    assert_eq!(decode_parts(&[2, 0x40], &streams, &[1], 12).unwrap(), b"abcdabcdxbcy");
    let differences = [streams[0], streams[1], streams[2], b"abcd\x01\x02"];
    assert_eq!(decode_parts(&[2, 0x44], &differences, &[1], 12).unwrap(), b"abcdabcdbbcf");
}

#[test]
fn what_the_format_page_refuses_is_refused() {
    let (header, sequence) = (Err(Damage::Header.into()), Err(Damage::Sequence.into()));
    assert_eq!(decode_parts(&[1, 0x40], &[&[0x10], b"a"], &[], 3).unwrap(), b"aaa");
    assert_eq!(decode_parts(&[1, 0xC0], &[&[0x10], b"a"], &[], 3), Err(Error::unsupported("LZ flags", 0xC0u8)));
    assert_eq!(decode_parts(&[1, 0x40], &[&[0x10], b"a"], &[0], 3), Err(Damage::Code.into()), "a byte too many");
    for bad in [&[2, 0x40][..], &[1, 0x48, 0], &[1, 0x50, 0], &[1, 0x50, 129], &[1, 0x60, 1, 0]] {
        assert_eq!(decode_parts(bad, &[&[0x10], b"a"], &[], 3), header, "{bad:?}");
    }
    let bad_streams: [(&str, &[&[u8]]); 6] = [
        ("a match before any byte", &[&[0x00], b"a"]),
        ("a recent offset before the window", &[&[0x50], b"a"]),
        ("a new offset before the window", &[&[0xD0], &[8], b"a"]),
        ("a class past the last", &[&[0xD0], &[7 + 31], b"a"]),
        ("a match past the block", &[&[0x12], b"a"]),
        ("a run past the literals", &[&[0x20], b"a"]),
    ];
    for (fault, streams) in bad_streams {
        assert_eq!(decode_parts(&[1, 0x40], streams, &[], 3), sequence, "{fault}");
    }
    assert_eq!(decode_parts(&[1, 0x40], &[&[0x1F], &[255], b"a"], &[], 258), sequence, "a long length missing");
    let wrapping: [&[u8]; 4] = [&[0xD0], &[7 + 24], &[255], b"a"];
    assert_eq!(decode_parts(&[1, 0x48, 255], &wrapping, &[255; 3], 3), sequence, "an offset that wraps to zero");
    let dense: [&[u8]; 6] = [&[0xFF; 99], &[1; 99], &[0; 99], &[7; 99], &[0; 99], &[0; 99]];
    assert_eq!(decode_parts(&[99, 0x48, 1], &dense, &[], 297), sequence, "too many symbols");
}
