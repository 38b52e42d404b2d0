//! The nibble coder, with models of several sizes and rates.

use recip::nibble::{self, DecodeLoop, Decoder, EncodeLoop, Encoder, Model};
use recip::{Kernel, Result};

use super::Script;
use crate::harness::as_scalar;

type Models = (Model, Model<2, 4>, Model<5, 9>);

/// A script, and the values of its calls.
struct Loop<'a, V>(Script<'a>, V);

/// Adds values until an error.
impl DecodeLoop for Loop<'_, &mut Vec<u32>> {
    type Output = ();

    #[inline(always)]
    fn run(self, decoder: &mut impl Decoder) -> Result<()> {
        let (mut models, values) = (Models::default(), self.1);
        for call in self.0.iter() {
            values.push(match call.kind % 4 {
                0 => decoder.decode(&mut models.0)?.into(),
                1 => decoder.decode(&mut models.1)?.into(),
                2 => decoder.decode(&mut models.2)?.into(),
                _ => decoder.decode_raw(call.size.into())?,
            });
        }
        Ok(())
    }
}

impl EncodeLoop for Loop<'_, &[u32]> {
    #[inline(always)]
    fn run(self, encoder: &mut impl Encoder) -> Result<()> {
        let mut models = Models::default();
        for (call, &value) in self.0.iter().zip(self.1) {
            match call.kind % 4 {
                0 => encoder.encode(&mut models.0, value as u8)?,
                1 => encoder.encode(&mut models.1, value as u8)?,
                2 => encoder.encode(&mut models.2, value as u8)?,
                _ => encoder.encode_raw(value, call.size.into())?,
            }
        }
        Ok(())
    }
}

pub(super) fn check(kernel: Kernel, script: Script, stream: &[u8]) {
    let decode = |stream: &[u8], count| {
        let both = as_scalar(kernel, |kernel, _| {
            let mut values = Vec::new();
            let ending = nibble::decode(kernel, stream, Loop(Script { count, ..script }, &mut values));
            Ok((values, ending))
        });
        both.unwrap()
    };
    let (values, _) = decode(stream, script.count);
    let coded = as_scalar(kernel, |kernel, _| nibble::encode(kernel, Loop(script, &values[..]))).unwrap();
    assert_eq!(decode(&coded, values.len()), (values, Ok(((), coded.len()))));
}
