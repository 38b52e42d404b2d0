//! The state of the lanes.

use super::format::{FIRST_RANGE, MAX_LANES};
use crate::dispatch::Kernel;

/// The lanes in a vector. The vector kernels encode no fewer, and decode no fewer than half as many.
pub const VECTOR_LANES: usize = 16;

/// The most lanes whose state the vector kernels keep in registers.
pub(crate) const RESIDENT_LANES: usize = 32;

/// The state of every lane, laid out for vectors.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Lanes {
    /// The halves of the left-justified 64-bit code.
    pub(crate) high: [u32; MAX_LANES],
    pub(crate) low: [u32; MAX_LANES],
    /// The top 8 bits of the range: 128 to 255.
    pub(crate) range: [u32; MAX_LANES],
    /// How many bits of the code have been read: 0 to 63.
    pub(crate) valid: [u32; MAX_LANES],
    /// A power of two, at most [`MAX_LANES`].
    pub(crate) count: usize,
}

impl Lanes {
    /// `2^log2_count` lanes at the start of a stream. `log2_count` is at most 7.
    #[inline(always)]
    pub fn new(log2_count: u32) -> Self {
        assert!(log2_count <= MAX_LANES.ilog2());
        let zero = [0; MAX_LANES];
        Self { high: zero, low: zero, range: [FIRST_RANGE; MAX_LANES], valid: zero, count: 1 << log2_count }
    }

    /// The number of lanes.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The kernel to encode with: `kernel`, if there are enough lanes for vectors.
    #[inline]
    pub(crate) fn kernel(&self, kernel: Kernel) -> Kernel {
        if self.count >= VECTOR_LANES { kernel } else { Kernel::SCALAR }
    }

    /// How many bits of its code `lane` has read and not yet shifted out.
    #[inline]
    pub fn valid(&self, lane: usize) -> u32 {
        self.valid[lane]
    }

    /// The code of `lane`, left-justified.
    #[inline]
    pub fn code(&self, lane: usize) -> u64 {
        u64::from(self.high[lane]) << 32 | u64::from(self.low[lane])
    }

    /// Sets the code of `lane`. Between the two passes of the encoder, this chooses the code that the decoder ends
    /// with: any value below 2^63 with no bit set past the valid ones.
    #[inline]
    pub fn set_code(&mut self, lane: usize, code: u64) {
        (self.high[lane], self.low[lane]) = ((code >> 32) as u32, code as u32);
    }
}
