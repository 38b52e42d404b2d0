//! The entry point.

use super::format::{MAX_STRIDE, Shape, TILE_ROWS};
use super::tile::{Distances, TILE_WORDS, Tile};
use crate::bits::reader::Bits;
use crate::dispatch::{Kernel, dispatch_unchecked};
use crate::{float_env, scalar};

/// Writes a tile's field into `window`. Returns false if the record before a reference is outside the window; the
/// field's bytes are then unspecified.
///
/// # Panics
///
/// If the tile breaks the rules of its fields, or does not lie in the window after two whole records.
#[must_use]
pub fn rebuild_tile(
    kernel: Kernel,
    tile: &Tile,
    distances: Distances,
    bits: &mut Bits,
    work: &mut [u32; TILE_WORDS],
    window: &mut [u8],
) -> bool {
    let Tile { shape, stride, position, tokens, .. } = *tile;
    assert!(matches!(shape, Shape { size: 1 | 2 | 4, components: 1..=4, step: 0..=7 }));
    assert!((shape.width()..=MAX_STRIDE).contains(&stride) && (1..=TILE_ROWS).contains(&tokens.len()));
    assert!(position >= 2 * stride && window[position..].len() >= (tokens.len() - 1) * stride + shape.width());
    // SAFETY: the tile is checked above.
    float_env::with_default(|| unsafe {
        dispatch_unchecked!(kernel, records::rebuild_tile(tile, distances, bits, work, window),
            Scalar => scalar::records::rebuild_tile(tile, distances, bits, window))
    })
}
