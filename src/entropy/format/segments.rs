//! A payload of any length is a sequence of segments, each coded alone.

use alloc::vec::Vec;
use core::ops::Range;

use crate::buffer::Grow;
use crate::bytes::ByteReader;
use crate::{Damage, Result};

/// The logarithm of the fewest symbols in a segment that is not the last. The encoder's log for it stays in the cache.
pub(crate) const SHORT_SEGMENTS: u8 = 17;
/// The logarithm of the most. Models that take long to learn or to send need that many.
pub(crate) const LONG_SEGMENTS: u8 = 20;

/// The most bytes that a payload of `size` bytes can hold: a segment takes at least five, less the last one's size.
pub(crate) fn max_payload_content(size: usize) -> u64 {
    ((size as u64 + 3) / 5).max(1).saturating_mul(1 << LONG_SEGMENTS)
}

/// Calls `put` for each segment of `2^log2_len` of `len` symbols. All but the last get their size first, in three bytes.
pub(crate) fn put_segments(
    len: usize,
    log2_len: u8,
    out: &mut Vec<u8>,
    mut put: impl FnMut(Range<usize>, &mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    if len > 1 << SHORT_SEGMENTS {
        out.try_push(log2_len)?;
    }
    let segment_len = 1 << log2_len;
    for start in (0..len).step_by(segment_len) {
        if len - start <= segment_len {
            return put(start..len, out);
        }
        let at = out.len();
        out.try_append(&[0; 3])?;
        put(start..start + segment_len, out)?;
        let size = (out.len() - at - 3) as u32;
        out[at..at + 3].copy_from_slice(&size.to_le_bytes()[..3]);
    }
    Ok(())
}

/// Calls `take` with the bytes that [`put_segments`] wrote for each segment of `dst`.
pub(crate) fn take_segments(
    src: &[u8],
    dst: &mut [u8],
    mut take: impl FnMut(&[u8], &mut [u8]) -> Result<()>,
) -> Result<()> {
    let mut reader = ByteReader::new(src);
    let log2_len = if dst.len() > 1 << SHORT_SEGMENTS { reader.byte()? } else { SHORT_SEGMENTS };
    if !(SHORT_SEGMENTS..=LONG_SEGMENTS).contains(&log2_len) {
        return Err(Damage::Header.into());
    }
    let segments = dst.len().div_ceil(1 << log2_len);
    for (i, segment) in dst.chunks_mut(1 << log2_len).enumerate() {
        let offset = (src.len() - reader.rest().len()) as u64;
        let mut take_one = || {
            let mut size = reader.rest().len();
            if i + 1 < segments {
                size = reader.take(3)?.iter().rfold(0, |size, &byte| size << 8 | usize::from(byte));
            }
            take(reader.take(size)?, segment)
        };
        take_one().map_err(|error| error.after(offset))?;
    }
    if reader.rest().is_empty() { Ok(()) } else { Err(Damage::Header.into()) }
}
