//! The parameters of an image block, and the shape that follows from them.

pub(super) mod planes;

use alloc::vec::Vec;

use recip_kernels::signal::{BAND_ROWS, MAX_WIDTH, PixelFormat, Predictor, ROWS_ABOVE, RUN_LEN, row_pitch, wrap};

use crate::bytes::{ByteReader, put_varint};
use crate::{Damage, Error, Result};

/// The fewest pixels in a row. Narrower rows would be mostly padding.
pub(crate) const MIN_WIDTH: usize = 32;

/// The most samples in a row, so that a band of rows fits in scratch.
pub(crate) const MAX_ROW_SAMPLES: usize = MAX_WIDTH;

/// A run of residuals covers a tile of this shape. Square-ish tiles are 1% smaller than parts of one row.
pub(crate) const TILE_WIDTH: usize = 8;
pub(crate) const TILE_ROWS: usize = 4;

/// The bit of a payload's first byte that says that it has a palette. The low three bits hold the pixel size less one.
pub(crate) const PALETTE_FLAG: u8 = 64;

/// An index is a byte.
pub(crate) const MAX_COLOURS: usize = 256;

/// How one plane is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plane {
    Constant(i16),
    /// `mix` weighs the errors of the first predicted plane and of the one before this.
    Predicted {
        predictor: Predictor,
        mix: [i8; 2],
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) format: PixelFormat,
    /// The bytes before the first pixel.
    pub(crate) lead: usize,
    /// The whole pixels in the block.
    pub(crate) pixels: usize,
    pub(crate) width: usize,
    /// The pixel of each row that goes in column 0. Rows are rotated so that the image's edge lies at theirs.
    pub(crate) seam: usize,
    /// Whether the residuals are coded by LZ and not in runs. The seam is then 0.
    pub(crate) lz: bool,
    /// In the order of [`PixelFormat::plane`]. Those beyond the number of channels are constant.
    pub(crate) planes: [Plane; 4],
}

const KIND_MASK: u8 = 3;
const CONSTANT: u8 = 0;
const MEDIAN: u8 = 1;
const LINEAR: u8 = 2;
const RELATIVE: u8 = 4;
const MIXED: u8 = 8;

/// The widest row that a block of `pixels` pixels may have.
pub(crate) fn max_width(channels: usize, pixels: usize) -> usize {
    pixels.clamp(MIN_WIDTH, MAX_ROW_SAMPLES / channels)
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
pub(crate) const fn max_runs(len: usize) -> usize {
    (len + TILE_ROWS * max_row_samples(len)) * (MIN_WIDTH + TILE_WIDTH) / (MIN_WIDTH + 1) / RUN_LEN + 1
}

/// The most values in the planes of a block of `len` bytes.
pub(crate) const fn max_plane_values(len: usize) -> usize {
    let (row, rows) = (max_row_samples(len), ROWS_ABOVE + BAND_ROWS);
    min(rows * row, len + (ROWS_ABOVE + TILE_ROWS) * row) + rows * 4 * (row_pitch(1) + BAND_ROWS)
}

fn read_weights<const N: usize>(src: &mut ByteReader) -> Result<[i8; N]> {
    let bytes = src.take(N)?;
    Ok(core::array::from_fn(|i| bytes[i] as i8))
}

impl Header {
    pub(crate) fn rows(&self) -> usize {
        self.pixels.div_ceil(self.width)
    }

    pub(crate) fn row_len(&self) -> usize {
        self.width * self.format.size()
    }

    /// The bytes of all the whole pixels.
    pub(crate) fn body_len(&self) -> usize {
        self.pixels * self.format.size()
    }

    /// The index, predictor and mix of each plane that is not constant.
    pub(crate) fn predicted(&self) -> impl DoubleEndedIterator<Item = (usize, Predictor, [i8; 2])> + Clone + use<> {
        self.planes.into_iter().enumerate().filter_map(|(i, plane)| match plane {
            Plane::Constant(_) => None,
            Plane::Predicted { predictor, mix } => Some((i, predictor, mix)),
        })
    }

    pub(crate) fn tiles_across(&self) -> usize {
        self.width.div_ceil(TILE_WIDTH)
    }

    /// The runs from one tile to the tile below it.
    pub(crate) fn runs_across(&self) -> usize {
        self.tiles_across() * self.predicted().count()
    }

    pub(crate) fn runs(&self) -> usize {
        self.runs_across() * self.rows().div_ceil(TILE_ROWS)
    }

    /// The format of the residuals that LZ codes.
    pub(crate) fn residual_format(&self) -> PixelFormat {
        PixelFormat { relative: [false; 4], ..self.format }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let PixelFormat { channels, wide, base, relative } = self.format;
        out.push(((channels - 1) | usize::from(wide) << 2 | base << 3 | usize::from(self.lz) << 5) as u8);
        out.push(self.lead as u8);
        put_varint(out, self.width as u64);
        put_varint(out, self.seam as u64);
        for (i, &plane) in self.planes[..channels].iter().enumerate() {
            let flags = if relative[(base + i) % channels] { RELATIVE } else { 0 };
            match plane {
                Plane::Constant(value) => {
                    out.push(flags | CONSTANT);
                    out.extend(&value.to_le_bytes()[..1 << u32::from(wide)]);
                }
                Plane::Predicted { predictor, mix } => {
                    let (kind, weights) = match &predictor {
                        Predictor::Median => (MEDIAN, &[][..]),
                        Predictor::Linear(weights) => (LINEAR, &weights[..]),
                    };
                    let (mixed, mix) = if mix == [0; 2] { (0, &[][..]) } else { (MIXED, &mix[..]) };
                    out.push(flags | kind | mixed);
                    out.extend(weights.iter().chain(mix).map(|&weight| weight as u8));
                }
            }
        }
    }

    /// Reads the header of a block of `len` bytes.
    pub(crate) fn read(src: &mut ByteReader, len: usize) -> Result<Self> {
        let (shape, lead) = (src.byte()?, usize::from(src.byte()?));
        if shape >> 6 != 0 {
            return Err(Error::unsupported("image format", shape));
        }
        let (channels, base) = (usize::from(shape & 3) + 1, usize::from(shape >> 3 & 3));
        let format = PixelFormat { channels, wide: shape & 4 != 0, base, relative: [false; 4] };
        let (width, seam, lz) = (src.length(MAX_WIDTH)?, src.length(MAX_WIDTH)?, shape & 32 != 0);
        let pixels = len.checked_sub(lead).ok_or(Damage::Filter)? / format.size();
        let is_shape_valid = base < channels && lead < format.size() && seam < width;
        if !is_shape_valid
            || !(MIN_WIDTH..=max_width(channels, pixels)).contains(&width)
            || lz && (seam > 0 || pixels == 0)
        {
            return Err(Damage::Filter.into());
        }
        let mut header = Self { format, lead, pixels, width, seam, lz, planes: [Plane::Constant(0); 4] };
        for i in 0..channels {
            let mode = src.byte()?;
            let kind = mode & KIND_MASK;
            if mode >= 2 * MIXED || kind > LINEAR {
                return Err(Error::unsupported("image predictor", mode));
            }
            let can_mix = kind != CONSTANT && header.predicted().next().is_some();
            if (mode & RELATIVE != 0 && i == 0) || (mode & MIXED != 0 && !can_mix) {
                return Err(Damage::Filter.into());
            }
            header.format.relative[(base + i) % channels] = mode & RELATIVE != 0;
            header.planes[i] = if kind == CONSTANT {
                Plane::Constant(wrap(format.sample(src.take(1 << u32::from(format.wide))?, 0), format.wide))
            } else {
                let predictor = if kind == MEDIAN { Predictor::Median } else { Predictor::Linear(read_weights(src)?) };
                Plane::Predicted { predictor, mix: if mode & MIXED != 0 { read_weights(src)? } else { [0; 2] } }
            };
        }
        Ok(header)
    }
}
