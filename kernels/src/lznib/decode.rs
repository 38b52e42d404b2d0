//! The entry point.

use super::block::Block;
use crate::dispatch::{Kernel, dispatch};

/// Decodes `block` into `window[start..]`. Matches may reach the start of `window`.
///
/// Returns `None` unless the block fills that part exactly and uses up all of its streams.
#[must_use]
pub fn decode(kernel: Kernel, block: &Block, window: &mut [u8], start: usize) -> Option<()> {
    if start > window.len() {
        return None;
    }
    dispatch!(kernel, lznib::decode(block, window, start))
}
