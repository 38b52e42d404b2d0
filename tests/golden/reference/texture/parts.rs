//! The planes of heads and tails: how streams hold them, and how they become bits of units.

use std::collections::BTreeMap;

use super::astc;
use super::layout::{BLUE, GREEN, Head, RED, Tail};
use crate::reference::bundle::Bundle;
use crate::reference::input::Bits;
use crate::reference::{Refusal, Result, met};

const DELTA: usize = 1;
const APART: usize = 8;

enum Contexts {
    None,
    /// The symbols of another plane of the part.
    Plane(usize),
    PartNumber,
}

pub struct Plane {
    pub wave: usize,
    /// The stream number of a head's plane, or the family of a tail's.
    pub stream: usize,
    contexts: Contexts,
    /// The bits of the unit that a symbol's low bits go to.
    places: Vec<usize>,
    symbols: Vec<u8>,
}

pub struct Part {
    pub units: Vec<usize>,
    pub planes: Vec<Plane>,
}

impl Part {
    pub fn of_head(head: &Head, is_astc: bool) -> Self {
        let planes = head.planes.iter().enumerate().map(|(p, plane)| {
            let (wave, contexts) = match head.values.get(p) {
                Some(&(slot, RED)) if head.is_colour_half => (1, Contexts::Plane(head.find(slot, GREEN).unwrap())),
                Some(&(slot, BLUE)) if head.is_colour_half => (2, Contexts::Plane(head.find(slot, RED).unwrap())),
                _ => (0, if is_astc { Contexts::PartNumber } else { Contexts::None }),
            };
            Plane { wave, stream: plane.stream, contexts, places: plane.places.clone(), symbols: Vec::new() }
        });
        Self { units: Vec::new(), planes: planes.collect() }
    }

    pub fn of_tail(tail: &Tail, unit_bits: usize, is_waved: bool) -> Self {
        let count = tail.bits.div_ceil(tail.symbol_bits);
        let planes = (0..count).map(|p| {
            let (top, width) =
                (unit_bits - p * tail.symbol_bits, tail.symbol_bits.min(tail.bits - p * tail.symbol_bits));
            let is_short = width < tail.symbol_bits;
            let (wave, contexts) = match p / tail.lag % 4 {
                _ if is_short || !is_waved => (0, Contexts::None),
                0 if p + tail.lag < count => (1, Contexts::Plane(p + tail.lag)),
                0 | 1 => (0, Contexts::None),
                phase => (phase - 1, Contexts::Plane(p - tail.lag)),
            };
            let stream = if is_short { width - 1 } else { tail.family };
            Plane { wave, stream, contexts, places: (top - width..top).collect(), symbols: Vec::new() }
        });
        Self { units: Vec::new(), planes: planes.collect() }
    }

    /// The bits of a unit that the part holds.
    pub fn mask(&self) -> u128 {
        self.planes.iter().flat_map(|plane| &plane.places).map(|place| 1 << place).sum()
    }

    /// Puts the part's bits in its units. `restore` turns the symbols of each unit in turn into the bytes to place.
    pub fn place(&self, units: &mut [u128], mut restore: impl FnMut(&mut [u8])) {
        for (index, &unit) in self.units.iter().enumerate() {
            let mut bytes: Vec<_> = self.planes.iter().map(|plane| plane.symbols[index]).collect();
            restore(&mut bytes);
            for (plane, byte) in self.planes.iter().zip(bytes) {
                for (bit, place) in plane.places.iter().enumerate() {
                    units[unit] |= u128::from(byte >> bit & 1) << place;
                }
            }
        }
    }
}

/// Reads the streams of all the head parts, or of all the tail parts.
pub fn read_planes(bundle: &mut Bundle, parts: &mut [Part], context_names: [&'static str; 3]) -> Result<()> {
    let mut streams = BTreeMap::<_, Vec<_>>::new();
    for (number, part) in parts.iter().enumerate() {
        for (p, plane) in part.planes.iter().enumerate() {
            streams.entry((plane.wave, plane.stream)).or_default().push((number, p));
        }
    }
    for ((wave, _), members) in streams {
        let (mut len, mut contexts) = (0, Vec::new());
        for &(number, p) in &members {
            let Part { units, planes } = &parts[number];
            len += units.len();
            match planes[p].contexts {
                Contexts::None => {}
                Contexts::Plane(other) => contexts.extend(&planes[other].symbols),
                Contexts::PartNumber => contexts.resize(len, number as u8),
            }
        }
        let mut symbols =
            bundle.stream(len, (!contexts.is_empty()).then_some((context_names[wave], &contexts)))?.into_iter();
        for (number, p) in members {
            parts[number].planes[p].symbols = symbols.by_ref().take(parts[number].units.len()).collect();
        }
    }
    Ok(())
}

pub struct Predictor {
    nibble: usize,
    /// The plane of the reference.
    reference: Option<usize>,
    /// What the delta step gave for the part's previous unit.
    previous: u8,
}

pub fn read_predictors(head: &Head, nibbles: &mut Bits) -> Result<Vec<Predictor>> {
    let read = |&(slot, channel): &(usize, usize)| {
        let nibble = nibbles.bits(4)?;
        let reference = match nibble >> 1 & 3 {
            0 => Some(None),
            1 if channel != GREEN => head.find(slot, GREEN).map(Some),
            2 if channel != GREEN && channel != RED => head.find(slot, RED).map(Some),
            _ => None,
        };
        let reference = reference.ok_or(Refusal::Reserved("texture predictor"))?;
        Ok(Predictor { nibble, reference, previous: 0 })
    };
    head.values.iter().map(read).collect()
}

fn half(x: u8) -> u8 {
    (x.cast_signed() >> 1).cast_unsigned()
}

/// Turns the symbols of a part's next unit into its head.
pub fn restore_head(head: &Head, predictors: &mut [Predictor], bytes: &mut [u8]) {
    predictors.iter().for_each(|predictor| met("texture predictor", predictor.nibble));
    for (predictor, byte) in
        predictors.iter_mut().zip(&mut *bytes).filter(|(predictor, _)| predictor.nibble & DELTA != 0)
    {
        *byte = byte.wrapping_add(predictor.previous);
        predictor.previous = *byte;
    }
    let (reds, others): (Vec<_>, Vec<_>) = (0..predictors.len()).partition(|&p| head.values[p].1 == RED);
    for p in reds.into_iter().chain(others) {
        let Some(other) = predictors[p].reference else { continue };
        let order = head.planes[p].places.len().cmp(&head.planes[other].places.len());
        let order = (order as isize + 1) as usize;
        met("value is narrower, as wide or wider than its reference", order);
        let r = bytes[other];
        bytes[p] = bytes[p].wrapping_add([half(r), r, r << 1][order]);
    }
    for &(a, b) in head.pairs.iter().rev().filter(|&&(_, b)| predictors[b].nibble & APART == 0) {
        bytes[a] = bytes[a].wrapping_sub(half(bytes[b]));
        bytes[b] = bytes[b].wrapping_add(bytes[a]);
    }
    if let Some(base) = head.base {
        astc::split_ranks(head, base, bytes);
    }
}
