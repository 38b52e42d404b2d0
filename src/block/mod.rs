//! The payload of a compressed chunk: a sequence of blocks that share one window.

use alloc::vec::Vec;

use recip_kernels::Kernel;

use crate::cost::Tuning;
use crate::scratch::Scratch;
use crate::{Damage, Filter, Result};

/// Encodes chunks, and keeps its buffers. A payload never depends on the chunks before it.
#[derive(Debug, Default)]
pub(crate) struct ChunkEncoder {}

impl ChunkEncoder {
    /// An upper bound on the heap bytes that an encoder holds for chunks of at most `chunk_len` bytes.
    pub(crate) fn memory_bound(_level: u8, _chunk_len: usize) -> usize {
        0
    }

    /// Appends the payload for `src`, which is not empty. It holds neither its own length nor that of `src`, and may be
    /// longer than `src`.
    pub(crate) fn encode(&mut self, _kernel: Kernel, _tuning: Tuning, _filter: Filter, src: &[u8], out: &mut Vec<u8>) {
        out.extend(src);
    }
}

/// The scratch that [`decode_chunk`] takes for a chunk of at most `len` bytes. At most 1 MiB.
pub(crate) const fn scratch_size(_len: usize) -> usize {
    1 << 20
}

/// Decodes the payload that is the whole of `src` into the whole of `dst`. Errors' offsets count from the start of `src`.
pub(crate) fn decode_chunk(_kernel: Kernel, src: &[u8], dst: &mut [u8], _scratch: Scratch) -> Result<()> {
    if src.len() != dst.len() {
        return Err(Damage::Header.into());
    }
    dst.copy_from_slice(src);
    Ok(())
}
