//! A model of prediction errors that learns one number, and computes its probabilities from that.

use super::{Ladder, Model};
use crate::Result;
use crate::coder::{Carry, Decoder, Encoder, MAX_BITS, MAX_TOTAL, Map, Refill};

/// Signed values whose probability falls geometrically on both sides of zero, such as the errors of a predictor.
///
/// It tracks the mean magnitude over about the last 32 values, so it finds the scale within a few values and follows
/// it as it changes. The share of zeros is learnt apart, so still passages are cheap. Every `i32` can be coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Laplace {
    nonzero: Ladder,
    /// The mean of `|value| - 1` over the values that are not zero, with [`MEAN_BITS`] fractional bits.
    mean: u64,
    seen: u8,
}

const MEAN_BITS: u32 = 16;
const ONE: u64 = 1 << MEAN_BITS;
/// The mean settles to moving `1 / 2^RATE` of the way to each value.
const RATE: u32 = 5;
/// A quotient this large is an outlier, whose magnitude follows as [`ESCAPE_BITS`] raw bits.
const ESCAPE: u32 = 16;
const ESCAPE_BITS: u32 = 31;
/// The remainder's top bits that are modelled. The rest are so nearly even that raw bits lose under 0.005 bits.
const MODELLED_BITS: u32 = 2;

/// A geometric distribution with ratio `t`, split at bit `shift`. Its parts are independent: the quotient is
/// geometric with ratio `t^(2^shift)`, and bit `i` of the remainder is set with odds of `t^(2^i)` to one.
struct Geometric {
    shift: u32,
    raw_bits: u32,
    /// `t^(2^i)` for `i` from `raw_bits` to `shift`, with [`MAX_BITS`] fractional bits.
    powers: [u32; MODELLED_BITS as usize + 1],
}

impl Geometric {
    #[inline]
    fn new(mean: u64) -> Self {
        // This makes the quotient's ratio about one half, so it takes about two decisions.
        let shift = (mean + ONE).ilog2() - MEAN_BITS;
        let raw_bits = shift.saturating_sub(MODELLED_BITS);
        // `t = mean / (mean + 1)` with 32 fractional bits, kept below one.
        let mut power = u64::from(u32::MAX) - (u64::from(u32::MAX) << MEAN_BITS) / (mean + ONE);
        let mut powers = [0; _];
        for bit in 0..=shift {
            powers[bit.saturating_sub(raw_bits) as usize] = (power >> (32 - MAX_BITS)) as u32;
            power = (power * power) >> 32;
        }
        Self { shift, raw_bits, powers }
    }

    /// The probability that the quotient stops at `step`. The floors keep an outlier affordable when the mean is tiny.
    #[inline(always)]
    fn stop(&self, step: u32) -> u32 {
        let floor = if step < 2 { MAX_TOTAL / 256 } else { MAX_TOTAL / 4 };
        MAX_TOTAL - self.powers[(self.shift - self.raw_bits) as usize].max(floor)
    }

    /// Each modelled bit of the remainder, highest first, with the probability that it is clear.
    #[inline(always)]
    fn modelled_bits(&self) -> impl Iterator<Item = (u32, u32)> {
        let clear = |power: u32| u32::MAX / (MAX_TOTAL + power);
        (self.raw_bits..self.shift).rev().map(move |bit| (bit, clear(self.powers[(bit - self.raw_bits) as usize])))
    }

    #[inline]
    fn encode(&self, encoder: &mut Encoder<impl Map, impl Carry>, value: u32) -> Result<()> {
        let quotient = value >> self.shift;
        for step in 0..ESCAPE.min(quotient + 1) {
            encoder.encode_bit(step < quotient, self.stop(step), MAX_BITS)?;
        }
        if quotient >= ESCAPE {
            return encoder.encode_raw(value, ESCAPE_BITS);
        }
        for (bit, p0) in self.modelled_bits() {
            encoder.encode_bit(value >> bit & 1 != 0, p0, MAX_BITS)?;
        }
        encoder.encode_raw(value & ((1 << self.raw_bits) - 1), self.raw_bits)
    }

    /// Damaged input can give a value that does not fit in 31 bits.
    #[inline]
    fn decode(&self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u64> {
        let mut quotient = 0;
        while decoder.decode_bit(self.stop(quotient), MAX_BITS)? {
            quotient += 1;
            if quotient == ESCAPE {
                return decoder.decode_raw(ESCAPE_BITS).map(u64::from);
            }
        }
        let mut value = u64::from(quotient) << self.shift;
        for (bit, p0) in self.modelled_bits() {
            value |= u64::from(decoder.decode_bit(p0, MAX_BITS)?) << bit;
        }
        Ok(value | u64::from(decoder.decode_raw(self.raw_bits)?))
    }
}

impl Laplace {
    /// A model that expects small values until it has seen one.
    pub const fn new() -> Self {
        Self { nonzero: Ladder::new(), mean: 4 * ONE, seen: 0 }
    }

    #[inline(always)]
    fn learn(&mut self, excess: u64) {
        self.seen += u8::from(self.seen < 1 << RATE);
        let rate = (self.seen + 1).ilog2();
        self.mean = self.mean - (self.mean >> rate) + (excess << MEAN_BITS >> rate);
    }
}

impl Default for Laplace {
    fn default() -> Self {
        Self::new()
    }
}

impl Model for Laplace {
    type Symbol = i32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, value: i32) -> Result<()> {
        self.nonzero.encode(encoder, value != 0)?;
        let Some(excess) = value.unsigned_abs().checked_sub(1) else { return Ok(()) };
        encoder.encode_bit(value < 0, 1, 1)?;
        Geometric::new(self.mean).encode(encoder, excess).map(|()| self.learn(excess.into()))
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<i32> {
        if !self.nonzero.decode(decoder)? {
            return Ok(0);
        }
        let sign = if decoder.decode_bit(1, 1)? { -1 } else { 1 };
        let excess = Geometric::new(self.mean).decode(decoder)?;
        let value = i32::try_from(sign * (excess as i64 + 1)).map_err(|_| decoder.damaged())?;
        self.learn(excess);
        Ok(value)
    }
}
