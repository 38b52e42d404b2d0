//! The endpoints of a unit as planes, and their prediction.

use recip_kernels::texture::{MAX_PLANES, Recipe, Scale, Step};

use crate::{Error, Result};

pub(crate) const RED: usize = 0;
pub(crate) const GREEN: usize = 1;
pub(crate) const BLUE: usize = 2;
pub(crate) const ALPHA: usize = 3;

/// Streams 0 to 11 hold the endpoint values: for each channel the means, the spreads, and the steps between subsets.
pub(crate) const PARTITION_STREAM: u8 = 12;
/// The bits between BC7's endpoints and its tail, and the top of ASTC's partition numbers.
pub(crate) const SPARE_STREAM: u8 = 13;
/// How ASTC's digit codes differ from the usual ones.
pub(crate) const CODE_STREAM: u8 = 14;

/// Four subsets of two endpoints.
const SLOTS: usize = 8;

/// How one plane of values is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Predictor(pub(crate) u8);

impl Predictor {
    /// Every predictor, simplest first. The low bit takes differences between units; the others pick a reference.
    pub(crate) const ALL: [Self; 6] = [Self(0), Self(1), Self(2), Self(3), Self(4), Self(5)];

    /// Added to the predictor of the second value of a pair, this leaves the pair as it is. That suits drawn art, where
    /// one endpoint is often the background.
    pub(crate) const APART: u8 = 8;

    pub(crate) fn is_delta(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Value {
    slot: u8,
    channel: u8,
    width: u8,
}

/// The planes of a head. Those of the endpoint values come first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Head {
    pub(crate) recipe: Recipe,
    streams: [u8; MAX_PLANES],
    planes: usize,
    values: [Value; MAX_PLANES],
    /// The number of endpoint values, which is even.
    pub(crate) value_count: usize,
    /// The plane of each slot and channel.
    grid: [[Option<u8>; 4]; SLOTS],
    /// The pairs of planes that may be lifted, in order.
    pairs: [[u8; 2]; MAX_PLANES],
    pair_count: usize,
}

impl Head {
    /// The stream of each plane.
    pub(crate) fn streams(&self) -> &[u8] {
        &self.streams[..self.planes]
    }

    /// The plane whose symbols are the contexts of `plane`: green for red, and red for blue; and how many come before it.
    pub(crate) fn context(&self, plane: usize) -> Option<(u8, u8)> {
        let Value { slot, channel, .. } = *self.values[..self.value_count].get(plane)?;
        let [red, green, ..] = self.grid[usize::from(slot)];
        match usize::from(channel) {
            RED => green.zip(Some(1)),
            BLUE => red.zip(Some(2)),
            _ => None,
        }
    }

    /// Adds a plane that has no bits yet.
    pub(crate) fn plane(&mut self, stream: u8) -> usize {
        self.streams[self.planes] = stream;
        self.planes += 1;
        self.planes - 1
    }

    /// Adds an endpoint value. Subset `s` has the slots `2 * s` and `2 * s + 1`.
    pub(crate) fn value(&mut self, slot: usize, channel: usize, start: u32, width: u32) {
        let kind = if slot == 0 { 0 } else { 2 - slot % 2 };
        let plane = self.plane((4 * kind + channel) as u8);
        self.recipe.place(plane, 0, start, width);
        self.values[plane] = Value { slot: slot as u8, channel: channel as u8, width: width as u8 };
        self.grid[slot][channel] = Some(plane as u8);
        self.value_count += 1;
    }

    /// Pairs the channel's values in two slots, if it has both, to be replaced with their mean and their difference.
    pub(crate) fn lift(&mut self, low: usize, high: usize, channel: usize) {
        if let (Some(low), Some(high)) = (self.grid[low][channel], self.grid[high][channel]) {
            self.pairs[self.pair_count] = [low, high];
            self.pair_count += 1;
        }
    }

    /// The steps that lift the pairs.
    pub(crate) fn lifts(&self) -> impl Iterator<Item = Step> {
        self.pairs[..self.pair_count].iter().map(|&[low, high]| Step::Lift { low, high })
    }

    /// The plane that `predictor` subtracts from `plane`, if any, and its scale.
    pub(crate) fn reference(&self, plane: usize, predictor: Predictor) -> Result<Option<(u8, Scale)>> {
        let Value { slot, channel, width } = self.values[plane];
        let reference = match (predictor.0 >> 1 & 3, usize::from(channel)) {
            (0, _) => return Ok(None),
            (1, RED | BLUE | ALPHA) => self.grid[usize::from(slot)][GREEN],
            (2, BLUE | ALPHA) => self.grid[usize::from(slot)][RED],
            _ => None,
        };
        let reference = reference.ok_or(Error::unsupported("texture predictor", predictor.0))?;
        let scale = match width.cmp(&self.values[usize::from(reference)].width) {
            core::cmp::Ordering::Less => Scale::Half,
            core::cmp::Ordering::Equal => Scale::Same,
            core::cmp::Ordering::Greater => Scale::Double,
        };
        Ok(Some((reference, scale)))
    }

    /// Adds the steps of the predictors, which `nibbles` holds for each value, two to a byte.
    pub(crate) fn predict(&mut self, nibbles: &[u8]) -> Result<()> {
        let predictor = |plane: usize| Predictor(nibbles[plane / 2] >> (4 * (plane % 2)) & 15);
        for &[low, high] in &self.pairs[..self.pair_count] {
            if predictor(high.into()).0 & Predictor::APART == 0 {
                self.recipe.push(Step::Lift { low, high });
            }
        }
        // Red is a reference for the others, so it changes last.
        for red in [false, true] {
            for plane in (0..self.value_count).filter(|&plane| red == (usize::from(self.values[plane].channel) == RED))
            {
                if let Some((reference, scale)) = self.reference(plane, predictor(plane))? {
                    self.recipe.push(Step::Subtract { plane: plane as u8, reference, scale });
                }
            }
        }
        for plane in (0..self.value_count).filter(|&plane| predictor(plane).is_delta()) {
            self.recipe.push(Step::Delta { plane: plane as u8 });
        }
        Ok(())
    }
}
