//! The one-stream coders with their models, and the nibble coder.
//!
//! The input is a script of calls and a stream. Whatever the stream decodes to must encode, and then decode the same.

mod models;
mod nibble;

use recip::Result;
use recip::coder::*;

use self::models::Models;
use crate::assets;
use crate::harness::Input;

/// The calls to make. They go round until the stream ends or `count` are made: a likely symbol takes almost no input.
#[derive(Clone, Copy)]
struct Script<'a> {
    calls: &'a [Call],
    count: usize,
}

impl Script<'_> {
    fn iter(self) -> impl Iterator<Item = Call> {
        self.calls.iter().copied().cycle().take(self.count)
    }
}

/// One step of a script. Its meaning is the coder's, and its arguments are not always valid.
#[derive(Clone, Copy)]
struct Call {
    kind: u8,
    size: u8,
    number: u32,
}

/// A way to make calls on a coder that keeps whatever it learns.
trait Calls: Clone {
    fn decode(&mut self, call: Call, decoder: &mut Decoder<impl Map, impl Refill>) -> Result<u32>;
    fn encode(&mut self, call: Call, value: u32, encoder: &mut Encoder<impl Map, impl Carry>) -> Result<()>;
}

/// The calls of the coders themselves.
#[derive(Clone)]
struct Primitives;

impl Call {
    /// The piece that holds `target`, when `total` is cut into pieces of `step`.
    fn piece(target: u32, step: u32, total: u32) -> (u32, u32) {
        let low = target - target % step;
        (low, step.min(total - low))
    }
}

impl Calls for Primitives {
    fn decode(&mut self, call: Call, decoder: &mut Decoder<impl Map, impl Refill>) -> Result<u32> {
        let (bits, number) = (u32::from(call.size), call.number);
        match call.kind % 5 {
            0 => {
                let (low, freq) = Call::piece(decoder.peek(bits)?, number + 1, 1 << bits);
                decoder.remove(low, freq, bits).map(|()| low)
            }
            1 => {
                let (low, freq) = Call::piece(decoder.peek_with_total(number + 1)?, bits * bits + 1, number + 1);
                decoder.remove_with_total(low, freq, number + 1).map(|()| low)
            }
            2 => decoder.decode_bit(number, bits).map(u32::from),
            3 => decoder.decode_raw(bits),
            // An interval that need not hold the code.
            _ => decoder.remove(number >> 8, number & 0xFF, bits).map(|()| 0),
        }
    }

    fn encode(&mut self, call: Call, value: u32, encoder: &mut Encoder<impl Map, impl Carry>) -> Result<()> {
        let (bits, number) = (u32::from(call.size), call.number);
        match call.kind % 5 {
            0 => encoder.encode(value, Call::piece(value, number + 1, 1 << bits).1, bits),
            1 => encoder.encode_with_total(value, Call::piece(value, bits * bits + 1, number + 1).1, number + 1),
            2 => encoder.encode_bit(value != 0, number, bits),
            3 => encoder.encode_raw(value, bits),
            _ => encoder.encode(number >> 8, number & 0xFF, bits),
        }
    }
}

/// Decodes `stream` with `R`, encodes the values with `C`, and decodes them again.
fn there_and_back<M: Map, C: Carry, R: Refill>(fresh: &impl Calls, script: Script, stream: &[u8]) {
    let decode = |stream: &[u8], count: usize| {
        let (mut calls, mut decoder, mut values) = (fresh.clone(), Decoder::<M, R>::new(stream)?, Vec::new());
        let mut script = Script { count, ..script }.iter();
        values.extend(script.by_ref().map_while(|call| calls.decode(call, &mut decoder).ok()));
        // A caller may go on after an error.
        script.take(4).for_each(|call| _ = calls.decode(call, &mut decoder));
        Result::<_>::Ok((values, decoder.finish()))
    };
    let Ok((values, len)) = decode(stream, script.count) else { return };
    assert!(len.unwrap_or(0) <= stream.len());

    let (mut calls, mut encoder) = (fresh.clone(), Encoder::<M, C>::new());
    script.iter().zip(&values).for_each(|(call, &value)| calls.encode(call, value, &mut encoder).unwrap());
    let coded = encoder.finish();
    assert_eq!(decode(&coded, values.len()), Ok((values, Ok(coded.len()))));
}

/// The number of coders that the first byte picks from.
const CODERS: u8 = 18;

/// Models are generic over the coder and slow to compile, so only three coders run them.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (coder, shape) = (input.byte() % CODERS, input.byte());
    let call = |_| Call { kind: input.byte(), size: input.byte() % 35, number: input.number(2) as u32 };
    let calls: Vec<_> = (0..=shape % 8).map(call).collect();
    // Only long runs make the models halve their counts, but they are slow.
    let script = Script { calls: &calls, count: if shape >= 248 { 5000 } else { 250 } };
    let primitives = match coder {
        0 => there_and_back::<Recip<8>, Propagate, Propagate>,
        1 => there_and_back::<Recip<1>, Queue, Wide>,
        2 => there_and_back::<MapEnd<Recip<8>>, Propagate, Wide>,
        3 => there_and_back::<Recip<5>, Carryless, Carryless>,
        4 => there_and_back::<DownUp<8>, Propagate, Wide>,
        5 => there_and_back::<Sm98, CarrylessLarger, CarrylessLarger>,
        6 => there_and_back::<Daala, Binary, Binary>,
        7 => there_and_back::<Range, Queue, Propagate>,
        8 => there_and_back::<MapEnd<Range>, Carryless, Carryless>,
        9 => there_and_back::<Cacm87, Binary, Binary>,
        10 => there_and_back::<Dcc95, Propagate, Queue>,
        11 => there_and_back::<Recip<8>, Binary, Binary>,
        12..15 => {
            let Ok(models) = Models::new(&mut input) else { return };
            return match coder {
                12 => there_and_back::<Recip<8>, Propagate, Wide>(&models, script, input.0),
                13 => there_and_back::<Range, Carryless, Carryless>(&models, script, input.0),
                _ => there_and_back::<Cacm87, Binary, Binary>(&models, script, input.0),
            };
        }
        _ => return nibble::check(input.kernel(), script, input.0),
    };
    primitives(&Primitives, script, input.0);
}

/// Each coder with a script of all its calls. Nearly any bytes are a stream.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |(coder, first): (u8, u8)| {
        let kinds = if coder < 12 { 4 } else { 12 };
        let script: Vec<_> = (first..first + 6).flat_map(|kind| [kind % kinds, 12, 77, 1]).collect();
        [&[coder, 5][..], &script, &[9, 0, 12, 3], &assets::skewed(200, coder.into())].concat()
    };
    let long_run = |kind| [&[13, 248, kind, 0, 0, 0, 2, 0, 12, 3, 1, 1][..], &[0; 40]].concat();
    (0..CODERS).flat_map(|coder| [(coder, 0), (coder, 6)]).map(seed).chain((2..6).map(long_run)).collect()
}
