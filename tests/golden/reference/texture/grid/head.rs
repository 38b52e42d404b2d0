//! The heads of the grid coding: their planes, and how symbols become bits.

use std::collections::BTreeMap;

use super::{Contexts, Plane};
use crate::reference::input::Input;
use crate::reference::{Result, met, refuse_if};

pub const GREEN: usize = 0;
pub const RED: usize = 1;
pub const BLUE: usize = 2;
pub const ALPHA: usize = 3;

/// A slot and a channel.
type Name = (usize, usize);

#[derive(Clone, Copy)]
pub enum Guard {
    Inside,
    Outside,
}

#[derive(Default)]
pub struct Head {
    /// The bits of the unit that each value's bits go to, lowest first.
    pub values: BTreeMap<Name, Vec<usize>>,
    /// The number of each other field, and its bits.
    pub fields: Vec<(usize, Vec<usize>)>,
    pub is_relative: bool,
    /// The base of UASTC's digits, and the values in the order in which they are grouped.
    pub digits: Option<(i64, Vec<Name>)>,
    /// For the first bytes.
    pub guards: Vec<Guard>,
}

pub struct Predictor {
    flags: usize,
    /// By value, then by the channel of the reference.
    weights: BTreeMap<(Name, usize), i64>,
    /// What the delta step gave for the part's previous unit.
    previous: BTreeMap<Name, i64>,
}

fn wrap(value: i64, width: usize) -> i64 {
    (value + (1 << (width - 1))).rem_euclid(1 << width) - (1 << (width - 1))
}

pub fn context(part: usize, source: Option<usize>) -> usize {
    let residual = wrap(source.unwrap_or(0) as i64, 8);
    let size = [1, 2, 3, 5, 8, 14, 28].iter().filter(|&&least| residual.abs() >= least).count();
    if source.is_some() {
        met("contexts of grid heads", true);
    }
    16 * (part % 16) + 8 * usize::from(residual < 0) + size
}

fn spread(value: i64, places: &[usize]) -> u128 {
    places.iter().enumerate().map(|(bit, place)| ((value >> bit & 1) as u128) << place).sum()
}

impl Head {
    pub fn mask(&self) -> u128 {
        self.values.values().chain(self.fields.iter().map(|field| &field.1)).map(|places| spread(-1, places)).sum()
    }

    fn width(&self, name: Name) -> usize {
        self.values[&name].len().max(8)
    }

    /// Each value with each of its references, in order.
    pub fn references(&self) -> Vec<(Name, usize)> {
        let all = self.values.keys().flat_map(|&name| [(name, GREEN), (name, RED)]);
        all.filter(|&((slot, channel), other)| other < channel && self.values.contains_key(&(slot, other))).collect()
    }

    /// The low planes of the values, the high planes of the wide ones, and then the fields.
    pub(super) fn planes(&self) -> Vec<Plane> {
        let number = |name: Name| self.values.keys().position(|&known| known == name);
        let plane = |stream, source| Plane::new(stream, 0, Contexts::Size(source), Vec::new());
        let lows = self.values.keys().map(|&(slot, channel)| {
            let before = [None, Some(GREEN), Some(RED), Some(GREEN)][channel].and_then(|other| number((slot, other)));
            plane(4 * [3, 0, 2, 1, 2, 1][slot] + channel, before.or(number((1, channel)).filter(|_| slot != 1)))
        });
        let highs = self.values.keys().filter(|&&name| self.width(name) > 8).map(|&name| plane(16, number(name)));
        let fields =
            self.fields.iter().map(|field| plane(17 + field.0, (0..4).find_map(|channel| number((1, channel)))));
        lows.chain(highs).chain(fields).collect()
    }

    pub fn read_predictor(&self, input: &mut Input) -> Result<Predictor> {
        let flags = input.varint()?;
        refuse_if(flags >= 1 << 25, "flags of a grid predictor")?;
        let weights = self.references().into_iter().map(|key| Ok((key, wrap(input.byte()?.into(), 8))));
        Ok(Predictor { flags, weights: weights.collect::<Result<_>>()?, previous: BTreeMap::new() })
    }

    /// Turns the symbols of a part's next unit into its head.
    pub fn restore(&self, predictor: &mut Predictor, symbols: &[u8]) -> u128 {
        let (lows, rest) = symbols.split_at(self.values.len());
        let (mut rest, mut v) = (rest.iter().map(|&symbol| i64::from(symbol)), BTreeMap::<Name, i64>::new());
        for (&name, &low) in self.values.keys().zip(lows) {
            let high = if self.width(name) > 8 { rest.next().unwrap() } else { 0 };
            let term = |other| predictor.weights.get(&(name, other)).map_or(0, |weight| weight * v[&(name.0, other)]);
            let sum = term(GREEN) + term(RED) + 8;
            met("weighted sum of a grid head wraps", sum != wrap(sum, 16));
            v.insert(name, wrap(wrap(low.into(), 8) + 256 * high + (wrap(sum, 16) >> 4), self.width(name)));
        }
        for (&name @ (slot, channel), value) in &mut v {
            let is_delta = predictor.flags >> (1 + 4 * slot + channel) & 1 == 1;
            met("grid value is a delta, plus 2 if wide", usize::from(is_delta) + 2 * usize::from(self.width(name) > 8));
            if is_delta {
                *value = wrap(*value + predictor.previous.get(&name).unwrap_or(&0), self.width(name));
                predictor.previous.insert(name, *value);
            }
        }
        met("grid head is apart", predictor.flags & 1);
        for channel in (0..4).filter(|_| predictor.flags & 1 == 0) {
            for (a, b) in [(0, 4), (0, 2), (4, 5), (2, 3), (0, 1)].map(|(a, b)| ((a, channel), (b, channel))) {
                if v.contains_key(&b) {
                    v.insert(a, wrap(v[&a] - (v[&b] >> 1), self.width(a)));
                    let base = match (self.is_relative, a.0, b.0) {
                        (true, 0, 1) => 0,
                        (true, 0, _) => (v[&(1, channel)] + 1) >> 1,
                        _ => v[&a],
                    };
                    v.insert(b, wrap(v[&b] + base, self.width(b)));
                }
            }
        }
        let mut fields: Vec<_> = rest.collect();
        self.split_ranks(&mut v, &mut fields);
        let values = self.values.iter().map(|(name, places)| spread(v[name], places));
        let bits: u128 = values.chain(self.fields.iter().zip(fields).map(|(field, it)| spread(it, &field.1))).sum();
        let mut bytes = bits.to_le_bytes();
        for (byte, guard) in bytes.iter_mut().zip(&self.guards) {
            *byte ^= match guard {
                Guard::Inside => [0x80, 0][usize::from(*byte >> 6 & 1)],
                Guard::Outside => [0x04, 0xE0][usize::from(*byte % 4 + *byte / 8 % 4 >= 4)],
            };
        }
        u128::from_le_bytes(bytes)
    }

    /// The groups' fields are the last.
    fn split_ranks(&self, v: &mut BTreeMap<Name, i64>, fields: &mut [i64]) {
        let Some((base, order)) = &self.digits else { return };
        let groups = order.chunks(if *base == 3 { 5 } else { 3 });
        for (group, field) in groups.rev().zip(fields.iter_mut().rev()) {
            let mut number = 0;
            for name in group.iter().rev() {
                let (rank, ranks) = (v[name].rem_euclid(256), base << self.values[name].len());
                let folded = if rank < ranks / 2 { rank } else { (ranks - 1 - rank).rem_euclid(256) };
                v.insert(*name, 2 * (folded / base) + i64::from(rank >= ranks / 2));
                number = number * base + folded % base;
            }
            *field ^= number;
        }
    }
}
