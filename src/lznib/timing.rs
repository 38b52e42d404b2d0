//! Estimates of the cycles that the vector kernels take for each part of a sequence, fitted to timings on Zen 4.

use super::Sequence;

/// The longest run or match that is copied without a branch.
const SHORT: u32 = 32;

/// A sequence that stays on the branch-free path.
const SEQUENCE: u32 = 14;

/// Leaving that path, which costs a mispredicted branch or two.
const DETOUR: u32 = 40;

/// A source this close has been written too recently to be in the cache, so its load waits for the stores.
const RECENT: u32 = 48;
const STORE_WAIT: u32 = 16;

/// A source this far back has probably left the second-level cache.
const DISTANT: u32 = 512 << 10;
const CACHE_MISS: u32 = 16;

/// Long copies move about this many bytes in a cycle.
const BYTES_PER_CYCLE: u64 = 8;

pub(super) fn literal_run(len: u32) -> u32 {
    if len > SHORT { DETOUR } else { 0 }
}

/// A match of `len` bytes, apart from where its source is.
pub(super) fn copy(len: u32) -> u32 {
    SEQUENCE + literal_run(len)
}

/// What the place of a match's source adds.
#[inline(always)]
pub(super) fn source(offset: u32, len: u32) -> u32 {
    let overlap = u32::from(offset < len && len <= SHORT) * DETOUR;
    u32::from(offset < RECENT) * STORE_WAIT + u32::from(offset > DISTANT) * CACHE_MISS + overlap
}

/// A whole block of `len` bytes.
pub(super) fn block(sequences: &[Sequence], len: usize) -> u64 {
    let cycles =
        |&Sequence { literals, len, offset }: &Sequence| literal_run(literals) + copy(len) + source(offset, len);
    u64::from(sequences.iter().map(cycles).sum::<u32>()) + len as u64 / BYTES_PER_CYCLE
}
