//! From wide samples to values of 16 bits and raw bits: the inverse of [`Widening::sample`].

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::signal::{MAX_LOW_BITS, TRACKS, Widening};

use crate::bits::BitSink;
use crate::filter::pcm::format::Depth;

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const MANTISSA: u32 = (1 << MANTISSA_BITS) - 1;
const SIGN: u32 = 1 << 31;

/// The bits in the magnitude of a value.
const VALUE_BITS: u32 = i16::BITS - 1;

/// The exponent of 8. Sound stays below that, unless it has some other scale than the usual.
const LOUDEST: u32 = 130;

fn integers(bytes: &[u8]) -> impl Iterator<Item = i32> + Clone {
    bytes.as_chunks().0.iter().map(|&[low, middle, high]| i32::from_le_bytes([0, low, middle, high]) >> 8)
}

fn floats(bytes: &[u8]) -> impl Iterator<Item = u32> + Clone {
    bytes.as_chunks().0.iter().map(|&float| u32::from_le_bytes(float))
}

fn exponent(float: u32) -> u32 {
    (float & !SIGN) >> MANTISSA_BITS
}

/// The whole units in the magnitude of `float`, which must be fewer than 2^24.
fn units(float: u32, scale: u8) -> i32 {
    (float & MANTISSA | 1 << MANTISSA_BITS).unbounded_shr(MANTISSA_BITS + u32::from(scale) - exponent(float)) as i32
}

fn signed_units(float: u32, scale: u8) -> i32 {
    if float & SIGN == 0 { units(float, scale) } else { -units(float, scale) }
}

/// The low bits that are zero in all the 24-bit `samples`, unless those are all zero.
fn wasted_bits(samples: &[u8]) -> u8 {
    (integers(samples).fold(0, |bits, sample| bits | sample).trailing_zeros() % i32::BITS) as u8
}

/// The low bits that must go raw for all `numbers` to fit in values.
fn low_bits(numbers: impl Iterator<Item = i32>) -> u8 {
    let magnitudes = numbers.fold(0, |bits, number| bits | number ^ number >> 31);
    (i32::BITS - magnitudes.leading_zeros()).saturating_sub(VALUE_BITS) as u8
}

/// The widening that leaves the fewest raw bits in `samples`, which are wide.
pub(super) fn choose(depth: Depth, samples: &[u8]) -> Widening {
    if depth != Depth::Float {
        let wasted_bits = wasted_bits(samples);
        return Widening::Integer {
            low_bits: low_bits(integers(samples).map(|sample| sample >> wasted_bits)),
            wasted_bits,
        };
    }
    // The exponent of the lowest bit that is set in any float. Denormals and negative zero take it below 1.
    let (mut finest, mut largest) = (i32::from(u8::MAX), 0);
    for float in floats(samples).filter(|&float| float != 0) {
        let zeros = (float | 1 << MANTISSA_BITS).trailing_zeros();
        finest = finest.min(exponent(float) as i32 + zeros as i32 - MANTISSA_BITS as i32);
        largest = largest.max(float & !SIGN);
    }
    if finest >= 1 && exponent(largest) < finest as u32 + VALUE_BITS + u32::from(MAX_LOW_BITS) {
        let scale = finest as u8;
        return Widening::Fixed { low_bits: low_bits(floats(samples).map(|float| signed_units(float, scale))), scale };
    }
    // Positive values are one too large, so the largest needs room for one more unit.
    let top = (largest + (1 << (MANTISSA_BITS + 1 - VALUE_BITS))) >> MANTISSA_BITS;
    Widening::Floating { scale: (top + 1).saturating_sub(VALUE_BITS).max(1) as u8 }
}

/// Appends the little-endian values of `samples`, for which there must be room, and puts their raw bits in `bits`.
pub(super) fn narrow(widening: Widening, samples: &[u8], values: &mut Vec<u8>, bits: &mut impl BitSink) {
    let mut put = |value: i32, raw: u32| {
        values.extend((value as i16).to_le_bytes());
        bits.put_low(raw, widening.raw_bits(value as i16).into());
    };
    match widening {
        Widening::Integer { low_bits, wasted_bits } => {
            integers(samples)
                .map(|sample| sample >> wasted_bits)
                .for_each(|number| put(number >> low_bits, number as u32));
        }
        Widening::Fixed { low_bits, scale } => {
            floats(samples)
                .map(|float| signed_units(float, scale))
                .for_each(|number| put(number >> low_bits, number as u32));
        }
        Widening::Floating { scale } => floats(samples).for_each(|float| {
            let units = units(float, scale);
            put(if float & SIGN == 0 { units + i32::from(float != 0) } else { !units }, float);
        }),
    }
}

/// The bytes of `samples` that are worth coding. A file's header among wide samples would spoil the scale of its whole track,
/// so what cannot be part of the sound in the middle is left out of the first track and the last.
pub(super) fn trim(depth: Depth, samples: &[u8]) -> Range<usize> {
    let (size, count) = (depth.size(), samples.len() / depth.size());
    let (fringe, end) = (count / TRACKS * size, count * size);
    let middle = &samples[fringe..end - fringe];
    let is_foreign: &dyn Fn(&[u8]) -> bool = match depth {
        Depth::Int16 => return 0..end,
        Depth::Int24 => {
            let zeros = wasted_bits(middle);
            &move |sample| integers(sample).any(|number| number.trailing_zeros() < zeros.into())
        }
        Depth::Float => {
            let exponents = 1..=floats(middle).map(|float| exponent(float) + 2).fold(LOUDEST, u32::max);
            &move |sample| floats(sample).any(|float| float & !SIGN != 0 && !exponents.contains(&exponent(float)))
        }
    };
    let start = samples[..fringe].chunks(size).rposition(is_foreign).map_or(0, |last| (last + 1) * size);
    start..samples[end - fringe..end].chunks(size).position(is_foreign).map_or(end, |first| end - fringe + first * size)
}
