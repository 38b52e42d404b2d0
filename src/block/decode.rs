//! Decodes a chunk, block after block.

use super::format::{Block, BlockType, read_code_regions};
use crate::bytes::ByteReader;
use crate::entropy::decode::{bundle_scratch_size, decode_lone_stream};
use crate::format::{Decoding, MAX_BLOCK_LEN};
use crate::lz::decode::History;
use crate::progress::Reach;
use crate::scratch::{Scratch, largest};
use crate::{Result, filter, lz, lznib};

/// The scratch that [`decode_chunk`] takes for a chunk of at most `len` bytes. At most 1 MiB.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let len = if len < MAX_BLOCK_LEN { len } else { MAX_BLOCK_LEN };
    largest(&[bundle_scratch_size(len), lz::decode::scratch_size(len), filter::decode::scratch_size(len)])
}

/// Decodes the payload that is the whole of `src` into the whole of `dst`. Errors' offsets count from the start of `src`.
pub(crate) fn decode_chunk(
    decoding: Decoding,
    src: &[u8],
    history: History,
    dst: &mut [u8],
    mut scratch: Scratch,
    reach: Reach,
) -> Result<()> {
    let mut reader = ByteReader::new(src);
    read_code_regions(&mut reader, dst.len(), decoding.version, drop).map_err(|error| error.after(0))?;
    let mut start = 0;
    loop {
        let offset = (src.len() - reader.rest().len()) as u64;
        let block =
            Block::read(&mut reader, dst.len() - start, decoding.version).map_err(|error| error.after(offset))?;
        let window = &mut dst[..start + block.len];
        decode_block(decoding, block, history, window, start, scratch.lend()).map_err(|error| error.after(offset))?;
        start += block.len;
        if start == dst.len() {
            return read_code_regions(&mut ByteReader::new(src), start, decoding.version, |region| {
                region.restore(decoding.kernel, dst)
            });
        }
        reach(start)?;
    }
}

fn decode_block(
    decoding: Decoding,
    block: Block,
    history: History,
    window: &mut [u8],
    start: usize,
    scratch: Scratch,
) -> Result<()> {
    let src = block.payload;
    match block.kind {
        BlockType::Stored => window[start..].copy_from_slice(src),
        BlockType::Run => window[start..].fill(src[0]),
        BlockType::Entropy => decode_lone_stream(decoding, src, &mut window[start..], scratch)?,
        BlockType::Lz => lz::decode::decode_block_after(decoding, src, history.content, window, start, scratch)?,
        BlockType::PreparedLz => lz::decode::decode_prepared_block(decoding, src, history, window, start, scratch)?,
        BlockType::LzNib => lznib::decode::decode_block(decoding, src, window, start)?,
        BlockType::Filtered(family) => family.decode_block(decoding, src, window, start, scratch)?,
    }
    Ok(())
}
