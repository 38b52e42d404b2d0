//! A block, divided into its streams.

use super::format::{Controls, Offsets, heads_len};

/// The sizes of the first four streams of a block. The controls take the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    /// Bytes of literals.
    pub literals: usize,
    /// Bytes of the lengths that did not fit in their controls.
    pub lengths: usize,
    /// Bytes of the offsets' tails.
    pub tails: usize,
    /// The number of offsets, each with a 12-bit head.
    pub heads: usize,
}

/// A block whose header has been read.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub(crate) controls: Controls,
    pub(crate) offsets: Offsets,
    /// Literals, lengths, tails, heads and controls. The starts below ascend, and none is past its end.
    pub(crate) body: &'a [u8],
    pub(crate) lengths_start: usize,
    pub(crate) tails_start: usize,
    pub(crate) heads_start: usize,
    pub(crate) controls_start: usize,
    pub(crate) head_count: usize,
}

impl<'a> Block<'a> {
    /// Divides `body` into its streams, if they fit.
    pub fn new(controls: Controls, offsets: Offsets, sizes: Sizes, body: &'a [u8]) -> Option<Self> {
        let fits = |end: &usize| *end <= body.len();
        let lengths_start = sizes.literals;
        let tails_start = lengths_start.checked_add(sizes.lengths)?;
        let heads_start = tails_start.checked_add(sizes.tails)?;
        let head_count = Some(sizes.heads).filter(fits)?;
        let controls_start = heads_start.checked_add(heads_len(head_count)).filter(fits)?;
        Some(Self { controls, offsets, body, lengths_start, tails_start, heads_start, controls_start, head_count })
    }
}
