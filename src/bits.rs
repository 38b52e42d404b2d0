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

    /// Lends a faster sink to `write`, which puts at most `most_bits`.
    #[inline(always)]
    pub(crate) fn burst<T>(&mut self, most_bits: usize, write: impl FnOnce(&mut Burst) -> T) -> Result<T> {
        let len = self.bytes.len();
        self.bytes.try_resize(len + most_bits / 8 + 2 * size_of::<u64>(), 0)?;
        let mut burst = Burst { bytes: &mut self.bytes, len, pending: self.pending, pending_bits: self.pending_bits };
        let result = write(&mut burst);
        let Burst { len, pending, pending_bits, .. } = burst;
        (self.pending, self.pending_bits) = (pending, pending_bits);
        self.bytes.truncate(len);
        Ok(result)
    }

    /// Pads the last byte with zeros, and gives all the bytes.
    pub(crate) fn finish(&mut self) -> Result<&[u8]> {
        self.put_bytes(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        (self.pending, self.pending_bits) = (0, 0);
        if self.was_refused { Err(ErrorKind::OutOfMemory.into()) } else { Ok(&self.bytes) }
    }
}

/// A [`BitWriter`] that has room enough, and so needs no branch.
pub(crate) struct Burst<'a> {
    bytes: &'a mut [u8],
    len: usize,
    pending: u64,
    pending_bits: u32,
}

impl BitSink for Burst<'_> {
    #[inline(always)]
    fn put(&mut self, value: u32, bits: u32) {
        let (pending, count) = (self.pending | u64::from(value) << self.pending_bits, self.pending_bits + bits);
        self.bytes[self.len..self.len + 8].copy_from_slice(&pending.to_le_bytes());
        (self.len, self.pending, self.pending_bits) =
            (self.len + count as usize / 8, pending >> (count & 56), count % 8);
    }
}

/// The eight bytes before the last `skipped`, with the last of them lowest, and zeros for any that are missing.
#[inline(always)]
fn word_before(bytes: &[u8], skipped: usize) -> u64 {
    #[cold]
    fn padded(bytes: &[u8]) -> u64 {
        bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    let unread = &bytes[..bytes.len().saturating_sub(skipped)];
    unread.last_chunk().map_or_else(|| padded(unread), |&word| u64::from_be_bytes(word))
}

/// The next bits of a [`BitReader`], in a register. A refill takes no branch, and its load does not wait for the codes
/// read since the one before. The method is one of those that Fabian Giesen describes in "Reading bits in far too many
/// ways".
pub(crate) struct Window<'a> {
    bytes: &'a [u8],
    /// The bytes whose bits have been counted in `len`.
    loaded: usize,
    bits: u64,
    len: u32,
}

impl Window<'_> {
    /// The bits that are there after a refill.
    pub(crate) const FULL: u32 = 56;

    #[inline(always)]
    pub(crate) fn refill(&mut self) {
        self.bits |= word_before(self.bytes, self.loaded) << self.len;
        self.loaded += ((63 - self.len) / 8) as usize;
        self.len |= Self::FULL;
    }

    /// The next bits. Those past [`Window::len`] may be zeros in place of the right ones.
    #[inline(always)]
    pub(crate) fn peek(&self) -> u64 {
        self.bits
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    /// `count` is at most [`Window::len`].
    #[inline(always)]
    pub(crate) fn skip(&mut self, count: u32) {
        (self.bits, self.len) = (self.bits >> count, self.len - count);
    }
}

/// Reads bytes from the last to the first, and zeros past that; [`BitReader::bytes_used`] tells afterwards.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 57 bits or more.
    #[inline]
    pub(crate) fn peek(&self) -> u64 {
        word_before(self.bytes, self.position / 8) >> (self.position % 8)
    }

    /// Lets `read` take many short codes from a [`Window`].
    #[inline(always)]
    pub(crate) fn with_window<R>(&mut self, read: impl FnOnce(&mut Window) -> R) -> R {
        let mut window = Window { bytes: self.bytes, loaded: self.position / 8, bits: 0, len: 0 };
        window.refill();
        window.skip(self.position as u32 % 8);
        let result = read(&mut window);
        self.position = window.loaded.saturating_mul(8) - window.len as usize;
        result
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
