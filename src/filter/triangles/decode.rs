//! Decodes a block of triangles: first all its streams, then tile after tile.

use recip_kernels::bits::Bits;
use recip_kernels::triangles::{HISTORY, Indices, TILE_TRIANGLES, rebuild_triangles};

use super::format::{Layout, raw_limit};
use crate::bytes::ByteReader;
use crate::entropy::decode::{BundleReader, bundle_scratch_size};
use crate::format::Decoding;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Filter, Result};

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    len + raw_limit(len) + size_of::<Indices>() + bundle_scratch_size(len) + 3 * SCRATCH_ALIGN
}

/// The layout of the payload `src`, as a caller would name it.
pub(crate) fn describe(src: &[u8], _len: usize) -> Result<Filter> {
    let (layout, _) = Layout::from_byte(ByteReader::new(src).byte()?)?;
    Ok(if layout.size == 2 { Filter::Index16 } else { Filter::Index32 })
}

/// Decodes the payload `src` into `window[start..]`.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let (mut src, dst) = (ByteReader::new(src), &mut window[start..]);
    let (layout, head) = Layout::from_byte(src.byte()?)?;
    let stride = layout.stride();
    let body = dst.len().checked_sub(head).ok_or(Damage::Filter)?;
    let (count, tail) = (body / stride, body % stride);
    let bits_len = src.length(raw_limit(dst.len()) - head - tail)?;

    let planes = scratch.take::<u8>(count * (3 + layout.gap))?;
    let raw = scratch.take::<u8>(head + tail + bits_len)?;
    let indices = &mut scratch.take::<Indices>(1)?[0];
    let mut bundle = BundleReader::open(decoding, src.rest(), scratch.lend())?;
    for plane in (0..3 + layout.gap).filter(|_| count > 0) {
        let range = plane * count..(plane + 1) * count;
        if let 1 | 2 = plane {
            planes.copy_within(range.start - count..range.start, range.start);
            bundle.read_over_contexts(&mut planes[range])?;
        } else {
            bundle.read(&mut planes[range])?;
        }
    }
    bundle.finish(raw)?;
    dst[..head].copy_from_slice(&raw[..head]);
    dst[head + count * stride..].copy_from_slice(&raw[head..head + tail]);

    let (mut bits, mut counter) = (Bits::new(&raw[head + tail..]), 0);
    indices[..HISTORY].fill(0);
    for (tile, dst) in dst[head..][..count * stride].chunks_mut(TILE_TRIANGLES * stride).enumerate() {
        let len = dst.len() / stride;
        let plane = |plane: usize| &planes[plane * count + tile * TILE_TRIANGLES..][..len];
        rebuild_triangles(decoding.kernel, [0, 1, 2].map(plane), &mut bits, &mut counter, indices);
        match layout.size {
            2 => store::<2>(&indices[HISTORY..], stride, dst),
            _ => store::<4>(&indices[HISTORY..], stride, dst),
        }
        for gap in 0..layout.gap {
            dst.chunks_exact_mut(stride).zip(plane(3 + gap)).for_each(|(dst, &byte)| dst[3 * layout.size + gap] = byte);
        }
        indices.copy_within(3 * len..3 * len + HISTORY, 0);
    }
    if bits.is_used_up() { Ok(()) } else { Err(Damage::Filter.into()) }
}

/// Writes three indices of `SIZE` bytes at the start of every `stride` bytes.
fn store<const SIZE: usize>(indices: &[u32], stride: usize, dst: &mut [u8]) {
    let put = |dst: &mut [u8], indices: &[u32]| {
        for (bytes, index) in dst.as_chunks_mut::<SIZE>().0.iter_mut().zip(indices) {
            bytes.copy_from_slice(&index.to_le_bytes()[..SIZE]);
        }
    };
    if stride == 3 * SIZE {
        return put(dst, indices);
    }
    for (dst, triangle) in dst.chunks_exact_mut(stride).zip(indices.as_chunks::<3>().0) {
        put(&mut dst[..3 * SIZE], triangle);
    }
}
