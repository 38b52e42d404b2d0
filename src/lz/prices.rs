//! What each choice of the optimal parser costs, judged by an earlier parse of the same block.
//!
//! Counts are blended with a smoother model one level up, so that a symbol which the last parse happened to miss stays
//! affordable and the passes settle instead of swinging.

use alloc::vec::Vec;

use recip_kernels::lz::{LEN, LONG, MIN_MATCH, NEW_SLOT, OffsetCode, RUN, SLOT, Stride};

use super::SEQUENCE_CYCLES;
use super::header::{Coding, LiteralContext};
use super::sequence::{Parse, token};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{COST_SHIFT, Tuning, log2};

/// Prices count bits with this many fractional bits. A block of the dearest symbols still sums to less than 2^32.
const PRICE_SHIFT: u32 = 6;
pub(super) const BIT: u32 = 1 << PRICE_SHIFT;
/// The values of a token's length field.
pub(super) const LENS: usize = LEN.max() as usize + 1;
/// Without contexts, literals are priced by regions of this many bytes, since the bundle changes tables as it goes.
const REGION: usize = 16 << 10;
/// The length fields from this one up share their offsets' statistics.
const OFFSET_CONTEXTS: usize = 8;
/// An offset this far back probably misses the second-level cache.
const FAR_OFFSET_BITS: u32 = 19;
const FAR_CYCLES: u64 = 8;

/// A long length takes a byte or two of the header.
const LONG_PRICE: u16 = 12 * BIT as u16;

/// The weights of priors, in samples. They are heavy where the bundle will merge contexts, and so lose what they tell.
const TOKEN_PRIOR: f32 = 64.0;
const SUCCESSOR_PRIOR: f32 = 256.0;
const LENGTH_PRIOR: f32 = 128.0;
const OFFSET_PRIOR: f32 = 64.0;
const LITERAL_PRIOR: f32 = 128.0;
/// A token has enough successors to be a context once it has come this often.
const COMMON_TOKEN: u32 = 64;

type Counts = [u32; 256];
type Shares = [f32; 256];
type Table = [u16; 256];

/// The prices of one block.
#[derive(Debug, Default)]
pub(super) struct Prices {
    /// By the token before.
    tokens: Vec<Table>,
    token_rows: Vec<u8>,
    /// A run's symbol, a length's, an offset's remainder, and a run's symbol with its share of the token.
    extras: Vec<Table>,
    /// By symbol, then by the token's length field. Raw bits are included. The slots that a token holds are free.
    offsets: Vec<[u16; LENS]>,
    /// A run's share of the token's price, by its field.
    run_shares: [u16; 4],
    literals: Vec<Table>,
    /// The table of the literal at each position, when it is not the first of its run.
    literal_rows: Vec<u8>,
    counts: Vec<Counts>,
}

/// `counts` as probabilities, with `weight` more samples drawn from `prior`.
fn blend(counts: &Counts, prior: &Shares, weight: f32) -> Shares {
    let scale = 1.0 / (counts.iter().sum::<u32>() as f32 + weight);
    core::array::from_fn(|i| (counts[i] as f32 + weight * prior[i]) * scale)
}

fn price(share: f32) -> u16 {
    const ONE: u32 = 1 << 24;
    ((log2(ONE) - log2(((share * ONE as f32) as u32).clamp(1, ONE))) >> (COST_SHIFT - PRICE_SHIFT)) as u16
}

fn table(shares: &Shares, surcharge: u16) -> Table {
    shares.map(|share| price(share) + surcharge)
}

/// A prior in which the symbols of one group are alike, and each group has its count and one more.
fn by_groups(counts: &Counts, group: impl Fn(usize) -> usize) -> Shares {
    let (mut sums, mut sizes) = ([0; 256], [0u16; 256]);
    for (symbol, count) in counts.iter().enumerate() {
        sums[group(symbol)] += count + u32::from(sizes[group(symbol)] == 0);
        sizes[group(symbol)] += 1;
    }
    let total = sums.iter().sum::<u32>() as f32;
    core::array::from_fn(|symbol| sums[group(symbol)] as f32 / (f32::from(sizes[group(symbol)]) * total))
}

fn sum(rows: &[Counts]) -> Counts {
    let mut sums = [0; 256];
    rows.iter().for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, count)| *sum += count));
    sums
}

/// The price of `cycles` of decode time, limited so that sums of prices fit their types.
fn time_price(tuning: Tuning, cycles: u64) -> u16 {
    (tuning.time_cost(cycles) >> (COST_SHIFT - PRICE_SHIFT)).min(u64::from(64 * BIT)) as u16
}

impl Prices {
    /// Learns the prices under `coding` from `parse`. The higher `smoothing`, the less the counts are trusted.
    pub(super) fn learn(
        &mut self,
        parse: Parse,
        coding: Coding,
        breaks: &[u32],
        tuning: Tuning,
        smoothing: f32,
    ) -> Result<()> {
        // No kind of table has more rows than a byte has values.
        self.counts.try_restart(256)?;
        self.tokens.try_restart(256)?;
        self.literals.try_restart(256)?;
        self.literal_rows.try_restart(parse.len())?;
        self.learn_tokens(parse, tuning, smoothing);
        self.learn_extras(parse, coding.offsets, tuning, smoothing);
        self.learn_literals(parse, coding, breaks, tuning);
        Ok(())
    }

    fn clear_counts(&mut self, rows: usize) {
        self.counts.clear();
        self.counts.resize(rows, [0; 256]);
    }

    fn learn_tokens(&mut self, parse: Parse, tuning: Tuning, smoothing: f32) {
        let tokens = || parse.sequences.iter().map(|s| usize::from(token(s.run as usize, s.len as usize, s.slot)));
        let mut counts = [0; 256];
        tokens().for_each(|token| counts[token] += 1);
        // The prior takes the length to depend only on whether the offset is in the token.
        let heads = by_groups(&counts, |token| token / LENS);
        let mut lens = [[1.0; LENS]; 2];
        let is_escape = |token: usize| usize::from(SLOT.get(token as u8) == SLOT.max());
        counts.iter().enumerate().for_each(|(token, &count)| lens[is_escape(token)][token % LENS] += count as f32);
        let totals = lens.map(|lens| lens.iter().sum::<f32>() / LENS as f32);
        let prior = core::array::from_fn(|t| heads[t] * lens[is_escape(t)][t % LENS] / totals[is_escape(t)]);
        let weight = TOKEN_PRIOR + smoothing * parse.sequences.len() as f32;
        let shares = blend(&counts, &prior, weight);
        let shares = shares.map(|share| share * (1.0 - smoothing / 4.0) + smoothing / 1024.0);
        self.run_shares = core::array::from_fn(|run| {
            price((0..256).filter(|&token| usize::from(RUN.get(token as u8)) == run).map(|token| shares[token]).sum())
        });

        // Row 0 serves the tokens that are not common.
        let mut rows = 0;
        self.token_rows.clear();
        self.token_rows.extend(counts.iter().map(|&count| {
            let common = count >= COMMON_TOKEN && rows < u8::MAX;
            rows += u8::from(common);
            if common { rows } else { 0 }
        }));
        self.clear_counts(usize::from(rows) + 1);
        tokens()
            .zip(tokens().skip(1))
            .for_each(|(before, token)| self.counts[usize::from(self.token_rows[before])][token] += 1);
        let time = time_price(tuning, SEQUENCE_CYCLES);
        self.tokens.extend(self.counts.iter().map(|counts| {
            let weight = SUCCESSOR_PRIOR + smoothing * counts.iter().sum::<u32>() as f32;
            table(&blend(counts, &shares, weight), time)
        }));
    }

    fn learn_extras(&mut self, parse: Parse, code: OffsetCode, tuning: Tuning, smoothing: f32) {
        self.clear_counts(3 + OFFSET_CONTEXTS);
        let (extras, offsets) = self.counts.split_at_mut(3);
        for sequence in parse.sequences {
            let len = sequence.len as usize - MIN_MATCH;
            for (counts, value, field) in [(0, sequence.run as usize, RUN), (1, len, LEN)] {
                if value >= field.max().into() {
                    extras[counts][value.min(LONG.into())] += 1;
                }
            }
            let symbols = &mut offsets[len.min(OFFSET_CONTEXTS - 1)];
            if sequence.slot == NEW_SLOT {
                let (symbol, remainder) = offset_symbols(code, sequence.offset);
                symbols[symbol] += 1;
                extras[2][remainder] += 1;
            } else if sequence.slot >= SLOT.max() {
                symbols[usize::from(sequence.slot)] += 1;
            }
        }
        let weight = |counts: &Counts, least: f32| least + smoothing * counts.iter().sum::<u32>() as f32;
        let time = time_price(tuning, 2);
        self.extras.clear();
        for (counts, field) in extras.iter().zip([RUN, LEN]) {
            let prior = by_groups(counts, |extra| {
                if extra == LONG.into() { 9 } else { (extra.saturating_sub(field.max().into()) + 1).ilog2() as usize }
            });
            let mut prices = table(&blend(counts, &prior, weight(counts, LENGTH_PRIOR)), time);
            prices[..field.max().into()].fill(0);
            prices[usize::from(LONG)] += LONG_PRICE;
            self.extras.push(prices);
        }
        let even = [1.0 / code.scale as f32; 256];
        self.extras.push(table(&blend(&extras[2], &even, weight(&extras[2], code.scale as f32)), 0));

        let runs = core::array::from_fn(|run| self.extras[0][run] + self.run_shares[run.min(RUN.max().into())]);
        self.extras.push(runs);

        let all = sum(offsets);
        let deep = usize::from(NEW_SLOT);
        let prior =
            by_groups(&all, |symbol| symbol.checked_sub(deep).map_or(0, |class| 1 + (class >> code.mantissa).min(31)));
        let shares = blend(&all, &prior, weight(&all, OFFSET_PRIOR / 2.0));
        let symbols = deep + code.classes() as usize;
        self.offsets.resize(symbols, [0; LENS]);
        for (context, counts) in offsets.iter().enumerate() {
            let shares = blend(counts, &shares, weight(counts, OFFSET_PRIOR));
            for (symbol, prices) in self.offsets.iter_mut().enumerate().skip(SLOT.max().into()) {
                let bits = symbol.checked_sub(deep).map_or(0, |class| code.raw_bits(class as u32));
                let is_far = bits + code.mantissa + code.scale.ilog2() >= FAR_OFFSET_BITS;
                let time = time_price(tuning, 4 + if is_far { FAR_CYCLES } else { 0 });
                prices[context..].fill(price(shares[symbol]) + (bits * BIT) as u16 + time);
            }
        }
    }

    fn learn_literals(&mut self, parse: Parse, coding: Coding, breaks: &[u32], tuning: Tuning) {
        let rows = match coding.literals.context {
            LiteralContext::Previous => 256,
            LiteralContext::Position(len) => {
                let stride = Stride::new(len);
                self.literal_rows.extend((0..parse.len() as u32).map(|position| 2 * stride.phase(position) as u8));
                2 * len
            }
            LiteralContext::None => {
                let ends = breaks.iter().map(|&end| (end as usize).saturating_sub(parse.start).min(parse.len()));
                let mut rows = 0;
                for end in ends.chain([parse.len()]) {
                    while self.literal_rows.len() < end {
                        self.literal_rows.resize(end.min(self.literal_rows.len() + REGION), rows.min(255) as u8);
                        rows += 1;
                    }
                }
                rows.min(256)
            }
        };
        self.clear_counts(rows);
        let mut previous = 0;
        parse.for_each_run(|run, offset| {
            for at in run.clone() {
                let predicted = if coding.literals.difference && offset > 0 { parse.window[at - offset] } else { 0 };
                let symbol = parse.window[at].wrapping_sub(predicted);
                let row = self.literal_row(coding.literals.context, at - parse.start, at == run.start, previous);
                self.counts[row][usize::from(symbol)] += 1;
                previous = symbol;
            }
        });
        let shares = blend(&sum(&self.counts), &[1.0 / 256.0; 256], 32.0);
        let weight = if coding.literals.context == LiteralContext::Previous { SUCCESSOR_PRIOR } else { LITERAL_PRIOR };
        let time = time_price(tuning, 1 + u64::from(coding.literals.context != LiteralContext::None)).min(BIT as u16);
        let unseen = table(&shares, time);
        self.literals.extend(self.counts.iter().map(|counts| {
            if counts.iter().all(|&count| count == 0) { unseen } else { table(&blend(counts, &shares, weight), time) }
        }));
    }

    #[inline(always)]
    fn literal_row(&self, context: LiteralContext, position: usize, first: bool, previous: u8) -> usize {
        match context {
            LiteralContext::None => self.literal_rows[position].into(),
            LiteralContext::Previous => previous.into(),
            LiteralContext::Position(_) => usize::from(self.literal_rows[position]) + usize::from(first),
        }
    }

    /// The price of the literal `symbol`, `position` bytes into the block.
    #[inline(always)]
    pub(super) fn literal(
        &self,
        context: LiteralContext,
        position: usize,
        first: bool,
        previous: u8,
        symbol: u8,
    ) -> u32 {
        self.literals[self.literal_row(context, position, first, previous)][usize::from(symbol)].into()
    }

    /// The prices of the tokens that follow `before` with this run and slot, by length field.
    #[inline(always)]
    pub(super) fn tokens(&self, before: u8, run: usize, slot: u8) -> &[u16; LENS] {
        let row = &self.tokens[usize::from(self.token_rows[usize::from(before)])];
        &row.as_chunks().0[usize::from(token(run, MIN_MATCH, slot)) / LENS]
    }

    /// About what a run costs, its share of the token included.
    #[inline(always)]
    pub(super) fn run_estimate(&self, run: usize) -> u32 {
        Self::extra(&self.extras[3], run)
    }

    /// What a run costs beyond its token.
    #[inline(always)]
    pub(super) fn run_extra(&self, run: usize) -> u32 {
        Self::extra(&self.extras[0], run)
    }

    /// What a length costs beyond its token.
    #[inline(always)]
    pub(super) fn len_extra(&self, len: usize) -> u32 {
        Self::extra(&self.extras[1], len - MIN_MATCH)
    }

    #[inline(always)]
    fn extra(table: &Table, extra: usize) -> u32 {
        u32::from(table[extra.min(LONG.into())])
    }

    /// The prices of a recent offset beyond its token, by length field.
    #[inline(always)]
    pub(super) fn recent_offset(&self, slot: u8) -> &[u16; LENS] {
        &self.offsets[usize::from(slot)]
    }

    /// The prices of a new offset by length field, and what its remainder adds.
    #[inline(always)]
    pub(super) fn new_offset(&self, code: OffsetCode, offset: u32) -> (&[u16; LENS], u32) {
        let (symbol, remainder) = offset_symbols(code, offset);
        (&self.offsets[symbol], self.extras[2][remainder % 256].into())
    }
}

/// The symbol and the remainder of a new offset.
#[inline(always)]
fn offset_symbols(code: OffsetCode, offset: u32) -> (usize, usize) {
    let (quotient, remainder) = code.divide(offset);
    (usize::from(NEW_SLOT) + code.classify(quotient).0 as usize, remainder as usize)
}
