//! Tests of images of floats, of packed pixels, and of samples that have few levels.

use recip_kernels::signal::{FloatPredictor, MAX_WASTED_FLOAT_BITS};

use super::*;
use crate::assets;
use crate::filter::image::format::PATCHES_FLAG;
use crate::filter::image::format::floats::FloatPlane;
use crate::format::Decoding;
use crate::scratch::Scratch;

fn floats(width: u32, channels: u8) -> Layout {
    Layout { width, channels, depth: Depth::Float, phase: 0 }
}

fn packed(width: u32, packing: Packing) -> Layout {
    Layout { depth: Depth::Packed(packing), ..floats(width, 1) }
}

/// The size of `window` in format 1, whose encoder cannot turn to the codings that came later.
fn size_in_format_1(layout: Layout, window: &[u8]) -> usize {
    let payload = IMAGE.round_trip([Kernel::best()], 5, window, 0..window.len(), |tools, out| {
        tools.tuning.version = Version::V1;
        Encoder::default().encode(tools, layout, window, 0..window.len(), u64::MAX, out)
    });
    payload.len()
}

/// Any valid header for a block of `len` bytes.
fn any_float_header(rng: &mut Rng, len: usize) -> Header<Floats> {
    let format = Floats { channels: rng.usize(1..=4), wasted_bits: rng.u32(..=MAX_WASTED_FLOAT_BITS) * rng.u32(..2) };
    let lead = rng.usize(..=len.min(40));
    let pixels = ((len - lead) / format.size()).saturating_sub(rng.usize(..3));
    let most = max_width(format.channels, pixels).min(if rng.bool() { 70 } else { usize::MAX });
    let width = rng.usize(MIN_WIDTH..=most);
    let planes = core::array::from_fn(|i| FloatPlane {
        predictor: FloatPredictor(core::array::from_fn(|_| rng.i16(..) >> rng.u8(..16))),
        relative: i > 0 && rng.bool(),
    });
    // With wasted bits, the places that a lone row lacks could not repeat the row above.
    let seam = if pixels >= width { rng.usize(..width) * rng.usize(..2) } else { 0 };
    Header { format, lead, pixels, width, seam, lz: false, planes }
}

#[test]
fn any_parameters_of_floats_round_trip_and_damage_gets_the_same_verdict() {
    let (rng, mut encoder) = (&mut Rng::with_seed(1), Encoder::default());
    let mut refused = 0;
    for case in 0..50 {
        let (start, len) = (rng.usize(..2000), rng.usize(..9000));
        let (header, seed) = (any_float_header(rng, len), rng.u64(..));
        let mut window =
            if case % 2 == 0 { arbitrary(start + len, seed) } else { assets::float_terrain(start + len, seed, 50) };
        for float in window[start + header.lead..][..header.body_len()].as_chunks_mut().0 {
            *float = (u32::from_le_bytes(*float) & u32::MAX << header.format.wasted_bits).to_le_bytes();
        }
        let payload = IMAGE.round_trip(Kernel::usable(), 6, &window, start..start + len, |tools, out| {
            encoder.encode_floats(tools, &header, &window, start, out).map(Some)
        });
        refused += IMAGE.damage(rng, &payload, &window[..start], len, 5);
    }
    assert!(refused > 50, "{refused}");
}

#[test]
fn every_shape_of_floats_fits_in_scratch() {
    let rng = &mut Rng::with_seed(2);
    for case in 0..20_000 {
        let len = rng.usize(..=MAX_BLOCK_LEN >> (case % 15));
        let header = any_float_header(rng, len);
        assert!(header.runs() <= max_runs(len / 4) && Planes::len(&header) <= max_plane_values(len / 4), "{header:?}");
    }
    size(floats(16_384, 1), &assets::float_terrain(MAX_BLOCK_LEN, 1, 16_384), 0);
}

#[test]
fn each_coding_beats_what_format_1_has() {
    const LEN: usize = 96 << 10;
    let kinds = [
        (floats(128, 1), assets::float_terrain(LEN, 1, 128), layout(128, 4, false)),
        (packed(128, Packing::Rgb9e5), assets::rgb9e5(LEN, 1, 128), layout(128, 4, false)),
        (packed(128, Packing::R11g11b10), assets::r11g11b10(LEN, 1, 128), layout(128, 4, false)),
    ];
    for (layout, window, as_bytes) in kinds {
        let (new, old) = (size(layout, &window, 0), size_in_format_1(as_bytes, &window));
        assert!(new < old - old / 8, "{new} against {old} in {layout:?}");
    }
}

#[test]
fn floats_that_were_halves_cost_what_halves_do_behind_a_header() {
    let halves = landscape(layout(100, 3, true), 100);
    let widened = halves
        .as_chunks()
        .0
        .iter()
        .flat_map(|&half| ((u32::from(u16::from_le_bytes(half)) + 0x1C000) << 13).to_le_bytes());
    let window = [noise(128, 1), widened.collect()].concat();
    let (wide, narrow) = (size(floats(100, 3), &window, 0), size(layout(100, 3, true), &halves, 0));
    assert!(wide < narrow + narrow / 8, "{wide} against {narrow}");
}

#[test]
fn samples_that_were_bytes_cost_what_bytes_do_even_with_strays() {
    let mut bytes = landscape(layout(128, 4, false), 96);
    bytes[2000..2256].iter_mut().zip(0..=u8::MAX).for_each(|(byte, level)| *byte = level);
    let alone = size(layout(128, 4, false), &bytes, 0);
    let as_words: Vec<u8> =
        bytes.iter().flat_map(|&byte| (u16::from(byte).pow(2) / 5 + 9 * u16::from(byte)).to_le_bytes()).collect();
    let as_floats: Vec<u8> = bytes.iter().flat_map(|&byte| (f32::from(byte) / 127.5 - 1.0).to_le_bytes()).collect();
    for (layout, mut window) in [(layout(128, 4, true), as_words), (floats(128, 4), as_floats)] {
        assert!(size(layout, &window, 0) < alone + alone / 8, "{layout:?}");
        window[40_000..40_004].fill(0xEE);
        let payload = round_trip(Kernel::usable(), 5, layout, &window, 0);
        assert!(payload[0] & PATCHES_FLAG != 0 && payload.len() < alone + alone / 8, "{} in {layout:?}", payload.len());
        assert!(IMAGE.damage(&mut Rng::with_seed(3), &payload, &[], window.len(), 10) > 0);
    }
}

#[test]
fn format_1_refuses_the_later_shapes_by_name() {
    for shape in [0x80, 0x81, 0x84, 0x87, 0x60, 0x67] {
        let decoding = Decoding { kernel: Kernel::SCALAR, version: Version::V1 };
        let error = decode_block(decoding, &[shape, 0, 0, 0], &mut [0; 64], 0, Scratch::new(&mut [])).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported { field: "image format", value: shape.into() });
    }
}

#[test]
fn the_probe_finds_depth_phase_and_size_but_only_in_format_2() {
    const LEN: usize = 3 * CELL_LEN;
    let kinds = [
        (floats(256, 1), assets::float_terrain(LEN, 1, 256), Filter::Image32F { width: 256, channels: 1 }),
        (floats(129, 1), assets::float_terrain(LEN, 2, 129), Filter::Image32F { width: 129, channels: 1 }),
        (floats(96, 4), assets::float_image(LEN, 3, 96, 4), Filter::Image32F { width: 96, channels: 4 }),
        (floats(100, 3), assets::float_image(LEN, 4, 100, 3), Filter::Image32F { width: 100, channels: 3 }),
        (packed(128, Packing::Rgb9e5), assets::rgb9e5(LEN, 5, 128), Filter::Rgb9e5 { width: 128 }),
        (packed(200, Packing::R11g11b10), assets::r11g11b10(LEN, 6, 200), Filter::R11g11b10 { width: 200 }),
    ];
    for (header, (layout, image, filter)) in (17..).zip(kinds) {
        let (layout, window) = (Layout { phase: header as u8 % 4, ..layout }, [text(header, 1), image].concat());
        let guess = probe(tuning(5), &window, CELL_LEN..2 * CELL_LEN, None).unwrap();
        // Channels that share their relief are predicted as well side by side in one plane.
        let found = guess.layout.refined(Version::NEWEST, &window, CELL_LEN..3 * CELL_LEN);
        assert_eq!((found.depth, found.phase, found.row_len()), (layout.depth, layout.phase, layout.row_len()));
        let size = size(layout, &window[..2 * CELL_LEN], CELL_LEN);
        assert!(guess.size.abs_diff(size) < size / 2, "{} for {size} in {layout:?}", guess.size);
        assert_eq!(Encoder::named(filter, &window), Some(layout));

        let older = probe(Tuning { version: Version::V1, ..tuning(5) }, &window, CELL_LEN..2 * CELL_LEN, None);
        assert!(older.is_none_or(|guess| guess.layout.depth.size() < 4), "{older:?}");
    }
}
