//! Where chunks end.

use crate::matcher::rolling::next_mark;

/// An rsyncable chunk has at least this part of the chunk size, and on average as much again. One in twenty finds no
/// place to end before it is full.
const LEAST_PART: usize = 4;

/// The rule by which content is cut into chunks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cuts {
    pub(super) chunk_size: usize,
    /// Whether the content says where. Then the chunks after an edit soon end where they did before it.
    pub(super) vary: bool,
}

impl Cuts {
    /// The least content in a chunk that is not the last.
    fn least_len(self) -> usize {
        if self.vary { self.chunk_size / LEAST_PART } else { self.chunk_size }
    }

    /// The most chunks for `len` bytes.
    pub(super) fn most_chunks(self, len: usize) -> usize {
        len.div_ceil(self.least_len())
    }

    /// The length of the chunk that starts `content`, which is all that is left or at least the chunk size.
    pub(super) fn first_len(self, content: &[u8]) -> usize {
        let (most, least) = (&content[..content.len().min(self.chunk_size)], self.least_len());
        let mark = self.vary.then(|| next_mark(most, least, u64::MAX / least as u64)).flatten();
        mark.map_or(most.len(), |(end, _)| end)
    }
}
