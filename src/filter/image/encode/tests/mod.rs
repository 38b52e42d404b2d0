//! Tests of images of integers, and what those of high range share with them.

mod high_range;

use alloc::vec;
use alloc::vec::Vec;

use fastrand::Rng;
use recip_kernels::Kernel;
use recip_kernels::signal::{Packing, Predictor};

use super::probe::probe;
use super::*;
use crate::assets::{arbitrary, noise, text};
use crate::filter::encode::CELL_LEN;
use crate::filter::image::decode::{decode_block, scratch_size};
use crate::filter::image::format::planes::Planes;
use crate::filter::image::format::{MIN_WIDTH, PALETTE_FLAG, Plane, max_width};
use crate::filter::shared::tests::Family;
use crate::format::Version;
use crate::tuning::tuning;
use crate::{Damage, ErrorKind};

const IMAGE: Family = Family { decode: decode_block, scratch_size };

fn layout(width: u32, channels: u8, wide: bool) -> Layout {
    Layout { width, channels, depth: if wide { Depth::Word } else { Depth::Byte }, phase: 0 }
}

fn any_layout(rng: &mut Rng, width: u32) -> Layout {
    let packed = [Packing::Rgb9e5, Packing::R11g11b10].map(Depth::Packed);
    let depth = [Depth::Byte, Depth::Word, Depth::Float, packed[rng.usize(..2)]][rng.usize(..4)];
    let channels = if packed.contains(&depth) { 1 } else { rng.u8(1..=4) };
    Layout { width, channels, depth, phase: rng.u8(..depth.size() as u8) }
}

/// An image whose samples are `sample(x, y, channel)`.
fn picture(layout: Layout, rows: usize, mut sample: impl FnMut(usize, usize, usize) -> u16) -> Vec<u8> {
    let (width, channels) = (layout.width as usize, usize::from(layout.channels));
    let bytes = |i| sample(i / channels % width, i / channels / width, i % channels).to_le_bytes();
    (0..rows * width * channels).map(bytes).flat_map(|bytes| bytes.into_iter().take(layout.depth.size())).collect()
}

/// Rough hills, in channels that share most of their relief.
fn landscape(layout: Layout, rows: usize) -> Vec<u8> {
    let (width, mut rng) = (layout.width as usize, Rng::with_seed(7));
    // Each value follows its neighbours, with noise of this size, in 256ths.
    let mut field = |noise: i32| {
        let mut values = vec![0; (rows + 1) * width + 1];
        for i in width + 1..values.len() {
            let trend = 24 * values[i - 1] + 24 * values[i - width] - 16 * values[i - width - 1];
            values[i] = trend * 127 / (128 * 32) + rng.i32(-noise..=noise);
        }
        values.split_off(width + 1)
    };
    let (relief, tints) = (field(600), [(); 4].map(|()| field(150)));
    picture(layout, rows, |x, y, channel| {
        let level = (80 + 30 * channel as i32) * 256 + relief[y * width + x] + tints[channel][y * width + x];
        (level >> if layout.depth == Depth::Word { 2 } else { 8 }) as u16
    })
}

fn round_trip(
    kernels: impl IntoIterator<Item = Kernel>,
    level: u8,
    layout: Layout,
    window: &[u8],
    start: usize,
) -> Vec<u8> {
    let (mut encoder, block) = (Encoder::default(), start..window.len());
    IMAGE.round_trip(kernels, level, window, block.clone(), |tools, out| {
        encoder.encode(tools, layout, window, block.clone(), u64::MAX, out)
    })
}

fn size(layout: Layout, window: &[u8], start: usize) -> usize {
    round_trip([Kernel::best()], 5, layout, window, start).len()
}

/// Any valid header, without constant planes, for a block of `len` bytes, which must be at least 16.
fn any_header(rng: &mut Rng, len: usize) -> Header {
    let format = match rng.u8(..8) {
        0 => PixelFormat::packed(Packing::Rgb9e5),
        1 => PixelFormat::packed(Packing::R11g11b10),
        _ => PixelFormat::plain(rng.usize(1..=4), rng.bool()),
    };
    let (channels, base) = (format.channels, rng.usize(..format.channels));
    let relative = core::array::from_fn(|channel| channel < channels && channel != base && rng.bool());
    let format = PixelFormat { base, relative, ..format };
    let lead = rng.usize(..format.size());
    let pixels = (len - lead) / format.size();
    let most = max_width(channels, pixels).min(if rng.bool() { 70 } else { usize::MAX });
    let width = rng.usize(MIN_WIDTH..=most);
    let planes = core::array::from_fn(|i| {
        let [a, b, weights @ ..] = [(); 7].map(|()| rng.i8(..));
        let predictor = if rng.bool() { Predictor::Median } else { Predictor::Linear(weights) };
        let mix = if i > 0 && rng.bool() { [a, b] } else { [0; 2] };
        if i < channels { Plane::Predicted { predictor, mix } } else { Plane::Constant(0) }
    });
    Header { format, lead, pixels, width, seam: rng.usize(..width) * rng.usize(..2), lz: false, planes }
}

#[test]
fn any_bytes_round_trip_under_any_layout() {
    let rng = &mut Rng::with_seed(1);
    for case in 0..100 {
        let (start, len) = (rng.usize(..2000), if case < 20 { case } else { rng.usize(..6000) });
        let width = [rng.u32(..4), rng.u32(..200), rng.u32(..200), rng.u32(..)][case % 4];
        let layout = any_layout(rng, width);
        round_trip(Kernel::usable(), rng.u8(3..=7), layout, &arbitrary(start + len, rng.u64(..)), start);
    }
}

#[test]
fn any_parameters_round_trip_and_damage_gets_the_same_verdict() {
    let (rng, mut encoder) = (&mut Rng::with_seed(2), Encoder::default());
    let mut refused = 0;
    for case in 0..50 {
        let (start, len) = (rng.usize(..1000), rng.usize(16..6000));
        let (window, header) = (arbitrary(start + len, rng.u64(..)), any_header(rng, len));
        let encode =
            if case % 3 == 0 && header.format.packing.is_none() { Encoder::encode_lz } else { Encoder::encode_runs };
        let payload = IMAGE.round_trip(Kernel::usable(), 4, &window, start..start + len, |tools, out| {
            encode(&mut encoder, tools, &header, &window, start, out).map(Some)
        });
        refused += IMAGE.damage(rng, &payload, &window[..start], len, 5);
    }
    assert!(refused > 50, "{refused}");
}

#[test]
fn every_shape_fits_in_scratch() {
    assert!(scratch_size(MAX_BLOCK_LEN) <= (1 << 20) - 4096);
    let rng = &mut Rng::with_seed(3);
    for case in 0..20_000 {
        let len = rng.usize(16..=MAX_BLOCK_LEN >> (case % 15));
        let header = any_header(rng, len);
        assert!(header.runs() <= max_runs(len) && Planes::len(&header) <= max_plane_values(len), "{header:?}");
    }
    size(layout(4096, 4, false), &vec![[1, 2, 3, 4, 5]; MAX_BLOCK_LEN / 5].concat(), 0);
}

#[test]
fn bad_parameters_are_refused() {
    let kind = |payload: &[u8]| IMAGE.decode(Kernel::SCALAR, payload, &[], 64, 0).unwrap_err().kind();
    // A reserved bit, a pixel of five bytes, and indices with a palette of their own.
    for (payload, value) in [(&[130, 0][..], 130), (&[68], 68), (&[64, 0, 9, 0, 0, 64, 0], 64)] {
        assert_eq!(kind(payload), ErrorKind::Unsupported { field: "image format", value });
    }
    assert_eq!(kind(&[66, 0, 1, 2, 3, 0, 0]), ErrorKind::Damaged(Damage::Filter));
    for mode in [3, 16] {
        assert_eq!(kind(&[0, 0, 32, 0, mode]), ErrorKind::Unsupported { field: "image predictor", value: mode.into() });
    }
    let shapes = [[8, 0, 32, 0], [0, 1, 32, 0], [0, 0, 31, 0], [0, 0, 65, 0], [0, 0, 32, 32], [32, 0, 32, 1]];
    let planes = [&[0, 0, 32, 0, 5][..], &[0, 0, 32, 0, 9], &[1, 0, 32, 0, 1, 8], &[1, 0, 32, 0, 0, 0, 9]];
    for payload in shapes.iter().map(|shape| &shape[..]).chain(planes) {
        assert_eq!(kind(payload), ErrorKind::Damaged(Damage::Filter), "{payload:?}");
    }
}

#[test]
fn constant_and_copied_channels_cost_next_to_nothing_at_any_phase() {
    let grey = landscape(layout(200, 1, false), 60);
    let colour: Vec<u8> = grey.iter().flat_map(|&value| [value, value, value.wrapping_add(9), 255]).collect();
    let alone = size(layout(200, 1, false), &grey, 400);
    assert!(alone < grey.len() * 2 / 5, "{alone}");
    for start in 1600..1604 {
        let size = size(layout(200, 4, false), &colour, start);
        assert!(size < alone + alone / 16, "{size} against {alone}");
    }
}

#[test]
fn a_block_may_start_anywhere_in_a_row() {
    let layout = layout(64, 1, true);
    let mut rng = Rng::with_seed(4);
    let slope = picture(layout, 300, |x, y, _| (x * (300 + y) + 90 * y) as u16 + rng.u16(..2));
    let [aligned, shifted] = [0, 42].map(|skip| size(layout, &slope[..280 * 128 + skip], 2 * 128 + skip));
    assert!(shifted < aligned + aligned / 16, "{shifted} against {aligned}");
}

#[test]
fn a_palette_serves_every_pixel_size_between_a_header_and_a_footer() {
    let rng = &mut Rng::with_seed(6);
    let grey = landscape(layout(160, 1, false), 48);
    let alone = size(layout(160, 1, false), &grey, 0);
    for (channels, wide) in [(1, false), (2, false), (3, false), (4, false), (1, true), (3, true), (4, true)] {
        let layout = layout(160, channels, wide);
        let pixels = picture(layout, 48, |x, y, channel| {
            let level = u16::from(grey[y * 160 + x] / 8);
            if wide {
                level * 1900 + level * level * channel as u16
            } else {
                level * 7 + (level * level + channel as u16) % 5
            }
        });
        let window = [noise(24, 1), pixels, noise(19, 1)].concat();
        let payload = round_trip(Kernel::usable(), 7, layout, &window, 0);
        assert!(payload[0] & PALETTE_FLAG != 0 && payload.len() < alone, "{} of {alone} in {layout:?}", payload.len());
        assert!(IMAGE.damage(rng, &payload, &[], window.len(), 10) > 0);
    }
}

#[test]
fn a_full_palette_leaves_the_fringes_uncoded() {
    let (layout, colours) = (layout(128, 3, false), noise(3 * 256, 1));
    let picks = noise(128 * 40, 1);
    let pixels = picks.iter().flat_map(|&pick| &colours[3 * usize::from(pick)..][..3]).copied().collect();
    let window = [text(18, 1), pixels, text(26, 1)].concat();
    assert!(size(layout, &window, 0) < window.len() / 2);
}

#[test]
fn tiles_go_through_lz() {
    let (layout, mut rng) = (layout(128, 3, false), Rng::with_seed(99));
    let tile = [(); 16 * 16 * 3].map(|()| rng.u8(..));
    let tiled = picture(layout, 128, |x, y, channel| u16::from(tile[(y % 16 * 16 + x % 16) * 3 + channel]) + y as u16);
    assert!(size(layout, &tiled, 0) < tiled.len() / 10);
}

#[test]
fn the_probe_finds_format_width_and_size() {
    let layouts = [
        (256, 4, false),
        (333, 3, false),
        (1000, 1, false),
        (96, 2, false),
        (513, 1, true),
        (100, 3, true),
        (256, 4, true),
    ];
    for (header, (width, channels, wide)) in (17..).zip(layouts) {
        let layout = Layout { phase: u8::from(wide && header % 2 == 1), ..layout(width, channels, wide) };
        let window =
            [text(header, 1), landscape(layout, 3 * CELL_LEN / width as usize / usize::from(channels))].concat();
        let guess = probe(tuning(5), &window, CELL_LEN..2 * CELL_LEN, None).unwrap();
        assert!(guess.layout.width.abs_diff(width) <= 1, "{:?} for {layout:?}", guess.layout);
        assert_eq!(guess.layout.refined(Version::NEWEST, &window, CELL_LEN..3 * CELL_LEN), layout);
        let size = size(layout, &window[..2 * CELL_LEN], CELL_LEN);
        assert!(guess.size.abs_diff(size) < size / 2, "{} for {size} in {layout:?}", guess.size);
        let filter = if wide { Filter::Image16 { width, channels } } else { Filter::Image8 { width, channels } };
        assert_eq!(Encoder::named(filter, &window), Some(layout));
    }
}

#[test]
fn the_probe_follows_a_mip_chain() {
    let levels = [layout(256, 4, false), layout(128, 4, false)];
    let window = levels.map(|layout| landscape(layout, 2 * CELL_LEN / 4 / layout.width as usize)).concat();
    let mut previous = None;
    for cell in 0..4 {
        previous =
            probe(tuning(5), &window, cell * CELL_LEN..(cell + 1) * CELL_LEN, previous).map(|guess| guess.layout);
        assert_eq!(previous, Some(levels[cell / 2]));
    }
}

#[test]
fn the_probe_passes_over_other_data_and_takes_any_cell() {
    for window in [noise(CELL_LEN, 1), text(CELL_LEN, 1), crate::assets::indices(CELL_LEN, 22, 4)] {
        assert!(probe(tuning(5), &window, 0..CELL_LEN, None).is_none());
    }
    let rng = &mut Rng::with_seed(5);
    for _ in 0..300 {
        let len = rng.usize(1..9000);
        let previous =
            Some(rng.u32(..2000) >> rng.u32(..12)).filter(|_| rng.bool()).map(|width| any_layout(rng, width));
        let cell = rng.usize(..len)..len;
        let guess = probe(tuning(5), &arbitrary(len, rng.u64(..)), cell.clone(), previous);
        assert!(guess.is_none_or(|guess| guess.size <= 2 * cell.len()));
    }
}
