//! Decodes an image block, band after band.

use recip_kernels::signal::{Direction, RUN_LEN};

use super::format::planes::{Planes, bands};
use super::format::{Header, MAX_COLOURS, PALETTE_FLAG, TILE_ROWS, max_plane_values, max_runs};
use crate::bytes::ByteReader;
use crate::entropy::decode::bundle_scratch_size;
use crate::filter::shared::residuals::decode as residuals;
use crate::format::Decoding;
use crate::lz::decode as lz;
use crate::scratch::{SCRATCH_ALIGN, Scratch, largest};
use crate::{Damage, Error, Filter, Result};

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let planes = max_plane_values(len) * size_of::<i16>() + SCRATCH_ALIGN;
    let runs =
        residuals::scratch_size(max_runs(len)) + largest(&[planes, bundle_scratch_size(max_runs(len) * RUN_LEN)]);
    largest(&[runs, lz::scratch_size(len)])
}

/// The layout of the payload `src` of a block of `len` bytes, as a caller would name it.
pub(crate) fn describe(src: &[u8], len: usize) -> Result<Filter> {
    let mut src = ByteReader::new(src);
    let (size, wide, width) = if src.rest().first().is_some_and(|shape| shape & PALETTE_FLAG != 0) {
        let palette = Palette::read(&mut src, len)?;
        // A palette does not say how a colour divides into channels.
        (palette.size, palette.size > 4, Header::read(&mut src, palette.pixels)?.width)
    } else {
        let header = Header::read(&mut src, len)?;
        (header.format.size(), header.format.wide, header.width)
    };
    let (width, channels) = (width as u32, (size >> u32::from(wide)) as u8);
    Ok(if wide { Filter::Image16 { width, channels } } else { Filter::Image8 { width, channels } })
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    scratch: Scratch,
) -> Result<()> {
    if src.first().is_some_and(|shape| shape & PALETTE_FLAG != 0) {
        decode_with_palette(src, &mut window[start..], |src, indices| decode_planes(decoding, src, indices, 0, scratch))
    } else {
        decode_planes(decoding, src, window, start, scratch)
    }
}

fn decode_planes(decoding: Decoding, src: &[u8], window: &mut [u8], start: usize, mut scratch: Scratch) -> Result<()> {
    let (kernel, mut src, mut scratch) = (decoding.kernel, ByteReader::new(src), scratch.lend());
    let header = &Header::read(&mut src, window.len() - start)?;
    let (before, rest) = window.split_at_mut(start + header.lead);
    let (body, tail) = rest.split_at_mut(header.body_len());
    before[start..].copy_from_slice(src.take(header.lead)?);
    tail.copy_from_slice(src.take(tail.len())?);

    let mut reader = None;
    if header.lz {
        lz::decode_block(decoding, src.rest(), body, 0, scratch.lend())?;
    } else {
        reader = Some(residuals::open(decoding, src.rest(), header.runs(), header.runs_across(), &mut scratch)?);
    }
    let mut planes = Planes::new(kernel, header, scratch.take(Planes::len(header))?);
    let pitch = planes.pitch;
    planes.start(before);
    for (offset, band) in bands(header) {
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
    pixels: usize,
}

impl<'a> Palette<'a> {
    fn read(src: &mut ByteReader<'a>, block_len: usize) -> Result<Self> {
        let shape = src.byte()?;
        let size = usize::from(shape ^ PALETTE_FLAG) + 1;
        if !matches!(size, 1..=4 | 6 | 8) {
            return Err(Error::unsupported("image format", shape));
        }
        let count = usize::from(src.byte()?) + 1;
        let (colours, head, tail) = (src.take(count * size)?, src.prefixed()?, src.prefixed()?);
        let len = block_len.checked_sub(head.len() + tail.len()).filter(|len| len % size == 0).ok_or(Damage::Filter)?;
        Ok(Self { size, colours, head, tail, pixels: len / size })
    }
}

/// Decodes the payload `src`, which has a palette, into `block`. `decode_indices` decodes the image that ends it.
fn decode_with_palette(
    src: &[u8],
    block: &mut [u8],
    decode_indices: impl FnOnce(&[u8], &mut [u8]) -> Result<()>,
) -> Result<()> {
    let mut src = ByteReader::new(src);
    let Palette { size, colours, head, tail, pixels } = Palette::read(&mut src, block.len())?;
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
    decode_indices(src.rest(), &mut body[len - pixels..])?;
    expand(colours, body);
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
