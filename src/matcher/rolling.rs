//! A hash of the last few bytes that costs one shift and one addition for each (the gear hash of Wen Xia and others).
//!
//! Where its top bits are zero depends on nothing but those bytes, so such places are found again wherever they move.

use super::hash::{GOLDEN, THIRD};

/// The bytes that the hash depends on. Older ones have been shifted out.
pub(crate) const ROLLING_LEN: usize = 32;
const SHIFT: u32 = u64::BITS / ROLLING_LEN as u32;

/// A number for each byte, with bits that look random.
static GEARS: [u64; 256] = {
    let (mut gears, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let mixed = (byte as u64 + 1).wrapping_mul(GOLDEN);
        let mixed = (mixed ^ mixed >> 32).wrapping_mul(THIRD);
        gears[byte] = (mixed ^ mixed >> 29).wrapping_mul(GOLDEN);
        byte += 1;
    }
    gears
};

#[inline(always)]
fn roll(hash: u64, byte: u8) -> u64 {
    (hash << SHIFT).wrapping_add(GEARS[usize::from(byte)])
}

/// The first end of [`ROLLING_LEN`] bytes, from `first_end` on, whose hash is at most `limit`; and that hash.
#[inline]
pub(crate) fn next_mark(data: &[u8], first_end: usize, limit: u64) -> Option<(usize, u64)> {
    let last = first_end.max(ROLLING_LEN) - 1;
    let mut hash = data.get(last + 1 - ROLLING_LEN..last)?.iter().fold(0, |hash, &byte| roll(hash, byte));
    let found = data[last..].iter().position(|&byte| {
        hash = roll(hash, byte);
        hash <= limit
    });
    found.map(|found| (last + found + 1, hash))
}
