//! Tables of byte shuffles, for instruction sets that cannot pack or spread by a mask.

use super::format::RECENT;

/// An index that every byte shuffle turns into zero.
const ZERO: u8 = 0x80;

const fn by_mask(spread: bool) -> [[u8; 8]; 256] {
    let mut table = [[ZERO; 8]; 256];
    let mut i = 0;
    while i < 256 * 8 {
        let (mask, place) = (i / 8, i % 8);
        let rank = (mask & ((1 << place) - 1usize)).count_ones() as usize;
        if mask >> place & 1 == 1 {
            let (to, from) = if spread { (place, rank) } else { (rank, place) };
            table[mask][to] = from as u8;
        }
        i += 1;
    }
    table
}

/// For each mask of eight bytes, the shuffle that packs those bytes at the front.
pub(crate) static PACK: [[u8; 8]; 256] = by_mask(false);
/// The inverse of [`PACK`].
pub(crate) static SPREAD: [[u8; 8]; 256] = by_mask(true);

/// Aligned so that no row straddles a cache line.
#[repr(align(64))]
pub(crate) struct Rows(pub(crate) [[u32; RECENT + 1]; RECENT + 1]);

/// For each slot, the order of the recent offsets once that slot has moved to the front: `first + step * index`.
pub(crate) const fn move_to_front(first: u32, step: u32) -> Rows {
    let mut rows = [[0; RECENT + 1]; RECENT + 1];
    let mut i = 0;
    while i < (RECENT + 1) * (RECENT + 1) {
        let (slot, place) = (i / (RECENT + 1), i % (RECENT + 1));
        let index = if place == 0 { slot } else { place - (place <= slot) as usize };
        rows[slot][place] = first + step * index as u32;
        i += 1;
    }
    Rows(rows)
}
