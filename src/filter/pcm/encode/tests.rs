//! Tests of the PCM filter.

use alloc::vec::Vec;

use fastrand::Rng;
use recip_kernels::Kernel;

use super::*;
use crate::assets::{self, arbitrary, noise, text};
use crate::filter::encode::CELL_LEN;
use crate::filter::pcm::decode::{decode_block, scratch_size};
use crate::filter::shared::tests::Family;
use crate::format::{Decoding, Version};
use crate::scratch::Scratch;
use crate::{Damage, ErrorKind};

const PCM: Family = Family { decode: decode_block, scratch_size };

fn words(channels: u8, phase: u8) -> Layout {
    Layout { channels, depth: Depth::Int16, phase }
}

fn any_layout(rng: &mut Rng) -> Layout {
    let depth = [Depth::Int16, Depth::Int24, Depth::Float][rng.usize(..3)];
    Layout { channels: rng.u8(1..=8), depth, phase: rng.u8(..depth.size() as u8) }
}

fn probe(window: &[u8], cell: Range<usize>, previous: Option<Layout>) -> Result<Option<Guess<Layout>>> {
    probe::probe(Version::NEWEST, window, cell, previous)
}

/// A resonator that is driven by uniform noise of `bits` bits, which is therefore its entropy.
fn resonance(seed: u64, instants: usize, bits: u32) -> Vec<i16> {
    let mut rng = Rng::with_seed(seed);
    let (mut last, mut older) = (0, 0);
    let next = |_| {
        (last, older) = (((last * 121 - older * 60 + 32) >> 6) + rng.i32(..).wrapping_shr(32 - bits), last);
        last as i16
    };
    (0..instants).map(next).collect()
}

fn interleave(channels: &[&[i16]]) -> Vec<u8> {
    (0..channels[0].len()).flat_map(|i| channels.iter().flat_map(move |channel| channel[i].to_le_bytes())).collect()
}

fn round_trip(
    kernels: impl IntoIterator<Item = Kernel>,
    level: u8,
    layout: Layout,
    window: &[u8],
    start: usize,
) -> Vec<u8> {
    let (mut encoder, block) = (Encoder::default(), start..window.len());
    PCM.round_trip(kernels, level, window, block.clone(), |tools, out| {
        encoder.encode(tools, layout, window, block.clone(), u64::MAX, out)
    })
}

/// The bits that each instant takes.
fn instant_bits(channels: &[&[i16]]) -> f64 {
    let layout = words(channels.len() as u8, 0);
    round_trip([Kernel::best()], 5, layout, &interleave(channels), 0).len() as f64 * 8.0 / channels[0].len() as f64
}

#[test]
fn any_bytes_round_trip_under_any_layout() {
    let rng = &mut Rng::with_seed(1);
    for case in 0..100 {
        let len = if case < 20 { case } else { rng.usize(..8000) };
        let (start, layout) = (rng.usize(..4), any_layout(rng));
        round_trip(Kernel::usable(), rng.u8(3..=9), layout, &arbitrary(start + len, rng.u64(..)), start);
    }
}

#[test]
fn a_full_block_of_noise_fits_in_scratch_and_hardly_grows() {
    assert!(scratch_size(MAX_BLOCK_LEN) <= (1 << 20) - 4096);
    let payload = round_trip([Kernel::best()], 5, words(7, 1), &noise(MAX_BLOCK_LEN, 1), 0);
    assert!(payload.len() < MAX_BLOCK_LEN * 103 / 100, "{}", payload.len());
}

#[test]
fn several_segments_round_trip_on_every_kernel() {
    let sound = interleave(&[&[resonance(1, 20_000, 3), resonance(2, 20_001, 9)].concat()]);
    round_trip(Kernel::usable(), 5, words(1, 0), &sound, 0);
}

#[test]
fn a_resonance_costs_little_more_than_its_entropy() {
    for bits in [3, 6, 10] {
        let cost = instant_bits(&[&resonance(1, 40_000, bits)]);
        assert!(cost < f64::from(bits) + 0.5, "{cost} for {bits} bits");
    }
}

#[test]
fn copies_silence_and_wasted_bits_cost_next_to_nothing() {
    let (sound, silence) = (resonance(1, 20_000, 6), [0; 20_000]);
    let louder: Vec<i16> = sound.iter().map(|sample| sample << 4).collect();
    let alone = instant_bits(&[&sound]);
    for channels in [&[&sound[..], &sound][..], &[&silence, &sound], &[&louder], &[&sound, &sound, &silence, &silence]]
    {
        assert!(instant_bits(channels) < alone + 0.25, "{} against {alone}", instant_bits(channels));
    }
    assert!(instant_bits(&[&silence]) < 0.02);
}

#[test]
fn damage_gets_the_same_verdict_from_every_kernel() {
    let rng = &mut Rng::with_seed(2);
    let mut refused = 0;
    for channels in [1, 2, 5] {
        let sound = interleave(&[&resonance(3, 1501, 9)]);
        let payload = round_trip([Kernel::best()], 5, words(channels, 0), &sound, 0);
        refused += PCM.damage(rng, &payload, &[], sound.len(), 60);
    }
    assert!(refused > 30, "{refused}");
}

#[test]
fn bad_parameters_are_refused() {
    let kind = |payload: &[u8], len| PCM.decode(Kernel::SCALAR, payload, &[], len, 0).unwrap_err().kind();
    assert_eq!(kind(&[0, 18, 8], 64), ErrorKind::Unsupported { field: "PCM sample format", value: 18 });
    for (payload, len) in [(&[0, 0, 7][..], 64), (&[8, 0, 8], 0), (&[0, 0, 8, 1], 64), (&[0, 0, 8, 16], 64)] {
        assert_eq!(kind(payload, len), ErrorKind::Damaged(Damage::Filter), "{payload:?}");
    }
}

#[test]
fn the_probe_finds_channels_phase_and_size() {
    for (channels, header) in [(1, 0), (1, 45), (2, 44), (2, 7), (6, 1), (8, 2)] {
        let sounds: Vec<_> =
            (0..channels).map(|seed| resonance(seed.into(), 2 * CELL_LEN / usize::from(channels), 7)).collect();
        let window = [text(header, 1), interleave(&sounds.iter().map(Vec::as_slice).collect::<Vec<_>>())].concat();
        let layout = words(channels, header as u8 % 2);
        let guess = probe(&window, 0..CELL_LEN, None).unwrap().unwrap();
        assert_eq!((guess.layout, Encoder::named(Filter::Pcm16 { channels }, &window)), (layout, Some(layout)));
        let size = round_trip([Kernel::best()], 5, layout, &window, 0).len() / 4;
        assert!(guess.size.abs_diff(size) < size / 6, "{} for {size} in {layout:?}", guess.size);
    }
}

#[test]
fn the_probe_passes_over_other_data_and_takes_any_cell() {
    for window in [noise(CELL_LEN, 1), text(CELL_LEN, 1)] {
        assert!(probe(&window, 0..CELL_LEN, None).unwrap().is_none());
    }
    let rng = &mut Rng::with_seed(3);
    for _ in 0..200 {
        let len = rng.usize(1..6000);
        let previous = rng.bool().then(|| any_layout(rng));
        let cell = rng.usize(..len)..len;
        let guess = probe(&arbitrary(len, rng.u64(..)), cell.clone(), previous).unwrap();
        assert!(guess.is_none_or(|guess| guess.size <= 2 * cell.len()));
    }
}

#[test]
fn the_probe_finds_two_channels_that_are_nearly_the_same() {
    let rng = &mut Rng::with_seed(4);
    let left = resonance(1, CELL_LEN, 10);
    let right: Vec<i16> = left.iter().map(|sample| sample + i16::from(rng.u8(..8) == 0)).collect();
    let (window, mut previous) = (interleave(&[&left, &right]), None);
    for start in (0..window.len()).step_by(CELL_LEN) {
        previous = probe(&window, start..start + CELL_LEN, previous).unwrap().map(|guess| guess.layout);
        assert_eq!(previous, Some(words(2, 0)));
    }
}

#[test]
fn wide_samples_cost_what_their_words_do_and_their_noise() {
    let rng = &mut Rng::with_seed(5);
    let sound = resonance(1, 30_000, 8);
    let alone = instant_bits(&[&sound]);
    for noise_bits in [0, 3, 8] {
        let mut noise = || rng.i32(..) & ((1 << noise_bits) - 1);
        let samples: Vec<i32> =
            sound.iter().map(|&sample| (i32::from(sample) << 8) + (noise() << (8 - noise_bits))).collect();
        let integers: Vec<u8> = samples.iter().flat_map(|sample| sample.to_le_bytes().into_iter().take(3)).collect();
        let floats = samples.iter().flat_map(|&sample| (sample as f32 / (1 << 23) as f32).to_le_bytes()).collect();
        for (depth, body) in [(Depth::Int24, integers), (Depth::Float, floats)] {
            let window = [b"RIFF\x10\0\0\0data".to_vec(), body, b"LIST".to_vec()].concat();
            let payload = round_trip(Kernel::usable(), 5, Layout { channels: 1, depth, phase: 0 }, &window, 0);
            let cost = payload.len() as f64 * 8.0 / sound.len() as f64;
            assert!(cost < alone + f64::from(noise_bits) + 0.5, "{cost} against {alone} for {noise_bits} in {depth:?}");
            assert!(PCM.damage(rng, &payload, &[], window.len(), 10) > 0);
        }
    }
}

#[test]
fn every_float_survives_in_a_track_of_any_others() {
    let edges = [
        0,
        1,
        0x007F_FFFF,
        0x0080_0000,
        0x3F7F_FE00,
        0x3F7F_FFFF,
        0x3F80_0000,
        0x7F7F_FFFF,
        0x7F80_0000,
        u32::MAX >> 1,
    ];
    let edges = || edges.into_iter().flat_map(|float: u32| [float, float | 1 << 31]);
    for (first, second) in edges().flat_map(|first| edges().map(move |second| (first, second))) {
        let window = [first, second].map(u32::to_le_bytes).concat();
        round_trip([Kernel::best()], 5, Layout { channels: 1, depth: Depth::Float, phase: 0 }, &window, 0);
    }
}

#[test]
fn format_1_refuses_wide_samples_by_name() {
    for format in [16, 17] {
        let decoding = Decoding { kernel: Kernel::SCALAR, version: Version::V1 };
        let error = decode_block(decoding, &[0, format, 8], &mut [0; 64], 0, Scratch::new(&mut [])).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported { field: "PCM sample format", value: format.into() });
    }
}

#[test]
fn the_probe_finds_wide_samples_but_only_in_format_2() {
    let kinds: [(_, assets::Generator, _); 2] = [
        (Depth::Int24, assets::pcm24, Filter::Pcm24 { channels: 2 }),
        (Depth::Float, assets::float_pcm, Filter::Pcm32F { channels: 2 }),
    ];
    for (depth, generate, filter) in kinds {
        for header in 44..48 {
            let window = [text(header, 1), generate(4 * CELL_LEN, 1)].concat();
            let (layout, cell) =
                (Layout { channels: 2, depth, phase: (header % depth.size()) as u8 }, CELL_LEN..2 * CELL_LEN);
            let guess = probe(&window, cell.clone(), None).unwrap().unwrap();
            assert_eq!((guess.layout, Encoder::named(filter, &window)), (layout, Some(layout)));
            let size = round_trip([Kernel::best()], 5, layout, &window[..2 * CELL_LEN], header).len() / 2;
            assert!(guess.size.abs_diff(size) < size / 8, "{} for {size} in {layout:?}", guess.size);
            let older = probe::probe(Version::V1, &window, cell, None).unwrap();
            assert!(older.is_none_or(|guess| guess.layout.depth == Depth::Int16));
        }
    }
}
