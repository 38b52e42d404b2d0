//! Each map and carry scheme under a static model, and each model under the map that suits it.

use constriction::stream::{Decode, Encode, model::SmallContiguousLookupDecoderModel, queue};
use criterion::Criterion;
use recip::coder::*;
use recip::model::*;

use crate::{input, measure};

/// The precision of `constriction`'s lookup model.
const BITS: u32 = 12;

fn counts(data: &[u8]) -> [u32; 256] {
    let mut counts = [0; 256];
    data.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    counts
}

fn bytes<M: Map, C: Carry, R: Refill>(
    criterion: &mut Criterion,
    name: &str,
    fresh: &(impl Model<Symbol = u32> + Clone),
) {
    let encode = |data: &[u8]| {
        let (mut encoder, mut model) = (Encoder::<M, C>::new(), fresh.clone());
        for &byte in data {
            model.encode(&mut encoder, byte.into()).unwrap();
        }
        encoder.finish()
    };
    let decode = |coded: &[u8], output: &mut [u8]| {
        let (mut decoder, mut model) = (Decoder::<M, R>::new(coded).unwrap(), fresh.clone());
        for byte in output {
            *byte = model.decode(&mut decoder).unwrap() as u8;
        }
    };
    measure(criterion, name, &input(), encode, decode);
}

pub fn maps(criterion: &mut Criterion) {
    let model = &Static::new(&counts(&input()), BITS).unwrap();
    bytes::<Recip<8>, Propagate, Propagate>(criterion, "map/recip8", model);
    bytes::<Recip<8>, Propagate, Wide>(criterion, "map/recip8-wide", model);
    bytes::<MapEnd<Recip<8>>, Propagate, Propagate>(criterion, "map/recip8-end", model);
    bytes::<DownUp<8>, Propagate, Propagate>(criterion, "map/downup8", model);
    bytes::<Sm98, Propagate, Propagate>(criterion, "map/sm98", model);
    bytes::<Range, Propagate, Propagate>(criterion, "map/range", model);
    bytes::<Cacm87, Propagate, Propagate>(criterion, "map/cacm87", model);
    bytes::<Dcc95, Propagate, Propagate>(criterion, "map/dcc95", model);
    bytes::<Range, Queue, Queue>(criterion, "carry/queue", model);
    bytes::<Range, Carryless, Carryless>(criterion, "carry/carryless", model);
    bytes::<Range, CarrylessLarger, CarrylessLarger>(criterion, "carry/carryless-larger", model);
}

/// Its fastest form: a 32-bit state, 16-bit words and a lookup table.
pub fn constriction(criterion: &mut Criterion) {
    let data = input();
    let weights = counts(&data).map(f64::from);
    let model = SmallContiguousLookupDecoderModel::from_floating_point_probabilities_perfect(&weights).unwrap();
    let encode = |data: &[u8]| {
        let mut encoder = queue::SmallRangeEncoder::new();
        let symbols = data.iter().map(|&byte| usize::from(byte));
        encoder.encode_iid_symbols(symbols, model.as_contiguous_categorical()).unwrap();
        encoder.into_compressed().unwrap().iter().flat_map(|word| word.to_le_bytes()).collect()
    };
    let decode = |coded: &[u8], output: &mut [u8]| {
        let words: Vec<u16> = coded.as_chunks().0.iter().map(|&word| u16::from_le_bytes(word)).collect();
        let mut decoder = queue::SmallRangeDecoder::from_compressed(words).unwrap();
        for byte in output {
            *byte = decoder.decode_symbol(&model).unwrap() as u8;
        }
    };
    measure(criterion, "peer/constriction-range", &data, encode, decode);
}

/// Bytes as signed values, for [`Laplace`]: the lowest bit is the sign.
#[derive(Clone)]
struct ZigZag(Laplace);

impl Model for ZigZag {
    type Symbol = u32;

    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, byte: u32) -> recip::Result<()> {
        self.0.encode(encoder, (byte >> 1) as i32 ^ -(byte as i32 & 1))
    }

    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> recip::Result<u32> {
        self.0.decode(decoder).map(|value| (value << 1 ^ value >> 31) as u32)
    }
}

pub fn models(criterion: &mut Criterion) {
    fn recip(criterion: &mut Criterion, name: &str, model: impl Model<Symbol = u32> + Clone) {
        bytes::<Recip<8>, Propagate, Wide>(criterion, name, &model);
    }
    fn range(criterion: &mut Criterion, name: &str, model: impl Model<Symbol = u32> + Clone) {
        bytes::<Range, Propagate, Propagate>(criterion, name, &model);
    }
    let (counts, sorted) = (counts(&input()), |symbols| Sorted::new(symbols).unwrap());
    recip(criterion, "model/deferred", Deferred::new(256).unwrap());
    recip(criterion, "model/laplace", ZigZag(Laplace::new()));
    range(criterion, "model/fenwick", Fenwick::new(256).unwrap());
    range(criterion, "model/sorted", sorted(256));
    range(criterion, "model/log2", Log2::new(sorted(9)));
    range(criterion, "model/high-low", HighLow::new(4, sorted(16), 4, sorted(16)).unwrap());
    range(criterion, "model/unary", Unary::new(256, <Ladder>::new()).unwrap());
    range(criterion, "model/tree-ladder", Tree::new(&counts, <Ladder>::new()).unwrap());
    let shifts = Tree::new(&counts, <Shift>::new()).unwrap();
    bytes::<Cacm87, Binary, Binary>(criterion, "carry/binary-tree-shift", &shifts);
    range(criterion, "model/tree-shift", shifts);
}
