//! The endpoints of a unit as numbers, and their prediction.

use recip_kernels::texture::{MAX_PLANES, Number, Recipe, Step, WHOLE_WEIGHT};

use super::plan::{NO_PLANE, Place};
use crate::bytes::ByteReader;
use crate::{Damage, Result};

// The channels, in the order in which they predict each other.
pub(crate) const GREEN: usize = 0;
pub(crate) const RED: usize = 1;
pub(crate) const BLUE: usize = 2;
pub(crate) const ALPHA: usize = 3;
pub(crate) const CHANNELS: usize = 4;

/// The channels in the order in which blocks hold them.
pub(crate) const RGBA: [usize; CHANNELS] = [RED, GREEN, BLUE, ALPHA];

/// Three subsets of two endpoints.
pub(crate) const SLOTS: usize = 6;

/// The pairs of slots that become their mean and their difference, in order. Slot 0 ends as the block's colour.
const PAIRS: [[usize; 2]; 5] = [[0, 1], [2, 3], [4, 5], [0, 2], [0, 4]];

/// The slot that says most about the others: the spread of the first subset.
const SPREAD: usize = 1;

/// For each slot, its group of streams. The first spread comes first, since it gives the others their contexts.
const GROUPS: [usize; SLOTS] = [3, 0, 2, 1, 2, 1];

/// The high bytes of all wide values.
const HIGH_STREAM: u8 = 16;

/// From here on, streams hold the fields that are not endpoints.
pub(crate) const FIRST_FIELD_STREAM: u8 = 17;

/// Where some bits lie in a unit: the first, and how many.
pub(crate) type Bits = (u32, u32);

/// The planes of a head.
#[derive(Clone, Debug, Default)]
pub(crate) struct Head {
    pub(crate) recipe: Recipe,
    /// By slot and channel.
    pub(crate) values: [[Option<Number>; CHANNELS]; SLOTS],
    /// Whether the other slots hold signed differences from slot 0.
    pub(crate) is_relative: bool,
    /// The stream of each plane.
    streams: [u8; MAX_PLANES],
    pub(crate) planes: usize,
}

/// How the values of a part are predicted.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Predictor {
    /// Leaves the pairs as they are. That suits drawn art, where one endpoint is often the background.
    pub(crate) is_apart: bool,
    /// Has the [`Self::delta_bit`] of each value that is a difference from the part's previous unit.
    pub(crate) deltas: u32,
    /// By slot and channel, the weights of green and red.
    pub(crate) weights: [[[i8; 2]; CHANNELS]; SLOTS],
}

impl Predictor {
    pub(crate) const fn delta_bit(slot: usize, channel: usize) -> u32 {
        1 << (slot * CHANNELS + channel)
    }

    pub(crate) fn read(head: &Head, src: &mut ByteReader) -> Result<Self> {
        let flags = src.length((2 << (SLOTS * CHANNELS)) - 1).map_err(|_| Damage::Filter)? as u32;
        let mut predictor = Self { is_apart: flags & 1 == 1, deltas: flags >> 1, ..Self::default() };
        for (slot, channel, reference) in head.weights() {
            predictor.weights[slot][channel][reference] = src.byte().map_err(|_| Damage::Filter)? as i8;
        }
        Ok(predictor)
    }
}

impl Head {
    fn plane(&mut self, stream: u8) -> usize {
        self.streams[self.planes] = stream;
        self.planes += 1;
        self.planes - 1
    }

    /// Gives the bits of `fields`, lowest first, to `plane` and then to the next. Returns how many there are.
    fn place(&mut self, plane: usize, fields: impl IntoIterator<Item = Bits>) -> u32 {
        let mut done = 0;
        for (mut start, mut len) in fields {
            while len > 0 {
                let taken = len.min(8 - done % 8);
                self.recipe.place(plane + done as usize / 8, done % 8, start, taken);
                (start, len, done) = (start + taken, len - taken, done + taken);
            }
        }
        done
    }

    /// Adds an endpoint value that is made of `fields`, lowest first. Subset `s` has the slots `2 * s` and `2 * s + 1`.
    pub(crate) fn value(&mut self, slot: usize, channel: usize, fields: impl IntoIterator<Item = Bits>) {
        let plane = self.plane((GROUPS[slot] * CHANNELS + channel) as u8);
        let bits = self.place(plane, fields) as u8;
        if bits > 8 {
            self.plane(HIGH_STREAM);
        } else if bits < 8 && self.is_relative && slot > 0 {
            self.recipe.push(Step::Extend { plane: plane as u8, bits });
        }
        self.values[slot][channel] = Some(Number { plane: plane as u8, width: bits.max(8) });
    }

    /// Adds a plane of at most 8 bits that are not an endpoint. Those with the same `number` share a stream.
    pub(crate) fn field(&mut self, number: u8, fields: impl IntoIterator<Item = Bits>) -> u8 {
        let plane = self.plane(FIRST_FIELD_STREAM + number);
        self.place(plane, fields);
        plane as u8
    }

    /// The slot, the channel and the number of each value, by slot and then by channel.
    pub(crate) fn each_value(&self) -> impl DoubleEndedIterator<Item = (usize, usize, Number)> + use<> {
        let values = self.values;
        (0..SLOTS * CHANNELS).filter_map(move |i| {
            let (slot, channel) = (i / CHANNELS, i % CHANNELS);
            Some((slot, channel, values[slot][channel]?))
        })
    }

    /// The green and the red that may predict a value.
    pub(crate) fn references(&self, slot: usize, channel: usize) -> [Option<Number>; 2] {
        [GREEN, RED].map(|reference| self.values[slot][reference].filter(|_| reference < channel))
    }

    /// The indices of the weights that a predictor holds, in order.
    pub(crate) fn weights(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.each_value().flat_map(|(slot, channel, _)| {
            let references = self.references(slot, channel);
            [GREEN, RED].into_iter().filter(move |&it| references[it].is_some()).map(move |it| (slot, channel, it))
        })
    }

    /// The place of each plane. Its contexts are the sizes of the residuals in another.
    pub(crate) fn places(&self, places: &mut [Place; MAX_PLANES]) {
        let plane_of = |number: Option<Number>| number.map_or(NO_PLANE, |number| number.plane);
        let spreads = self.values[SPREAD];
        let first_spread = plane_of(spreads.into_iter().flatten().next());
        for (place, &stream) in places.iter_mut().zip(&self.streams[..self.planes]) {
            *place = [stream, 0, first_spread, NO_PLANE];
        }
        for (slot, channel, number) in self.each_value() {
            let [green, red] = self.references(slot, channel);
            let nearest = if channel == BLUE { red } else { green };
            let [low, high] = number.planes();
            places[high][2] = number.plane;
            places[low][2] = plane_of(nearest.or(spreads[channel].filter(|_| slot != SPREAD)));
        }
    }

    /// The steps that turn each pair into its mean and its difference.
    pub(crate) fn lifts(&self) -> impl Iterator<Item = Step> + use<> {
        let (values, is_relative) = (self.values, self.is_relative);
        let subtract = |target, other, weight| Step::Weigh { target, references: [other; 2], weights: [weight, 0] };
        let steps = move |channel: usize, [a, b]: [usize; 2]| {
            let (Some(low), Some(high)) = (values[a][channel], values[b][channel]) else { return [None; 2] };
            let difference = match values[SPREAD][channel] {
                // Slot 0 has moved by half of the first spread since the others were taken from it.
                Some(spread) if is_relative && a == 0 => {
                    (b != SPREAD).then(|| subtract(high, spread, WHOLE_WEIGHT / 2))
                }
                _ if low.is_wide() || high.is_wide() => Some(subtract(high, low, WHOLE_WEIGHT)),
                _ => return [Some(Step::Lift { low: low.plane, high: high.plane }), None],
            };
            [difference, Some(subtract(low, high, -WHOLE_WEIGHT / 2))]
        };
        (0..CHANNELS).flat_map(move |channel| PAIRS.into_iter().flat_map(move |pair| steps(channel, pair))).flatten()
    }

    /// Adds the steps of the predictor.
    pub(crate) fn predict(&mut self, predictor: &Predictor) {
        self.lifts().filter(|_| !predictor.is_apart).for_each(|step| self.recipe.push(step));
        for (slot, channel, number) in self.each_value() {
            if predictor.deltas & Predictor::delta_bit(slot, channel) != 0 {
                let narrow = Step::Delta { plane: number.plane };
                self.recipe.push(if number.is_wide() { Step::WideDelta(number) } else { narrow });
            }
        }
        // A reference changes after all that refer to it.
        for (slot, channel, target) in self.each_value().rev() {
            let weights = predictor.weights[slot][channel];
            if weights != [0; 2] {
                let references = self.references(slot, channel).map(|number| number.unwrap_or(target));
                self.recipe.push(Step::Weigh { target, references, weights });
            }
        }
        for (.., number) in self.each_value().filter(|(.., number)| number.is_wide()) {
            self.recipe.push(Step::Carry(number));
        }
    }
}
