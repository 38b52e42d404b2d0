//! What a decoding kernel takes and gives.

use super::state::{Lanes, VECTOR_LANES};

/// Whole rows for a kernel to decode. It stops early, before a refill, if there may not be a word for every lane.
pub(crate) struct Rows<'a> {
    pub(crate) lanes: &'a mut Lanes,
    pub(crate) words: &'a [u8],
    /// Symbol `i` goes to `buffer[above + i]`, and its context is `buffer[i]`.
    pub(crate) buffer: &'a mut [u8],
    /// A whole number of rows, within the buffer.
    pub(crate) above: usize,
    /// The lanes that take part: all of them, unless the kernel keeps them in registers.
    #[cfg_attr(not(vector_kernels), allow(dead_code, reason = "only the vector kernels leave lanes out"))]
    pub(crate) active: usize,
}

impl Rows<'_> {
    /// The number of symbols in the whole rows.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        (self.buffer.len() - self.above) & !(self.lanes.count - 1)
    }

    /// The bytes that a refill of `count` lanes may read: a word for each lane of its vectors.
    #[inline(always)]
    pub(crate) fn reach(count: usize) -> usize {
        4 * count.max(VECTOR_LANES)
    }

    /// Whether a refill can start after `used` bytes.
    #[inline(always)]
    pub(crate) fn has_words(&self, used: usize) -> bool {
        used + Self::reach(self.lanes.count) <= self.words.len()
    }
}

/// What a kernel did with its [`Rows`]. After a code out of range, only that flag means anything.
pub(crate) struct Progress {
    pub(crate) symbols: usize,
    pub(crate) bytes: usize,
    pub(crate) out_of_range: bool,
}
