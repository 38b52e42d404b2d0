//! The parts for users' own codecs: entropy blobs and tables, the one-stream coders and models, and the nibble coder.

use recip::coder::{self, Cacm87, Dcc95, DownUp, Map, MapEnd, Range, Recip};
use recip::entropy::{self, Coder, Table};
use recip::model::{self, Deferred, Fenwick, HighLow, Ladder, Laplace, Log2, Raw, Shift, Sorted, Static, Tree, Unary};
use recip::{Result, nibble};

use crate::{assets, content, kernels, same_in_every_state};

const MODELS: [entropy::Model; 3] = [entropy::Model::Static, entropy::Model::Context, entropy::Model::Adaptive];

/// Small, large and mixed alphabets, which the kernels search in different ways.
fn symbol_sets() -> [Vec<u8>; 3] {
    let [(_, mesh), ..] = content::all();
    [assets::skewed(20_000, 1).iter().map(|symbol| symbol % 11).collect(), assets::text(20_000, 1), mesh]
}

fn counts_of(symbols: &[u8]) -> [u32; 256] {
    let mut counts = [0; 256];
    symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
    counts
}

/// The buffer of `len` bytes that `fill` leaves.
fn filled<T>(len: usize, fill: impl FnOnce(&mut Vec<u8>) -> Result<T>) -> Vec<u8> {
    let mut buffer = vec![0; len];
    fill(&mut buffer).unwrap();
    buffer
}

#[test]
fn blobs_are_the_same() {
    for symbols in symbol_sets() {
        let len = symbols.len();
        for model in MODELS {
            let blob = same_in_every_state("entropy::encode", || entropy::encode(&symbols, model).unwrap());
            let encode_into = || filled(entropy::encode_bound(len), |dst| entropy::encode_into(&symbols, dst, model));
            assert!(same_in_every_state("entropy::encode_into", encode_into).starts_with(&blob));
            let decode = || entropy::decode(&blob, entropy::decoded_len(&blob).unwrap() as usize).unwrap();
            assert!(same_in_every_state("entropy::decode", decode) == symbols);
            let decode_into = || filled(len, |dst| entropy::decode_into(&blob, dst));
            assert!(same_in_every_state("entropy::decode_into", decode_into) == symbols);
            for kernel in kernels() {
                let encode = || {
                    let mut blob = Vec::new();
                    Coder::with_kernel(kernel).encode(&symbols, model, &mut blob);
                    blob
                };
                assert!(same_in_every_state(&format!("Coder::encode on {kernel}"), encode) == blob);
                let decode = || filled(len, |dst| Coder::with_kernel(kernel).decode(&blob, dst));
                assert!(same_in_every_state(&format!("Coder::decode on {kernel}"), decode) == symbols);
            }
        }
    }
}

#[test]
fn tables_are_the_same() {
    for symbols in symbol_sets() {
        let (len, counts) = (symbols.len(), counts_of(&symbols));
        let contexts = [&[0], &symbols[..len - 1]].concat();
        let mut context_counts = vec![[0; 256]; 256];
        for (&context, &symbol) in contexts.iter().zip(&symbols) {
            context_counts[usize::from(context)][usize::from(symbol)] += 1;
        }
        let frequencies = |table: Result<Table>| {
            let table = table.unwrap();
            contexts
                .iter()
                .zip(&symbols)
                .map(|(&context, &symbol)| table.frequency(context, symbol))
                .collect::<Vec<_>>()
        };
        same_in_every_state("Table::from_counts", || frequencies(Table::from_counts(&counts)));
        same_in_every_state("Table::from_context_counts", || frequencies(Table::from_context_counts(&context_counts)));

        let table = Table::from_counts(&counts).unwrap();
        let tables = Table::from_context_counts(&context_counts).unwrap();
        for kernel in kernels() {
            let coder = || Coder::with_kernel(kernel);
            let encode = || filled(0, |out| coder().encode_symbols(&table, &symbols, out));
            let bytes = same_in_every_state(&format!("encode_symbols on {kernel}"), encode);
            let decode = || filled(len, |dst| coder().decode_symbols(&table, &bytes, dst));
            assert!(same_in_every_state(&format!("decode_symbols on {kernel}"), decode) == symbols);

            let encode = || filled(0, |out| coder().encode_in_contexts(&tables, &contexts, &symbols, out));
            let bytes = same_in_every_state(&format!("encode_in_contexts on {kernel}"), encode);
            let decode = || filled(len, |dst| coder().decode_in_contexts(&tables, &contexts, &bytes, dst));
            assert!(same_in_every_state(&format!("decode_in_contexts on {kernel}"), decode) == symbols);
        }
    }
}

/// Builds a model, and codes `symbols` with it both ways under the map `M`.
fn check_model<M: Map, S: model::Model<Symbol: Copy + PartialEq>>(new: impl Fn() -> Result<S>, symbols: &[S::Symbol]) {
    let what = std::any::type_name::<(M, S)>();
    let bytes = same_in_every_state(what, || {
        let (mut encoder, mut model) = (coder::Encoder::<M>::new(), new().unwrap());
        symbols.iter().for_each(|&symbol| model.encode(&mut encoder, symbol).unwrap());
        encoder.finish()
    });
    let decoded = same_in_every_state(what, || {
        let (mut decoder, mut model) = (coder::Decoder::<M>::new(&bytes).unwrap(), new().unwrap());
        symbols.iter().map(|_| model.decode(&mut decoder).unwrap()).collect::<Vec<_>>()
    });
    assert!(decoded == symbols, "{what}");
}

#[test]
fn one_stream_coders_and_models_are_the_same() {
    let bytes = assets::skewed(3000, 1);
    let counts = counts_of(&bytes);
    let symbols: Vec<u32> = bytes.iter().map(|&byte| byte.into()).collect();
    check_model::<Recip<8>, _>(|| Static::new(&counts, 12), &symbols);
    check_model::<DownUp<8>, _>(|| Deferred::new(256), &symbols);
    check_model::<Range, _>(|| Sorted::new(256), &symbols);
    check_model::<Cacm87, _>(|| Fenwick::new(256), &symbols);
    check_model::<Dcc95, _>(|| Raw::new(8), &symbols);
    check_model::<MapEnd<Recip<8>>, _>(|| Unary::new(256, Ladder::<62>::new()), &symbols);
    check_model::<Recip<8>, _>(|| Ok(Log2::new(Sorted::new(33)?)), &symbols);
    check_model::<Recip<8>, _>(|| Tree::new(&counts.map(|count| count + 1), Shift::<5>::new()), &symbols);
    check_model::<Recip<8>, _>(|| HighLow::new(4, Sorted::new(16)?, 4, Fenwick::new(16)?), &symbols);
    let signed: Vec<i32> = bytes.iter().map(|&byte| i32::from(byte) - 20).collect();
    check_model::<Recip<8>, _>(|| Ok(Laplace::new()), &signed);
}

struct Nibbles<T>(T);

impl nibble::EncodeLoop for Nibbles<&[u8]> {
    #[inline(always)]
    fn run(self, encoder: &mut impl nibble::Encoder) -> Result<()> {
        let mut model = nibble::Model::<16>::new();
        for &byte in self.0 {
            encoder.encode(&mut model, byte >> 4)?;
            encoder.encode_raw(u32::from(byte & 15), 4)?;
        }
        Ok(())
    }
}

impl nibble::DecodeLoop for Nibbles<&mut [u8]> {
    type Output = ();

    #[inline(always)]
    fn run(self, decoder: &mut impl nibble::Decoder) -> Result<()> {
        let mut model = nibble::Model::<16>::new();
        for byte in self.0 {
            *byte = decoder.decode(&mut model)? << 4 | decoder.decode_raw(4)? as u8;
        }
        Ok(())
    }
}

#[test]
fn the_nibble_coder_is_the_same() {
    let symbols = assets::skewed(3000, 1);
    for kernel in kernels() {
        let encode = || nibble::encode(kernel, Nibbles(&symbols[..])).unwrap();
        let bytes = same_in_every_state(&format!("nibble::encode on {kernel}"), encode);
        let decode = || filled(symbols.len(), |dst| nibble::decode(kernel, &bytes, Nibbles(&mut dst[..])));
        assert!(same_in_every_state(&format!("nibble::decode on {kernel}"), decode) == symbols);
    }
}
