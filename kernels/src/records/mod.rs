//! Rebuilding one field of a tile of records from its tokens, symbols and raw bits.

mod decode;
pub(crate) mod format;
#[cfg(test)]
mod tests;
pub(crate) mod tile;
pub(crate) mod unit;
pub(crate) mod vector;

pub use decode::rebuild_tile;
pub use format::{FLIP, MAX_COMPONENTS, MAX_STRIDE, STEPS_SHIFT, Shape, TILE_ROWS, token};
pub use tile::{Distances, TILE_WORDS, Tile, count_inexact};
pub use unit::unit_complement;

// TEMPORARY aliases
pub use crate::bits::Bits;
pub use crate::code::{ARM64_BL, X86_CALL, convert_arm64, convert_x86, x86_sites};
pub use crate::strides::{MAX_LAG, SLICE_LEN, count_equal};
pub use crate::triangles::{HISTORY, Indices, TILE_TRIANGLES, corner, rebuild_triangles};
pub use format::MAX_COMPONENTS as MAX_LANES;
