//! The parameters of an image of floats.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::signal::{FLOAT_TERMS, FloatBand, FloatPixels, FloatPredictor, MAX_WASTED_FLOAT_BITS, MAX_WIDTH};

use super::planes::Planes;
use super::{EXTENDED_FLAG, Header, Pixels};
use crate::bytes::{ByteReader, put_varint};
use crate::format::Version;
use crate::{Damage, Error, Result};

/// The first byte of a payload with one channel. Each further channel adds one.
const ONE_CHANNEL: u8 = EXTENDED_FLAG | 4;

/// Pixels of 32-bit floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Floats {
    pub(crate) channels: usize,
    /// The low bits that are zero in every float, as they are in those that were half floats.
    pub(crate) wasted_bits: u32,
}

/// How one channel of floats is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FloatPlane {
    pub(crate) predictor: FloatPredictor,
    /// Whether its residuals are its errors less those of the plane before.
    pub(crate) relative: bool,
}

impl FloatPlane {
    /// Each float is predicted by the one above it.
    pub(crate) const PLAIN: Self = Self { predictor: FloatPredictor([0; FLOAT_TERMS]), relative: false };
}

impl Pixels for Floats {
    type Value = i32;
    type Plane = FloatPlane;

    fn channels(self) -> usize {
        self.channels
    }

    fn size(self) -> usize {
        FloatPixels { channels: self.channels }.size()
    }

    fn has_residuals(_plane: FloatPlane) -> bool {
        true
    }

    fn split(self, kernel: Kernel, bytes: &[u8], planes: &mut [i32], stride: usize) {
        FloatPixels { channels: self.channels }.split(kernel, bytes, planes, stride);
    }

    fn merge(self, kernel: Kernel, planes: &[i32], stride: usize, bytes: &mut [u8]) {
        FloatPixels { channels: self.channels }.merge(kernel, planes, stride, bytes);
    }
}

/// Whether `payload` is that of an image of floats.
pub(crate) fn has_floats(payload: &[u8], version: Version) -> bool {
    version >= Version::V2 && payload.first().is_some_and(|shape| shape & !3 == ONE_CHANNEL)
}

impl Header<Floats> {
    pub(crate) fn float_band(&self, rows: usize) -> FloatBand {
        FloatBand { width: self.width, rows, wasted_bits: self.format.wasted_bits }
    }

    pub(crate) fn write_floats(&self, out: &mut Vec<u8>) {
        out.extend([ONE_CHANNEL + self.format.channels as u8 - 1, self.format.wasted_bits as u8]);
        [self.lead, self.pixels, self.width, self.seam].into_iter().for_each(|field| put_varint(out, field as u64));
        for plane in &self.planes[..self.format.channels] {
            out.push(plane.relative.into());
            out.extend(plane.predictor.0.iter().flat_map(|weight| weight.to_le_bytes()));
        }
    }

    /// Reads the header of a block of `len` bytes, of which [`has_floats`] holds.
    pub(crate) fn read_floats(src: &mut ByteReader, len: usize) -> Result<Self> {
        let format = Floats { channels: usize::from(src.byte()? & 3) + 1, wasted_bits: src.byte()?.into() };
        if format.wasted_bits > MAX_WASTED_FLOAT_BITS {
            return Err(Damage::Filter.into());
        }
        let lead = src.length(len)?;
        let pixels = src.length((len - lead) / format.size())?;
        let (width, seam) = (src.length(MAX_WIDTH)?, src.length(MAX_WIDTH)?);
        let mut header = Self { format, lead, pixels, width, seam, lz: false, planes: [FloatPlane::PLAIN; 4] };
        header.check_rows()?;
        for (i, plane) in header.planes[..format.channels].iter_mut().enumerate() {
            plane.relative = match src.byte()? {
                1 if i == 0 => return Err(Damage::Filter.into()),
                mode @ 0..=1 => mode == 1,
                mode => return Err(Error::unsupported("image predictor", mode)),
            };
            let weights = src.take(size_of::<[i16; FLOAT_TERMS]>())?.as_chunks().0;
            plane.predictor.0 = core::array::from_fn(|term| i16::from_le_bytes(weights[term]));
        }
        Ok(header)
    }
}

impl Planes<'_, Floats> {
    /// Turns the prediction errors of a band of `rows` rows into residuals.
    pub(crate) fn errors_to_residuals(&mut self, rows: usize) {
        let Header { format: Floats { channels, wasted_bits }, planes, .. } = *self.header;
        for i in (0..channels).rev() {
            self.adjust(i, rows, planes[i].relative, |error, before| error.wrapping_sub(before) >> wasted_bits);
        }
    }

    /// The inverse of [`Planes::errors_to_residuals`].
    pub(crate) fn residuals_to_errors(&mut self, rows: usize) {
        let Header { format: Floats { channels, wasted_bits }, planes, .. } = *self.header;
        for (i, plane) in planes[..channels].iter().enumerate() {
            self.adjust(i, rows, plane.relative, |residual, before| (residual << wasted_bits).wrapping_add(before));
        }
    }

    /// Replaces each value of plane `i` with `new` of it and of the value in the plane before, or of zero if not `relative`.
    fn adjust(&mut self, i: usize, rows: usize, relative: bool, new: impl Fn(i32, i32) -> i32) {
        let wastes_bits = self.header.format.wasted_bits > 0;
        match self.with_previous(i, rows) {
            (values, Some(before)) if relative => {
                values.iter_mut().zip(before).for_each(|(value, &before)| *value = new(*value, before));
            }
            (values, _) if wastes_bits => values.iter_mut().for_each(|value| *value = new(*value, 0)),
            _ => {}
        }
    }
}
