//! Entry points of the lznib kernels, which decode the blocks of levels 1 and 2.

mod controls;
mod format;
pub(crate) mod vector;

pub use format::*;

use crate::Kernel;
use crate::dispatch::Isa;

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

/// Decodes `block` into `window[start..]`. Matches may reach the start of `window`.
///
/// Returns `None` unless the block fills that part exactly and uses up all of its streams.
#[must_use]
pub fn decode(kernel: Kernel, block: &Block, window: &mut [u8], start: usize) -> Option<()> {
    if start > window.len() {
        return None;
    }
    match kernel.isa() {
        Isa::Scalar => crate::scalar::lznib::decode(block, window, start),
        Isa::Portable => crate::portable::lznib::decode(block, window, start),
        // Most copies are far shorter than 32 bytes, so wider vectors have nothing to add.
        #[cfg(target_arch = "x86_64")]
        // SAFETY: both instruction sets prove these features.
        Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::lznib::decode(block, window, start) },
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        // SAFETY: the target has NEON.
        Isa::Neon => unsafe { crate::neon::lznib::decode(block, window, start) },
    }
}
