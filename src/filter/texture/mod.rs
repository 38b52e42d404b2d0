//! The texture filter.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use super::{Filter, Guess, Tools};
use crate::cost::Tuning;
use crate::scratch::Scratch;
use crate::{Damage, Result};

/// What analysis finds out about an asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {}

impl Layout {
    /// The layout that the caller names, if it is one of this family's. The data may start with a header.
    pub(crate) fn named(_filter: Filter, _window: &[u8]) -> Option<Self> {
        None
    }

    /// The last position at or before `position` at which a block may best start.
    pub(crate) fn align(self, position: usize) -> usize {
        position
    }
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(crate) fn probe(
    _kernel: Kernel,
    _tuning: Tuning,
    _window: &[u8],
    _cell: Range<usize>,
    _previous: Option<Layout>,
) -> Option<Guess<Layout>> {
    None
}

/// Encodes blocks, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct Encoder {}

impl Encoder {
    /// An upper bound on the heap bytes that an encoder holds.
    pub(crate) const MEMORY_BOUND: usize = 0;

    /// Appends the payload for `window[block]`, whatever its bytes, length and alignment. Returns an estimate of the
    /// cycles that it takes to decode.
    pub(crate) fn encode_block(
        &mut self,
        _tools: &mut Tools,
        _layout: Layout,
        _window: &[u8],
        _block: Range<usize>,
        _out: &mut Vec<u8>,
    ) -> u64 {
        0
    }
}

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(_len: usize) -> usize {
    0
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    _kernel: Kernel,
    _src: &[u8],
    _window: &mut [u8],
    _start: usize,
    _scratch: Scratch,
) -> Result<()> {
    Err(Damage::Filter.into())
}
