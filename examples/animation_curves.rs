//! A custom codec for animation curves, built from `recip::coder` and `recip::model`.
//!
//! `cargo run --release -p recip --example animation_curves`
//!
//! Each curve is quantised, each key is predicted from those before it, and the error is coded with a model that
//! follows its size. Raw fields, binary decisions and modelled values share the one stream.

use recip::Result;
use recip::coder::{Decoder64, Encoder, Recip};
use recip::model::{Ladder, Laplace, Log2, Model, Sorted};

/// The quantisation step: about 0.03 degrees for a rotation, or half a millimetre.
const STEP: f32 = 1.0 / 2048.0;

/// A count has up to 16 bits, so 17 lengths. That also bounds what one damaged count can make the decoder allocate.
const COUNT_LENGTHS: usize = 17;

type Curve = Vec<i32>;

/// What both sides learn across a clip. They start alike and see the same values, so no tables are sent.
struct Models {
    counts: Log2,
    same_length: Ladder,
    linear: Ladder,
    /// Indexed by whether the last error was zero, since a joint at rest tends to stay at rest.
    errors: [Laplace; 2],
}

impl Models {
    fn new() -> Result<Self> {
        let counts = Log2::new(Sorted::new(COUNT_LENGTHS)?);
        Ok(Self { counts, same_length: Ladder::new(), linear: Ladder::new(), errors: [Laplace::new(); 2] })
    }
}

/// The next key if the curve keeps its speed (`linear`) or its value. Wrapping makes every `i32` curve round-trip.
fn predict(earlier: &[i32], linear: bool) -> i32 {
    match *earlier {
        [.., before, last] if linear => last.wrapping_add(last.wrapping_sub(before)),
        [.., last] => last,
        [] => 0,
    }
}

fn errors(curve: &[i32], linear: bool) -> impl Iterator<Item = i32> {
    (1..curve.len()).map(move |key| curve[key].wrapping_sub(predict(&curve[..key], linear)))
}

fn encode(clip: &[Curve]) -> Result<Vec<u8>> {
    let count = |len: usize| u32::try_from(len).unwrap_or(u32::MAX);
    let (mut encoder, mut models, mut keys) = (Encoder::<Recip<8>>::new(), Models::new()?, 0);
    models.counts.encode(&mut encoder, count(clip.len()))?;
    for curve in clip {
        models.same_length.encode(&mut encoder, curve.len() == keys)?;
        if curve.len() != keys {
            keys = curve.len();
            models.counts.encode(&mut encoder, count(keys))?;
        }
        let Some(&first) = curve.first() else { continue };
        encoder.encode_raw(first.cast_unsigned(), i32::BITS)?;

        let size = |linear| errors(curve, linear).map(|error| u64::from(error.unsigned_abs())).sum::<u64>();
        let linear = size(true) < size(false);
        models.linear.encode(&mut encoder, linear)?;
        let mut at_rest = false;
        for error in errors(curve, linear) {
            models.errors[usize::from(at_rest)].encode(&mut encoder, error)?;
            at_rest = error == 0;
        }
    }
    Ok(encoder.finish())
}

fn decode(bytes: &[u8]) -> Result<Vec<Curve>> {
    let (mut decoder, mut models, mut keys) = (Decoder64::<Recip<8>>::new(bytes)?, Models::new()?, 0);
    let mut clip = vec![Curve::new(); models.counts.decode(&mut decoder)? as usize];
    for curve in &mut clip {
        if !models.same_length.decode(&mut decoder)? {
            keys = models.counts.decode(&mut decoder)?;
        }
        if keys == 0 {
            continue;
        }
        curve.push(decoder.decode_raw(i32::BITS)?.cast_signed());

        let linear = models.linear.decode(&mut decoder)?;
        let mut at_rest = false;
        for _ in 1..keys {
            let error = models.errors[usize::from(at_rest)].decode(&mut decoder)?;
            curve.push(predict(curve, linear).wrapping_add(error));
            at_rest = error == 0;
        }
    }
    decoder.finish()?;
    Ok(clip)
}

/// Ten seconds of a made-up walk at 30 keys a second, quantised. Of its 120 curves, every fourth is still, and every
/// third rests for half of each stride.
fn walk() -> Vec<Curve> {
    let key = |curve: u16, key: u16| {
        let phase = f32::from(key) / 30.0 * std::f32::consts::TAU + f32::from(curve);
        let swing = phase.sin() + 0.2 * (2.0 * phase).sin();
        let swing = if curve.is_multiple_of(3) { swing.max(0.0) } else { swing };
        let value = 0.01 * f32::from(curve) + 0.1 * f32::from(curve % 4) * swing;
        (value / STEP).round() as i32
    };
    (0..120).map(|curve| (0..300).map(|index| key(curve, index)).collect()).collect()
}

fn main() -> Result<()> {
    let clip = walk();
    let bytes = encode(&clip)?;
    assert_eq!(decode(&bytes)?, clip);
    let keys: usize = clip.iter().map(Vec::len).sum();
    println!("{} curves, {keys} keys: {} bytes as floats", clip.len(), keys * size_of::<f32>());
    println!("coded: {} bytes, {:.2} bits a key", bytes.len(), 8.0 * bytes.len() as f64 / keys as f64);
    Ok(())
}

#[test]
fn clips_round_trip_and_a_cut_one_is_refused() {
    let extremes = vec![vec![], vec![i32::MIN, i32::MAX, 0, i32::MIN], vec![7], vec![]];
    for clip in [walk(), extremes, vec![]] {
        let bytes = encode(&clip).unwrap();
        assert_eq!(decode(&bytes), Ok(clip));
        assert!(decode(&bytes[..bytes.len() - 1]).is_err());
    }
}
