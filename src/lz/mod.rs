//! LZ77 with every stream on the lane coder: levels 3 to 9. `docs/format.md` has the format.
//!
//! The format holds what LZMA knows about binary data in a shape that lanes can decode. One token joins a sequence's run,
//! length and choice of offset, and the token before is its context, which stands in for LZMA's state. Every other
//! stream has a context that is known before it is read. Literals by position need only the lengths, and literals as
//! differences replace both LZMA's matched literals and its one-byte repeat. Seven recent offsets instead of three save
//! up to 4% on meshes, and moving one to the front is a single permute.

mod adaptive;
mod arrivals;
mod choose;
mod decode;
mod encode;
mod header;
mod lazy;
mod lengths;
mod levels;
pub(crate) mod matcher;
mod optimal;
mod prices;
mod sequence;
mod streams;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use decode::{decode_block, scratch_size};
pub(crate) use encode::Encoder;

/// The most bytes in one block, however it is coded.
pub(crate) const MAX_BLOCK_LEN: usize = 256 << 10;

/// What the caller knows about a block. It steers the encoder and is never needed to decode.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints<'a> {
    /// The size of the block's records, or 0 if it is not known.
    pub(crate) stride: usize,
    /// Ascending positions in the window at which the statistics change, such as the starts of planes.
    pub(crate) breaks: &'a [u32],
}

/// The streams of a block, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Token,
    Run,
    Len,
    Offset,
    Remainder,
    Literal,
}

impl Kind {
    const ALL: [Self; 6] = [Self::Token, Self::Run, Self::Len, Self::Offset, Self::Remainder, Self::Literal];
}

/// The most symbols and raw bytes that a block may have, which bounds the decoder's scratch.
const fn max_symbols(block_len: usize) -> usize {
    block_len + block_len / 2 + block_len / 8 + 64
}

/// The cycles that a sequence takes to decode, its token included.
const SEQUENCE_CYCLES: u64 = 18;
/// What literals as differences add to that.
const DIFFERENCE_CYCLES: u64 = 4;
/// What literal contexts by position add to it.
const PLACING_CYCLES: u64 = 5;
