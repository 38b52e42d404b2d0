//! Encoding bytes of any length as a sequence of bundles, each holding one stream.

use alloc::vec::Vec;

use recip_kernels::Kernel;

use super::stride::{adaptive_stride, likely_stride};
use super::{BundleWriter, Contexts, Stream};
use crate::Result;
use crate::cost::{BIT, entropy};
use crate::entropy::Model;
use crate::entropy::format::segments::{LONG_SEGMENTS, SHORT_SEGMENTS, put_segments};
use crate::progress::Reach;
use crate::tuning::Tuning;

/// An upper bound on the heap bytes that [`encode_payload`] holds in its writer: a log of 4 bytes a symbol, and
/// buffers of at most one, which may have grown to twice their need.
pub(crate) const PAYLOAD_MEMORY_BOUND: usize = 12 << LONG_SEGMENTS;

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
    tuning: Tuning,
    model: Model,
    src: &[u8],
    out: &mut Vec<u8>,
    reach: Reach,
) -> Result<()> {
    let log2_len = if model == Model::Static { static_segments(src) } else { LONG_SEGMENTS };
    put_segments(src.len(), log2_len, out, |range, out| {
        reach(range.start)?;
        let symbols = &src[range];
        let contexts = match model {
            Model::Static => Contexts::None,
            Model::Context => Contexts::Records(likely_stride(symbols)),
            Model::Adaptive => Contexts::Adaptive(adaptive_stride(symbols)?),
        };
        writer.encode(kernel, tuning, &[Stream { symbols, contexts, breaks: &[] }], &[], out).map(drop)
    })
}
