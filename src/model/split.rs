//! Ways to code a symbol as several smaller ones, each with a model of its own that learns at its own rate.

use alloc::{vec, vec::Vec};

use super::{Ladder, Model, Sorted, alphabet, known};
use crate::Result;
use crate::coder::{Carry, Decoder, Encoder, Map, Refill, require};

/// Values of a fixed number of bits, all equally likely: the part of a split that is not worth modelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Raw {
    bits: u32,
}

impl Raw {
    /// A model of the values below `1 << bits`.
    ///
    /// # Errors
    ///
    /// If `bits` is over 32.
    pub fn new(bits: u32) -> Result<Self> {
        require(bits <= u32::BITS, "a raw value has at most 32 bits").map(|()| Self { bits })
    }
}

impl Model for Raw {
    type Symbol = u32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, value: u32) -> Result<()> {
        encoder.encode_raw(known((value.unbounded_shr(self.bits) == 0).then_some(value))?, self.bits)
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        decoder.decode_raw(self.bits)
    }
}

/// Asks "is it more than 0?", "more than 1?" and so on, with a binary model `B` for each question.
///
/// It fits any distribution, and is fast if the first few symbols are most of the data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unary<B = Ladder> {
    questions: Vec<B>,
}

impl<B: Model<Symbol = bool> + Clone> Unary<B> {
    /// A model of the symbols `0..symbols`, whose questions start as copies of `decision`.
    ///
    /// # Errors
    ///
    /// Unless `symbols` is from 1 to 256.
    pub fn new(symbols: usize, decision: B) -> Result<Self> {
        let symbols = alphabet(symbols, 256, "a unary alphabet has from 1 to 256 symbols")?;
        Ok(Self { questions: vec![decision; symbols - 1] })
    }
}

impl<B: Model<Symbol = bool>> Model for Unary<B> {
    type Symbol = u32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, symbol: u32) -> Result<()> {
        let (passed, rest) = known(self.questions.split_at_mut_checked(symbol as usize))?;
        passed.iter_mut().try_for_each(|question| question.encode(encoder, true))?;
        rest.first_mut().map_or(Ok(()), |question| question.encode(encoder, false))
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        let mut symbol = 0;
        while symbol < self.questions.len() && self.questions[symbol].decode(decoder)? {
            symbol += 1;
        }
        Ok(symbol as u32)
    }
}

/// Codes a value's length in bits with the model `L`, and then the bits below its top one: the first of them with a
/// binary model for each length, and the rest raw. It suits lengths, offsets and other values of any size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Log2<L = Sorted> {
    lengths: L,
    /// For the lengths from 2 to 32.
    second_bits: [Ladder<{ u8::MAX }>; 31],
}

impl<L: Model<Symbol = u32>> Log2<L> {
    /// A model of the values whose lengths `lengths` can code. Zero has length 0, so 33 symbols cover every `u32`.
    pub fn new(lengths: L) -> Self {
        Self { lengths, second_bits: [Ladder::new(); _] }
    }
}

impl<L: Model<Symbol = u32>> Model for Log2<L> {
    type Symbol = u32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, value: u32) -> Result<()> {
        let length = u32::BITS - value.leading_zeros();
        self.lengths.encode(encoder, length)?;
        let Some(raw_bits) = length.checked_sub(2) else { return Ok(()) };
        self.second_bits[raw_bits as usize].encode(encoder, value >> raw_bits & 1 != 0)?;
        encoder.encode_raw(value & ((1 << raw_bits) - 1), raw_bits)
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        let length = self.lengths.decode(decoder)?;
        let Some(raw_bits) = length.checked_sub(2) else { return Ok(length) };
        let second_bit = self.second_bits.get_mut(raw_bits as usize).ok_or_else(|| decoder.damaged())?;
        let top = 2 | u32::from(second_bit.decode(decoder)?);
        Ok(top << raw_bits | decoder.decode_raw(raw_bits)?)
    }
}

/// Codes a value's high bits with the model `H`, and then its low bits with a model `L` that the high bits select.
///
/// The two can learn at different rates: in text, which group a character is in changes quickly, and the choice
/// within a group slowly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HighLow<H, L> {
    high: H,
    lows: Vec<L>,
    low_bits: u32,
}

impl<H: Model<Symbol = u32>, L: Model<Symbol = u32> + Clone> HighLow<H, L> {
    /// A model of the values below `1 << (high_bits + low_bits)`. Each high part gets its own copy of `low`.
    ///
    /// `high` should code all of `0..1 << high_bits`, and `low` all of `0..1 << low_bits`.
    ///
    /// # Errors
    ///
    /// Unless `high_bits` is from 1 to 16, and the two come to at most 32 bits.
    pub fn new(high_bits: u32, high: H, low_bits: u32, low: L) -> Result<Self> {
        require((1..=16).contains(&high_bits), "a high part has from 1 to 16 bits")?;
        require(low_bits <= u32::BITS - high_bits, "a value has at most 32 bits")?;
        Ok(Self { high, lows: vec![low; 1 << high_bits], low_bits })
    }
}

impl<H: Model<Symbol = u32>, L: Model<Symbol = u32>> Model for HighLow<H, L> {
    type Symbol = u32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, value: u32) -> Result<()> {
        let high = value >> self.low_bits;
        let low_model = known(self.lows.get_mut(high as usize))?;
        self.high.encode(encoder, high)?;
        low_model.encode(encoder, value - (high << self.low_bits))
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        let high = self.high.decode(decoder)?;
        let low = self.lows.get_mut(high as usize).ok_or_else(|| decoder.damaged())?.decode(decoder)?;
        if low >> self.low_bits == 0 { Ok(high << self.low_bits | low) } else { Err(decoder.damaged()) }
    }
}
