//! The one-stream decoder.

use core::{fmt, marker::PhantomData};

use super::interval::{FIRST_RANGE, Odds, Total, raw_pieces, require, unsent_bytes};
use super::{Binary, Cacm87, MAX_BITS, Map, Propagate, Recip, Refill, Wide, carry};
use crate::{Damage, Error, ErrorKind, Result};

/// An arithmetic decoder for the streams of an [`Encoder`](super::Encoder) with the same map and carry scheme.
///
/// It never allocates. Input that is cut short gives [`ErrorKind::Truncated`] when the first symbol that depends on a
/// missing byte is consumed, or else at [`finish`](Self::finish), so no wrong symbol is ever consumed. Other damage is
/// found only if it puts the code outside the mapped range, so add a checksum where that matters.
pub struct Decoder<'a, M = Recip<8>, R = Propagate> {
    input: &'a [u8],
    /// The bytes shifted in so far. Those past the end of the input count as zeros.
    position: usize,
    /// The stream's value less the bottom of the interval. It is always below `range`.
    code: u64,
    /// The most that the bytes past the end of the input could add to `code`.
    unknown: u64,
    range: u64,
    /// The bottom of the interval. Only carryless schemes track it.
    low: u32,
    types: PhantomData<fn() -> (M, R)>,
}

/// A decoder with a 64-bit state, which reads four bytes at a time and so mispredicts fewer branches.
///
/// It reads what the 32-bit encoder writes with [`Propagate`] or [`Queue`](super::Queue). The map must be [`Recip`] or
/// [`DownUp`](super::DownUp), with or without [`MapEnd`](super::MapEnd), since only these ignore the state's width:
///
/// ```compile_fail
/// recip::coder::Decoder64::<recip::coder::Range>::new(&[0]);
/// ```
pub type Decoder64<'a, M = Recip<8>> = Decoder<'a, M, Wide>;

/// The carryless binary decoder of Guazzo and fpaq0p.
pub type BinaryDecoder<'a> = Decoder<'a, Cacm87, Binary>;

impl<'a, M: Map, R: Refill> Decoder<'a, M, R> {
    /// Starts on the stream at the front of `input`.
    ///
    /// # Errors
    ///
    /// If no stream starts that way, as when `input` is empty.
    #[inline]
    pub fn new(input: &'a [u8]) -> Result<Self> {
        const { assert!(!R::WIDE || M::SHIFT_INVARIANT, "the 64-bit decoder needs a recip_arith map") };
        let mut decoder = Self { input, position: 0, code: 0, unknown: 0, range: 1, low: 0, types: PhantomData };
        decoder.shift::<4>();
        decoder.narrow([0, FIRST_RANGE])?;
        Ok(decoder)
    }

    /// A value within the next symbol's interval, of a total of `1 << bits`. Find the symbol that owns it, then
    /// [`remove`](Self::remove) that.
    ///
    /// Act on the symbol only once `remove` has succeeded. A whole stream leaves out the last bytes of its code, which
    /// no symbol needs, so only the symbol's interval can tell whether a missing byte matters. On input that is cut
    /// short, the value may thus belong to a wrong symbol, and `remove` then gives the error.
    ///
    /// # Errors
    ///
    /// If the input is damaged, or `bits` is over [`MAX_BITS`].
    #[inline(always)]
    pub fn peek(&mut self, bits: u32) -> Result<u32> {
        self.target(Total::bits(bits)?)
    }

    /// Consumes the symbol that owns `low..low + freq` of a total of `1 << bits`.
    ///
    /// # Errors
    ///
    /// If the input is cut short, or the interval is not valid or does not hold the value of [`peek`](Self::peek).
    #[inline(always)]
    pub fn remove(&mut self, low: u32, freq: u32, bits: u32) -> Result<()> {
        self.remove_interval(low, freq, Total::bits(bits)?)
    }

    /// As [`peek`](Self::peek), for a symbol of [`encode_with_total`](super::Encoder::encode_with_total).
    ///
    /// # Errors
    ///
    /// If the input is damaged, or `total` is zero or over [`MAX_TOTAL`](super::MAX_TOTAL).
    #[inline(always)]
    pub fn peek_with_total(&mut self, total: u32) -> Result<u32> {
        self.target(Total::any(total)?)
    }

    /// As [`remove`](Self::remove), after [`peek_with_total`](Self::peek_with_total).
    ///
    /// # Errors
    ///
    /// Those of [`remove`](Self::remove).
    #[inline(always)]
    pub fn remove_with_total(&mut self, low: u32, freq: u32, total: u32) -> Result<()> {
        self.remove_interval(low, freq, Total::any(total)?)
    }

    /// Decodes a decision that is `false` with probability `p0 / (1 << bits)`.
    ///
    /// # Errors
    ///
    /// If the input is damaged or cut short, or the arguments are not those that the encoder accepts.
    #[inline(always)]
    pub fn decode_bit(&mut self, p0: u32, bits: u32) -> Result<bool> {
        let odds = Odds::new(p0, bits)?;
        if !R::BINARY {
            self.make_room()?;
        }
        let split = odds.split::<M>(self.range);
        let bit = self.code >= split;
        self.narrow(core::hint::select_unpredictable(bit, [split, self.range], [0, split]))?;
        Ok(bit)
    }

    /// Decodes a raw value of `bits` bits, from 0 to 32.
    ///
    /// # Errors
    ///
    /// If the input is damaged or cut short, or `bits` is over 32.
    #[inline]
    pub fn decode_raw(&mut self, bits: u32) -> Result<u32> {
        raw_pieces::<MAX_BITS>(bits)?.try_fold(0, |value, (shift, bits)| {
            let piece = self.peek(bits)?;
            self.remove(piece, 1, bits)?;
            Ok(value | piece << shift)
        })
    }

    /// Ends the stream and returns its length, which is where any data after it starts.
    ///
    /// # Errors
    ///
    /// If the input is shorter than that.
    pub fn finish(self) -> Result<usize> {
        let len = self.position - unsent_bytes(self.range) as usize;
        if len <= self.input.len() { Ok(len) } else { Err(self.fault(ErrorKind::Truncated)) }
    }

    /// The error for a code that stands for no symbol.
    #[inline(always)]
    pub(crate) fn damaged(&self) -> Error {
        self.fault(ErrorKind::Damaged(Damage::Code))
    }

    #[inline(always)]
    fn fault(&self, kind: ErrorKind) -> Error {
        core::hint::cold_path();
        Error::from(kind).after(self.position.min(self.input.len()) as u64)
    }

    #[inline(always)]
    fn target(&mut self, total: Total) -> Result<u32> {
        self.make_room()?;
        let target = M::inverse(self.range, total, self.code);
        if target < total.get() { Ok(target) } else { Err(self.damaged()) }
    }

    #[inline(always)]
    fn remove_interval(&mut self, low: u32, freq: u32, total: Total) -> Result<()> {
        let [low, high] = total.interval(low, freq)?;
        self.make_room()?;
        let (start, end) = (M::forward(self.range, total, low), M::forward(self.range, total, high));
        require(start <= self.code && self.code < end, "the interval removed holds the value peeked")?;
        self.narrow([start, end])
    }

    #[inline(always)]
    fn make_room(&mut self) -> Result<()> {
        while let Some(kept) = carry::cut::<R>(self.low.into(), self.range) {
            self.narrow(kept)?;
        }
        Ok(())
    }

    /// Keeps a part of the range, provided that the code is in it whatever the missing bytes are. That also bounds
    /// `unknown` by the range, and so how far past the input the decoder can go.
    #[inline(always)]
    fn narrow(&mut self, [start, end]: [u64; 2]) -> Result<()> {
        if self.code < start || self.code + self.unknown >= end {
            let could_be_inside = self.code < end && self.code + self.unknown >= start;
            return Err(if could_be_inside { self.fault(ErrorKind::Truncated) } else { self.damaged() });
        }
        self.code -= start;
        self.range = end - start;
        if R::CARRYLESS {
            self.low += start as u32;
        }
        while carry::shifts::<R>(self.low.into(), self.range) {
            if R::WIDE { self.shift::<4>() } else { self.shift::<1>() }
        }
        Ok(())
    }

    #[inline(always)]
    fn shift<const BYTES: usize>(&mut self) {
        let rest = self.input.get(self.position..).unwrap_or_default();
        let append = |code: u64, &byte: &u8| code << 8 | u64::from(byte);
        if let Some(bytes) = rest.first_chunk::<BYTES>() {
            self.code = self.code << (8 * BYTES) | bytes.iter().fold(0, append);
        } else {
            core::hint::cold_path();
            let missing = 8 * (BYTES - rest.len());
            self.code = rest.iter().fold(self.code, append) << missing;
            self.unknown = ((self.unknown + 1) << missing) - 1;
        }
        self.position += BYTES;
        self.range <<= 8 * BYTES;
        self.low = self.low.unbounded_shl(8 * BYTES as u32);
    }
}

impl<M, R> Clone for Decoder<'_, M, R> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<M, R> fmt::Debug for Decoder<'_, M, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("position", &self.position).finish_non_exhaustive()
    }
}
