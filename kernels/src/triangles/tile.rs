//! The triangles that are rebuilt together. Unlike a tile of records, this is no part of the format.

use super::format::HISTORY;

/// The most triangles in a tile. Its passes then work in about 8 KiB, well within the first cache.
pub const TILE_TRIANGLES: usize = 256;

/// The indices of one tile, after the [`HISTORY`] before them.
pub type Indices = [u32; HISTORY + 3 * TILE_TRIANGLES];
