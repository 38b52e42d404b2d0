//! Tests of the PCM filter, and the harness that the image filter's tests share.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use fastrand::Rng;

use super::*;
use crate::cost::Tuning;
use crate::entropy::BundleWriter;
use crate::filter::{CELL_LEN, MAX_BLOCK_LEN, Tools};
use crate::{Damage, ErrorKind, lz};

type Decode = fn(Kernel, &[u8], &mut [u8], usize, Scratch) -> Result<()>;

/// A family's `decode_block` and `scratch_size`.
pub(crate) struct Family {
    pub(crate) decode: Decode,
    pub(crate) scratch_size: fn(usize) -> usize,
}

pub(crate) fn tuning(level: u8) -> Tuning {
    Tuning { level, space_speed: Tuning::DEFAULT_SPACE_SPEED }
}

impl Family {
    /// Decodes a block of `len` bytes after `before`, into memory that starts out full of `junk`.
    pub(crate) fn decode(
        &self,
        kernel: Kernel,
        payload: &[u8],
        before: &[u8],
        len: usize,
        junk: u8,
    ) -> Result<Vec<u8>> {
        let mut window = [before, &vec![junk; len]].concat();
        let mut memory = vec![junk; (self.scratch_size)(len)];
        (self.decode)(kernel, payload, &mut window, before.len(), Scratch::new(&mut memory))?;
        assert!(window.starts_with(before));
        Ok(window)
    }

    /// Checks that `kernels` all write the same payload for `window[block]` and read it back. Returns it.
    pub(crate) fn round_trip(
        &self,
        kernels: impl IntoIterator<Item = Kernel>,
        level: u8,
        window: &[u8],
        block: Range<usize>,
        mut encode: impl FnMut(&mut Tools, &mut Vec<u8>) -> u64,
    ) -> Vec<u8> {
        let (bundle, lz) = (&mut BundleWriter::default(), &mut lz::Encoder::default());
        let mut first = None;
        for (kernel, junk) in kernels.into_iter().zip((1..).step_by(47)) {
            let mut payload = Vec::new();
            encode(&mut Tools { kernel, tuning: tuning(level), bundle, lz }, &mut payload);
            let decoded = self.decode(kernel, &payload, &window[..block.start], block.len(), junk);
            assert!(decoded.as_deref() == Ok(&window[..block.end]), "{} {:?}", kernel.name(), decoded.err());
            assert!(*first.get_or_insert(payload.clone()) == payload, "{}", kernel.name());
        }
        first.unwrap()
    }

    /// Checks that every kernel makes the same of damaged copies of `payload`. Returns how many were refused.
    pub(crate) fn damage(&self, rng: &mut Rng, payload: &[u8], before: &[u8], len: usize, copies: usize) -> usize {
        let is_refused = |_: &usize| {
            let mut damaged = payload.to_vec();
            let reach = if rng.bool() { payload.len().min(24) } else { payload.len() };
            match rng.u8(..8) {
                0 => damaged.truncate(rng.usize(..payload.len())),
                1 => damaged[rng.usize(..reach)] = rng.u8(..),
                _ => damaged[rng.usize(..reach)] ^= 1 << rng.u8(..8),
            }
            let expected = self.decode(Kernel::SCALAR, &damaged, before, len, 0);
            for kernel in Kernel::usable() {
                assert!(self.decode(kernel, &damaged, before, len, rng.u8(..)) == expected, "{}", kernel.name());
            }
            assert_ne!(expected.as_ref().err().map(crate::Error::kind), Some(ErrorKind::ScratchTooSmall));
            expected.is_err()
        };
        (0..copies).filter(is_refused).count()
    }
}

/// Noise, runs, extremes and ramps, in stretches.
pub(crate) fn arbitrary_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let (kind, value, count) = (rng.u8(..5), rng.u8(..), rng.usize(1..=len));
        bytes.extend((0..count).map(|i| match kind {
            0 => rng.u8(..),
            1 => value,
            2 => [0, 0x7F, 0x80, 0xFF][rng.usize(..4)],
            3 => value.wrapping_add((i / 7) as u8).wrapping_add(rng.u8(..3)),
            _ => rng.u8(..) & value & [0xF0, 0xFF][i % 2],
        }));
    }
    bytes.truncate(len);
    bytes
}

pub(crate) fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(99);
    (0..len).map(|_| rng.u8(..)).collect()
}

pub(crate) fn text(len: usize) -> Vec<u8> {
    include_bytes!("../../../LICENSE-APACHE").iter().copied().cycle().take(len).collect()
}

const PCM: Family = Family { decode: decode_block, scratch_size };

/// A resonator that is driven by uniform noise of `bits` bits, which is therefore its entropy.
fn resonance(seed: u64, frames: usize, bits: u32) -> Vec<i16> {
    let mut rng = Rng::with_seed(seed);
    let (mut last, mut older) = (0, 0);
    let next = |_| {
        (last, older) = (((last * 121 - older * 60 + 32) >> 6) + rng.i32(..).wrapping_shr(32 - bits), last);
        last as i16
    };
    (0..frames).map(next).collect()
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
        encoder.encode_block(tools, layout, window, block.clone(), out)
    })
}

/// The bits that each frame takes.
fn frame_bits(channels: &[&[i16]]) -> f64 {
    let layout = Layout { channels: channels.len() as u8, odd: false };
    round_trip([Kernel::best()], 5, layout, &interleave(channels), 0).len() as f64 * 8.0 / channels[0].len() as f64
}

#[test]
fn any_bytes_round_trip_under_any_layout() {
    let rng = &mut Rng::with_seed(1);
    for case in 0..60 {
        let len = if case < 20 { case } else { rng.usize(..8000) };
        let (start, layout) = (rng.usize(..4), Layout { channels: rng.u8(1..=8), odd: rng.bool() });
        round_trip(Kernel::usable(), rng.u8(3..=9), layout, &arbitrary_bytes(rng, start + len), start);
    }
}

#[test]
fn a_full_block_of_noise_fits_in_scratch_and_hardly_grows() {
    assert!(scratch_size(MAX_BLOCK_LEN) <= (1 << 20) - 4096);
    let payload = round_trip([Kernel::best()], 5, Layout { channels: 7, odd: true }, &noise(MAX_BLOCK_LEN), 0);
    assert!(payload.len() < MAX_BLOCK_LEN * 103 / 100, "{}", payload.len());
}

#[test]
fn several_segments_round_trip_on_every_kernel() {
    let sound = interleave(&[&[resonance(1, 20_000, 3), resonance(2, 20_001, 9)].concat()]);
    round_trip(Kernel::usable(), 5, Layout { channels: 1, odd: false }, &sound, 0);
}

#[test]
fn a_resonance_costs_little_more_than_its_entropy() {
    for bits in [3, 6, 10] {
        let cost = frame_bits(&[&resonance(1, 40_000, bits)]);
        assert!(cost < f64::from(bits) + 0.5, "{cost} for {bits} bits");
    }
}

#[test]
fn copies_silence_and_wasted_bits_cost_next_to_nothing() {
    let (sound, silence) = (resonance(1, 20_000, 6), [0; 20_000]);
    let louder: Vec<i16> = sound.iter().map(|sample| sample << 4).collect();
    let alone = frame_bits(&[&sound]);
    for channels in [&[&sound[..], &sound][..], &[&silence, &sound], &[&louder], &[&sound, &sound, &silence, &silence]]
    {
        assert!(frame_bits(channels) < alone + 0.25, "{} against {alone}", frame_bits(channels));
    }
    assert!(frame_bits(&[&silence]) < 0.02);
}

#[test]
fn damage_gets_the_same_verdict_from_every_kernel() {
    let rng = &mut Rng::with_seed(2);
    let mut refused = 0;
    for channels in [1, 2, 5] {
        let sound = interleave(&[&resonance(3, 1501, 9)]);
        let payload = round_trip([Kernel::best()], 5, Layout { channels, odd: false }, &sound, 0);
        refused += PCM.damage(rng, &payload, &[], sound.len(), 60);
    }
    assert!(refused > 30, "{refused}");
}

#[test]
fn bad_parameters_are_refused() {
    let kind = |payload: &[u8], len| PCM.decode(Kernel::SCALAR, payload, &[], len, 0).unwrap_err().kind();
    assert_eq!(kind(&[0, 16, 8], 64), ErrorKind::Unsupported { field: "PCM sample format", value: 16 });
    for (payload, len) in [(&[0, 0, 7][..], 64), (&[8, 0, 8], 0), (&[0, 0, 8, 1], 64), (&[0, 0, 8, 16], 64)] {
        assert_eq!(kind(payload, len), ErrorKind::Damaged(Damage::Filter), "{payload:?}");
    }
}

#[test]
fn the_probe_finds_channels_phase_and_size() {
    for (channels, header) in [(1, 0), (1, 45), (2, 44), (2, 7), (6, 1), (8, 2)] {
        let sounds: Vec<_> =
            (0..channels).map(|seed| resonance(seed.into(), 2 * CELL_LEN / usize::from(channels), 7)).collect();
        let window = [text(header), interleave(&sounds.iter().map(Vec::as_slice).collect::<Vec<_>>())].concat();
        let layout = Layout { channels, odd: header % 2 == 1 };
        let guess = probe(Kernel::SCALAR, tuning(5), &window, 0..CELL_LEN, None).unwrap();
        assert_eq!((guess.layout, Layout::named(Filter::Pcm16 { channels }, &window)), (layout, Some(layout)));
        let size = round_trip([Kernel::best()], 5, layout, &window, 0).len() / 4;
        assert!(guess.size.abs_diff(size) < size / 6, "{} for {size} in {layout:?}", guess.size);
    }
}

#[test]
fn the_probe_passes_over_other_data_and_takes_any_cell() {
    for window in [noise(CELL_LEN), text(CELL_LEN)] {
        assert!(probe(Kernel::SCALAR, tuning(5), &window, 0..CELL_LEN, None).is_none());
    }
    let rng = &mut Rng::with_seed(3);
    for _ in 0..200 {
        let len = rng.usize(1..6000);
        let previous = rng.bool().then(|| Layout { channels: rng.u8(1..=8), odd: rng.bool() });
        let cell = rng.usize(..len)..len;
        let guess = probe(Kernel::SCALAR, tuning(5), &arbitrary_bytes(rng, len), cell.clone(), previous);
        assert!(guess.is_none_or(|guess| guess.size <= 2 * cell.len()));
    }
}
