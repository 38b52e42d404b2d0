//! The LZNIB design, with no entropy coding: levels 1 and 2.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use crate::cost::Tuning;
use crate::{Damage, Result};

/// Encodes the blocks of one window after another, and keeps its buffers. Used like [`crate::lz::Encoder`].
#[derive(Debug, Default)]
pub(crate) struct Encoder {}

impl Encoder {
    pub(crate) fn memory_bound(_level: u8, _window_len: usize) -> usize {
        0
    }

    pub(crate) fn reset(&mut self, _tuning: Tuning, _window_len: usize) {}

    pub(crate) fn encode_block(&mut self, window: &[u8], block: Range<usize>, out: &mut Vec<u8>) -> u64 {
        out.extend(&window[block]);
        0
    }
}

/// Decodes the payload `src` into `window[start..]`. Matches may reach the start of `window`.
pub(crate) fn decode_block(_kernel: Kernel, src: &[u8], window: &mut [u8], start: usize) -> Result<()> {
    if src.len() != window.len() - start {
        return Err(Damage::Sequence.into());
    }
    window[start..].copy_from_slice(src);
    Ok(())
}
