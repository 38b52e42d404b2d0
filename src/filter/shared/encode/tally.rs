//! Counts of a stream's symbols, and the prices that a greedy parse learns from them.

use crate::cost;
use crate::tuning::estimate::SIXTEENTHS;

/// The weight of the prior, in symbols.
const PRIOR_SYMBOLS: u32 = 16;

/// How often each symbol has been chosen, and what it should cost next time, in [`SIXTEENTHS`].
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub(crate) counts: [u32; 256],
    pub(crate) prices: [u16; 256],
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
    pub(crate) fn reprice(&mut self, prior: impl Fn(u8) -> u8, raw: impl Fn(u8) -> u8) {
        let price = |log: u32| SIXTEENTHS.of(log.into()) as u16;
        let total = price(cost::log2(self.counts.iter().sum::<u32>() + PRIOR_SYMBOLS));
        let unseen = total - price(cost::log2(PRIOR_SYMBOLS));
        for (symbol, (slot, &count)) in self.prices.iter_mut().zip(&self.counts).enumerate() {
            let mut coded = unseen + (u16::from(prior(symbol as u8)) << SIXTEENTHS.shift);
            if count > 0 {
                coded = coded.min(total - price(cost::log2(count)));
            }
            *slot = coded + (u16::from(raw(symbol as u8)) << SIXTEENTHS.shift);
        }
    }

    /// Lets older symbols count for less, so that prices follow the data.
    pub(crate) fn fade(&mut self) {
        self.counts.iter_mut().for_each(|count| *count -= *count / 2);
    }
}
