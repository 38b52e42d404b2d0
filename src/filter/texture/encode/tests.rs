use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use fastrand::Rng;
use recip_kernels::Kernel;
use recip_kernels::texture::{MAX_PLANES, PLANE_PADDING, Planes, Recipe, Target, assemble};

use super::*;
use crate::filter::encode::CELL_LEN;
use crate::filter::texture::decode::{decode_block, scratch_size};
use crate::filter::texture::format::grids::{self, Borrow};
use crate::filter::texture::format::{RAW, Shape, bit_range};
use crate::format::Decoding;
use crate::tuning::tuning;
use crate::{Damage, Error, assets};

/// Every format in each coding that it has.
fn codings() -> impl Iterator<Item = Coding> + Clone {
    let all = Format::ALL.into_iter().flat_map(|(format, _)| [false, true].map(|is_grid| Coding { format, is_grid }));
    all.filter(|coding| if coding.is_grid { coding.format.has_grid_coding() } else { coding.format.has_byte_coding() })
}

/// The coding that the newest version has for a format.
fn newest(format: Format) -> Coding {
    Coding { format, is_grid: format.has_grid_coding() }
}

fn probe(window: &[u8], cell: Range<usize>) -> Option<Guess<Layout>> {
    probe::probe(Version::NEWEST, window, cell, None)
}

/// Encodes the blocks of a texture that start at `phase`, in a version that has this coding for it.
fn encode(
    encoder: &mut Encoder,
    tuning: Tuning,
    (coding, phase): (Coding, usize),
    window: &[u8],
    block: Range<usize>,
) -> Vec<u8> {
    let (layout, version) = (Layout::new(coding.format, phase), if coding.is_grid { Version::V2 } else { Version::V1 });
    let (bundle, lz) = (&mut Default::default(), &mut Default::default());
    let mut payload = Vec::new();
    let mut tools = Tools { kernel: Kernel::best(), tuning: Tuning { version, ..tuning }, bundle, lz };
    encoder.encode(&mut tools, layout, window, block, u64::MAX, &mut payload).unwrap();
    payload
}

/// Decodes over a block and a scratch of exactly the size asked for, both full of `junk`.
fn decode(kernel: Kernel, payload: &[u8], window: &[u8], start: usize, junk: u8) -> Result<Vec<u8>> {
    let mut out = window.to_vec();
    out[start..].fill(junk);
    let mut memory = vec![junk; scratch_size(window.len() - start) + 1];
    decode_block(kernel.into(), payload, &mut out, start, Scratch::new(&mut memory[1..])).map(|()| out)
}

/// Returns the size of the payload.
fn round_trip(tuning: Tuning, layout: (Coding, usize), window: &[u8], start: usize) -> usize {
    let payload = encode(&mut Encoder::default(), tuning, layout, window, start..window.len());
    for (kernel, junk) in Kernel::usable().zip([0, 255, 0x5A].into_iter().cycle()) {
        let out = decode(kernel, &payload, window, start, junk);
        assert!(
            out.as_deref() == Ok(window),
            "{layout:?} {start}..{} {}: {:?}",
            window.len(),
            kernel.name(),
            out.err()
        );
    }
    payload.len()
}

fn noise(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

/// A random header that is modelled.
fn any_header(rng: &mut Rng, coding: Coding) -> (u32, Shape) {
    loop {
        let header = coding.header(rng.u128(..) << rng.u32(..8), rng.usize(..));
        if let Some(shape) = coding.shape(header).filter(|_| header != RAW) {
            return (header, shape);
        }
    }
}

/// Valid blocks in `modes` random modes, with random endpoints and indices.
fn valid_blocks(rng: &mut Rng, coding: Coding, modes: usize, len: usize) -> Vec<u8> {
    if coding.format.unit_len() == 8 {
        return noise(rng, len);
    }
    let shapes: Vec<Shape> = (0..modes).map(|_| any_header(rng, coding).1).collect();
    let mut unit = || {
        let Shape { fixed, masks, .. } = shapes[rng.usize(..modes)];
        (fixed | rng.u128(..) & (masks[HEAD] | masks[TAIL])).to_le_bytes()
    };
    (0..len.div_ceil(16)).flat_map(|_| unit()).take(len).collect()
}

/// Overwrites pieces of `data` with earlier ones, from a few bytes to many blocks.
fn add_repeats(rng: &mut Rng, data: &mut [u8], count: usize) {
    let distances: Vec<usize> = (0..20).map(|i| 8 * rng.usize(1..=(data.len() >> (3 + i / 2)).max(2))).collect();
    for _ in 0..count {
        let (to, distance) = (rng.usize(..=data.len()), distances[rng.usize(..distances.len())]);
        let len = if rng.u8(..100) == 0 { rng.usize(..data.len() / 8 + 1) } else { rng.usize(4..40) };
        (to.max(distance)..data.len().min(to + len)).for_each(|i| data[i] = data[i - distance]);
    }
}

/// A photograph, as an encoder might code it: endpoints near a wandering colour, and noise for indices.
fn photograph(rng: &mut Rng, format: Format, blocks: usize) -> Vec<u8> {
    let mut colour = [120u128; 5];
    let mut block = |i: usize| {
        let (light, contrast) = (rng.u128(..9), rng.u128(4..24));
        colour = colour.map(|value| (value + light + rng.u128(..3) - 5).clamp(40, 210));
        if format == Format::Bc4 {
            colour[3] = colour[4];
            colour[4] = (colour[4] + rng.u128(..9) - 4).clamp(40, 210);
        }
        if format == Format::Bc5 {
            colour[3] = colour[3].min(110);
            colour[4] = colour[4].max(150);
        }
        let pair = |channel: usize, bits: u32| {
            (colour[channel] + contrast) >> (8 - bits) | (colour[channel] - contrast) >> (8 - bits) << bits
        };
        let rgb565 = |value: &dyn Fn(usize) -> u128| value(0) >> 3 << 11 | value(1) >> 2 << 5 | value(2) >> 3;
        let random = [rng.u128(..), rng.u128(..)];
        let colour_half = |indices: u128| {
            rgb565(&|c| colour[c] + contrast) | rgb565(&|c| colour[c] - contrast) << 16 | indices & bit_range(32, 32)
        };
        let alpha_half = |channel: usize| {
            let rows = ((random[channel - 3] & 0xFFF) * 0x0010_0100_1001)
                ^ (random[channel - 3] >> 16 & random[channel - 3] >> 64);
            pair(channel, 8) | rows << 16 & bit_range(16, 48)
        };
        let rgb = |bits: u32, stride: u32| (0..3).fold(0, |all, c| all | pair(c as usize, bits) << (c * stride));
        match format {
            Format::Bc1 => colour_half(random[0]) | colour_half(random[1]) << 64,
            Format::Bc2 => ((random[0] & 0xFFFF) * 0x0001_0001_0001_0001) | colour_half(random[1]) << 64,
            Format::Bc3 => alpha_half(3) | colour_half(random[1]) << 64,
            Format::Bc4 | Format::Bc5 => alpha_half(3) | alpha_half(4) << 64,
            // Mode 6, and mode 1 with two equal subsets.
            Format::Bc7 if i.is_multiple_of(3) => 1 << 6 | rgb(7, 14) << 7 | bit_range(49, 14) | random[0] << 63,
            Format::Bc7 => 2 | (rgb(6, 24) * 0x1001) << 8 | random[0] << 80,
            // 4x4 weights of 16 levels leave room for RGB endpoints of 192 levels; of 4 levels, for 8-bit ones.
            Format::Astc if i.is_multiple_of(8) => {
                0x242 | 8 << 13 | (random[1] & bit_range(0, 46)) << 17 | random[0] << 64
            }
            Format::Astc => 0x42 | 8 << 13 | rgb(8, 16) << 17 | random[0] << 96,
            _ => unreachable!("the assets have generators for the others"),
        }
    };
    (0..blocks).flat_map(|i| block(i).to_le_bytes()).collect()
}

/// The bits that a recipe sets when it splits and assembles a unit of all ones.
fn bits_carried(recipe: &Recipe, planes: usize) -> u128 {
    let (mut symbols, mut unit) = ([0; MAX_PLANES + PLANE_PADDING], [[0; 16]]);
    recipe.split(&[[255; 16]], &[0], &mut symbols[..planes]);
    let starts: Vec<u32> = (0..planes as u32).collect();
    assemble(
        Kernel::SCALAR,
        recipe,
        Planes { symbols: &symbols, starts: &starts },
        Target { positions: &[0], fixed: None },
        &mut unit,
    );
    u128::from_le_bytes(unit[0])
}

#[test]
fn a_shape_accounts_for_each_bit_once_and_equal_keys_mean_equal_layouts() {
    let mut rng = Rng::with_seed(1);
    for coding @ Coding { format, .. } in codings().filter(|coding| !coding.is_grid) {
        let mut layouts = std::collections::HashMap::new();
        for _ in 0..if format == Format::Astc { 8000 } else { 200 } {
            let (header, Shape { fixed, masks, keys, .. }) = any_header(&mut rng, coding);
            assert_eq!(masks[HEAD] & masks[TAIL] | fixed & (masks[HEAD] | masks[TAIL]), 0, "{header:#x}");
            assert_eq!(format.header(fixed, header as usize - 1), header);
            let (tail, mut recipe) = (format.tail(header, rng.u32(..)), Recipe::default());
            tail.place(format.unit_len(), 0, &mut recipe);
            assert_eq!(bits_carried(&recipe, tail.planes()), masks[TAIL], "{header:#x}");
            if masks[HEAD] != 0 {
                let head = format.head(header);
                assert_eq!(bits_carried(&head.recipe, head.streams().len()), masks[HEAD], "{header:#x}");
            }
            for side in [HEAD, TAIL] {
                assert_eq!(*layouts.entry((side, keys[side])).or_insert(masks[side]), masks[side], "{header:#x}");
            }
        }
    }
}

#[test]
fn the_planes_of_a_grid_mode_hold_each_of_its_bits_once() {
    let mut modes = 0;
    for (coding, mode) in codings().filter(|coding| coding.is_grid).flat_map(|it| (0..256).map(move |mode| (it, mode)))
    {
        let Some(Shape { fixed, masks, .. }) = coding.shape(mode) else { continue };
        assert_eq!(masks[HEAD] & masks[TAIL] | fixed & (masks[HEAD] | masks[TAIL]), 0, "{coding:?} {mode}");
        for tail in [0, u32::MAX].map(|grid_flags| grids::tail(coding.format, mode).symbols(grid_flags)) {
            assert_eq!(bits_carried(&tail.recipe, tail.planes), masks[TAIL], "{coding:?} {mode}");
        }
        if mode != RAW {
            let head = grids::head(coding.format, mode);
            assert_eq!(bits_carried(&head.recipe, head.planes), masks[HEAD], "{coding:?} {mode}");
            modes += 1;
        }
    }
    // BC4, BC5, BC7 with its rotations, BC6H, ETC2 without and with alpha, EAC twice, and UASTC.
    assert_eq!(modes, 1 + 2 + 18 + 14 + 5 + 6 + 1 + 2 + 19);
}

#[test]
fn uastc_modes_have_the_sizes_of_the_specification() {
    let shape = |index: u32| newest(Format::Uastc).shape(index + 1).unwrap();
    let weights_start = [0, 3, 5, 7, 9, 10, 11, 12, 14, 18].map(|index| shape(index).masks[TAIL].trailing_zeros());
    assert_eq!(weights_start, [65, 89, 68, 89, 97, 65, 66, 81, 92, 49]);
    assert_eq!(shape(8).masks, [bit_range(5, 53), 0]);
}

#[test]
fn astc_headers_give_the_sizes_of_the_specification() {
    let sizes = |header| Format::Astc.shape(header).map(|shape| shape.masks.map(u128::count_ones));
    // 5x5 weights of 8 levels, then RGB and scale at 8 bits, or base and offset at 6.
    assert_eq!(sizes(0x0F3 | 6 << 13), Some([32, 75]));
    assert_eq!(sizes(0x0F3 | 9 << 13), Some([36, 75]));
    // 5x5 weights of 10 levels, and four values of 96 levels.
    assert_eq!(sizes(0x2E1 | 6 << 13), Some([27, 84]));
    // 8x8 weights of 2 levels, and two partitions of luminance.
    assert_eq!(sizes(0x544 | 1 << 11 | 1 << 13), Some([10 + 32, 64]));
    // A void extent; four partitions of RGBA; a header with a bit to spare.
    assert_eq!([0x1FC, 0x042 | 3 << 11 | 12 << 15, 0x0F3 | 1 << 17].map(sizes), [None; 3]);
}

#[test]
fn any_bytes_round_trip_at_any_length_and_phase() {
    let mut rng = Rng::with_seed(2);
    for (len, coding) in (0..50).flat_map(|len| codings().map(move |coding| (len, coding))) {
        let (start, len) = (rng.usize(..40), if len < 40 { len } else { rng.usize(..3000) });
        round_trip(tuning(rng.u8(3..=9)), (coding, rng.usize(..)), &noise(&mut rng, start + len), start);
    }
}

#[test]
fn every_mode_round_trips_with_repeats_that_reach_earlier_blocks() {
    let mut rng = Rng::with_seed(3);
    for (round, coding) in (0..8).flat_map(|round| codings().map(move |coding| (round, coding))) {
        let (phase, len) = (rng.usize(..16), rng.usize(..20_000));
        let mut window = [noise(&mut rng, phase), valid_blocks(&mut rng, coding, 1 + round * round, len)].concat();
        add_repeats(&mut rng, &mut window, round * len / 200);
        round_trip(tuning(rng.u8(3..=9)), (coding, phase), &window, rng.usize(..=len / 2));
    }
}

#[test]
fn the_largest_blocks_fit_their_scratch() {
    assert!(scratch_size(MAX_BLOCK_LEN) <= (1 << 20) - (4 << 10));
    let mut rng = Rng::with_seed(4);
    for (format, modes, repeats) in [
        (Format::Astc, 600, 0),
        (Format::Astc, 2, 0),
        (Format::Bc5, 0, 500),
        (Format::EtcAlpha, 0, 9000),
        (Format::Uastc, 99, 9000),
    ] {
        let mut window = valid_blocks(&mut rng, newest(format), modes, MAX_BLOCK_LEN);
        add_repeats(&mut rng, &mut window, repeats);
        round_trip(tuning(5), (newest(format), 0), &window, 0);
    }
    // ETC2's planar mode and UASTC's three subsets have the most planes for their size.
    let planar = (0..MAX_BLOCK_LEN / 8).flat_map(|_| (rng.u64(..) & !0xFF_8080 | 0x0204_4040).to_le_bytes());
    round_trip(tuning(3), (newest(Format::Etc), 0), &planar.collect::<Vec<_>>(), 0);
    let three_subsets = (0..MAX_BLOCK_LEN / 16).flat_map(|_| (rng.u128(..) >> 15 << 5 | 3).to_le_bytes());
    round_trip(tuning(3), (newest(Format::Uastc), 0), &three_subsets.collect::<Vec<_>>(), 0);
    let most_planes =
        (0..).map(|_| any_header(&mut rng, newest(Format::Astc)).0).map(|header| (header, Format::Astc.head(header)));
    let (header, _) = most_planes.take(20_000).find(|(_, head)| head.streams().len() == MAX_PLANES).unwrap();
    let Shape { fixed, masks, .. } = Format::Astc.shape(header).unwrap();
    let units = (0..MAX_BLOCK_LEN / 16).map(|_| fixed | rng.u128(..) & (masks[HEAD] | masks[TAIL]));
    round_trip(tuning(3), (newest(Format::Astc), 0), &units.flat_map(u128::to_le_bytes).collect::<Vec<_>>(), 0);
}

#[test]
fn a_repeated_texture_costs_next_to_nothing_even_far_back() {
    let mut rng = Rng::with_seed(5);
    for format in [Format::Bc1, Format::Bc3, Format::Bc7] {
        let texture = photograph(&mut rng, format, 2000);
        let window = [&texture[..], &vec![0; 1 << 20], &texture].concat();
        assert!(round_trip(tuning(9), (newest(format), 0), &window, window.len() - texture.len()) < 200);
    }
}

#[test]
fn repeated_indices_are_not_sent_again() {
    let mut rng = Rng::with_seed(6);
    let mut texture = photograph(&mut rng, Format::Bc1, 2000);
    let plain = round_trip(tuning(5), (newest(Format::Bc1), 0), &texture, 0);
    for start in (804..texture.len()).step_by(8) {
        texture.copy_within(start - 800..start - 796, start);
    }
    assert!(round_trip(tuning(5), (newest(Format::Bc1), 0), &texture, 0) + 3 * texture.len() / 8 < plain);
}

#[test]
fn photographs_are_found_at_any_phase_and_their_endpoints_shrink() {
    let mut rng = Rng::with_seed(7);
    for ((format, filter), percent) in Format::ALL.into_iter().zip([70, 85, 85, 92, 92, 65, 55, 75, 80, 80, 80, 80, 75])
    {
        let texture = match assets::TEXTURE_KINDS.into_iter().find(|kind| kind.0.parse() == Ok(filter)) {
            Some((_, _, generate)) => generate(2 * CELL_LEN, 7),
            None => photograph(&mut rng, format, 2 * CELL_LEN / 16),
        };
        for phase in 0..16 {
            let window = [&noise(&mut rng, phase)[..], &texture, &[1, 2, 3]].concat();
            // Where the two halves are alike, either may be taken for the first.
            let expected = Some(Layout::new(
                format,
                if matches!(format, Format::Bc5 | Format::EacPair) { phase % 8 } else { phase },
            ));
            let guess = probe(&window, CELL_LEN..2 * CELL_LEN);
            assert_eq!(guess.map(|guess| guess.layout), expected);
            assert_eq!(Encoder::named(filter, &window), expected);
        }
        let in_format_1 = probe::probe(Version::V1, &texture, 0..CELL_LEN, None);
        assert!(in_format_1.is_none_or(|guess| guess.layout.format.has_byte_coding()));
        let size = round_trip(tuning(5), (newest(format), 0), &texture, 0);
        assert!(size * 100 < texture.len() * percent, "{format:?}: {size} of {}", texture.len());
    }
}

#[test]
fn borrowed_bytes_are_not_sent_again() {
    let texture = assets::bc7_rdo(64 << 10, 1);
    let [bytes, grids] =
        [false, true].map(|is_grid| round_trip(tuning(6), (Coding { format: Format::Bc7, is_grid }, 0), &texture, 0));
    assert!(grids * 100 < bytes * 95, "{grids} and {bytes}");
}

#[test]
fn smooth_indices_are_read_as_grids_unless_time_is_dear() {
    for (format, generate) in [(Format::Bc6h, assets::bc6h as assets::Generator), (Format::Uastc, assets::uastc)] {
        for (level, price, has_grids) in [(5, 256, true), (9, 256, true), (9, 1 << 15, false)] {
            let (mut encoder, texture) = (Encoder::default(), generate(64 << 10, 2));
            encode(&mut encoder, Tuning { price, ..tuning(level) }, (newest(format), 0), &texture, 0..texture.len());
            assert_eq!(encoder.streams.tail_flags != 0, has_grids, "{format:?} at level {level} and price {price}");
        }
    }
}

#[test]
fn a_higher_level_or_a_lower_price_is_no_larger() {
    /// In thousandths.
    const MARGIN: usize = 5;
    let older = assets::KINDS.into_iter().filter(|kind| kind.1.starts_with("bc"));
    for (name, filter, generate) in older.chain(assets::TEXTURE_KINDS) {
        let (format, _) = Format::ALL.into_iter().find(|entry| filter.parse() == Ok(entry.1)).unwrap();
        let texture = generate(48 << 10, 3);
        let size =
            |tuning| encode(&mut Encoder::default(), tuning, (newest(format), 0), &texture, 0..texture.len()).len();
        let sizes: Vec<_> =
            (3..=9).map(|level| [tuning(level), Tuning { price: 0, ..tuning(level) }].map(size)).collect();
        let pairs = sizes.iter().copied().chain(sizes.windows(2).map(|pair| [pair[0][0], pair[1][0]]));
        pairs.for_each(|[before, after]| assert!(after * 1000 <= before * (1000 + MARGIN), "{name}: {sizes:?}"));
    }
}

#[test]
fn noise_text_and_floats_are_not_textures() {
    let mut rng = Rng::with_seed(8);
    let text = (0..4 * CELL_LEN).map(|_| rng.alphanumeric() as u8).collect();
    let floats = (0..CELL_LEN).flat_map(|_| (1.0 + rng.f32()).to_le_bytes()).collect();
    for window in [noise(&mut rng, 64 * CELL_LEN), text, floats, vec![0; CELL_LEN], noise(&mut rng, 40), vec![]] {
        for start in (0..=window.len()).step_by(CELL_LEN) {
            let cell = start..window.len().min(start + CELL_LEN);
            assert!(probe(&window, cell).is_none());
        }
    }
}

#[test]
fn a_payload_does_not_depend_on_what_the_encoder_did_before() {
    let (mut rng, mut used) = (Rng::with_seed(9), Encoder::default());
    for coding in codings().cycle().take(32) {
        let len = rng.usize(100..9000);
        let mut window = valid_blocks(&mut rng, coding, 9, len);
        add_repeats(&mut rng, &mut window, len / 100);
        let payload = |encoder| encode(encoder, tuning(7), (coding, 0), &window, 50..len);
        assert_eq!(payload(&mut used), payload(&mut Encoder::default()));
    }
}

#[test]
fn damage_gives_one_verdict_on_every_kernel_whatever_the_buffers_held() {
    let (mut rng, mut refused) = (Rng::with_seed(10), 0);
    for coding in codings() {
        let mut window = valid_blocks(&mut rng, coding, 5, 2000);
        add_repeats(&mut rng, &mut window, 40);
        let payload = encode(&mut Encoder::default(), tuning(5), (coding, 0), &window, 99..window.len());
        for round in 0..150 {
            let mut damaged = payload.clone();
            let at = rng.usize(..[40, 300, usize::MAX][round % 3].min(payload.len()));
            if round % 10 == 0 {
                damaged.truncate(at);
            } else {
                damaged[at] ^= 1 << rng.u8(..8);
            }
            let verdict = decode(Kernel::SCALAR, &damaged, &window, 99, 0);
            refused += usize::from(verdict.is_err());
            assert!(verdict.as_ref().ok().is_none_or(|out| out[..99] == window[..99]));
            assert_ne!(verdict, Err(crate::ErrorKind::ScratchTooSmall.into()));
            Kernel::usable().for_each(|kernel| assert_eq!(decode(kernel, &damaged, &window, 99, rng.u8(..)), verdict));
        }
    }
    assert!(refused > 200);
}

#[test]
fn bad_headers_are_refused() {
    let refusal = |payload: &[u8], len| decode(Kernel::best(), payload, &vec![0; len], 0, 0).err();
    assert_eq!(refusal(&[8], 16), Some(Error::unsupported("texture format", 8u8)));
    for format in [0, 1, 2, 6, 13] {
        assert_eq!(refusal(&[7, format], 16), Some(Error::unsupported("grid texture format", format)));
    }
    let format_1 = Decoding { kernel: Kernel::SCALAR, version: Version::V1 };
    let verdict = decode_block(format_1, &[7, 3], &mut [0; 16], 0, Scratch::new(&mut []));
    assert_eq!(verdict, Err(Error::unsupported("texture format", 7u8)));
    // A raw unit that borrows; bytes of the head; no bytes; a header of over 16 bits.
    let borrows =
        [(RAW, 2, 2), (1, 0, 2), (1, 3, 0)].map(|(mode, first, count)| Borrow::new(first, count).header(mode));
    assert!(borrows.into_iter().chain([1 << 16 | 1]).all(|header| newest(Format::Bc4).shape(header).is_none()));
    // A lead longer than the block; BC7 without tokens; more classes than tokens; BC1's second half; a raw unit's head.
    for payload in [&[0xF0][..], &[0x05, 0], &[0, 1, 2], &[0, 1, 1, 2 << 2], &[0, 1, 1, 1]] {
        assert_eq!(refusal(payload, 14), Some(Damage::Filter.into()), "{payload:?}");
    }
    let mut payload =
        encode(&mut Encoder::default(), tuning(5), (Coding { format: Format::Bc4, is_grid: false }, 0), &[1; 8], 0..8);
    for predictor in [2u8, 4, 6, 15] {
        payload[4] = predictor;
        assert_eq!(refusal(&payload, 8), Some(Error::unsupported("texture predictor", predictor)));
    }
}
