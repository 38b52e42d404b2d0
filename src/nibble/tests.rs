use std::{println, vec::Vec};

use twox_hash::XxHash3_64;

use super::*;
use crate::coder::{self, Recip, tests::Lcg};
use crate::model::tests::{geometric, source};
use crate::{Damage, ErrorKind};

/// Symbols of one alphabet, each in the context of the one before. Every symbol 3 is followed by a raw value.
#[derive(Clone, Copy)]
struct Chain<'a, const SYMBOLS: usize, const RATE: u32>(&'a [u32]);

/// The raw value and its size in bits after the symbol at `index`.
fn raw(index: usize) -> (u32, u32) {
    let bits = index as u32 % 33;
    (Lcg(index as u64).below(1 << bits), bits)
}

impl<const SYMBOLS: usize, const RATE: u32> EncodeLoop for Chain<'_, SYMBOLS, RATE> {
    fn run(self, encoder: &mut impl Encoder) -> Result<()> {
        let (mut models, mut previous) = ([Model::<SYMBOLS, RATE>::new(); SYMBOLS], 0);
        for (index, &symbol) in self.0.iter().enumerate() {
            encoder.encode(&mut models[previous], symbol as u8)?;
            if symbol == 3 {
                encoder.encode_raw(raw(index).0, raw(index).1)?;
            }
            previous = symbol as usize;
        }
        Ok(())
    }
}

impl<const SYMBOLS: usize, const RATE: u32> DecodeLoop for Chain<'_, SYMBOLS, RATE> {
    /// Whether everything came back.
    type Output = bool;

    fn run(self, decoder: &mut impl Decoder) -> Result<bool> {
        let (mut models, mut previous, mut same) = ([Model::<SYMBOLS, RATE>::new(); SYMBOLS], 0, true);
        for (index, &expected) in self.0.iter().enumerate() {
            previous = decoder.decode(&mut models[previous])?.into();
            same &= previous == expected as usize;
            if previous == 3 {
                same &= decoder.decode_raw(raw(index).1)? == raw(index).0;
            }
        }
        Ok(same)
    }
}

fn scalar() -> Kernel {
    "scalar".parse().unwrap()
}

/// The stream, which every kernel writes and reads.
fn round_trip<const SYMBOLS: usize, const RATE: u32>(symbols: &[u32]) -> Vec<u8> {
    let chain = Chain::<SYMBOLS, RATE>(symbols);
    let bytes = encode(scalar(), chain).unwrap();
    for kernel in Kernel::usable() {
        assert_eq!(encode(kernel, chain).unwrap(), bytes, "{kernel}");
        assert_eq!(decode(kernel, &bytes, chain), Ok((true, bytes.len())), "{kernel}");
    }
    bytes
}

// The pinned hashes are the format. Users have stored these streams, so a change here breaks their data.
#[test]
fn every_kernel_writes_the_pinned_streams_and_reads_them() {
    Kernel::usable().for_each(|kernel| println!("kernel {kernel}"));
    let symbols = |count| source(&geometric(count, 60), 30_000).0;
    let streams = [round_trip::<16, 7>(&symbols(16)), round_trip::<5, 2>(&symbols(5)), round_trip::<2, 9>(&symbols(2))];
    assert_eq!(streams.map(|bytes| XxHash3_64::oneshot(&bytes) as u32), [0xA1C80C59, 0x8EFEA4A3, 0x85435B70]);
}

#[test]
fn the_size_is_near_the_sources_entropy() {
    let mut weights = geometric(16, 70);
    weights[3] = 0;
    let (symbols, bits) = source(&weights, 50_000);
    let excess = 8.0 * round_trip::<16, 8>(&symbols).len() as f64 / bits;
    assert!((1.0..1.02).contains(&excess), "{excess}");
}

#[test]
fn short_streams_and_runs_of_any_symbol_round_trip() {
    assert_eq!(round_trip::<16, 7>(&[]), []);
    (1..70).for_each(|len| drop(round_trip::<16, 7>(&source(&[1; 16], len).0)));
    for symbol in 0..16 {
        round_trip::<16, 7>(&[symbol; 4]);
        round_trip::<16, 7>(&[&[symbol; 2000][..], &[15 - symbol, symbol, (symbol + 1) % 16]].concat());
    }
}

#[test]
fn every_kernel_refuses_damage_alike() {
    let symbols = source(&geometric(5, 50), 150).0;
    let (chain, bytes) = (Chain::<5, 2>(&symbols), round_trip::<5, 2>(&symbols));
    let verdict = |input: &[u8]| {
        let verdict = decode(scalar(), input, chain);
        Kernel::usable().for_each(|kernel| assert_eq!(decode(kernel, input, chain), verdict, "{kernel}"));
        verdict.map_err(|error| error.kind())
    };
    assert_eq!(verdict(&[&bytes[..], &[0xFF; 9]].concat()), Ok((true, bytes.len())));
    (0..bytes.len()).for_each(|len| assert_eq!(verdict(&bytes[..len]), Err(ErrorKind::Truncated)));
    let accepted = (0..8 * bytes.len()).filter(|bit| {
        let mut flipped = bytes.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        verdict(&flipped).is_ok()
    });
    assert!(accepted.count() <= 8 * bytes.len() / 50);
    assert_eq!(verdict(&[0xFF; 64]), Err(ErrorKind::Damaged(Damage::Code)));
    // This code is in the slot of a symbol outside the alphabet.
    assert_eq!(verdict(&[0xFE, 0xFF, 0, 0]), Err(ErrorKind::Damaged(Damage::Code)));
}

#[test]
fn bad_arguments_are_errors_and_code_nothing() {
    struct Careless;
    impl EncodeLoop for Careless {
        fn run(self, encoder: &mut impl Encoder) -> Result<()> {
            assert_eq!(encoder.encode(&mut Model::<5>::new(), 5), Err(ErrorKind::ZeroFrequency.into()));
            assert_eq!(encoder.encode(&mut Model::<16>::new(), 255), Err(ErrorKind::ZeroFrequency.into()));
            assert!(encoder.encode_raw(2, 1).is_err() && encoder.encode_raw(0, 33).is_err());
            Ok(())
        }
    }
    assert_eq!(encode(scalar(), Careless), Ok(Vec::new()));
}

/// Raw pieces of 15 bits, so that the intervals are known.
struct Pieces<'a>(&'a [u32]);

impl EncodeLoop for Pieces<'_> {
    fn run(self, encoder: &mut impl Encoder) -> Result<()> {
        self.0.iter().flat_map(|&piece| [piece; LANES]).try_for_each(|piece| encoder.encode_raw(piece, CDF_BITS))
    }
}

#[test]
fn a_lane_is_the_one_stream_coder_even_through_a_long_carry_chain() {
    // These pieces keep the interval across one half for 400 bytes, and then carry.
    let stream = [&[0x80][..], &[0; 400], &[0x55; 40]].concat();
    let mut decoder = coder::Decoder::<Recip<8>>::new(&stream).unwrap();
    let pieces: Vec<u32> = core::iter::from_fn(|| decoder.decode_raw(CDF_BITS).ok()).collect();
    // Every lane codes the same pieces, so their words take turns.
    let bytes = encode(scalar(), Pieces(&pieces)).unwrap();
    let lane: Vec<u8> = bytes.chunks(4).step_by(LANES).flatten().copied().collect();
    assert_eq!(lane[..420], stream[..420]);
    let mut decoder = coder::Decoder::<Recip<8>>::new(&lane).unwrap();
    pieces.iter().for_each(|&piece| assert_eq!(decoder.decode_raw(CDF_BITS), Ok(piece)));
}
