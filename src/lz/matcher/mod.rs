//! Match finders. Each serves the blocks of one window in ascending order, perhaps with gaps.
//!
//! A table of zeros is empty, so a fresh one needs no pass to fill it. Every match
//! reported has been compared with the window, so a stale table can cost size and never correctness.

mod far;
mod rows;
mod tree;

pub(crate) use far::{FarFinder, FarMatch};
pub(crate) use recip_kernels::lz::{common_len, prefetch};
pub(crate) use rows::{RowFinder, Rows};
pub(crate) use tree::{Search, TreeFinder};

/// `len` bytes that equal those `offset` bytes before them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Match {
    pub(crate) len: u32,
    pub(crate) offset: u32,
}

/// The eight bytes at `at`, little-endian, with zeros past the end of `data`.
#[inline(always)]
pub(crate) fn load(data: &[u8], at: usize) -> u64 {
    #[cold]
    fn load_tail(data: &[u8], at: usize) -> u64 {
        data.iter().skip(at).rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    match data.get(at..at + 8).and_then(|bytes| bytes.first_chunk()) {
        Some(&bytes) => u64::from_le_bytes(bytes),
        None => load_tail(data, at),
    }
}

/// Hashes the low `len` bytes of `word`, 1 to 8, to `bits` bits, 1 to 32.
#[inline(always)]
pub(crate) fn hash(word: u64, len: u32, bits: u32) -> usize {
    /// 2^64 over the golden ratio, which spreads nearby keys the furthest apart.
    const FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;
    ((word << (64 - 8 * len)).wrapping_mul(FACTOR) >> (64 - bits)) as usize
}

/// How many bytes before `at`, at most `limit`, equal those `offset` bytes before them.
#[inline(always)]
pub(crate) fn common_len_before(data: &[u8], at: usize, offset: usize, limit: usize) -> usize {
    let limit = limit.min(at - offset);
    (1..=limit).take_while(|back| data[at - back] == data[at - offset - back]).count()
}

/// The bits that index `len` things.
fn index_bits(len: usize) -> u32 {
    len.next_power_of_two().ilog2()
}
