//! The passes over a tile of triangles, compiled for AVX2.

use super::bits::take_each;
use crate::bits::reader::Bits;
use crate::triangles::tile::Indices;
use crate::triangles::vector;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(crate) fn rebuild_triangles(symbols: [&[u8]; 3], bits: &mut Bits, counter: &mut u32, indices: &mut Indices) {
    vector::rebuild_triangles(symbols, bits, counter, indices, |b, w, v| take_each(b, w, v));
}
