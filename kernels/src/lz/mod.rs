//! LZ77: the decoder's passes, and the few primitives that the match finders cannot write in safe code.
//!
//! A vector pass does whole vectors for as long as its slices allow and leaves the rest to the scalar one. So slices of
//! any length are safe, and those with [`PADDING`] bytes to spare are fast.

pub(crate) mod copy;
mod format;
mod place;
pub(crate) mod run;
mod search;
pub(crate) mod shuffles;
#[cfg(test)]
mod tests;

pub use format::*;
pub use place::{MAX_STRIDE, Placer};
pub use search::{common_len, equal_bytes, longest_of, matching_pairs, prefetch};

use crate::dispatch::{Isa, Kernel};
use crate::scalar::lz as scalar;

/// The widest vector, in bytes.
pub const PADDING: usize = 64;
/// The most sequences in a [`Batch`]. One then takes a tenth of the first-level cache.
pub const BATCH_LEN: usize = 512;

/// Sequences with every field in an array of its own.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Batch {
    /// Literals before each match.
    pub runs: [u8; BATCH_LEN],
    /// Match lengths, less [`MIN_MATCH`].
    pub lens: [u8; BATCH_LEN],
    /// Slots, modulo eight. [`NEW_SLOT`] takes the next of `offsets`.
    pub slots: [u8; BATCH_LEN],
    /// The new offsets.
    pub offsets: [u32; BATCH_LEN],
    /// The number of sequences.
    pub len: usize,
}

// SAFETY: every field is an integer or an array of them, and the arrays' sizes leave no padding.
unsafe impl bytemuck::Zeroable for Batch {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Batch {}

/// How far a block has been rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cursor {
    /// The next sequence of the batch.
    pub sequence: usize,
    /// The next new offset of the batch.
    pub offset: usize,
    /// The next literal.
    pub literal: usize,
    /// The next byte of the window.
    pub at: usize,
    /// The recent offsets, and a spare place.
    pub recent: [u32; RECENT + 1],
    /// Whether the next literals are differences from the bytes at the latest offset.
    pub difference: bool,
}

/// A sequence points outside the window or the literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadSequence;

/// Runs the vector pass `$name` of the kernel's instruction set, if it has one.
macro_rules! vector_pass {
    ($kernel:expr, $name:ident $arguments:tt, else $otherwise:expr) => {
        match $kernel.isa() {
            Isa::Scalar | Isa::Portable => $otherwise,
            // SAFETY: the kernel proves the features.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => unsafe { crate::avx2::lz::$name $arguments },
            // SAFETY: the kernel proves the features.
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 => unsafe { crate::avx512::lz::$name $arguments },
            // SAFETY: the kernel proves the features.
            #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
            Isa::Neon => unsafe { crate::neon::lz::$name $arguments },
        }
    };
}

/// Packs the selected bytes of `src` into `dst` and counts them, or gives `None` if they do not fit. The rest of `dst`
/// may change.
pub fn select(kernel: Kernel, selection: Selection, src: &[u8], dst: &mut [u8]) -> Option<usize> {
    let (read, written) = vector_pass!(kernel, select(selection, src, dst), else (0, 0));
    Some(written + scalar::select(selection, &src[read..], &mut dst[written..])?)
}

/// Writes each token's `field` to `values`, or where it escapes the next of `symbols`, which go on as zeros past their
/// end. Returns how many it took.
///
/// # Panics
///
/// If `values` is shorter than `tokens`.
pub fn expand(kernel: Kernel, field: Field, tokens: &[u8], symbols: &[u8], values: &mut [u8]) -> usize {
    let values = &mut values[..tokens.len()];
    let (done, taken) = vector_pass!(kernel, expand(field, tokens, symbols, values), else (0, 0));
    taken + scalar::expand(field, &tokens[done..], &symbols[taken..], &mut values[done..])
}

/// The parts of some new offsets.
#[derive(Clone, Copy, Debug)]
pub struct OffsetParts<'a> {
    /// How they were split.
    pub code: OffsetCode,
    /// [`NEW_SLOT`] plus a class of the code, for each offset. Other symbols give offsets that depend on the kernel.
    pub symbols: &'a [u8],
    /// At least as many as `symbols`.
    pub remainders: &'a [u8],
    /// Raw bits, lowest first. They go on as zeros past the end.
    pub raw: &'a [u8],
    /// The first bit of `raw` to use.
    pub bit: usize,
}

/// Joins offsets, modulo 2^32. Returns the next bit of the raw ones.
///
/// # Panics
///
/// If there are fewer remainders or `offsets` than symbols.
pub fn join_offsets(kernel: Kernel, parts: OffsetParts, offsets: &mut [u32]) -> usize {
    let OffsetParts { symbols, remainders, .. } = parts;
    let (remainders, offsets) = (&remainders[..symbols.len()], &mut offsets[..symbols.len()]);
    let (done, bit) = vector_pass!(kernel, join_offsets(parts, offsets), else (0, parts.bit));
    let rest = OffsetParts { symbols: &symbols[done..], remainders: &remainders[done..], bit, ..parts };
    scalar::join_offsets(rest, &mut offsets[done..])
}

/// Rebuilds the sequences of `batch` from the cursor on, for as long as they are ordinary: short of [`LONG`], valid,
/// and some way from the ends of `literals` and `window`. The bytes of `window` after the cursor may change.
pub fn copy_ordinary(kernel: Kernel, batch: &Batch, literals: &[u8], window: &mut [u8], cursor: &mut Cursor) {
    vector_pass!(kernel, copy_ordinary(batch, literals, window, cursor), else if kernel.isa() == Isa::Portable {
        crate::portable::lz::copy_ordinary(batch, literals, window, cursor);
    });
}

pub use scalar::{copy_any_match, copy_literals};
