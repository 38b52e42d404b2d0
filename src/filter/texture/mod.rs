//! Block-compressed textures: BC1 to BC5, BC7 and ASTC.
//!
//! A *unit* is a BC7 or ASTC block, or an 8-byte half of a BC1 to BC5 block. Its *header* (the mode) fixes its *shape*:
//! where its *head* (the endpoints) and its *tail* (the indices) lie. Each unit gets a token that names its *class*: a
//! header, and whether the head or the tail is copied from an earlier unit. All heads of one layout form a *part*, as do
//! all tails of one layout, and each field of a part becomes a plane of symbols. So a vector lane is a unit, whatever
//! the mix of modes, and ASTC's hundreds of modes share a few dozen sets of statistics.
//!
//! Endpoints are predicted from the previous head of the same part. The block above is not used: it saved about one
//! bit in fifty on BC1 to BC5, and would need the width of every mip level. Copies find it by themselves. Indices take
//! the next row of the same block as their context. Subtracting that row gained half as much on BC4, and lost on BC1.
//! Unpacking ASTC's weights into low bits and digit codes gained about one percent over plain bytes, for more symbols.

mod astc;
mod bc7;
mod classes;
mod copies;
mod decode;
mod encode;
mod estimate;
mod format;
mod head;
mod matcher;
mod plan;
mod probe;
mod s3tc;
mod tail;
#[cfg(test)]
mod tests;
mod tokens;
mod waves;

pub(crate) use decode::{decode_block, scratch_size};
pub(crate) use encode::Encoder;
pub(crate) use probe::probe;

use self::format::Format;
use super::Filter;

/// What analysis finds out about an asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    format: Format,
    /// Where the texture's blocks start in the window, modulo their length.
    phase: u8,
}

impl Layout {
    fn new(format: Format, start: usize) -> Self {
        Self { format, phase: (start % format.block_len()) as u8 }
    }

    /// The layout that the caller names, if it is one of this family's. The data may start with a header.
    pub(crate) fn named(filter: Filter, window: &[u8]) -> Option<Self> {
        let format = match filter {
            Filter::Bc1 => Format::Bc1,
            Filter::Bc2 => Format::Bc2,
            Filter::Bc3 => Format::Bc3,
            Filter::Bc4 => Format::Bc4,
            Filter::Bc5 => Format::Bc5,
            Filter::Bc7 => Format::Bc7,
            Filter::Astc => Format::Astc,
            _ => return None,
        };
        Some(Self::new(format, probe::phase(format, window)))
    }

    /// The last position at or before `position` at which a block may best start.
    pub(crate) fn align(self, position: usize) -> usize {
        let len = self.format.block_len();
        position.checked_sub((position + len - usize::from(self.phase)) % len).unwrap_or(position)
    }

    /// The bytes from `position` to the next block of the texture.
    fn lead(self, position: usize) -> usize {
        usize::from(self.phase).wrapping_sub(position) % self.format.block_len()
    }
}
