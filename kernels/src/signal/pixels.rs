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

/// Calls the copy of a function that has the format's channels and pixel size as constants.
macro_rules! for_shape {
    ($format:expr, $function:ident $arguments:tt) => {
        match ($format.channels, $format.wide) {
            (1, false) => $function::<1, 1> $arguments,
            (2, false) => $function::<2, 2> $arguments,
            (3, false) => $function::<3, 3> $arguments,
            (4, false) => $function::<4, 4> $arguments,
            (1, true) => $function::<1, 2> $arguments,
            (2, true) => $function::<2, 4> $arguments,
            (3, true) => $function::<3, 6> $arguments,
            (4, true) => $function::<4, 8> $arguments,
            _ => panic!("a pixel has 1 to 4 channels"),
        }
    };
}

/// Takes the base from the other planes in a pass of its own, so that the loops for each shape exist only once.
#[inline(always)]
fn split_planes(format: PixelFormat, bytes: &[u8], planes: &mut [i16], stride: usize) {
    let len = bytes.len() / format.size();
    for channel in 0..format.channels {
        let plane = &mut planes[format.plane(channel) * stride..][..len];
        for_shape!(format, split_channel(bytes, channel, plane));
    }
    for channel in (0..format.channels).filter(|&channel| format.relative[channel] && channel != format.base) {
        let (base, plane) = planes.split_at_mut(format.plane(channel) * stride);
        for (value, &base) in plane[..len].iter_mut().zip(&base[..len]) {
            *value = wrap(value.wrapping_sub(base), format.wide);
        }
    }
}

/// Writes each pixel's sample of `channel`, less half the range, to `plane`.
#[inline(always)]
fn split_channel<const CHANNELS: usize, const SIZE: usize>(bytes: &[u8], channel: usize, plane: &mut [i16]) {
    let (format, pixels) = (PixelFormat::plain(CHANNELS, SIZE > CHANNELS), bytes.as_chunks::<SIZE>().0);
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

#[inline(always)]
fn merge_planes<const CHANNELS: usize, const SIZE: usize>(
    format: PixelFormat,
    planes: &[i16],
    stride: usize,
    bytes: &mut [u8],
) {
    let format = PixelFormat { channels: CHANNELS, wide: SIZE > CHANNELS, packing: None, ..format };
    // If the compiler sees that a mask is all or nothing, it branches on that inside the loop.
    let masks = core::hint::black_box(format.masks());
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

impl Job for Convert<'_> {
    fn scalar(self) {
        match self.buffers {
            Buffers::Split(bytes, planes) => scalar::signal::split(self.format, bytes, planes, self.stride),
            Buffers::Merge(planes, bytes) => scalar::signal::merge(self.format, planes, self.stride, bytes),
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let Self { format, stride, .. } = self;
        match format.packing {
            Some(Packing::Rgb9e5) => self.packed(Packing::Rgb9e5),
            Some(Packing::R11g11b10) => self.packed(Packing::R11g11b10),
            None => match self.buffers {
                Buffers::Split(bytes, planes) => split_planes(format, bytes, planes, stride),
                Buffers::Merge(planes, bytes) => for_shape!(format, merge_planes(format, planes, stride, bytes)),
            },
        }
    }
}
