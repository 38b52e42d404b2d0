//! The image filter: two-dimensional prediction of raw images, heightmaps and lightmaps.
//!
//! Each channel is a plane, perhaps less a base channel. A plane is constant, or is predicted by the median, which
//! suits edges, or by fitted weights, which suit photographs and smooth fields. What the errors of earlier planes say
//! about its own is then taken away, which saves up to 6% beyond the base channel.
//!
//! Predictors whose inverse is a prefix sum along the row need no wavefront, but were 4 to 10% larger. Half floats
//! are treated as integers, which is exact for smooth data except where the exponent changes.

mod encode;
mod fit;
mod header;
mod palette;
mod planes;
mod probe;
#[cfg(test)]
mod tests;

use recip_kernels::Kernel;
use recip_kernels::signal::{BAND_ROWS, Direction, ROWS_ABOVE, RUN_LEN, row_pitch};

pub(crate) use self::encode::Encoder;
use self::header::{Header, MAX_ROW_SAMPLES, MIN_WIDTH, TILE_ROWS, TILE_WIDTH};
use self::planes::{Planes, bands};
pub(crate) use self::probe::probe;
use super::Filter;
use super::{residuals, snippets::words_are_odd};
use crate::bytes::ByteReader;
use crate::entropy::bundle_scratch_size;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Result, lz};

/// What analysis finds out about an asset. The encoder finds where pixels and rows start in each block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    width: u32,
    channels: u8,
    /// Whether samples have 16 bits, and if so whether they start at odd positions in the window.
    wide: bool,
    odd: bool,
}

impl Layout {
    /// The layout that the caller names, if it is one of this family's. The data may start with a header.
    pub(crate) fn named(filter: Filter, window: &[u8]) -> Option<Self> {
        let (width, channels, wide) = match filter {
            Filter::Image8 { width, channels } => (width, channels.clamp(1, 4), false),
            Filter::Image16 { width, channels } => (width, channels.clamp(1, 4), true),
            _ => return None,
        };
        Some(Self { width, channels, wide, odd: wide && words_are_odd(window) })
    }

    /// The last position at or before `position` at which a block may best start.
    pub(crate) fn align(self, position: usize) -> usize {
        position.saturating_sub(usize::from(self.wide) & (position ^ usize::from(self.odd)))
    }
}

const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// The most samples in a row of a block of `len` bytes.
const fn max_row_samples(len: usize) -> usize {
    min(max(len, 4 * MIN_WIDTH), MAX_ROW_SAMPLES)
}

/// The most runs in a block of `len` bytes. Tiles pad the rows and the columns.
const fn max_runs(len: usize) -> usize {
    (len + TILE_ROWS * max_row_samples(len)) * (MIN_WIDTH + TILE_WIDTH) / (MIN_WIDTH + 1) / RUN_LEN + 1
}

/// The most values in the planes of a block of `len` bytes.
const fn max_plane_values(len: usize) -> usize {
    let (row, rows) = (max_row_samples(len), ROWS_ABOVE + BAND_ROWS);
    min(rows * row, len + (ROWS_ABOVE + TILE_ROWS) * row) + rows * 4 * (row_pitch(1) + BAND_ROWS)
}

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let planes = max_plane_values(len) * size_of::<i16>() + SCRATCH_ALIGN;
    let runs = residuals::scratch_size(max_runs(len)) + max(planes, bundle_scratch_size(max_runs(len) * RUN_LEN));
    max(runs, lz::scratch_size(len))
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    kernel: Kernel,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    scratch: Scratch,
) -> Result<()> {
    if src.first().is_some_and(|shape| shape & palette::PALETTE_FLAG != 0) {
        palette::decode(src, &mut window[start..], |src, indices| decode_planes(kernel, src, indices, 0, scratch))
    } else {
        decode_planes(kernel, src, window, start, scratch)
    }
}

fn decode_planes(kernel: Kernel, src: &[u8], window: &mut [u8], start: usize, mut scratch: Scratch) -> Result<()> {
    let (mut src, mut scratch) = (ByteReader::new(src), scratch.lend());
    let header = &Header::read(&mut src, window.len() - start)?;
    let (before, rest) = window.split_at_mut(start + header.lead);
    let (body, tail) = rest.split_at_mut(header.body_len());
    before[start..].copy_from_slice(src.take(header.lead)?);
    tail.copy_from_slice(src.take(tail.len())?);

    let mut reader = None;
    if header.lz {
        lz::decode_block(kernel, src.rest(), body, 0, scratch.lend())?;
    } else {
        reader = Some(residuals::open(kernel, src.rest(), header.runs(), header.runs_across(), &mut scratch)?);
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
