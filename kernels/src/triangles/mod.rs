//! Rebuilding a list of triangles from its symbols and raw bits.

mod decode;
pub(crate) mod format;
pub(crate) mod tile;
pub(crate) mod vector;

pub use decode::rebuild_triangles;
pub use format::{HISTORY, corner};
pub use tile::{Indices, TILE_TRIANGLES};
