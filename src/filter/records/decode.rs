//! Decodes a block of records: first all its streams, then tile after tile.

use recip_kernels::bits::Bits;
use recip_kernels::records::{self, Distances, MAX_COMPONENTS, MAX_STRIDE, TILE_ROWS, TILE_WORDS, Tile};

use super::format::{Header, component_order, keep_inexact, shape, stream_limit};
use crate::bytes::ByteReader;
use crate::entropy::decode::{BundleReader, bundle_scratch_size};
use crate::format::Decoding;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Filter, Result};

/// Where a field has got to: its next token, its next symbol and the length of a component, all in the streams; then its
/// recent distances.
type Cursor = [u32; 5];

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let tile = size_of::<u32>() * (TILE_WORDS + TILE_ROWS) + size_of::<Cursor>() * MAX_STRIDE;
    stream_limit(len) + tile + bundle_scratch_size(len) + 4 * SCRATCH_ALIGN
}

/// Reads the tokens and symbols of every field into the start of `streams`, and returns their length.
fn read_streams(
    bundle: &mut BundleReader,
    header: Header,
    rows: usize,
    streams: &mut [u8],
    cursors: &mut [Cursor],
) -> Result<usize> {
    let (mut end, mut previous_tokens) = (0, 0);
    for (&byte, cursor) in header.fields.iter().zip(cursors) {
        let shape = shape(byte);
        let (earlier, free) = streams.split_at_mut(end);
        let (tokens, free) = free.split_at_mut_checked(rows).ok_or(Damage::Filter)?;
        if end > 0 && bundle.needs_contexts() {
            tokens.copy_from_slice(&earlier[previous_tokens..][..rows]);
            bundle.read_over_contexts(tokens)?;
        } else {
            bundle.read(tokens)?;
        }
        let count = records::count_inexact(tokens);
        let symbols = free.get_mut(..count * usize::from(shape.components)).ok_or(Damage::Filter)?;
        let mut before = None;
        for component in
            component_order(shape).filter(|_| count > 0).map(|component| component * count..(component + 1) * count)
        {
            match before.replace(component.clone()) {
                _ if !bundle.needs_contexts() => {}
                None => keep_inexact(tokens, &mut symbols[component.clone()]),
                Some(before) => symbols.copy_within(before, component.start),
            }
            bundle.read_over_contexts(&mut symbols[component])?;
        }
        *cursor = [end, end + rows, count, header.stride, header.stride].map(|value| value as u32);
        (previous_tokens, end) = (end, end + rows + symbols.len());
    }
    Ok(end)
}

/// The layout of the payload `src` of a block of `len` bytes, as a caller would name it.
pub(crate) fn describe(src: &[u8], len: usize) -> Result<Filter> {
    Ok(Filter::Records { stride: Header::read(&mut ByteReader::new(src), len)?.stride as u16 })
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let len = window.len() - start;
    let mut src = ByteReader::new(src);
    let header = Header::read(&mut src, len)?;
    let Header { stride, head, .. } = header;
    let (first, rows, tail) = (start + head, (len - head) / stride, (len - head) % stride);
    if rows > 0 && first < 2 * stride {
        return Err(Damage::Filter.into());
    }

    let streams = scratch.take::<u8>(stream_limit(len))?;
    let cursors = scratch.take::<Cursor>(header.fields.len())?;
    let work = &mut scratch.take::<[u32; TILE_WORDS]>(1)?[0];
    let row_distances = &mut scratch.take::<[u32; TILE_ROWS]>(1)?[0];
    let mut bundle = BundleReader::open(decoding, src.rest(), scratch.lend())?;
    let streams_len = if rows > 0 { read_streams(&mut bundle, header, rows, streams, cursors)? } else { 0 };
    let (streams, free) = streams.split_at_mut(streams_len);
    let raw = free.get_mut(..head + tail + header.bits_len).ok_or(Damage::Filter)?;
    bundle.finish(raw)?;
    window[start..first].copy_from_slice(&raw[..head]);
    window[first + rows * stride..].copy_from_slice(&raw[head..head + tail]);

    let mut bits = Bits::new(&raw[head + tail..]);
    for row in (0..rows).step_by(TILE_ROWS) {
        let (mut position, tile_rows) = (first + row * stride, TILE_ROWS.min(rows - row));
        row_distances.fill(stride as u32);
        for (&byte, [next_token, next_symbol, component_len, recent @ ..]) in header.fields.iter().zip(&mut *cursors) {
            let shape = shape(byte);
            let tokens = &streams[*next_token as usize..][..tile_rows];
            let component = |component| {
                streams.get(*next_symbol as usize + component * *component_len as usize..).unwrap_or_default()
            };
            let symbols: [_; MAX_COMPONENTS] = core::array::from_fn(component);
            let tile = Tile { shape, stride, position, tokens, symbols };
            let distances = Distances { recent, rows: row_distances };
            if !records::rebuild_tile(decoding.kernel, &tile, distances, &mut bits, work, window) {
                return Err(Damage::Filter.into());
            }
            *next_token += tile_rows as u32;
            *next_symbol += records::count_inexact(tokens) as u32;
            position += shape.width();
        }
    }
    if bits.is_used_up() { Ok(()) } else { Err(Damage::Filter.into()) }
}
