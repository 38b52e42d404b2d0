//! The one-stream encoder.

use alloc::vec::Vec;
use core::{fmt, iter, marker::PhantomData, mem};

use super::interval::{FIRST_RANGE, Odds, Total, raw_pieces, require_fit, unsent_bytes};
use super::{Binary, Cacm87, Carry, MAX_BITS, Map, Propagate, Recip, Streaming, carry};
use crate::Result;

/// An arithmetic encoder with a 32-bit state, the map `M` and the carry scheme `C`.
///
/// A call that fails codes nothing, and the encoder stays usable.
pub struct Encoder<M = Recip<8>, C = Propagate> {
    /// The bottom of the interval in 32 bits, and above them a carry that the output has yet to take.
    low: u64,
    range: u64,
    output: Vec<u8>,
    /// The virtual queue holds `queued` bytes: `head`, then bytes of 0xFF.
    head: u8,
    queued: usize,
    types: PhantomData<fn() -> (M, C)>,
}

/// The carryless binary encoder of Guazzo and fpaq0p.
pub type BinaryEncoder = Encoder<Cacm87, Binary>;

impl<M: Map, C: Carry> Encoder<M, C> {
    /// Starts a stream.
    pub fn new() -> Self {
        Self::appending_to(Vec::new())
    }

    /// Starts a stream after the bytes of `output`, which stay as they are.
    pub fn appending_to(output: Vec<u8>) -> Self {
        Self { low: 0, range: FIRST_RANGE, output, head: 0, queued: 0, types: PhantomData }
    }

    /// Encodes the symbol that owns `low..low + freq` of a total of `1 << bits`.
    ///
    /// # Errors
    ///
    /// If `freq` is zero, the interval ends past the total, or `bits` is over [`MAX_BITS`].
    #[inline(always)]
    pub fn encode(&mut self, low: u32, freq: u32, bits: u32) -> Result<()> {
        self.encode_interval(low, freq, Total::bits(bits)?)
    }

    /// Encodes the symbol that owns `low..low + freq` of `total`, which need not be a power of two.
    ///
    /// # Errors
    ///
    /// If `freq` is zero, the interval ends past the total, or `total` is over [`MAX_TOTAL`](super::MAX_TOTAL).
    #[inline(always)]
    pub fn encode_with_total(&mut self, low: u32, freq: u32, total: u32) -> Result<()> {
        self.encode_interval(low, freq, Total::any(total)?)
    }

    /// Encodes a decision that is `false` with probability `p0 / (1 << bits)`.
    ///
    /// # Errors
    ///
    /// Unless `0 < p0 < 1 << bits` and `bits` is at most [`MAX_BITS`].
    #[inline(always)]
    pub fn encode_bit(&mut self, bit: bool, p0: u32, bits: u32) -> Result<()> {
        let odds = Odds::new(p0, bits)?;
        if !C::BINARY {
            self.make_room();
        }
        let split = odds.split::<M>(self.range);
        self.narrow(core::hint::select_unpredictable(bit, [split, self.range], [0, split]));
        Ok(())
    }

    /// Encodes a value of `bits` bits, from 0 to 32, all values being equally likely.
    ///
    /// # Errors
    ///
    /// If `bits` is over 32, or `value` does not fit in it.
    #[inline]
    pub fn encode_raw(&mut self, value: u32, bits: u32) -> Result<()> {
        let mut pieces = raw_pieces::<MAX_BITS>(bits)?;
        require_fit(value, bits)?;
        pieces.try_for_each(|(shift, bits)| self.encode((value >> shift) & ((1 << bits) - 1), 1, bits))
    }

    /// Ends the stream, with one or two bytes (a carryless scheme may need four), and returns the output.
    ///
    /// The stream decodes the same whatever bytes follow it.
    pub fn finish(mut self) -> Vec<u8> {
        let unsent = unsent_bytes(self.range);
        self.low = self.low.next_multiple_of(1 << (8 * unsent));
        (unsent..u32::BITS / 8).for_each(|_| self.shift());
        self.release_queue(false);
        self.output
    }

    #[inline(always)]
    fn encode_interval(&mut self, low: u32, freq: u32, total: Total) -> Result<()> {
        let [low, high] = total.interval(low, freq)?;
        self.make_room();
        self.narrow([M::forward(self.range, total, low), M::forward(self.range, total, high)]);
        Ok(())
    }

    #[inline(always)]
    fn make_room(&mut self) {
        while let Some(kept) = carry::cut::<C>(self.low, self.range) {
            self.narrow(kept);
        }
    }

    #[inline(always)]
    fn narrow(&mut self, [start, end]: [u64; 2]) {
        self.low += start;
        self.range = end - start;
        while carry::shifts::<C>(self.low, self.range) {
            self.shift();
            self.range <<= 8;
        }
    }

    /// Moves the top byte of `low` to the output. The interval never leaves that of the empty stream, so a carry
    /// always stops within this stream's bytes.
    #[inline(always)]
    fn shift(&mut self) {
        let (byte, carry) = ((self.low >> 24) as u8, self.low >> 32 != 0);
        self.low = u64::from((self.low as u32) << 8);
        if C::QUEUES {
            if byte != u8::MAX || carry || self.queued == 0 {
                self.release_queue(carry);
                self.head = byte;
            }
            self.queued += 1;
            return;
        }
        if !C::CARRYLESS {
            // Whether there is a carry is unpredictable, but it seldom passes the first byte.
            let mut carry = carry;
            for earlier in self.output.iter_mut().rev() {
                (*earlier, carry) = earlier.overflowing_add(carry.into());
                if !carry {
                    break;
                }
            }
        }
        self.output.push(byte);
    }

    #[inline]
    fn release_queue(&mut self, carry: bool) {
        if let Some(run) = mem::take(&mut self.queued).checked_sub(1) {
            self.output.push(self.head + u8::from(carry));
            self.output.extend(iter::repeat_n(u8::MAX.wrapping_add(carry.into()), run));
        }
    }
}

impl<M: Map, C: Streaming> Encoder<M, C> {
    /// Removes and returns the output so far, which is final. [`finish`](Self::finish) returns only what is left.
    pub fn drain(&mut self) -> alloc::vec::Drain<'_, u8> {
        self.output.drain(..)
    }
}

impl<M: Map, C: Carry> Default for Encoder<M, C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M, C> Clone for Encoder<M, C> {
    fn clone(&self) -> Self {
        Self { output: self.output.clone(), ..*self }
    }
}

impl<M, C> fmt::Debug for Encoder<M, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("written", &self.output.len()).finish_non_exhaustive()
    }
}
