//! Bytes of any length as a sequence of bundles, each holding one stream.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use super::stride::{adaptive_stride, likely_stride};
use super::{BundleReader, BundleWriter, Contexts, Model, Stream, bundle_scratch_size};
use crate::buffer::Grow;
use crate::bytes::ByteReader;
use crate::cost::{BIT, Tuning, entropy};
use crate::scratch::Scratch;
use crate::{Damage, Result};

/// The logarithm of the fewest symbols in a segment that is not the last. The encoder's log for it stays in the cache.
pub(super) const SHORT_SEGMENTS: u8 = 17;
/// The logarithm of the most. Models that take long to learn or to send need that many.
const LONG_SEGMENTS: u8 = 20;

/// An upper bound on the heap bytes that [`encode_payload`] holds in its writer: a log of 4 bytes a symbol, and
/// buffers of at most one, which may have grown to twice their need.
pub(crate) const PAYLOAD_MEMORY_BOUND: usize = 12 << LONG_SEGMENTS;

/// The scratch that [`decode_payload`] takes for at most `len` bytes.
pub(crate) const fn payload_scratch_size(len: usize) -> usize {
    bundle_scratch_size(len)
}

/// The most bytes that a payload of `size` bytes can hold: a segment takes at least five, less the last one's size.
pub(super) fn max_payload_content(size: usize) -> u64 {
    ((size as u64 + 3) / 5).max(1).saturating_mul(1 << LONG_SEGMENTS)
}

/// The logarithm of the shortest segments that code to 64 KiB or more, so that the ends of their lanes cost under 1%.
fn static_segments(src: &[u8]) -> u8 {
    const SAMPLE_LEN: usize = 2048;
    if src.len() <= 1 << SHORT_SEGMENTS {
        return SHORT_SEGMENTS;
    }
    let mut counts = [0; 256];
    let sample = src.chunks_exact(src.len() / 64).take(64).flat_map(|part| &part[..SAMPLE_LEN / 64]);
    sample.for_each(|&byte| counts[usize::from(byte)] += 1);
    let bits = entropy(&counts) / SAMPLE_LEN as u64;
    (SHORT_SEGMENTS..LONG_SEGMENTS).find(|log2_len| bits << log2_len >= (8 * BIT) << 16).unwrap_or(LONG_SEGMENTS)
}

/// Appends the payload for `src`. It holds neither its own length nor that of `src`.
pub(crate) fn encode_payload(
    writer: &mut BundleWriter,
    kernel: Kernel,
    model: Model,
    src: &[u8],
    out: &mut Vec<u8>,
) -> Result<()> {
    let log2_len = if model == Model::Static { static_segments(src) } else { LONG_SEGMENTS };
    put_segments(src.len(), log2_len, out, |range, out| {
        let symbols = &src[range];
        // These models are chosen for speed, so they pay more for it than the compressor does by default.
        let (level, space_speed, contexts) = match model {
            Model::Static => (1, 640, Contexts::None),
            Model::Context => (6, 1536, Contexts::Records(likely_stride(symbols))),
            Model::Adaptive => (1, 640, Contexts::Adaptive(adaptive_stride(symbols)?)),
        };
        let tuning = Tuning { level, space_speed };
        writer.encode(kernel, tuning, &[Stream { symbols, contexts, breaks: &[] }], &[], out).map(drop)
    })
}

/// Decodes the payload that is the whole of `src` into the whole of `dst`.
pub(crate) fn decode_payload(kernel: Kernel, src: &[u8], dst: &mut [u8], mut scratch: Scratch) -> Result<()> {
    take_segments(src, dst, |bundle, segment| decode_lone_stream(kernel, bundle, segment, scratch.lend()))
}

/// Decodes the whole of `dst` from a bundle of one stream and no raw bytes.
pub(crate) fn decode_lone_stream(kernel: Kernel, bundle: &[u8], dst: &mut [u8], mut scratch: Scratch) -> Result<()> {
    let mut bundle = BundleReader::open(kernel, bundle, scratch.lend())?;
    bundle.read(dst)?;
    bundle.finish(&mut [])
}

/// Calls `put` for each segment of `2^log2_len` of `len` symbols. All but the last get their size first, in three bytes.
pub(super) fn put_segments(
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
pub(super) fn take_segments(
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
