//! Between interleaved floats and a plane for each channel. As for integers, the vector form is the plain loop with the
//! number of channels as a constant.

use crate::dispatch::{Kernel, dispatch};
use crate::scalar;
use crate::signal::pixels::Buffers;
use crate::signal::vector::{Job, Vector};

/// Pixels of little-endian floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatPixels {
    /// 1 to 4.
    pub channels: usize,
}

impl FloatPixels {
    /// The bytes in a pixel.
    pub const fn size(self) -> usize {
        self.channels * size_of::<f32>()
    }

    /// Writes the floats of the whole pixels in `bytes` to the start of planes that lie `stride` apart.
    ///
    /// # Panics
    ///
    /// If the number of channels is out of range, or the planes are too short.
    pub fn split(self, kernel: Kernel, bytes: &[u8], planes: &mut [i32], stride: usize) {
        let job = Convert { channels: self.channels, stride, buffers: Buffers::Split(bytes, planes) };
        dispatch!(kernel, signal::run(job));
    }

    /// The inverse of [`FloatPixels::split`].
    ///
    /// # Panics
    ///
    /// If the number of channels is out of range, or the planes are too short.
    pub fn merge(self, kernel: Kernel, planes: &[i32], stride: usize, bytes: &mut [u8]) {
        let job = Convert { channels: self.channels, stride, buffers: Buffers::Merge(planes, bytes) };
        dispatch!(kernel, signal::run(job));
    }
}

struct Convert<'a> {
    channels: usize,
    stride: usize,
    buffers: Buffers<'a, i32>,
}

impl Convert<'_> {
    #[inline(always)]
    fn shaped<const CHANNELS: usize>(self) {
        match self.buffers {
            Buffers::Split(bytes, planes) => {
                let pixels = bytes.as_chunks().0.as_chunks::<CHANNELS>().0;
                for channel in 0..CHANNELS {
                    for (word, pixel) in planes[channel * self.stride..][..pixels.len()].iter_mut().zip(pixels) {
                        *word = i32::from_le_bytes(pixel[channel]);
                    }
                }
            }
            Buffers::Merge(planes, bytes) => {
                let pixels = bytes.as_chunks_mut().0.as_chunks_mut::<CHANNELS>().0;
                let mut rows = [planes; CHANNELS];
                for (channel, row) in rows.iter_mut().enumerate() {
                    *row = &planes[channel * self.stride..][..pixels.len()];
                }
                for x in 0..pixels.len() {
                    for channel in 0..CHANNELS {
                        pixels[x][channel] = rows[channel][x].to_le_bytes();
                    }
                }
            }
        }
    }
}

impl Job for Convert<'_> {
    fn scalar(self) {
        match self.buffers {
            Buffers::Split(bytes, planes) => scalar::signal::split_floats(self.channels, bytes, planes, self.stride),
            Buffers::Merge(planes, bytes) => scalar::signal::merge_floats(self.channels, planes, self.stride, bytes),
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        match self.channels {
            1 => self.shaped::<1>(),
            2 => self.shaped::<2>(),
            3 => self.shaped::<3>(),
            4 => self.shaped::<4>(),
            _ => panic!("a pixel has 1 to 4 channels"),
        }
    }
}
