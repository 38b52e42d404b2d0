//! The passes over a tile of records, compiled for AVX2.

use super::bits::take_each;
use crate::bits::reader::Bits;
use crate::records::tile::{Distances, TILE_WORDS, Tile};
use crate::records::vector;

/// # Safety
///
/// The tile must pass the checks of [`crate::records::rebuild_tile`].
#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(crate) unsafe fn rebuild_tile(
    tile: &Tile,
    distances: Distances,
    bits: &mut Bits,
    work: &mut [u32; TILE_WORDS],
    window: &mut [u8],
) -> bool {
    // SAFETY: by the caller.
    unsafe { vector::rebuild_tile(tile, distances, bits, work, window, |b, w, v| take_each(b, w, v)) }
}
