use core::fmt::Debug;
use std::{vec, vec::Vec};

use twox_hash::XxHash3_64;

use super::*;
use crate::Damage;
use crate::coder::{Binary, Cacm87, Propagate, Range, Recip, Sm98, Wide, tests::Lcg};

const LEN: usize = 20_000;

/// `len` symbols drawn in proportion to `weights`, and their information in bits under those true probabilities.
pub(crate) fn source(weights: &[u32], len: usize) -> (Vec<u32>, f64) {
    let ends: Vec<u32> = weights.iter().scan(0, |sum, weight| Some(*sum + weight).inspect(|&end| *sum = end)).collect();
    let (total, mut lcg) = (ends[ends.len() - 1], Lcg(len as u64));
    let targets = (0..len).map(|_| lcg.below(total.into()));
    let symbols: Vec<u32> = targets.map(|target| ends.partition_point(|&end| end <= target) as u32).collect();
    let bits = symbols.iter().map(|&symbol| (f64::from(total) / f64::from(weights[symbol as usize])).log2()).sum();
    (symbols, bits)
}

/// Weights that each fall to `percent` of the one before.
pub(crate) fn geometric(symbols: usize, percent: u32) -> Vec<u32> {
    core::iter::successors(Some(1 << 22), |weight| Some((weight * percent / 100).max(1))).take(symbols).collect()
}

fn zipf(symbols: u32) -> Vec<u32> {
    (1..=symbols).map(|rank| (1 << 24) / rank).collect()
}

trait Subject: Model<Symbol: Copy + Debug + PartialEq> + Clone {}
impl<T: Model<Symbol: Copy + Debug + PartialEq> + Clone> Subject for T {}

fn round_trip<M: Map, C: Carry, R: Refill, T: Subject>(fresh: &T, symbols: &[T::Symbol]) -> Vec<u8> {
    let (mut encoder, mut model) = (Encoder::<M, C>::new(), fresh.clone());
    symbols.iter().for_each(|&symbol| model.encode(&mut encoder, symbol).unwrap());
    let bytes = encoder.finish();
    let (mut decoder, mut model) = (Decoder::<M, R>::new(&bytes).unwrap(), fresh.clone());
    symbols.iter().for_each(|&symbol| assert_eq!(model.decode(&mut decoder), Ok(symbol)));
    assert_eq!(decoder.finish(), Ok(bytes.len()));
    bytes
}

/// The stream of the map with the least loss.
fn coded<T: Subject>(fresh: &T, symbols: &[T::Symbol]) -> Vec<u8> {
    round_trip::<Cacm87, Propagate, Propagate, T>(fresh, symbols)
}

/// Noise must decode to symbols that the model can encode, or be refused as damaged.
fn survives_noise<T: Subject>(fresh: &T) {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..30 {
        let noise: Vec<u8> = (0..200).map(|_| [0, 0xFF, rng.u8(..)][rng.usize(..3)]).collect();
        let Ok(mut decoder) = Decoder::<Cacm87>::new(&noise) else { continue };
        let (mut model, mut symbols) = (fresh.clone(), Vec::new());
        for _ in 0..300 {
            match model.decode(&mut decoder).map_err(|error| error.kind()) {
                Ok(symbol) => symbols.push(symbol),
                Err(kind) => assert!(matches!(kind, ErrorKind::Truncated | ErrorKind::Damaged(Damage::Code))),
            }
        }
        coded(fresh, &symbols);
    }
}

/// Checks the model with each kind of map and carry scheme, and that it comes within `percent` of the source's
/// entropy. Returns the hash of its stream, which is pinned because users' stored streams depend on it.
fn check<T: Subject>(fresh: T, (symbols, bits): (Vec<T::Symbol>, f64), percent: f64) -> u32 {
    let bytes = coded(&fresh, &symbols);
    let excess = 100.0 * (8.0 * bytes.len() as f64 / bits - 1.0);
    assert!((-0.1..percent).contains(&excess), "{excess:.2}% over the entropy");
    let recip = round_trip::<Recip<8>, Propagate, Wide, T>(&fresh, &symbols);
    assert!(recip.len().abs_diff(bytes.len()) <= symbols.len() / 500, "{} against {}", recip.len(), bytes.len());
    round_trip::<Sm98, Propagate, Propagate, T>(&fresh, &symbols[..1000]);
    round_trip::<Range, Binary, Binary, T>(&fresh, &symbols[..1000]);
    survives_noise(&fresh);
    XxHash3_64::oneshot(&bytes) as u32
}

fn coin(len: usize) -> (Vec<bool>, f64) {
    let (symbols, bits) = source(&[9, 1], len);
    (symbols.iter().map(|&symbol| symbol == 1).collect(), bits)
}

/// Two-sided geometric values whose probability falls to `percent` with each step from zero.
fn laplacian(percent: u32) -> (Vec<i32>, f64) {
    // The floor of one would add a flat tail, which is not Laplacian.
    let side: Vec<u32> = geometric(1200, percent).into_iter().take_while(|&weight| weight > 1).collect();
    let weights: Vec<u32> = side[1..].iter().rev().chain(&side).copied().collect();
    let (symbols, bits) = source(&weights, LEN);
    (symbols.iter().map(|&symbol| symbol as i32 + 1 - side.len() as i32).collect(), bits)
}

#[test]
fn binary_models_reach_the_entropy_of_a_biased_coin() {
    assert_eq!(check(Shift::<7>::new(), coin(LEN), 2.0), 0xF7B1A87F);
    assert_eq!(check(Ladder::<126>::new(), coin(LEN), 1.0), 0x97EA02EB);
}

#[test]
fn the_ladder_learns_faster_than_the_shift_that_it_ends_as() {
    let (bits, _) = coin(200);
    assert!(coded(&Ladder::<126>::new(), &bits).len() + 3 < coded(&Shift::<7>::new(), &bits).len());
}

#[test]
fn binary_models_can_be_surprised_after_any_run() {
    let bits = [vec![true; 70_000], vec![false; 70_000], vec![true]].concat();
    coded(&Shift::<1>::new(), &bits);
    coded(&Ladder::<0>::new(), &bits);
    assert!(round_trip::<Recip<8>, Propagate, Wide, _>(&<Ladder>::new(), &bits).len() < 50);
}

#[test]
fn static_reaches_the_entropy_of_64_scattered_symbols() {
    let mut weights = vec![0; 4096];
    zipf(64).iter().enumerate().for_each(|(rank, &weight)| weights[(rank * 2731 + 4095) % 4096] = weight);
    assert_eq!(check(Static::new(&weights, 12).unwrap(), source(&weights, LEN), 0.1), 0xFC2FC3AB);
}

#[test]
fn sorted_reaches_the_entropy_of_a_small_skewed_alphabet() {
    let mut weights = geometric(16, 60);
    weights.rotate_left(5);
    assert_eq!(check(Sorted::new(16).unwrap(), source(&weights, LEN), 1.5), 0xFBEDCD88);
}

#[test]
fn fenwick_reaches_the_entropy_of_a_large_alphabet() {
    assert_eq!(check(Fenwick::new(300).unwrap(), source(&zipf(300), LEN), 1.5), 0xCEE5E8D2);
}

#[test]
fn deferred_summation_reaches_the_entropy_of_a_large_alphabet() {
    assert_eq!(check(Deferred::new(256).unwrap(), source(&zipf(256), LEN), 1.5), 0x08B759AD);
}

#[test]
fn laplace_reaches_the_entropy_at_every_scale() {
    assert_eq!(
        [20, 75, 99].map(|percent| check(Laplace::new(), laplacian(percent), 2.0)),
        [0xFEA02326, 0xC17FCC51, 0x6292681B]
    );
}

#[test]
fn laplace_codes_every_value_at_every_mean() {
    let values = [vec![1; 500], vec![i32::MAX, 0, i32::MIN, -1], vec![i32::MIN; 2000], vec![1, i32::MAX, 77_777]];
    assert_eq!(XxHash3_64::oneshot(&coded(&Laplace::new(), &values.concat())) as u32, 0x025B4BE2);
}

#[test]
fn unary_reaches_the_entropy_of_a_steep_alphabet() {
    assert_eq!(check(Unary::new(6, Ladder::<254>::new()).unwrap(), source(&geometric(6, 40), LEN), 1.0), 0x28D43A78);
}

#[test]
fn log2_reaches_the_entropy_of_a_long_tail() {
    let model = Log2::new(Sorted::new(33).unwrap());
    coded(&model, &[0, 1, 2, 3, 1 << 31, u32::MAX]);
    assert_eq!(check(model, source(&zipf(1 << 14), LEN), 1.0), 0x494DAC8A);
}

#[test]
fn tree_reaches_the_entropy_whatever_its_shape() {
    let tree = |weights: &[u32]| Tree::new(weights, Ladder::<254>::new()).unwrap();
    let shapes = [zipf(100), vec![1; 100]];
    assert_eq!(shapes.map(|shape| check(tree(&shape), source(&zipf(100), LEN), 1.0)), [0x5A6CC935, 0x84AC1CF8]);
    let fibonacci: Vec<u32> = (0..46).scan((0, 1), |f, _| Some(f.1).inspect(|_| *f = (f.1, f.0 + f.1))).collect();
    coded(&tree(&fibonacci), &[0, 1, 45]);
}

#[test]
fn high_low_reaches_the_entropy_of_bytes() {
    let model = HighLow::new(3, Sorted::new(8).unwrap(), 5, Fenwick::new(32).unwrap()).unwrap();
    assert_eq!(check(model, source(&zipf(256), LEN), 1.5), 0x3F1B3A87);
}

#[test]
fn raw_reaches_the_entropy_of_even_values() {
    assert_eq!(check(Raw::new(5).unwrap(), source(&[1; 32], LEN), 0.1), 0x06798F22);
    coded(&Raw::new(32).unwrap(), &[u32::MAX, 0]);
}

#[test]
fn splits_refuse_parts_that_are_out_of_range() {
    survives_noise(&Log2::new(Sorted::new(40).unwrap()));
    survives_noise(&HighLow::new(2, Raw::new(3).unwrap(), 2, Raw::new(3).unwrap()).unwrap());
}

#[test]
fn the_last_symbol_codes_and_the_next_is_refused() {
    fn ends_at<T: Subject<Symbol = u32>>(model: Result<T>, symbols: u32) {
        let mut model = model.unwrap();
        coded(&model, &[symbols - 1; 4]);
        let mut encoder = Encoder::<Cacm87>::new();
        for symbol in [symbols, u32::MAX] {
            assert_eq!(model.encode(&mut encoder, symbol), Err(ErrorKind::ZeroFrequency.into()));
        }
        assert_eq!(encoder.finish(), coded(&model, &[]));
    }
    for symbols in [1, 2, 5, 256] {
        ends_at(Static::new(&vec![3; symbols], 12), symbols as u32);
        ends_at(Sorted::new(symbols), symbols as u32);
        ends_at(Unary::new(symbols, <Ladder>::new()), symbols as u32);
    }
    for symbols in [1, 2, 5, 16_384] {
        ends_at(Fenwick::new(symbols), symbols as u32);
        ends_at(Deferred::new(symbols), symbols as u32);
        ends_at(Tree::new(&vec![0; symbols], Ladder::<254>::new()), symbols as u32);
    }
    ends_at(Static::new(&[1, 1, 0], 1), 2);
    ends_at(Raw::new(0), 1);
    ends_at(Sorted::new(9).map(Log2::new), 256);
    ends_at(HighLow::new(3, Sorted::new(8).unwrap(), 5, Fenwick::new(32).unwrap()), 256);
}

#[test]
fn impossible_models_are_refused() {
    for symbols in [0, 16_385, usize::MAX] {
        assert!(Sorted::new(symbols).is_err() && Unary::new(symbols, <Shift>::new()).is_err());
        assert!(Fenwick::new(symbols).is_err() && Deferred::new(symbols).is_err());
    }
    for (counts, bits) in [(&[][..], 8), (&[0, 0], 8), (&[1, 1, 1], 1), (&[1], 17), (&[1], u32::MAX)] {
        assert!(Static::new(counts, bits).is_err());
    }
    let raw = Raw::new(1).unwrap();
    for (high_bits, low_bits) in [(0, 4), (17, 4), (8, 25), (1, u32::MAX)] {
        assert!(HighLow::new(high_bits, raw, low_bits, raw).is_err());
    }
    assert!(Raw::new(33).is_err() && Tree::new(&[], <Shift>::new()).is_err());
}
