//! Every kernel against the scalar one, on arbitrary streams.

use std::vec::Vec;

use fastrand::Rng;

use super::unit::{integer_root, remainder};
use super::*;
use crate::bits::reader::Bits;
use crate::testing::{agree, bytes};

#[test]
fn tiles_of_every_shape_agree() {
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for round in 0..1200 {
        let shape = Shape { size: 1 << (round % 3), components: 1 + (round / 3 % 4) as u8, step: rng.u8(..8) };
        let stride = if rng.u8(..16) == 0 { MAX_STRIDE } else { shape.width() + rng.usize(..6) };
        let rows = if rng.bool() { TILE_ROWS } else { rng.usize(1..=TILE_ROWS) };
        let position = rng.usize(2..3 * TILE_ROWS) * stride + rng.usize(..stride);
        let window = bytes(&mut rng, position + (rows - 1) * stride + shape.width());
        // A few kinds of token to a tile, so that each specialised loop runs.
        let mut token = || rng.u8(..4) << 6 | [0, rng.u8(..4), rng.u8(..16), rng.u8(..42)][rng.usize(..4)];
        let palette: Vec<_> = (0..1 + round / 12 % 5).map(|_| token()).collect();
        let tokens: Vec<_> = (0..rows).map(|_| palette[rng.usize(..palette.len())]).collect();
        let symbols = [(); MAX_COMPONENTS].map(|()| bytes(&mut rng, count_inexact(&tokens)));
        let raw_len = rng.usize(..12 * rows);
        let raw = bytes(&mut rng, raw_len);
        let recent = [(); 2].map(|()| (stride * rng.usize(1..8)) as u32);
        let earlier = [(); TILE_ROWS].map(|()| (stride * rng.usize(1..4)) as u32);
        let tile = Tile {
            shape,
            stride,
            position,
            tokens: &tokens,
            symbols: symbols.each_ref().map(|component| &component[..]),
        };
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
        let expected = remainder(others).sqrt().to_bits();
        assert_eq!([integer_root(remainder(others)), unit_complement(others)], [expected; 2]);
    }
    assert_eq!(f32::from_bits(unit_complement(&[0.5f32.to_bits(); 3])), 0.5);
}
