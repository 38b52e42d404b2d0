//! Fields that are not whole bytes. They are packed lowest bit first.
//!
//! Raw bits run forwards, and the kernels read them. The header bits of a bundle are in bytes that run backwards from its
//! end, while its words run forwards from its start, so neither part needs a length.

use alloc::vec::Vec;

use crate::buffer::Grow;
use crate::{ErrorKind, Result};

/// The most zeros in a unary prefix. It keeps every code within one refill.
pub(crate) const MAX_UNARY: u32 = 31;

/// The bits that tell `count` values apart.
pub(crate) fn width(count: usize) -> u32 {
    count.next_power_of_two().trailing_zeros()
}

/// The bits in the magnitude of `value`.
#[inline]
pub(crate) fn magnitude_bits(value: i32) -> u8 {
    (32 - value.unsigned_abs().leading_zeros()) as u8
}

/// Takes bits: to write them, or only to count them.
pub(crate) trait BitSink {
    /// `value` is below `2^bits`, and `bits` is at most 32.
    fn put(&mut self, value: u32, bits: u32);

    /// The low `bits` bits of `value`, at most 31.
    #[inline]
    fn put_low(&mut self, value: u32, bits: u32) {
        self.put(value & ((1 << bits) - 1), bits);
    }

    /// A number whose magnitude has `bits` bits: itself if it is positive, else its magnitude's complement.
    #[inline]
    fn put_signed(&mut self, value: i32, bits: u8) {
        self.put_low(value.wrapping_add(value >> 31) as u32, bits.into());
    }

    /// That many zeros, then a one.
    fn put_unary(&mut self, zeros: u32) {
        self.put(1 << zeros, zeros + 1);
    }

    /// Elias gamma, for a positive value: its logarithm in unary, then the bits below its top one.
    fn put_gamma(&mut self, value: u32) {
        self.put_unary(value.ilog2());
        self.put_low(value, value.ilog2());
    }
}

/// Counts bits.
impl BitSink for u64 {
    fn put(&mut self, _value: u32, bits: u32) {
        *self += u64::from(bits);
    }
}

/// Packs bits into bytes, and keeps its buffer. A refusal of memory shows at [`BitWriter::finish`].
#[derive(Debug, Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
    was_refused: bool,
}

impl BitSink for BitWriter {
    #[inline]
    fn put(&mut self, value: u32, bits: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += bits;
        if self.pending_bits >= 32 {
            self.put_bytes(&(self.pending as u32).to_le_bytes());
            (self.pending, self.pending_bits) = (self.pending >> 32, self.pending_bits - 32);
        }
    }
}

impl BitWriter {
    /// Starts again.
    pub(crate) fn clear(&mut self) {
        self.restart(&[]);
    }

    /// Starts again with whole bytes.
    pub(crate) fn restart(&mut self, first: &[u8]) {
        self.bytes.clear();
        (self.pending, self.pending_bits, self.was_refused) = (0, 0, false);
        self.put_bytes(first);
    }

    #[inline]
    fn put_bytes(&mut self, bytes: &[u8]) {
        if self.bytes.try_append(bytes).is_err() {
            self.was_refused = true;
        }
    }

    /// Pads the last byte with zeros, and gives all the bytes.
    pub(crate) fn finish(&mut self) -> Result<&[u8]> {
        self.put_bytes(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        (self.pending, self.pending_bits) = (0, 0);
        if self.was_refused { Err(ErrorKind::OutOfMemory.into()) } else { Ok(&self.bytes) }
    }
}

/// Reads bytes from the last to the first, and zeros past that; [`BitReader::bytes_used`] tells afterwards.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// The bits that [`BitReader::peek`] always gives.
    pub(crate) const PEEK_BITS: u32 = 57;

    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    #[inline]
    pub(crate) fn peek(&self) -> u64 {
        let unread = &self.bytes[..self.bytes.len().saturating_sub(self.position / 8)];
        let word = match unread.last_chunk() {
            Some(&word) => u64::from_be_bytes(word),
            None => unread.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        word >> (self.position % 8)
    }

    #[inline]
    pub(crate) fn skip(&mut self, bits: u32) {
        self.position = self.position.saturating_add(bits as usize);
    }

    /// `bits` is at most 32.
    #[inline]
    pub(crate) fn get(&mut self, bits: u32) -> u32 {
        let value = self.peek() & ((1 << bits) - 1);
        self.skip(bits);
        value as u32
    }

    /// The bytes that hold the bits read so far.
    pub(crate) fn bytes_used(&self) -> Result<usize> {
        Some(self.position.div_ceil(8)).filter(|&used| used <= self.bytes.len()).ok_or(ErrorKind::Truncated.into())
    }

    /// Reads the padding up to a byte, and says whether it is zero.
    pub(crate) fn padding_is_zero(&mut self) -> bool {
        self.get(self.position.wrapping_neg() as u32 % 8) == 0
    }
}
