//! The reference for triangles.

use crate::bits::format::signed;
use crate::bits::reader::Bits;
use crate::triangles::format::{HISTORY, corner};
use crate::triangles::tile::Indices;

pub(crate) fn rebuild_triangles(symbols: [&[u8]; 3], bits: &mut Bits, counter: &mut u32, indices: &mut Indices) {
    for place in 0..3 * symbols[0].len() {
        let symbol = symbols[place % 3][place / 3];
        let (back, width) = (usize::from(corner::back(symbol)), corner::width(symbol));
        let base = if back == 0 { *counter } else { indices[HISTORY + place - back] };
        let index =
            base.wrapping_add(signed(bits.take(width), width)).wrapping_add_signed(corner::nudge(symbol).into());
        if back == 0 {
            *counter = index.wrapping_add(1);
        }
        indices[HISTORY + place] = index;
    }
}
