//! Residual runs and weighted sums, which image and PCM blocks share.

use super::bundle::Bundle;
use super::input::Input;
use super::{Result, met, refuse_if, unzigzag, wrap};

pub const RUN_LEN: usize = 32;
/// The weight that stands for one.
pub const ONE: i64 = 2048;
const ESCAPE: u8 = 255;

pub type Run = [i64; RUN_LEN];

/// A value has `size` bytes: 2, or 4 in long runs.
pub fn decode(mut input: Input, size: usize, count: usize, lag: usize) -> Result<Vec<Run>> {
    let max_shift = if size == 2 { 11 } else { 27 };
    let (tables, bits_len) = (input.number(1)?, input.varint()?);
    refuse_if(!(2..=15).contains(&tables), "number of residual streams")?;
    let mut bits = Input(input.take(bits_len)?);
    let mut bundle = Bundle::new(input.0)?;

    let mut classes = bundle.stream(count, None)?;
    for i in lag..count {
        classes[i] = classes[i].wrapping_add(classes[i - lag]);
    }
    refuse_if(classes.iter().any(|&class| usize::from(class) > tables + 2 * max_shift), "class of a residual run")?;
    let stream_and_shift = |&class: &u8| match usize::from(class).saturating_sub(tables) {
        0 => (usize::from(class), 0),
        over => (tables - over % 2, over.div_ceil(2)),
    };
    let codings: Vec<_> = classes.iter().map(stream_and_shift).collect();
    let mut streams = Vec::new();
    for stream in 1..=tables {
        let runs = codings.iter().filter(|coding| coding.0 == stream).count();
        streams.push(bundle.stream(RUN_LEN * runs, None)?.into_iter());
    }
    bundle.finish(0)?;

    let mut runs = vec![[0; RUN_LEN]; count];
    for (run, (stream, shift)) in runs.iter_mut().zip(codings) {
        met("residual run is zero", stream == 0);
        if stream == 0 {
            continue;
        }
        met(if size == 2 { "shift of a residual run" } else { "shift of a long run" }, shift);
        let words = (0..shift).map(|_| bits.number(4)).collect::<Result<Vec<_>>>()?;
        for (i, value) in run.iter_mut().enumerate() {
            let symbol = streams[stream - 1].next().unwrap();
            met(if size == 2 { "residual is escaped" } else { "long residual is escaped" }, symbol == ESCAPE);
            let z = if symbol == ESCAPE { bits.number(size)? } else { symbol.into() };
            let z = words.iter().fold(z as u64, |z, word| (2 * z + (word >> i & 1) as u64) % (1 << (8 * size)));
            *value = unzigzag(z as usize);
        }
    }
    refuse_if(!bits.is_empty(), "bits of residual runs left over")?;
    Ok(runs)
}

/// Takes values with their weights.
pub fn weighted_sum(terms: impl IntoIterator<Item = (i64, i64)>) -> i64 {
    let s = wrap(ONE / 2 + terms.into_iter().map(|(value, weight)| value * weight).sum::<i64>(), 32);
    let sum = s.div_euclid(ONE);
    met("weighted sum is clamped", sum != wrap(sum, 16));
    sum.clamp(-32_768, 32_767)
}
