//! The hashes of every search in the encoder. None reaches the output but through the matches that it finds.

/// 2^64 over the golden ratio, which spreads nearby keys the furthest apart.
pub(crate) const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
/// Two more odd numbers whose bits look random, for hashes that must be independent of that one.
pub(crate) const SECOND: u64 = 0x9E37_79B1_85EB_CA87;
pub(crate) const THIRD: u64 = 0xD6E8_FEB8_6659_FD93;

/// Hashes the low `len` bytes of `word`, 1 to 8, to `bits` bits, 1 to 32.
#[inline(always)]
pub(crate) fn bytes(word: u64, len: u32, bits: u32) -> usize {
    ((word << (64 - 8 * len)).wrapping_mul(GOLDEN) >> (64 - bits)) as usize
}

/// Adds `word` to a hash, whose top bits are the good ones. `rotation` brings those of the earlier words down.
#[inline(always)]
pub(crate) fn chain(hash: u64, rotation: u32, word: u64, factor: u64) -> u64 {
    (hash.rotate_left(rotation) ^ word).wrapping_mul(factor)
}

/// Hashes sixteen bytes. The top bits are the good ones.
#[inline]
pub(crate) fn wide(key: u128) -> u64 {
    let folded = key as u64 ^ ((key >> 64) as u64).wrapping_mul(THIRD).rotate_left(32);
    (folded ^ folded >> 29).wrapping_mul(GOLDEN)
}

/// Number `i` of a sequence that spreads evenly below `limit`. Multiples of the golden ratio never fall in step with
/// rows or tones.
pub(crate) fn scattered(i: usize, limit: usize) -> usize {
    ((u64::from((i as u32 + 1).wrapping_mul((GOLDEN >> 32) as u32)) * limit as u64) >> 32) as usize
}
