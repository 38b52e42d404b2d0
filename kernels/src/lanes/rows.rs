//! What a decoding kernel takes and gives.

use super::state::Lanes;

/// Whole rows for a kernel to decode. It stops early, before a refill, if there may not be a word for every lane.
pub(crate) struct Rows<'a> {
    pub(crate) lanes: &'a mut Lanes,
    pub(crate) words: &'a [u8],
    /// Symbol `i` goes to `buffer[above + i]`, and its context is `buffer[i]`.
    pub(crate) buffer: &'a mut [u8],
    /// A whole number of rows, within the buffer.
    pub(crate) above: usize,
}

impl Rows<'_> {
    /// The number of symbols in the whole rows.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        (self.buffer.len() - self.above) & !(self.lanes.count - 1)
    }

    /// Whether a refill can take a word for every lane after `used` bytes.
    #[inline(always)]
    pub(crate) fn has_words(&self, used: usize) -> bool {
        used + 4 * self.lanes.count <= self.words.len()
    }
}

/// What a kernel did with its [`Rows`]. After a code out of range, only that flag means anything.
pub(crate) struct Progress {
    pub(crate) symbols: usize,
    pub(crate) bytes: usize,
    pub(crate) out_of_range: bool,
}
