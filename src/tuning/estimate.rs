//! What symbols and tables cost before they are coded, and the units that costs are counted in.
//!
//! A *cost* is a `u64` in units of [`BIT`]. Parsers keep theirs in narrower types, so they use the coarser units here.

use super::{Tuning, cycles};
use crate::cost::{BIT, COST_SHIFT, entropy, log2, weighted_log2};

/// A unit of cost: a bit has 2^`shift` of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit {
    pub(crate) shift: u32,
}

impl Unit {
    /// One bit in this unit.
    pub(crate) const fn bit(self) -> u32 {
        1 << self.shift
    }

    /// `cost` in this unit, rounded down.
    #[inline(always)]
    pub(crate) const fn of(self, cost: u64) -> u64 {
        cost >> (COST_SHIFT - self.shift)
    }

    /// An amount of this unit as a cost.
    #[inline(always)]
    pub(crate) const fn to_cost(self, amount: u64) -> u64 {
        amount << (COST_SHIFT - self.shift)
    }
}

/// For greedy choices and probes, where the price of a byte must fit in a byte.
pub(crate) const EIGHTHS: Unit = Unit { shift: 3 };
/// One bit in [`EIGHTHS`].
pub(crate) const ROUGH_BIT: i32 = EIGHTHS.bit() as i32;
/// For the parsers of records and triangles, where the price of a field must fit in 16 bits.
pub(crate) const SIXTEENTHS: Unit = Unit { shift: 4 };
/// For the optimal parser. A block of the dearest symbols still sums to less than 2^32.
pub(crate) const SIXTY_FOURTHS: Unit = Unit { shift: 6 };

/// What a table's header takes before its first symbol.
const TABLE_HEAD: u64 = 40 * BIT;
/// The slots of a table, when nothing is known of it. Some need none, and some twice as many.
const USUAL_SLOTS: usize = 2048;
/// What one more symbol adds to a table.
pub(crate) const TABLE_SYMBOL: u64 = 15 * BIT / 4;
/// What a context adds, in tables and in their map.
pub(crate) const CONTEXT: u64 = 30 * 8 * BIT;
/// What waves add to the tables of a family of texture indices, in bytes.
pub(crate) const WAVE_TABLE_BYTES: usize = 1200;
/// What each symbol that occurs with a context adds to the entropy of a grid's counts, in tables and in their clustering.
pub(crate) const GRID_COUNT: u64 = 3 * BIT / 2;
/// What a piece of one repeated symbol costs, and what a stored piece costs beyond its bytes.
const RUN_PIECE: u64 = 24 * BIT;
const STORED_PIECE: u64 = 16 * BIT;

/// The number of symbols that occur.
pub(crate) fn present(counts: &[u32]) -> u64 {
    counts.iter().map(|&count| u32::from(count > 0)).sum::<u32>().into()
}

/// The cost of sending and reading a table of `symbols` symbols.
pub(crate) fn table(tuning: Tuning, symbols: u64) -> u64 {
    TABLE_HEAD + symbols * TABLE_SYMBOL + tuning.time_cost(cycles::bundle::table(symbols as usize, USUAL_SLOTS))
}

/// A size that hardly any header of a table of `symbols` symbols is below.
pub(crate) fn least_table(symbols: u64) -> u64 {
    TABLE_HEAD / 2 + symbols * BIT
}

/// The cost of symbols as one piece of an order-0 stream, with its table and its decode time.
pub(crate) fn piece(tuning: Tuning, counts: &[u32; 256]) -> u64 {
    let (total, present) = (counts.iter().sum::<u32>(), present(counts));
    if present <= 1 {
        return RUN_PIECE;
    }
    // A symbol rarer than one slot still takes a whole one from the others, who each pay about 4/3 of a bit for it.
    let slot = total / recip_kernels::lanes::CDF_TOTAL;
    let taken: u32 = counts.iter().map(|&count| if count > 0 { slot.saturating_sub(2 * count) } else { 0 }).sum();
    let symbols = entropy(counts) + u64::from(taken * 4 / 3) * BIT;
    let coded = symbols + table(tuning, present) + tuning.time_cost(cycles::bundle::symbols(total.into()));
    coded.min(8 * u64::from(total) * BIT + STORED_PIECE)
}

/// The cost of the table for a stream of records or triangles that has `distinct` symbols. One symbol is a run.
pub(crate) fn field_table(tuning: Tuning, distinct: u64) -> u64 {
    if distinct > 1 { table(tuning, distinct) } else { RUN_PIECE }
}

/// The cost of a stream and its `raw` bits, from the counts of a sample.
pub(crate) fn sampled_stream(tuning: Tuning, counts: &[u32; 256], raw: impl Fn(u8) -> u8, scale: Scale) -> u64 {
    let (mut total, mut distinct, mut parts, mut raw_bits) = (0, 0u64, 0, 0);
    for (symbol, &count) in counts.iter().enumerate().filter(|entry| *entry.1 > 0) {
        (total, distinct) = (total + count, distinct + 1);
        parts += weighted_log2(count);
        raw_bits += u64::from(count) * u64::from(raw(symbol as u8));
    }
    let entropy = (u64::from(total) * u64::from(log2(total))).saturating_sub(parts);
    // A sample's entropy is short of its source's by about a bit for each distinct symbol.
    let bias = distinct.saturating_sub(1) * BIT;
    scale.of(entropy + raw_bits * BIT + bias) - bias + field_table(tuning, distinct)
}

/// How much larger a whole is than its sample.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) whole: usize,
    pub(crate) sample: usize,
}

impl Scale {
    pub(crate) fn of(self, amount: u64) -> u64 {
        amount * self.whole.max(1) as u64 / self.sample.max(1) as u64
    }
}
