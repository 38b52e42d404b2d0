//! Bytes of any length as a sequence of bundles, each holding one stream.

use alloc::vec::Vec;

use recip_kernels::Kernel;

use super::{BundleReader, BundleWriter, Model, Stream, bundle_scratch_size};
use crate::Result;
use crate::bytes::{ByteReader, put_varint};
use crate::cost::Tuning;
use crate::scratch::Scratch;

/// The symbols in every bundle but the last.
const SEGMENT_LEN: usize = 1 << 20;

/// An upper bound on the heap bytes that [`encode_payload`] leaves in its writer.
pub(crate) const PAYLOAD_MEMORY_BOUND: usize = 24 << 20;

/// The scratch that [`decode_payload`] takes for at most `len` bytes.
pub(crate) const fn payload_scratch_size(len: usize) -> usize {
    bundle_scratch_size(len)
}

/// Appends the payload for `src`. It holds neither its own length nor that of `src`.
pub(crate) fn encode_payload(writer: &mut BundleWriter, kernel: Kernel, _model: Model, src: &[u8], out: &mut Vec<u8>) {
    let tuning = Tuning { level: 5, space_speed: Tuning::DEFAULT_SPACE_SPEED };
    for segment in src.chunks(SEGMENT_LEN) {
        let mut bundle = Vec::new();
        writer.encode(kernel, tuning, &[Stream::new(segment)], &[], &mut bundle);
        put_varint(out, bundle.len() as u64);
        out.extend(bundle);
    }
}

/// Decodes the payload that is the whole of `src` into the whole of `dst`.
pub(crate) fn decode_payload(kernel: Kernel, src: &[u8], dst: &mut [u8], mut scratch: Scratch) -> Result<()> {
    let mut src = ByteReader::new(src);
    for segment in dst.chunks_mut(SEGMENT_LEN) {
        let mut bundle = BundleReader::open(kernel, src.prefixed()?, scratch.lend())?;
        bundle.read(segment)?;
        bundle.finish(&mut [])?;
    }
    Ok(())
}
