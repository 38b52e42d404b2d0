//! Triangles in passes over a tile, which each instruction set instantiates with its own way to read bits.
//!
//! The compiler vectorises all but the last pass. That is serial, since an index may refer to the one before.

use core::hint::select_unpredictable;

use super::format::{HISTORY, corner};
use super::tile::{Indices, TILE_TRIANGLES};
use crate::bits::format::signed;
use crate::bits::reader::Bits;
use crate::symbols::interleave::interleave;

#[inline(always)]
pub(crate) fn rebuild_triangles<'a>(
    corners: [&[u8]; 3],
    bits: &mut Bits<'a>,
    counter: &mut u32,
    indices: &mut Indices,
    take_each: impl Fn(&mut Bits<'a>, &[u8], &mut [u32]),
) {
    let count = 3 * corners[0].len();
    let (mut symbols, mut bytes, mut deltas) =
        ([0; 3 * TILE_TRIANGLES], [0; 3 * TILE_TRIANGLES], [0; 3 * TILE_TRIANGLES]);
    let (symbols, bytes, deltas) = (&mut symbols[..count], &mut bytes[..count], &mut deltas[..count]);
    interleave::<3>(&corners, symbols);
    bytes.iter_mut().zip(&*symbols).for_each(|(width, &symbol)| *width = corner::width(symbol));
    take_each(bits, bytes, deltas);
    deltas.iter_mut().zip(&*bytes).for_each(|(delta, &width)| *delta = signed(*delta, width));
    bytes.iter_mut().zip(&*symbols).for_each(|(nudge, &symbol)| *nudge = corner::nudge(symbol) as u8);
    deltas.iter_mut().zip(&*bytes).for_each(|(delta, &nudge)| *delta = delta.wrapping_add(nudge as i8 as u32));
    symbols.iter_mut().for_each(|symbol| *symbol = corner::back(*symbol));

    // What each index adds to the counter. That keeps the counter's chain to one addition, and clear of the loads.
    let steps = &mut [0; 3 * TILE_TRIANGLES][..count];
    for ((step, &back), &delta) in steps.iter_mut().zip(&*symbols).zip(&*deltas) {
        *step = if back == 0 { delta.wrapping_add(1) } else { 0 };
    }
    let mut next = *counter;
    for (place, ((&back, &delta), &step)) in (HISTORY..).zip(symbols.iter().zip(&*deltas).zip(&*steps)) {
        // SAFETY: `corner::back` is at most `HISTORY`, and `indices` has room for a whole tile after the history.
        unsafe {
            let earlier = *indices.get_unchecked(place - usize::from(back));
            *indices.get_unchecked_mut(place) = select_unpredictable(back == 0, next, earlier).wrapping_add(delta);
        }
        next = next.wrapping_add(step);
    }
    *counter = next;
}
