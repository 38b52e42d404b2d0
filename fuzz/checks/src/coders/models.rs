//! Every model of `recip::model`, with any alphabet.

use recip::Result;
use recip::coder::{Carry, Decoder, Encoder, Map, Refill};
use recip::model::*;

use super::{Call, Calls};
use crate::harness::Input;

/// Declares the models in the order of the calls' kinds, each with the conversion from a value to its symbol.
macro_rules! models {
    ($($kind:literal $name:ident: $model:ty = $symbol:expr,)*) => {
        #[derive(Clone)]
        pub(super) struct Models {
            $($name: $model,)*
        }

        impl Calls for Models {
            fn decode(&mut self, call: Call, decoder: &mut Decoder<impl Map, impl Refill>) -> Result<u32> {
                match call.kind % 12 {
                    $($kind => Ok(i64::from(self.$name.decode(decoder)?) as u32),)*
                    _ => unreachable!(),
                }
            }

            fn encode(&mut self, call: Call, value: u32, encoder: &mut Encoder<impl Map, impl Carry>) -> Result<()> {
                match call.kind % 12 {
                    $($kind => self.$name.encode(encoder, $symbol(value)),)*
                    _ => unreachable!(),
                }
            }
        }
    };
}

models! {
    0 shift: Shift = |value| value != 0,
    1 ladder: Ladder = |value| value != 0,
    2 laplace: Laplace = u32::cast_signed,
    3 sorted: Sorted = u32::from,
    4 fenwick: Fenwick = u32::from,
    5 deferred: Deferred = u32::from,
    6 fixed: Static = u32::from,
    7 tree: Tree<Shift<2>> = u32::from,
    8 unary: Unary<Ladder<255>> = u32::from,
    9 log2: Log2 = u32::from,
    10 high_low: HighLow<Sorted, Raw> = u32::from,
    11 raw: Raw = u32::from,
}

impl Models {
    pub(super) fn new(input: &mut Input) -> Result<Self> {
        let (symbols, bits, split) = (input.number(2) % 600, u32::from(input.byte()), u32::from(input.byte()));
        let weight = |&byte: &u8| u32::from(byte % 8) << (byte / 8);
        let weights: Vec<_> = input.take(symbols.min(40)).iter().map(weight).collect();
        let small = symbols.min(40);
        Ok(Self {
            shift: Shift::new(),
            ladder: Ladder::new(),
            laplace: Laplace::new(),
            sorted: Sorted::new(small)?,
            fenwick: Fenwick::new(symbols)?,
            deferred: Deferred::new(symbols)?,
            fixed: Static::new(&weights, bits % 18)?,
            tree: Tree::new(&weights, Shift::new())?,
            unary: Unary::new(small, Ladder::new())?,
            log2: Log2::new(Sorted::new(small)?),
            high_low: HighLow::new(split % 8, Sorted::new(small)?, split / 8, Raw::new(bits % 34)?)?,
            raw: Raw::new(bits % 34)?,
        })
    }
}
