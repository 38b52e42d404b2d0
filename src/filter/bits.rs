//! Writing the raw bits that go with symbols.

use alloc::vec::Vec;

/// Packs bits, lowest first, as [`recip_kernels::records::Bits`] reads them.
#[derive(Debug, Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl BitWriter {
    /// Starts again with whole bytes.
    pub(super) fn restart(&mut self, first: &[u8]) {
        self.bytes.clear();
        self.bytes.extend(first);
        (self.pending, self.count) = (0, 0);
    }

    /// Appends the low `width` bits of `value`, at most 31.
    #[inline]
    pub(super) fn put(&mut self, value: u32, width: u8) {
        self.pending |= u64::from(value & ((1 << width) - 1)) << self.count;
        self.count += u32::from(width);
        if self.count >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            (self.pending, self.count) = (self.pending >> 32, self.count - 32);
        }
    }

    /// Appends a number whose magnitude has `width` bits: itself if it is positive, else its magnitude's complement.
    #[inline]
    pub(super) fn put_signed(&mut self, value: i32, width: u8) {
        self.put(value.wrapping_add(value >> 31) as u32, width);
    }

    /// Pads the last byte with zeros and gives all the bytes.
    pub(super) fn finish(&mut self) -> &[u8] {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.count.div_ceil(8) as usize]);
        (self.pending, self.count) = (0, 0);
        &self.bytes
    }
}

/// The bits in the magnitude of `value`.
#[inline]
pub(super) fn magnitude_bits(value: i32) -> u8 {
    (32 - value.unsigned_abs().leading_zeros()) as u8
}
