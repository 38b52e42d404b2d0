//! LZ77: the decoder's passes, and the few primitives that the match finders cannot write in safe code.
//!
//! A vector pass does whole vectors for as long as its slices allow and leaves the rest to the scalar one. So slices of
//! any length are safe, and those with [`PADDING`] bytes to spare are fast.

pub(crate) mod copy;
mod decode;
pub(crate) mod format;
mod place;
mod search;
#[cfg(vector_kernels)]
pub(crate) mod shuffles;
pub(crate) mod state;
#[cfg(test)]
mod tests;
#[cfg(portable_kernels)]
pub(crate) mod vector;

pub use decode::{copy_literals, copy_ordinary, expand, join_offsets, select};
pub use format::*;
pub use place::Placer;
pub use search::{common_len, equal_bytes, longest_of, matching_pairs, prefetch};
pub use state::{BATCH_LEN, BadSequence, Batch, Cursor, OffsetParts, PADDING, Selection};

pub use crate::scalar::lz::copy_any_match;
