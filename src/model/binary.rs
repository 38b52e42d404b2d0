//! Models of one binary decision.

use core::hint::select_unpredictable;

use super::Model;
use crate::Result;
use crate::coder::{Carry, Decoder, Encoder, MAX_BITS, MAX_TOTAL, Map, Refill};

const EVEN: u16 = (MAX_TOTAL / 2) as u16;

/// Moves `p0` towards what `bit` shows by `part` of the way. A part rounds down, so `p0` never reaches 0 or 1.
#[inline(always)]
fn approach(p0: u16, bit: bool, part: impl Fn(u32) -> u32) -> u16 {
    let p0 = u32::from(p0);
    select_unpredictable(bit, p0 - part(p0), p0 + part(MAX_TOTAL - p0)) as u16
}

/// A binary model that moves `1 / 2^RATE` of the way to each decision that it sees. It takes two bytes.
///
/// `RATE` is from 1 to 12. A low one follows change quickly, and a high one is more precise on steady data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shift<const RATE: u32 = 5> {
    p0: u16,
}

impl<const RATE: u32> Shift<RATE> {
    /// A model to which both outcomes are equally likely.
    pub const fn new() -> Self {
        const { assert!(1 <= RATE && RATE <= 12, "RATE is from 1 to 12") };
        Self { p0: EVEN }
    }

    #[inline(always)]
    fn learn(&mut self, bit: bool) {
        self.p0 = approach(self.p0, bit, |distance| distance >> RATE);
    }
}

/// A binary model that learns fast at first. It takes four bytes.
///
/// Each decision climbs one rung of a ladder, and rung `n` moves `1 / (n + 2)` of the way, as counting would. On the
/// rung `TOP` it stays, and forgets at a steady rate. Prefer it to [`Shift`] where contexts are many and data is short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ladder<const TOP: u8 = 62> {
    p0: u16,
    rung: u8,
}

/// The step of each rung, as a fraction of [`MAX_TOTAL`].
static STEPS: [u16; 256] = {
    let mut steps = [0; 256];
    let mut rung = 0;
    while rung < steps.len() {
        steps[rung] = (MAX_TOTAL / (rung as u32 + 2)) as u16;
        rung += 1;
    }
    steps
};

impl<const TOP: u8> Ladder<TOP> {
    /// A model on the lowest rung, to which both outcomes are equally likely.
    pub const fn new() -> Self {
        Self { p0: EVEN, rung: 0 }
    }

    #[inline(always)]
    fn learn(&mut self, bit: bool) {
        let step = u32::from(STEPS[usize::from(self.rung)]);
        self.p0 = approach(self.p0, bit, |distance| (distance * step) >> MAX_BITS);
        self.rung += u8::from(self.rung < TOP);
    }
}

macro_rules! binary_model {
    ($name:ident<$parameter:ty>) => {
        impl<const N: $parameter> Default for $name<N> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<const N: $parameter> Model for $name<N> {
            type Symbol = bool;

            #[inline(always)]
            fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, bit: bool) -> Result<()> {
                encoder.encode_bit(bit, self.p0.into(), MAX_BITS).map(|()| self.learn(bit))
            }

            #[inline(always)]
            fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<bool> {
                decoder.decode_bit(self.p0.into(), MAX_BITS).inspect(|&bit| self.learn(bit))
            }
        }
    };
}

binary_model!(Shift<u32>);
binary_model!(Ladder<u8>);
