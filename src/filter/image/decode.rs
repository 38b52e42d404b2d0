//! Decodes an image block, band after band.

use recip_kernels::signal::{Direction, Packing, PixelFormat, RUN_LEN};

use super::format::floats::has_floats;
use super::format::planes::{Planes, bands};
use super::format::{Header, MAX_COLOURS, PALETTE_FLAG, PATCHES_FLAG, Pixels, TILE_ROWS, max_plane_values, max_runs};
use crate::bytes::ByteReader;
use crate::entropy::decode::bundle_scratch_size;
use crate::filter::shared::residuals::decode as residuals;
use crate::format::{Decoding, Version};
use crate::lz::decode as lz;
use crate::scratch::{SCRATCH_ALIGN, Scratch, largest};
use crate::{Damage, Error, Filter, Result};

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    largest(&[runs_scratch_size::<i16>(len), runs_scratch_size::<i32>(len / size_of::<f32>()), lz::scratch_size(len)])
}

/// The scratch for at most `samples` samples whose values are `T`s, if their residuals are in runs.
const fn runs_scratch_size<T>(samples: usize) -> usize {
    let planes = max_plane_values(samples) * size_of::<T>() + SCRATCH_ALIGN;
    residuals::scratch_size(max_runs(samples)) + largest(&[planes, bundle_scratch_size(max_runs(samples) * RUN_LEN)])
}

fn has_palette(payload: &[u8]) -> bool {
    payload.first().is_some_and(|shape| shape & PALETTE_FLAG != 0)
}

/// The layout of the payload `src` of a block of `len` bytes, as a caller would name it.
pub(crate) fn describe(src: &[u8], len: usize) -> Result<Filter> {
    let mut src = ByteReader::new(src);
    let (width, channels, sample_size) = if has_palette(src.rest()) {
        let Palette { size, pixels, .. } = Palette::read(&mut src, len, Version::NEWEST)?;
        let indices = Header::read(&mut src, pixels, Version::V1)?;
        // Several indices in a pixel stand for its samples. One does not say how a colour divides into channels.
        let sample_size = match (indices.format.channels, size) {
            (2.., 2 | 4) => size,
            _ => size.div_ceil(4),
        };
        (indices.width, (indices.format.channels * size / sample_size).min(4), sample_size)
    } else if has_floats(src.rest(), Version::NEWEST) {
        let header = Header::read_floats(&mut src, len)?;
        (header.width, header.format.channels, size_of::<f32>())
    } else {
        let Header { format: PixelFormat { channels, wide, packing, .. }, width, .. } =
            Header::read(&mut src, len, Version::NEWEST)?;
        match packing {
            Some(Packing::Rgb9e5) => return Ok(Filter::Rgb9e5 { width: width as u32 }),
            Some(Packing::R11g11b10) => return Ok(Filter::R11g11b10 { width: width as u32 }),
            None => (width, channels, 1 << u32::from(wide)),
        }
    };
    let (width, channels) = (width as u32, channels as u8);
    Ok(match sample_size {
        1 => Filter::Image8 { width, channels },
        2 => Filter::Image16 { width, channels },
        _ => Filter::Image32F { width, channels },
    })
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    scratch: Scratch,
) -> Result<()> {
    if has_palette(src) {
        decode_with_palette(decoding, src, &mut window[start..], scratch)
    } else if has_floats(src, decoding.version) {
        decode_floats(decoding, src, window, start, scratch)
    } else {
        decode_planes(decoding, decoding.version, src, window, start, scratch)
    }
}

/// Copies the lead and the trail of the block at `window[start..]`. Gives all that precedes its pixels, and their place.
fn copy_ends<'a, F: Pixels>(
    header: &Header<F>,
    src: &mut ByteReader,
    window: &'a mut [u8],
    start: usize,
) -> Result<(&'a [u8], &'a mut [u8])> {
    let (before, rest) = window.split_at_mut(start + header.lead);
    let (body, tail) = rest.split_at_mut(header.body_len());
    before[start..].copy_from_slice(src.take(header.lead)?);
    tail.copy_from_slice(src.take(tail.len())?);
    Ok((before, body))
}

fn decode_floats(decoding: Decoding, src: &[u8], window: &mut [u8], start: usize, mut scratch: Scratch) -> Result<()> {
    let (kernel, mut src, mut scratch) = (decoding.kernel, ByteReader::new(src), scratch.lend());
    let header = &Header::read_floats(&mut src, window.len() - start)?;
    let (before, body) = copy_ends(header, &mut src, window, start)?;
    let mut reader = residuals::open::<i32>(decoding, src.rest(), header.runs(), header.runs_across(), &mut scratch)?;
    let mut planes = Planes::new(kernel, header, scratch.take(Planes::len(header))?);
    let pitch = planes.pitch;
    planes.start(before);
    for (offset, rows) in bands(header) {
        if offset > 0 {
            planes.advance();
        }
        for top in (0..rows).step_by(TILE_ROWS) {
            for i in header.coded() {
                reader.read_long_tiles(kernel, header.tiles_across(), planes.rows_from(i, top), pitch);
            }
        }
        planes.residuals_to_errors(rows);
        header
            .coded()
            .for_each(|i| header.float_band(rows).restore(kernel, header.planes[i].predictor, planes.plane(i)));
        planes.merge(header.format, &mut body[offset..]);
    }
    residuals::close(&reader)
}

/// The header may have the shapes of version `shapes`.
fn decode_planes(
    decoding: Decoding,
    shapes: Version,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let (kernel, mut src, mut scratch) = (decoding.kernel, ByteReader::new(src), scratch.lend());
    let header = &Header::read(&mut src, window.len() - start, shapes)?;
    let (before, body) = copy_ends(header, &mut src, window, start)?;
    let mut reader = None;
    if header.lz {
        lz::decode_block(decoding, src.rest(), body, 0, scratch.lend())?;
    } else {
        reader = Some(residuals::open::<i16>(decoding, src.rest(), header.runs(), header.runs_across(), &mut scratch)?);
    }
    let mut planes = Planes::new(kernel, header, scratch.take(Planes::len(header))?);
    let pitch = planes.pitch;
    planes.start(before);
    for (offset, rows) in bands(header) {
        let band = header.band(rows);
        if offset > 0 {
            planes.advance();
        }
        match &mut reader {
            Some(reader) => {
                for top in (0..band.rows).step_by(TILE_ROWS) {
                    for (i, ..) in header.predicted() {
                        reader.read_tiles(kernel, header.tiles_across(), planes.rows_from(i, top), pitch);
                    }
                }
            }
            None => planes.split(header.residual_format(), &body[offset..]),
        }
        if offset == 0 || header.lz {
            planes.fill_constants();
        }
        planes.mix(Direction::Inverse, band);
        header.predicted().for_each(|(i, predictor, _)| band.restore(kernel, predictor, planes.plane(i)));
        planes.merge(header.format, &mut body[offset..]);
    }
    reader.as_ref().map_or(Ok(()), residuals::close)
}

/// All of a payload with a palette but the image of its indices.
struct Palette<'a> {
    /// The bytes in a colour.
    size: usize,
    colours: &'a [u8],
    head: &'a [u8],
    tail: &'a [u8],
    /// For each pixel whose colour the palette lacks: the pixels since the last such, and the colour.
    patches: &'a [u8],
    pixels: usize,
}

impl<'a> Palette<'a> {
    fn read(src: &mut ByteReader<'a>, block_len: usize, version: Version) -> Result<Self> {
        let shape = src.byte()?;
        let patched = if version >= Version::V2 { shape & PATCHES_FLAG } else { 0 };
        let size = usize::from(shape ^ PALETTE_FLAG ^ patched) + 1;
        if !matches!(size, 1..=4 | 6 | 8) {
            return Err(Error::unsupported("image format", shape));
        }
        let count = usize::from(src.byte()?) + 1;
        let (colours, head, tail) = (src.take(count * size)?, src.prefixed()?, src.prefixed()?);
        let len = block_len.checked_sub(head.len() + tail.len()).filter(|len| len % size == 0).ok_or(Damage::Filter)?;
        let patches = if patched == 0 { &[] } else { src.prefixed()? };
        Ok(Self { size, colours, head, tail, patches, pixels: len / size })
    }
}

/// Decodes the payload `src`, which has a palette, into `block`.
fn decode_with_palette(decoding: Decoding, src: &[u8], block: &mut [u8], scratch: Scratch) -> Result<()> {
    let mut src = ByteReader::new(src);
    let Palette { size, colours, head, tail, patches, pixels } =
        Palette::read(&mut src, block.len(), decoding.version)?;
    let expand = match size {
        1 => expand::<1, 1>,
        2 => expand::<2, 2>,
        3 => expand::<3, 4>,
        4 => expand::<4, 4>,
        6 => expand::<6, 8>,
        _ => expand::<8, 8>,
    };
    let len = pixels * size;
    block[..head.len()].copy_from_slice(head);
    block[head.len() + len..].copy_from_slice(tail);
    let body = &mut block[head.len()..][..len];
    // Indices have only the shapes of the first format.
    decode_planes(decoding, Version::V1, src.rest(), &mut body[len - pixels..], 0, scratch)?;
    expand(colours, body);
    let (mut patches, mut pixels) = (ByteReader::new(patches), body.chunks_exact_mut(size));
    while !patches.rest().is_empty() {
        pixels.nth(patches.length(len)?).ok_or(Damage::Filter)?.copy_from_slice(patches.take(size)?);
    }
    Ok(())
}

/// Replaces the indices at the end of `body` with their colours. A pixel never overtakes the indices still to be read.
/// Each is moved as `MOVED` bytes, a power of two, and the next overwrites the excess.
fn expand<const SIZE: usize, const MOVED: usize>(colours: &[u8], body: &mut [u8]) {
    const BATCH: usize = 64;
    let mut table = [[0; MOVED]; MAX_COLOURS];
    table.iter_mut().zip(colours.chunks_exact(SIZE)).for_each(|(entry, colour)| entry[..SIZE].copy_from_slice(colour));
    let (pixels, mut batch) = (body.len() / SIZE, [0; (BATCH + 1) * size_of::<u64>()]);
    for first in (0..pixels).step_by(BATCH) {
        let count = BATCH.min(pixels - first);
        for (i, &index) in body[body.len() - pixels + first..][..count].iter().enumerate() {
            batch[i * SIZE..][..MOVED].copy_from_slice(&table[usize::from(index)]);
        }
        body[first * SIZE..][..count * SIZE].copy_from_slice(&batch[..count * SIZE]);
    }
}
