//! The nibble coder on each kernel.

use criterion::Criterion;
use recip::nibble::{self, DecodeLoop, Decoder, EncodeLoop, Encoder, Model};
use recip::{Kernel, Result};

use crate::{input, measure};

/// Values below 16, each in the context of the one before.
struct Nibbles<T>(T);

impl EncodeLoop for Nibbles<&[u8]> {
    #[inline(always)]
    fn run(self, encoder: &mut impl Encoder) -> Result<()> {
        let (mut models, mut previous) = ([<Model>::new(); 16], 0);
        for &symbol in self.0 {
            encoder.encode(&mut models[usize::from(previous)], symbol)?;
            previous = symbol;
        }
        Ok(())
    }
}

impl DecodeLoop for Nibbles<&mut [u8]> {
    type Output = ();

    #[inline(always)]
    fn run(self, decoder: &mut impl Decoder) -> Result<()> {
        let (mut models, mut previous) = ([<Model>::new(); 16], 0);
        for symbol in self.0 {
            previous = decoder.decode(&mut models[usize::from(previous)])?;
            *symbol = previous;
        }
        Ok(())
    }
}

/// Bytes as the high nibble, and then the low given the high.
struct Bytes<T>(T);

impl EncodeLoop for Bytes<&[u8]> {
    #[inline(always)]
    fn run(self, encoder: &mut impl Encoder) -> Result<()> {
        let (mut highs, mut lows) = (<Model>::new(), [<Model>::new(); 16]);
        for &byte in self.0 {
            encoder.encode(&mut highs, byte >> 4)?;
            encoder.encode(&mut lows[usize::from(byte >> 4)], byte & 15)?;
        }
        Ok(())
    }
}

impl DecodeLoop for Bytes<&mut [u8]> {
    type Output = ();

    #[inline(always)]
    fn run(self, decoder: &mut impl Decoder) -> Result<()> {
        let (mut highs, mut lows) = (<Model>::new(), [<Model>::new(); 16]);
        for byte in self.0 {
            let high = decoder.decode(&mut highs)?;
            *byte = high << 4 | decoder.decode(&mut lows[usize::from(high)])?;
        }
        Ok(())
    }
}

pub fn kernels(criterion: &mut Criterion) {
    let bytes = input();
    let nibbles: Vec<u8> = bytes.iter().map(|byte| byte & 15).collect();
    for kernel in Kernel::usable() {
        measure(
            criterion,
            &format!("nibble/nibbles/{kernel}"),
            &nibbles,
            |data| nibble::encode(kernel, Nibbles(data)).unwrap(),
            |coded, output| nibble::decode(kernel, coded, Nibbles(output)).unwrap().0,
        );
        measure(
            criterion,
            &format!("nibble/bytes/{kernel}"),
            &bytes,
            |data| nibble::encode(kernel, Bytes(data)).unwrap(),
            |coded, output| nibble::decode(kernel, coded, Bytes(output)).unwrap().0,
        );
    }
}
