//! Chooses how the values of a part's heads are predicted, on a sample of its units.

use recip_kernels::symbols::histogram;
use recip_kernels::texture::{Number, WHOLE_WEIGHT, weighted_sum};

use crate::Result;
use crate::buffer::Grow;
use crate::bytes::put_varint;
use crate::cost::{self, BIT};
use crate::filter::texture::encode::streams::Streams;
use crate::filter::texture::format::grids::head::{CHANNELS, Head, Predictor, SLOTS};

/// Predictors are compared on this many units of a part, in [`STRIPS`] strips.
const SAMPLE_LEN: usize = 1024;
const STRIPS: usize = 32;

/// A part with fewer units shares its tables, so its symbols had better lie near zero like the others'.
const MIN_LEN_FOR_TABLES: usize = 256;

/// Pairs of endpoints are left apart if that saves one part in this many.
const APART_MARGIN: u64 = 32;

/// What a residual costs beyond its low byte, if that does not hold it.
const HIGH_BYTE: u64 = 6 * BIT;

/// In the least squares, a unit counts for this much, divided by one more than its error under the weights so far. That
/// seeks the least absolute error, which suits residuals with long tails.
const FULL_COUNT: i64 = 256;

/// Fills `streams.part` with the planes of the heads at `positions`, and appends their predictor. Returns how many planes there are.
pub(super) fn split_head<const U: usize>(
    streams: &mut Streams,
    mut head: Head,
    units: &[[u8; U]],
    positions: &[u16],
) -> Result<usize> {
    let (len, done) = (positions.len(), head.recipe.steps().len());
    let Streams { part, lifted, predictors, .. } = streams;
    part.try_resize(head.planes * len, 0)?;
    head.recipe.split(units, positions, part);
    lifted.clear();
    lifted.try_append(part)?;
    head.lifts().for_each(|step| step.apply(lifted, len));
    let (cost, mut predictor) = fit(&head, lifted, len);
    let is_one_pair = head.values[1].iter().any(Option::is_some) && head.values[2] == [None; CHANNELS];
    if len >= MIN_LEN_FOR_TABLES && is_one_pair && !head.is_relative {
        let (apart_cost, apart) = fit(&head, part, len);
        if apart_cost < cost - cost / APART_MARGIN {
            predictor = Predictor { is_apart: true, ..apart };
        }
    }
    put_varint(predictors, (predictor.deltas << 1 | u32::from(predictor.is_apart)).into());
    predictors.extend(head.weights().map(|(slot, channel, it)| predictor.weights[slot][channel][it] as u8));
    head.predict(&predictor);
    head.recipe.steps()[done..].iter().for_each(|step| step.apply(part, len));
    Ok(head.planes)
}

/// Some units' values of one slot and channel, or their differences from the unit before.
#[derive(Clone, Copy)]
struct Sample {
    number: Number,
    values: [i16; SAMPLE_LEN],
    len: usize,
}

impl Sample {
    fn new(number: Number, planes: &[u8], len: usize, is_delta: bool) -> Self {
        let [lows, highs] = number.planes().map(|plane| &planes[plane * len..][..len]);
        let (mut sample, strip_len) = (Self { number, values: [0; SAMPLE_LEN], len: 0 }, SAMPLE_LEN / STRIPS);
        for start in (0..len).step_by(len.div_ceil(STRIPS).max(strip_len)) {
            let mut previous = start.checked_sub(1).map_or(0, |i| number.of(lows[i], highs[i]));
            for (&low, &high) in lows[start..].iter().zip(&highs[start..]).take(strip_len) {
                let value = number.of(low, high);
                sample.values[sample.len] = if is_delta { number.wrap(value.wrapping_sub(previous)) } else { value };
                (sample.len, previous) = (sample.len + 1, value);
            }
        }
        sample
    }

    /// What is left after prediction from green and red.
    fn residuals<'a>(&'a self, [green, red]: [&'a Self; 2], weights: [i8; 2]) -> impl Iterator<Item = i16> {
        let values = self.values[..self.len].iter().zip(&green.values).zip(&red.values);
        values.map(move |((value, &a), &b)| self.number.wrap(value.wrapping_sub(weighted_sum([a, b], weights))))
    }

    fn cost(&self, references: [&Self; 2], weights: [i8; 2]) -> u64 {
        let residuals = self.residuals(references, weights);
        if self.len < MIN_LEN_FOR_TABLES {
            return residuals.map(|it| u64::from(cost::log2(1 + u32::from(it.unsigned_abs())))).sum();
        }
        let (mut lows, mut large) = ([0; SAMPLE_LEN], 0u16);
        for (low, residual) in lows.iter_mut().zip(residuals) {
            *low = residual as u8;
            large += u16::from(residual != i16::from(residual as i8));
        }
        cost::entropy(&histogram(&lows[..self.len])) + u64::from(large) * HIGH_BYTE
    }

    /// Weights that are better than `weights`, as a rule. Red's is zero unless it `has_red`.
    fn refine(&self, references: [&Self; 2], weights: [i8; 2], has_red: bool) -> [i8; 2] {
        let [mut gg, mut gr, mut rr, mut gy, mut ry] = [0; 5];
        for (i, error) in self.residuals(references, weights).enumerate().step_by(2) {
            let count = FULL_COUNT >> (1 + u32::from(error.unsigned_abs())).ilog2();
            let [y, green, red] = [self, references[0], references[1]].map(|sample| i64::from(sample.values[i]));
            (gg, gr, rr) = (gg + count * green * green, gr + count * green * red, rr + count * red * red);
            (gy, ry) = (gy + count * green * y, ry + count * red * y);
        }
        let [gg, gr, rr, gy, ry] = [gg, gr, rr, gy, ry].map(i128::from);
        let weight = |above: i128, below: i128| {
            let halves = (2 * i128::from(WHOLE_WEIGHT) * above).checked_div_euclid(below).unwrap_or(0);
            ((halves + 1) >> 1).clamp(i8::MIN.into(), i8::MAX.into()) as i8
        };
        let determinant = gg * rr - gr * gr;
        if !has_red || determinant == 0 {
            return [weight(gy, gg), 0];
        }
        // Green makes up for the rounding of red's weight.
        let red = weight(ry * gg - gy * gr, determinant);
        let whole = i128::from(WHOLE_WEIGHT);
        [weight(gy * whole - gr * i128::from(red), gg * whole), red]
    }

    /// The best weights for the references that there are, after what the sample costs with them.
    fn best_weights(&self, [green, red]: [Option<&Self>; 2]) -> (u64, [i8; 2]) {
        let references = [green.unwrap_or(self), red.unwrap_or(self)];
        let try_out = |weights| (self.cost(references, weights), weights);
        let mut best = try_out([0; 2]);
        if green.is_none() || best.0 == 0 {
            return best;
        }
        let simple = [green.map(|_| [WHOLE_WEIGHT, 0]), red.map(|_| [0, WHOLE_WEIGHT])];
        best = simple.into_iter().flatten().map(try_out).fold(best, Ord::min);
        best.min(try_out(self.refine(references, best.1, red.is_some())))
    }
}

/// The best predictor for `planes` of `len` symbols, after its cost on a sample.
fn fit(head: &Head, planes: &[u8], len: usize) -> (u64, Predictor) {
    let (mut total, mut predictor) = (0, Predictor::default());
    for slot in 0..SLOTS {
        // Green and red as they are before their own weights, and whether green is a difference from the unit before.
        let (mut references, mut leader) = ([None::<Sample>; 2], None);
        for (channel, number) in head.values[slot].into_iter().enumerate().filter_map(|(i, it)| Some((i, it?))) {
            // Weights are of use only among channels that agree on that.
            let choices = [false, true].map(|is_delta| {
                let sample = Sample::new(number, planes, len, is_delta);
                let usable = references.each_ref().map(|it| it.as_ref().filter(|_| leader == Some(is_delta)));
                (sample.best_weights(usable), sample)
            });
            let is_delta = choices[1].0.0 < choices[0].0.0;
            let ((cost, weights), sample) = &choices[usize::from(is_delta)];
            total += cost;
            predictor.weights[slot][channel] = *weights;
            predictor.deltas |= if is_delta { Predictor::delta_bit(slot, channel) } else { 0 };
            leader = leader.or(Some(is_delta));
            references.get_mut(channel).into_iter().for_each(|reference| *reference = Some(*sample));
        }
    }
    (total, predictor)
}
