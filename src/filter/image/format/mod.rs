//! The parameters of an image block, and the shape that follows from them.

pub(super) mod floats;
pub(super) mod planes;

use alloc::vec::Vec;
use core::fmt::Debug;

use bytemuck::Pod;
use recip_kernels::Kernel;
use recip_kernels::signal::{
    BAND_ROWS, Band, MAX_WIDTH, Packing, PixelFormat, Predictor, ROWS_ABOVE, RUN_LEN, row_pitch, wrap,
};

use crate::bytes::{ByteReader, put_varint};
use crate::format::Version;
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

/// With a palette, the bit of that byte that says that some pixels are patched, which format 1 does not allow.
pub(crate) const PATCHES_FLAG: u8 = 32;

/// The bit of that byte that says that pixels are packed or are floats, which format 1 does not allow.
const EXTENDED_FLAG: u8 = 128;

/// The packings, in the order of their numbers in the low bits of that byte.
const PACKINGS: [Packing; 2] = [Packing::Rgb9e5, Packing::R11g11b10];

/// The bits of that byte that hold the base channel.
const BASE_BITS: u8 = 3 << 3;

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

/// A kind of pixel, which is taken apart into a plane of values for each channel.
pub(crate) trait Pixels: Copy + Debug + Eq {
    type Value: Pod;
    /// How one plane is coded.
    type Plane: Copy + Debug + Eq;

    fn channels(self) -> usize;
    /// The bytes in a pixel.
    fn size(self) -> usize;
    fn has_residuals(plane: Self::Plane) -> bool;
    /// Writes the values of the whole pixels in `bytes` to the start of planes that lie `stride` apart.
    fn split(self, kernel: Kernel, bytes: &[u8], planes: &mut [Self::Value], stride: usize);
    /// The inverse of [`Pixels::split`].
    fn merge(self, kernel: Kernel, planes: &[Self::Value], stride: usize, bytes: &mut [u8]);
}

impl Pixels for PixelFormat {
    type Value = i16;
    type Plane = Plane;

    fn channels(self) -> usize {
        self.channels
    }

    fn size(self) -> usize {
        Self::size(self)
    }

    fn has_residuals(plane: Plane) -> bool {
        matches!(plane, Plane::Predicted { .. })
    }

    fn split(self, kernel: Kernel, bytes: &[u8], planes: &mut [i16], stride: usize) {
        Self::split(self, kernel, bytes, planes, stride);
    }

    fn merge(self, kernel: Kernel, planes: &[i16], stride: usize, bytes: &mut [u8]) {
        Self::merge(self, kernel, planes, stride, bytes);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header<F: Pixels = PixelFormat> {
    pub(crate) format: F,
    /// The bytes before the first pixel.
    pub(crate) lead: usize,
    /// The whole pixels in the block.
    pub(crate) pixels: usize,
    pub(crate) width: usize,
    /// The pixel of each row that goes in column 0. Rows are rotated so that the image's edge lies at theirs.
    pub(crate) seam: usize,
    /// Whether the residuals are coded by LZ and not in runs. The seam is then 0, and samples are one or two whole bytes.
    pub(crate) lz: bool,
    /// In the order of [`PixelFormat::plane`]. Those beyond the number of channels have no residuals.
    pub(crate) planes: [F::Plane; 4],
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

/// The most samples in a row of a block of `samples` samples.
const fn max_row_samples(samples: usize) -> usize {
    min(max(samples, 4 * MIN_WIDTH), MAX_ROW_SAMPLES)
}

/// The most runs in a block of `samples` samples. Tiles pad the rows and the columns.
pub(crate) const fn max_runs(samples: usize) -> usize {
    (samples + TILE_ROWS * max_row_samples(samples)) * (MIN_WIDTH + TILE_WIDTH) / (MIN_WIDTH + 1) / RUN_LEN + 1
}

/// The most values in the planes of a block of `samples` samples.
pub(crate) const fn max_plane_values(samples: usize) -> usize {
    let (row, rows) = (max_row_samples(samples), ROWS_ABOVE + BAND_ROWS);
    min(rows * row, samples + (ROWS_ABOVE + TILE_ROWS) * row) + rows * 4 * (row_pitch(1) + BAND_ROWS)
}

fn read_weights<const N: usize>(src: &mut ByteReader) -> Result<[i8; N]> {
    let bytes = src.take(N)?;
    Ok(core::array::from_fn(|i| bytes[i] as i8))
}

impl<F: Pixels> Header<F> {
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

    /// The index of each plane that has residuals.
    pub(crate) fn coded(&self) -> impl Iterator<Item = usize> + use<F> {
        let planes = self.planes;
        (0..self.format.channels()).filter(move |&i| F::has_residuals(planes[i]))
    }

    pub(crate) fn tiles_across(&self) -> usize {
        self.width.div_ceil(TILE_WIDTH)
    }

    /// The runs from one tile to the tile below it.
    pub(crate) fn runs_across(&self) -> usize {
        self.tiles_across() * self.coded().count()
    }

    pub(crate) fn runs(&self) -> usize {
        self.runs_across() * self.rows().div_ceil(TILE_ROWS)
    }

    /// Refuses a width or a seam that is out of range.
    fn check_rows(&self) -> Result<()> {
        let widths = MIN_WIDTH..=max_width(self.format.channels(), self.pixels);
        if widths.contains(&self.width) && self.seam < self.width { Ok(()) } else { Err(Damage::Filter.into()) }
    }
}

impl Header {
    /// The index, predictor and mix of each plane that is not constant.
    pub(crate) fn predicted(&self) -> impl DoubleEndedIterator<Item = (usize, Predictor, [i8; 2])> + Clone + use<> {
        self.planes.into_iter().enumerate().filter_map(|(i, plane)| match plane {
            Plane::Constant(_) => None,
            Plane::Predicted { predictor, mix } => Some((i, predictor, mix)),
        })
    }

    pub(crate) fn band(&self, rows: usize) -> Band {
        Band { width: self.width, rows, wide: self.format.wide }
    }

    /// The format of the residuals that LZ codes.
    pub(crate) fn residual_format(&self) -> PixelFormat {
        PixelFormat { relative: [false; 4], ..self.format }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let PixelFormat { channels, wide, base, relative, packing } = self.format;
        let samples = match PACKINGS.iter().position(|&known| Some(known) == packing) {
            Some(number) => usize::from(EXTENDED_FLAG) | number,
            None => (channels - 1) | usize::from(wide) << 2,
        };
        out.push((samples | base << 3 | usize::from(self.lz) << 5) as u8);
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
    pub(crate) fn read(src: &mut ByteReader, len: usize, version: Version) -> Result<Self> {
        let (shape, lead) = (src.byte()?, usize::from(src.byte()?));
        let format = match PACKINGS.get(usize::from(shape & !BASE_BITS ^ EXTENDED_FLAG)) {
            Some(&packing) if version >= Version::V2 => PixelFormat::packed(packing),
            _ if shape < PALETTE_FLAG => PixelFormat::plain(usize::from(shape & 3) + 1, shape & 4 != 0),
            _ => return Err(Error::unsupported("image format", shape)),
        };
        let (channels, base) = (format.channels, usize::from(shape & BASE_BITS) >> 3);
        let format = PixelFormat { base, ..format };
        let (width, seam, lz) = (src.length(MAX_WIDTH)?, src.length(MAX_WIDTH)?, shape & 32 != 0);
        let pixels = len.checked_sub(lead).ok_or(Damage::Filter)? / format.size();
        if base >= channels || lead >= format.size() || lz && (seam > 0 || pixels == 0) {
            return Err(Damage::Filter.into());
        }
        let mut header = Self { format, lead, pixels, width, seam, lz, planes: [Plane::Constant(0); 4] };
        header.check_rows()?;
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
                let sample = PixelFormat::plain(1, format.wide);
                Plane::Constant(wrap(sample.sample(src.take(sample.size())?, 0), format.wide))
            } else {
                let predictor = if kind == MEDIAN { Predictor::Median } else { Predictor::Linear(read_weights(src)?) };
                Plane::Predicted { predictor, mix: if mode & MIXED != 0 { read_weights(src)? } else { [0; 2] } }
            };
        }
        Ok(header)
    }
}
