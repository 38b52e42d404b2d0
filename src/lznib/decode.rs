//! Reads a block's header, and hands its streams to a kernel.

use recip_kernels::lznib::{self, Block, Controls, Offsets, Sizes};

use crate::bytes::ByteReader;
use crate::format::Decoding;
use crate::{Damage, Result};

/// Decodes the payload `src` into `window[start..]`. Matches may reach the start of `window`.
pub(crate) fn decode_block(decoding: Decoding, src: &[u8], window: &mut [u8], start: usize) -> Result<()> {
    let mut header = ByteReader::new(src);
    let thresholds = u32::from(header.byte()?);
    let controls = Controls::new(thresholds >> 4, thresholds & 0xF).ok_or(Damage::Header)?;
    let near = header.byte()?;
    let offsets = Offsets::new(near >> 4, near & 0xF, header.byte()?);
    let mut size = || header.length(src.len());
    let sizes = Sizes { literals: size()?, lengths: size()?, tails: size()?, heads: size()? };
    let block = Block::new(controls, offsets, sizes, header.rest()).ok_or(Damage::Header)?;
    lznib::decode(decoding.kernel, &block, window, start).ok_or(Damage::Sequence.into())
}
