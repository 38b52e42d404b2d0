//! Bytes of any length as a sequence of bundles, each holding one stream.

use alloc::vec::Vec;

use recip_kernels::Kernel;

use super::stride::{adaptive_stride, likely_stride};
use super::{BundleReader, BundleWriter, Contexts, Model, Stream, bundle_scratch_size};
use crate::Result;
use crate::bytes::ByteReader;
use crate::cost::Tuning;
use crate::scratch::Scratch;

/// The symbols in every bundle but the last. Longer bundles would save little, and their log would leave the cache.
const SEGMENT_LEN: usize = 1 << 20;

/// An upper bound on the heap bytes that [`encode_payload`] holds in its writer: a log of 4 bytes a symbol, and
/// buffers of at most one, which may have grown to twice their need.
pub(crate) const PAYLOAD_MEMORY_BOUND: usize = 12 * SEGMENT_LEN;

/// The scratch that [`decode_payload`] takes for at most `len` bytes.
pub(crate) const fn payload_scratch_size(len: usize) -> usize {
    bundle_scratch_size(len)
}

/// The most bytes that a payload of `size` bytes can hold: a segment takes at least five, less the last one's size.
pub(super) fn max_payload_content(size: usize) -> u64 {
    ((size as u64 + 3) / 5).max(1).saturating_mul(SEGMENT_LEN as u64)
}

/// Appends the payload for `src`. It holds neither its own length nor that of `src`.
pub(crate) fn encode_payload(writer: &mut BundleWriter, kernel: Kernel, model: Model, src: &[u8], out: &mut Vec<u8>) {
    put_segments(src.len(), out, |range, out| {
        let symbols = &src[range];
        // These models are chosen for speed, so they pay more for it than the compressor does by default.
        let (level, space_speed, contexts) = match model {
            Model::Static => (1, 640, Contexts::None),
            Model::Context => (6, 1536, Contexts::Records(likely_stride(symbols))),
            Model::Adaptive => (1, 640, Contexts::Adaptive(adaptive_stride(symbols))),
        };
        let tuning = Tuning { level, space_speed };
        writer.encode(kernel, tuning, &[Stream { symbols, contexts, breaks: &[] }], &[], out);
    });
}

/// Decodes the payload that is the whole of `src` into the whole of `dst`.
pub(crate) fn decode_payload(kernel: Kernel, src: &[u8], dst: &mut [u8], mut scratch: Scratch) -> Result<()> {
    take_segments(src, dst, |bundle, segment| {
        let mut bundle = BundleReader::open(kernel, bundle, scratch.lend())?;
        bundle.read(segment)?;
        bundle.finish(&mut [])
    })
}

/// Calls `put` for each segment of `len` symbols. All but the last get their size before them, in three bytes.
pub(super) fn put_segments(len: usize, out: &mut Vec<u8>, mut put: impl FnMut(core::ops::Range<usize>, &mut Vec<u8>)) {
    for start in (0..len).step_by(SEGMENT_LEN) {
        if len - start <= SEGMENT_LEN {
            return put(start..len, out);
        }
        let at = out.len();
        out.extend([0; 3]);
        put(start..start + SEGMENT_LEN, out);
        let size = (out.len() - at - 3) as u32;
        out[at..at + 3].copy_from_slice(&size.to_le_bytes()[..3]);
    }
}

/// Calls `take` with the bytes that [`put_segments`] wrote for each segment of `dst`.
pub(super) fn take_segments(
    src: &[u8],
    dst: &mut [u8],
    mut take: impl FnMut(&[u8], &mut [u8]) -> Result<()>,
) -> Result<()> {
    let (mut reader, segments) = (ByteReader::new(src), dst.len().div_ceil(SEGMENT_LEN));
    for (i, segment) in dst.chunks_mut(SEGMENT_LEN).enumerate() {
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
    if reader.rest().is_empty() { Ok(()) } else { Err(crate::Damage::Header.into()) }
}
