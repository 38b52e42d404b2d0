//! Choosing the class of each run: by its mean at first, then by what it costs under the tables that result.

use alloc::vec::Vec;

use recip_kernels::signal::{ESCAPE, RUN_LEN, split_class};

use super::Residual;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{self, COST_SHIFT};
use crate::filter::shared::residuals::format::{STREAMS, max_shift};
use crate::tuning::Tuning;
use crate::tuning::estimate::{self, present};

/// A run of residuals, each made unsigned by [`Residual::fold`].
type Folded<R> = [R; RUN_LEN];

/// Prices have this many fractional bits, so that one fits in 16.
const PRICE_BITS: u32 = 8;

/// Added to a run's sum before its logarithm is taken, since a small sum says little about the scale.
const SUM_BIAS: u32 = 12;

/// A run of floats is classed as if its mean were at most two to this power times its geometric mean. One change of sign
/// would otherwise make all its bits raw.
const MAX_SKEW_BITS: u32 = 2;

/// The kind of residuals, which decides how classes are spaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scales {
    /// Bell-shaped, so low bits are noise and may go raw early.
    Sound,
    /// Of 8 bits. An edge makes a few large values among small ones, so no bits go raw.
    Bytes,
    /// Of 16 bits, with edges: bits go raw only when symbols would overflow.
    Words,
    /// Of 32 bits, between floats: mostly raw bits, and wild where the floats are near zero.
    Floats,
}

impl Scales {
    pub(super) fn tables(self) -> u8 {
        match self {
            Self::Sound | Self::Bytes => 10,
            Self::Words => 14,
            Self::Floats => 11,
        }
    }

    fn last_class<R>(self) -> u8 {
        self.tables() + if self == Self::Bytes { 0 } else { 2 * max_shift::<R>() }
    }

    fn class_of<R: Residual>(self, run: &Folded<R>) -> u8 {
        let sum = match self {
            Self::Floats => steady_sum(run),
            _ => run.iter().fold(0u32, |sum, value| sum.wrapping_add(value.unsigned())).into(),
        };
        if sum == 0 {
            return 0;
        }
        let excess = (sum >> (u32::BITS - 1)).checked_ilog2().map_or(0, |bits| bits + 1);
        // Classes with raw bits must be half an octave apart. Others gain from a cheaper map of classes.
        let tenths_per_octave = if self == Self::Bytes { 14 } else { 20 };
        let octaves = cost::log2((sum >> excess) as u32 + SUM_BIAS) + (excess << COST_SHIFT) - (7 << (COST_SHIFT - 1));
        (1 + ((octaves * tenths_per_octave / 10) >> COST_SHIFT) as u8).min(self.last_class::<R>())
    }
}

/// The sum of `run`, held to [`MAX_SKEW_BITS`]. It is zero only if the run is.
fn steady_sum<R: Residual>(run: &Folded<R>) -> u64 {
    // The bits of a float are nearly its logarithm, so the mean of some is nearly their geometric mean.
    let logarithm = |value: &R| ((value.unsigned() >> 1) as i32 as f32 + 1.0).to_bits() / RUN_LEN as u32;
    let half_mean = f32::from_bits(run.iter().map(logarithm).fold(0, u32::wrapping_add)) as u64;
    let sum = run.iter().fold(0u64, |sum, value| sum.wrapping_add(value.unsigned().into()));
    sum.min((2 * half_mean * RUN_LEN as u64) << MAX_SKEW_BITS)
}

#[inline(always)]
pub(super) fn symbols<R: Residual>(run: &Folded<R>, shift: usize) -> [u8; RUN_LEN] {
    let mut symbols = [0; RUN_LEN];
    for (symbol, value) in symbols.iter_mut().zip(run) {
        *symbol = value.symbol(shift);
    }
    symbols
}

/// The symbol that codes `classes[i]`.
pub(super) fn delta(classes: &[u8], i: usize, lag: usize) -> u8 {
    classes[i].wrapping_sub(i.checked_sub(lag).map_or(0, |before| classes[before]))
}

fn prices(counts: &[u32; 256]) -> [u16; 256] {
    // A symbol that is not there yet counts as a quarter.
    let all = cost::log2(4 * counts.iter().sum::<u32>() + 1);
    counts.map(|count| ((all - cost::log2((4 * count).max(1))) >> (COST_SHIFT - PRICE_BITS)) as u16)
}

/// Classifies runs, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Classifier {
    classes: Vec<u8>,
    counts: Vec<[u32; 256]>,
    prices: Vec<Option<[u16; 256]>>,
}

impl Classifier {
    /// Besides a byte for each run.
    pub(super) const MEMORY_BOUND: usize = 2 * STREAMS * 256 * 7;

    pub(super) fn classify<R: Residual>(
        &mut self,
        tuning: Tuning,
        scales: Scales,
        runs: &[Folded<R>],
        lag: usize,
    ) -> Result<&[u8]> {
        self.counts.try_restart(2 * STREAMS)?;
        self.prices.try_restart(STREAMS)?;
        self.classes.try_restart(runs.len())?;
        self.classes.extend(runs.iter().map(|run| scales.class_of(run)));
        let passes = tuning.level.filters.class_passes;
        for pass in 0..passes.max(1) {
            self.count(scales, runs);
            self.merge_tables(tuning, scales);
            if pass < passes {
                self.refine(scales, runs, lag);
            }
        }
        Ok(&self.classes)
    }

    fn count<R: Residual>(&mut self, scales: Scales, runs: &[Folded<R>]) {
        self.counts.clear();
        // Alternate symbols go to two copies, so that equal ones seldom wait for each other.
        self.counts.resize(2 * STREAMS, [0; 256]);
        let (even, odd) = self.counts.split_at_mut(STREAMS);
        for (run, &class) in runs.iter().zip(&self.classes).filter(|&(_, &class)| class != 0) {
            let (table, shift) = split_class(class, scales.tables());
            for &[first, second] in symbols(run, shift).as_chunks().0 {
                even[table][usize::from(first)] += 1;
                odd[table][usize::from(second)] += 1;
            }
        }
        even.as_flattened_mut().iter_mut().zip(odd.as_flattened()).for_each(|(even, odd)| *even += odd);
        self.counts.truncate(STREAMS);
    }

    /// Moves the runs of each table that does not pay for itself to the next one in use.
    fn merge_tables(&mut self, tuning: Tuning, scales: Scales) {
        let tables = usize::from(scales.tables());
        let mut target: [u8; 256] = core::array::from_fn(|class| class as u8);
        let mut lower = None;
        for table in 1..=tables {
            if self.counts[table] == [0; 256] {
                continue;
            }
            // The last two tables may hold runs with raw bits, whose classes cannot move so simply.
            if let Some(lower) = lower.replace(table).filter(|&lower| scales == Scales::Bytes || lower + 1 < tables) {
                let [low, high] = [&self.counts[lower], &self.counts[table]];
                let both: [u32; 256] = core::array::from_fn(|symbol| low[symbol] + high[symbol]);
                let table_cost = estimate::table(tuning, present(low));
                if cost::entropy(&both) < cost::entropy(low) + cost::entropy(high) + table_cost {
                    (self.counts[lower], self.counts[table]) = ([0; 256], both);
                    target.iter_mut().filter(|class| **class == lower as u8).for_each(|class| *class = table as u8);
                }
            }
        }
        self.classes.iter_mut().for_each(|class| *class = target[usize::from(*class)]);
    }

    /// Moves each run to the nearby class that is cheapest, the coding of the classes included.
    fn refine<R: Residual>(&mut self, scales: Scales, runs: &[Folded<R>], lag: usize) {
        self.prices.clear();
        self.prices.extend(self.counts.iter().map(|counts| {
            let mut prices = (*counts != [0; 256]).then(|| prices(counts))?;
            prices[usize::from(ESCAPE)] += (8 * size_of::<R>() as u16) << PRICE_BITS;
            Some(prices)
        }));
        let mut delta_counts = [0; 256];
        (0..runs.len()).for_each(|i| delta_counts[usize::from(delta(&self.classes, i, lag))] += 1);
        let delta_prices = prices(&delta_counts);
        let delta_price = |from: u8, to: u8| u32::from(delta_prices[usize::from(to.wrapping_sub(from))]);
        let prices_of = |class: u8| self.prices[split_class(class, scales.tables()).0].as_ref();
        let in_use: Vec<u8> = (1..=scales.last_class::<R>()).filter(|&class| prices_of(class).is_some()).collect();
        let mut ranks = [0; 256];
        in_use.iter().enumerate().for_each(|(rank, &class)| ranks[usize::from(class)] = rank as u8);

        for (i, run) in runs.iter().enumerate() {
            if self.classes[i] == 0 {
                continue;
            }
            let before = i.checked_sub(lag).map_or(0, |before| self.classes[before]);
            let after = self.classes.get(i + lag).copied();
            let price = |rank: usize| {
                let class = *in_use.get(rank)?;
                let (prices, shift) = (prices_of(class)?, split_class(class, scales.tables()).1);
                let symbols: u32 =
                    symbols(run, shift).iter().map(|&symbol| u32::from(prices[usize::from(symbol)])).sum();
                let map = delta_price(before, class) + after.map_or(0, |after| delta_price(class, after));
                Some(symbols + map + (((shift * RUN_LEN) as u32) << PRICE_BITS))
            };
            let start = usize::from(ranks[usize::from(self.classes[i])]);
            let (mut best, mut lowest) = (start, price(start));
            for step in [-1, 1] {
                while let Some(next) = price(best.wrapping_add_signed(step)).filter(|&next| Some(next) < lowest) {
                    (best, lowest) = (best.wrapping_add_signed(step), Some(next));
                }
                if best != start {
                    break;
                }
            }
            self.classes[i] = in_use[best];
        }
    }
}
