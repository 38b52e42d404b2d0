//! The payload of a compressed chunk: a sequence of blocks that share one window.

mod encode;
mod header;
#[cfg(test)]
mod tests;

use recip_kernels::Kernel;

pub(crate) use self::encode::ChunkEncoder;
use self::header::{Block, BlockType, read_code_regions};
use crate::bytes::ByteReader;
use crate::entropy::{bundle_scratch_size, decode_lone_stream};
use crate::filter::{self, MAX_BLOCK_LEN};
use crate::scratch::Scratch;
use crate::{Result, lz, lznib};

/// The scratch that [`decode_chunk`] takes for a chunk of at most `len` bytes. At most 1 MiB.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let len = if len < MAX_BLOCK_LEN { len } else { MAX_BLOCK_LEN };
    filter::largest(&[bundle_scratch_size(len), lz::scratch_size(len), filter::scratch_size(len)])
}

/// Decodes the payload that is the whole of `src` into the whole of `dst`. Errors' offsets count from the start of `src`.
pub(crate) fn decode_chunk(kernel: Kernel, src: &[u8], dst: &mut [u8], mut scratch: Scratch) -> Result<()> {
    let mut reader = ByteReader::new(src);
    read_code_regions(&mut reader, dst.len(), drop).map_err(|error| error.after(0))?;
    let mut start = 0;
    loop {
        let offset = (src.len() - reader.rest().len()) as u64;
        let block = Block::read(&mut reader, dst.len() - start).map_err(|error| error.after(offset))?;
        let window = &mut dst[..start + block.len];
        decode_block(kernel, block, window, start, scratch.lend()).map_err(|error| error.after(offset))?;
        start += block.len;
        if start == dst.len() {
            return read_code_regions(&mut ByteReader::new(src), start, |region| region.restore(kernel, dst));
        }
    }
}

fn decode_block(kernel: Kernel, block: Block, window: &mut [u8], start: usize, scratch: Scratch) -> Result<()> {
    let src = block.payload;
    match block.kind {
        BlockType::Stored => window[start..].copy_from_slice(src),
        BlockType::Run => window[start..].fill(src[0]),
        BlockType::Entropy => decode_lone_stream(kernel, src, &mut window[start..], scratch)?,
        BlockType::Lz => lz::decode_block(kernel, src, window, start, scratch)?,
        BlockType::LzNib => lznib::decode_block(kernel, src, window, start)?,
        BlockType::Filtered(family) => family.decode_block(kernel, src, window, start, scratch)?,
    }
    Ok(())
}
