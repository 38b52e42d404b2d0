//! Match finders. Each serves the blocks of one window in ascending order, perhaps with gaps.
//!
//! A table of zeros is empty, so a fresh one needs no pass to fill it. Every match
//! reported has been compared with the window, so a stale table can cost size and never correctness.

mod dictionary;
mod far;
pub(crate) mod hash;
mod lists;
pub(crate) mod rolling;
mod rows;
mod tree;

pub(crate) use dictionary::DictionaryIndex;
pub(crate) use far::{FarFinder, FarMatch};
pub(crate) use lists::MatchLists;
pub(crate) use recip_kernels::lz::{common_len, prefetch};
pub(crate) use rows::{RowFinder, Rows};
pub(crate) use tree::{TreeFinder, TreeSearch};

/// `len` bytes that equal those `offset` bytes before them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Match {
    pub(crate) len: u32,
    pub(crate) offset: u32,
}

impl Match {
    /// Whether noise would give a match as long and as near at fewer than one position in 2^13.
    #[inline(always)]
    fn is_beyond_chance(self) -> bool {
        8 * self.len >= (self.offset | 1).ilog2() + 14
    }

    /// Ranks matches: a byte of length is worth about five bits of offset.
    #[inline(always)]
    pub(crate) fn score(self) -> u32 {
        5 * self.len + self.offset.leading_zeros()
    }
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

/// How many bytes before `at`, at most `limit`, equal those `offset` bytes before them.
#[inline(always)]
pub(crate) fn common_len_before(data: &[u8], at: usize, offset: usize, limit: usize) -> usize {
    let limit = limit.min(at - offset);
    if at - offset >= 8 {
        let len = (load(data, at - 8) ^ load(data, at - offset - 8)).leading_zeros() as usize / 8;
        if len < 8 {
            return len.min(limit);
        }
    }
    let pairs = data[at - limit..at].iter().rev().zip(data[..at - offset].iter().rev());
    pairs.take_while(|(byte, earlier)| byte == earlier).count()
}

/// The bits that index `len` things.
fn index_bits(len: usize) -> u32 {
    len.next_power_of_two().ilog2()
}
