//! The passes over a tile of triangles, compiled for the baseline.

use crate::bits::reader::Bits;
use crate::triangles::tile::Indices;
use crate::triangles::vector;

pub(crate) fn rebuild_triangles(symbols: [&[u8]; 3], bits: &mut Bits, counter: &mut u32, indices: &mut Indices) {
    vector::rebuild_triangles(symbols, bits, counter, indices, Bits::take_each);
}
