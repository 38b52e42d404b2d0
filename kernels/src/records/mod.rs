//! Rebuilding one field of a tile of records from its tokens, symbols and raw bits, and the vectors in which the encoder
//! finds those.

mod decode;
pub(crate) mod format;
mod numbers;
#[cfg(test)]
mod tests;
pub(crate) mod tile;
pub(crate) mod unit;
pub(crate) mod vector;

pub use decode::rebuild_tile;
pub use format::{FLIP, MAX_COMPONENTS, MAX_STRIDE, STEPS_SHIFT, Shape, TILE_ROWS, token};
pub use numbers::{Numbers, residual_symbol};
pub use tile::{Distances, TILE_WORDS, Tile, count_inexact};
pub use unit::unit_complement;
