//! The header bits of a bundle: lowest bit first, in bytes that run backwards from the bundle's end.
//!
//! The words run forwards from its start, so neither part needs a length.

use alloc::vec::Vec;

use crate::{ErrorKind, Result};

/// The most zeros in a unary prefix. It keeps every code within one refill.
pub(super) const MAX_UNARY: u32 = 31;

/// The bits that tell `count` values apart.
pub(super) fn width(count: usize) -> u32 {
    count.next_power_of_two().trailing_zeros()
}

/// Takes header bits: to write them, or only to count them.
pub(super) trait BitSink {
    /// `value` is below `2^bits`, and `bits` is at most 32.
    fn put(&mut self, value: u32, bits: u32);

    /// That many zeros, then a one.
    fn put_unary(&mut self, zeros: u32) {
        self.put(1 << zeros, zeros + 1);
    }

    /// Elias gamma, for a positive value: its logarithm in unary, then the bits below its top one.
    fn put_gamma(&mut self, value: u32) {
        self.put_unary(value.ilog2());
        self.put(value - (1 << value.ilog2()), value.ilog2());
    }
}

/// Counts bits.
impl BitSink for u64 {
    fn put(&mut self, _value: u32, bits: u32) {
        *self += u64::from(bits);
    }
}

#[derive(Debug, Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitSink for BitWriter {
    fn put(&mut self, value: u32, bits: u32) {
        self.pending |= u64::from(value) << self.pending_bits;
        self.pending_bits += bits;
        if self.pending_bits >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }
}

impl BitWriter {
    /// Appends the bits, padded with zeros to a byte, and leaves the writer empty.
    pub(super) fn drain_into(&mut self, out: &mut Vec<u8>) {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        out.extend(self.bytes.drain(..).rev());
        (self.pending, self.pending_bits) = (0, 0);
    }
}

/// Reads zeros past the start of its bytes; [`BitReader::bytes_used`] tells afterwards.
#[derive(Clone, Copy, Debug)]
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// The bits that [`BitReader::peek`] always gives.
    pub(super) const PEEK_BITS: u32 = 57;

    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    #[inline]
    pub(super) fn peek(&self) -> u64 {
        let unread = &self.bytes[..self.bytes.len().saturating_sub(self.position / 8)];
        let word = match unread.last_chunk() {
            Some(&word) => u64::from_be_bytes(word),
            None => unread.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        word >> (self.position % 8)
    }

    #[inline]
    pub(super) fn skip(&mut self, bits: u32) {
        self.position = self.position.saturating_add(bits as usize);
    }

    /// `bits` is at most 32.
    #[inline]
    pub(super) fn get(&mut self, bits: u32) -> u32 {
        let value = self.peek() & ((1 << bits) - 1);
        self.skip(bits);
        value as u32
    }

    /// The bytes that hold the bits read so far.
    pub(super) fn bytes_used(&self) -> Result<usize> {
        Some(self.position.div_ceil(8)).filter(|&used| used <= self.bytes.len()).ok_or(ErrorKind::Truncated.into())
    }

    /// Reads the padding up to a byte, and says whether it is zero.
    pub(super) fn padding_is_zero(&mut self) -> bool {
        self.get(self.position.wrapping_neg() as u32 % 8) == 0
    }
}
