//! Between interleaved pixels and a plane of signed values for each channel.
//!
//! Compilers vectorise these loops well once the pixel's shape is a constant, with shuffles on x86 and structure loads
//! on NEON. So the vector form is that loop, compiled for each instruction set.

use super::format::{Packing, PixelFormat, wrap};
use super::vector::{Job, Vector};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;

impl PixelFormat {
    /// Writes the values of the whole pixels in `bytes` to the start of planes that lie `stride` apart.
    ///
    /// # Panics
    ///
    /// If the format is out of range, or the planes are too short.
    pub fn split(self, kernel: Kernel, bytes: &[u8], planes: &mut [i16], stride: usize) {
        let job = Convert { format: self, stride, buffers: Buffers::Split(bytes, planes) };
        dispatch!(kernel, signal::run(job));
    }

    /// The inverse of [`PixelFormat::split`].
    ///
    /// # Panics
    ///
    /// If the format is out of range, or the planes are too short.
    pub fn merge(self, kernel: Kernel, planes: &[i16], stride: usize, bytes: &mut [u8]) {
        let job = Convert { format: self, stride, buffers: Buffers::Merge(planes, bytes) };
        dispatch!(kernel, signal::run(job));
    }

    /// For each channel, the bits of the base's value that are taken from its sample, besides half the range.
    #[inline(always)]
    fn masks(self) -> [i16; 4] {
        core::array::from_fn(|channel| -i16::from(self.relative[channel] && channel != self.base))
    }
}

pub(super) enum Buffers<'a, T> {
    Split(&'a [u8], &'a mut [T]),
    Merge(&'a [T], &'a mut [u8]),
}

struct Convert<'a> {
    format: PixelFormat,
    stride: usize,
    buffers: Buffers<'a, i16>,
}

impl Convert<'_> {
    #[inline(always)]
    fn shaped<const CHANNELS: usize, const SIZE: usize>(self) {
        let format = PixelFormat { channels: CHANNELS, wide: SIZE > CHANNELS, packing: None, ..self.format };
        let (masks, stride) = (format.masks(), self.stride);
        match self.buffers {
            Buffers::Split(bytes, planes) => {
                let pixels = bytes.as_chunks::<SIZE>().0;
                let (base, others) = planes.split_at_mut(stride.min(planes.len()));
                let base = &mut base[..pixels.len()];
                split_channel::<CHANNELS, SIZE>(pixels, format.base, base);
                for channel in (0..CHANNELS).filter(|&channel| channel != format.base) {
                    let plane = &mut others[(format.plane(channel) - 1) * stride..][..pixels.len()];
                    split_channel::<CHANNELS, SIZE>(pixels, channel, plane);
                    for (value, base) in plane.iter_mut().zip(&*base) {
                        *value = wrap(value.wrapping_sub(base & masks[channel]), format.wide);
                    }
                }
            }
            Buffers::Merge(planes, bytes) => {
                let pixels = bytes.as_chunks_mut::<SIZE>().0;
                let base = &planes[..pixels.len()];
                let mut rows = [base; CHANNELS];
                for (channel, row) in rows.iter_mut().enumerate() {
                    *row = &planes[format.plane(channel) * stride..][..pixels.len()];
                }
                for x in 0..pixels.len() {
                    for channel in 0..CHANNELS {
                        let sample = rows[channel][x].wrapping_add(base[x] & masks[channel]) ^ format.middle();
                        let size = SIZE / CHANNELS;
                        pixels[x][channel * size..][..size].copy_from_slice(&sample.to_le_bytes()[..size]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn packed(self, packing: Packing) {
        let format = PixelFormat { channels: packing.channels(), wide: true, ..self.format };
        let (masks, stride, middle) = (format.masks(), self.stride, format.middle());
        match self.buffers {
            Buffers::Split(bytes, planes) => {
                let pixels = bytes.as_chunks::<{ Packing::SIZE }>().0;
                for channel in 0..format.channels {
                    let plane = &mut planes[format.plane(channel) * stride..][..pixels.len()];
                    for (value, &pixel) in plane.iter_mut().zip(pixels) {
                        let pixel = u32::from_le_bytes(pixel);
                        let base = (packing.sample(pixel, format.base) ^ middle) & masks[channel];
                        *value = (packing.sample(pixel, channel) ^ middle).wrapping_sub(base);
                    }
                }
            }
            Buffers::Merge(planes, bytes) => {
                let pixels = bytes.as_chunks_mut::<{ Packing::SIZE }>().0;
                let base = &planes[..pixels.len()];
                let mut rows = [base; 4];
                for (channel, row) in rows[..format.channels].iter_mut().enumerate() {
                    *row = &planes[format.plane(channel) * stride..][..pixels.len()];
                }
                for x in 0..pixels.len() {
                    let mut samples = [0; 4];
                    for channel in 0..format.channels {
                        samples[channel] = rows[channel][x].wrapping_add(base[x] & masks[channel]) ^ middle;
                    }
                    pixels[x] = packing.pixel(samples).to_le_bytes();
                }
            }
        }
    }
}

/// Writes each pixel's sample of `channel`, less half the range, to `plane`.
#[inline(always)]
fn split_channel<const CHANNELS: usize, const SIZE: usize>(pixels: &[[u8; SIZE]], channel: usize, plane: &mut [i16]) {
    let format = PixelFormat::plain(CHANNELS, SIZE > CHANNELS);
    // A loop for each channel, since a variable offset would not be vectorised.
    macro_rules! split {
        ($($channel:literal)*) => {$(
            if $channel < CHANNELS && channel == $channel {
                for (value, pixel) in plane.iter_mut().zip(pixels) {
                    *value = format.sample(pixel, $channel).wrapping_sub(format.middle());
                }
            }
        )*};
    }
    split!(0 1 2 3);
}

impl Job for Convert<'_> {
    fn scalar(self) {
        match self.buffers {
            Buffers::Split(bytes, planes) => scalar::signal::split(self.format, bytes, planes, self.stride),
            Buffers::Merge(planes, bytes) => scalar::signal::merge(self.format, planes, self.stride, bytes),
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        match (self.format.channels, self.format.wide) {
            _ if self.format.packing == Some(Packing::Rgb9e5) => self.packed(Packing::Rgb9e5),
            _ if self.format.packing == Some(Packing::R11g11b10) => self.packed(Packing::R11g11b10),
            (1, false) => self.shaped::<1, 1>(),
            (2, false) => self.shaped::<2, 2>(),
            (3, false) => self.shaped::<3, 3>(),
            (4, false) => self.shaped::<4, 4>(),
            (1, true) => self.shaped::<1, 2>(),
            (2, true) => self.shaped::<2, 4>(),
            (3, true) => self.shaped::<3, 6>(),
            (4, true) => self.shaped::<4, 8>(),
            _ => panic!("a pixel has 1 to 4 channels"),
        }
    }
}
