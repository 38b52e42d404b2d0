//! Every kernel against the scalar one, on arbitrary streams.

use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::{Kernel, portable, scalar};

fn bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}

/// Checks that every kernel gives the scalar one's result, and returns it.
fn agree<T: PartialEq>(run: impl Fn(Kernel) -> T) -> T {
    let expected = run(Kernel::SCALAR);
    Kernel::usable().for_each(|kernel| assert!(run(kernel) == expected, "{}", kernel.name()));
    expected
}

#[test]
fn tiles_of_every_shape_agree() {
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for round in 0..1200 {
        let shape = Shape { size: 1 << (round % 3), lanes: 1 + (round / 3 % 4) as u8, step: rng.u8(..8) };
        let stride = if rng.u8(..16) == 0 { MAX_STRIDE } else { shape.width() + rng.usize(..6) };
        let rows = if rng.bool() { TILE_ROWS } else { rng.usize(1..=TILE_ROWS) };
        let position = rng.usize(2..3 * TILE_ROWS) * stride + rng.usize(..stride);
        let window = bytes(&mut rng, position + (rows - 1) * stride + shape.width());
        // A few kinds of token to a tile, so that each specialised loop runs.
        let mut token = || rng.u8(..4) << 6 | [0, rng.u8(..4), rng.u8(..16), rng.u8(..42)][rng.usize(..4)];
        let palette: Vec<_> = (0..1 + round / 12 % 5).map(|_| token()).collect();
        let tokens: Vec<_> = (0..rows).map(|_| palette[rng.usize(..palette.len())]).collect();
        let symbols = [(); MAX_LANES].map(|()| bytes(&mut rng, count_inexact(&tokens)));
        let raw_len = rng.usize(..12 * rows);
        let raw = bytes(&mut rng, raw_len);
        let recent = [(); 2].map(|()| (stride * rng.usize(1..8)) as u32);
        let earlier = [(); TILE_ROWS].map(|()| (stride * rng.usize(1..4)) as u32);
        let tile = Tile { shape, stride, position, tokens: &tokens, symbols: symbols.each_ref().map(|lane| &lane[..]) };
        let result = agree(|kernel| {
            let (mut window, mut recent, mut distances, mut bits) = (window.clone(), recent, earlier, Bits::new(&raw));
            let work = &mut [kernel.name().len() as u32; TILE_WORDS];
            rebuild_tile(
                kernel,
                &tile,
                Distances { recent: &mut recent, rows: &mut distances },
                &mut bits,
                work,
                &mut window,
            )
            .then(|| (window, recent, distances[..rows].to_vec(), bits))
        });
        accepted += usize::from(result.is_some());
    }
    assert!((600..1100).contains(&accepted), "{accepted}");
}

#[test]
fn square_roots_agree_with_the_hardware() {
    let mut rng = Rng::with_seed(2);
    let edges = [0.0, -0.0, 1.0, 0.999_999_94, 1e-40, 1e-20, 2.0, f32::INFINITY, f32::NAN];
    for round in 0..60_000 {
        let mut number = || if rng.u8(..8) == 0 { edges[rng.usize(..edges.len())] } else { rng.f32() * 1.6 - 0.8 };
        let others = [number(), number(), number()].map(f32::to_bits);
        let others = &others[..1 + round % 3];
        let expected = scalar::records::unit_remainder(others).sqrt().to_bits();
        assert_eq!(
            [scalar::records::unit_complement(others), portable::records::unit_complement(others)],
            [expected; 2]
        );
    }
    assert_eq!(f32::from_bits(unit_complement(&[0.5f32.to_bits(); 3])), 0.5);
}

#[test]
fn triangles_agree() {
    let mut rng = Rng::with_seed(3);
    for count in (0..40).chain([TILE_TRIANGLES - 1, TILE_TRIANGLES]) {
        let symbols = [(); 3].map(|()| bytes(&mut rng, count));
        let raw = bytes(&mut rng, count * 3);
        let (indices, counter): (Indices, _) = (core::array::from_fn(|_| rng.u32(..)), rng.u32(..));
        agree(|kernel| {
            let (mut indices, mut counter, mut bits) = (indices, counter, Bits::new(&raw));
            rebuild_triangles(
                kernel,
                symbols.each_ref().map(|corner| &corner[..]),
                &mut bits,
                &mut counter,
                &mut indices,
            );
            (indices, counter, bits)
        });
    }
    for (nudge, number) in corner::NUDGES.into_iter().zip(0..) {
        assert_eq!(i32::from(corner::nudge(corner::NUDGED | number << 4)), nudge);
    }
}

#[test]
fn bits_are_used_up_only_at_a_zero_padded_end() {
    for (raw, width, used_up) in
        [(&[][..], 0, true), (&[7], 3, true), (&[15], 3, false), (&[0, 0], 8, false), (&[0], 9, false)]
    {
        let mut bits = Bits::new(raw);
        bits.take(width);
        assert_eq!(bits.is_used_up(), used_up, "{raw:?}");
    }
}

#[test]
fn lags_agree_up_to_a_whole_slice() {
    let mut rng = Rng::with_seed(4);
    let lags: Vec<_> = (0..=MAX_LAG as u16).collect();
    let data = core::array::from_fn(|_| rng.u8(..3));
    let counts = agree(|kernel| {
        let mut counts = vec![0; lags.len()];
        count_equal(kernel, &data, &lags, &mut counts);
        counts
    });
    assert_eq!(usize::from(counts[0]), SLICE_LEN);
}

#[test]
fn machine_code_agrees() {
    let mut rng = Rng::with_seed(5);
    for len in (0..200).chain([9000]) {
        let mut byte = || [0xE8, 0x8D, 0xFF, 0x05, 0x3D, 0x94, 0x90, 0xF0, rng.u8(..)][rng.usize(..9)];
        let code: Vec<_> = (0..len).map(|_| byte()).collect();
        let converted = agree(|kernel| {
            let mut copies = [(); 4].map(|()| code.clone());
            for (flag, [x86, arm64]) in [false, true].into_iter().zip(copies.as_chunks_mut().0) {
                convert_x86(kernel, x86, flag, |end, operand| operand ^ end as u32);
                convert_arm64(kernel, arm64, flag);
            }
            copies
        });
        assert!(len < 9000 || !converted.contains(&code));
    }
}
