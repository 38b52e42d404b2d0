//! Counts of a stream's symbols, and the prices that a greedy parse learns from them.

use crate::cost::{self, BIT, COST_SHIFT, Tuning};

/// Prices count sixteenths of a bit.
pub(super) const PRICE_SHIFT: u32 = 4;

/// The weight of the prior, in symbols.
const PRIOR_SYMBOLS: u32 = 16;

/// What a table costs before its first symbol, and for each one, in bits.
const TABLE_BITS: u64 = 24;
const TABLE_BITS_PER_SYMBOL: u64 = 5;

/// The cycles that a table takes to read.
const TABLE_CYCLES: u64 = 3000;

/// How often each symbol has been chosen, and what it should cost next time.
#[derive(Clone, Debug)]
pub(super) struct Tally {
    pub(super) counts: [u32; 256],
    pub(super) prices: [u16; 256],
}

impl Default for Tally {
    fn default() -> Self {
        Self { counts: [0; 256], prices: [0; 256] }
    }
}

impl Tally {
    /// Sets prices from the counts. A symbol costs about `prior` bits while nothing is counted, and always its `raw`
    /// bits on top.
    #[inline(always)]
    pub(super) fn reprice(&mut self, prior: impl Fn(u8) -> u8, raw: impl Fn(u8) -> u8) {
        let price = |log: u32| (log >> (COST_SHIFT - PRICE_SHIFT)) as u16;
        let total = price(cost::log2(self.counts.iter().sum::<u32>() + PRIOR_SYMBOLS));
        let unseen = total - price(cost::log2(PRIOR_SYMBOLS));
        for (symbol, (slot, &count)) in self.prices.iter_mut().zip(&self.counts).enumerate() {
            let mut coded = unseen + (u16::from(prior(symbol as u8)) << PRICE_SHIFT);
            if count > 0 {
                coded = coded.min(total - price(cost::log2(count)));
            }
            *slot = coded + (u16::from(raw(symbol as u8)) << PRICE_SHIFT);
        }
    }

    /// Lets older symbols count for less, so that prices follow the data.
    pub(super) fn fade(&mut self) {
        self.counts.iter_mut().for_each(|count| *count -= *count / 2);
    }
}

/// The estimated cost of a stream and its raw bits, from the counts of a sample that is `1 / scale` of it.
pub(super) fn stream_cost(tuning: Tuning, counts: &[u32; 256], raw: impl Fn(u8) -> u8, scale: Scale) -> u64 {
    let (mut total, mut distinct, mut parts, mut raw_bits) = (0, 0u64, 0, 0);
    for (symbol, &count) in counts.iter().enumerate().filter(|entry| *entry.1 > 0) {
        (total, distinct) = (total + count, distinct + 1);
        parts += u64::from(count) * u64::from(cost::log2(count));
        raw_bits += u64::from(count) * u64::from(raw(symbol as u8));
    }
    let entropy = (u64::from(total) * u64::from(cost::log2(total))).saturating_sub(parts);
    // A sample's entropy is short of its source's by about a bit for each distinct symbol.
    let bias = distinct.saturating_sub(1) * BIT;
    scale.of(entropy + raw_bits * BIT + bias) - bias + table_cost(tuning, distinct)
}

/// The estimated cost of a table of `distinct` symbols.
pub(super) fn table_cost(tuning: Tuning, distinct: u64) -> u64 {
    (TABLE_BITS + TABLE_BITS_PER_SYMBOL * distinct.saturating_sub(1)) * BIT
        + if distinct > 1 { tuning.time_cost(TABLE_CYCLES) } else { 0 }
}

/// How much larger a whole is than its sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) whole: usize,
    pub(super) sample: usize,
}

impl Scale {
    pub(super) fn of(self, amount: u64) -> u64 {
        amount * self.whole.max(1) as u64 / self.sample.max(1) as u64
    }
}
