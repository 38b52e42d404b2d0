//! What each choice of the optimal parser costs, judged by an earlier parse of the same block.
//!
//! Counts are blended with a smoother model one level up, so that a symbol which the last parse happened to miss stays
//! affordable and the passes settle instead of swinging.

mod prepared;

use alloc::vec::Vec;

use recip_kernels::lz::{LEN, LONG, MIN_MATCH, NEW_SLOT, OffsetCode, RUN, SLOT, Stride};

use super::sequence::{Parse, Sequence, token};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::log2;
use crate::lz::format::{Coding, LiteralContext};
use crate::tuning::estimate::SIXTY_FOURTHS;
use crate::tuning::{Tuning, cycles};

/// One bit, in the unit of these prices.
pub(super) const PRICE_BIT: u32 = SIXTY_FOURTHS.bit();
/// The values of a token's length field.
pub(super) const LENS: usize = LEN.max() as usize + 1;
/// Without contexts, literals are priced by regions of this many bytes, since the bundle changes tables as it goes.
const REGION: usize = 16 << 10;
/// The length fields from this one up share their offsets' statistics.
const OFFSET_CONTEXTS: usize = 8;

/// A long length takes a byte or two of the header.
const LONG_PRICE: u16 = 12 * PRICE_BIT as u16;

/// The weights of priors, in samples. They are heavy where the bundle will merge contexts, and so lose what they tell.
const TOKEN_PRIOR: f32 = 64.0;
const SUCCESSOR_PRIOR: f32 = 2048.0;
const LENGTH_PRIOR: f32 = 128.0;
const OFFSET_PRIOR: f32 = 96.0;
const OFFSET_CONTEXT_PRIOR: f32 = 3072.0;
const LITERAL_PRIOR: f32 = 128.0;
/// The adaptive coder has no contexts, so under it this outweighs whatever they tell.
const OVERWHELMING_PRIOR: f32 = 1e6;
/// A token has enough successors to be a context once it has come this often.
const COMMON_TOKEN: u32 = 64;
/// The weight of even odds in the block's own shares of literals.
const EVEN_LITERAL_PRIOR: f32 = 32.0;
/// At full smoothing, this much of the tokens' probability is spread evenly, so that a first pass can try any of them.
const EVEN_TOKEN_SHARE: f32 = 0.25;
/// Runs and lengths share a prior by octaves, of which a byte has nine. The escape to a long length is a group of its own.
const LONG_GROUP: usize = 9;
/// Offsets share a prior by octaves too, up to this many.
const MAX_OFFSET_GROUP: usize = 31;
/// The highest price of time for a part of a sequence, which keeps sums of prices within their types.
const MAX_TIME_PRICE: u32 = 64 * PRICE_BIT;
/// Literals that would cost more time than this are stored instead, and take none.
const MAX_LITERAL_TIME_PRICE: u16 = PRICE_BIT as u16;

/// The rows of counts for runs, lengths and remainders. Those for offsets follow.
const RUNS: usize = 0;
const LENGTHS: usize = 1;
const REMAINDERS: usize = 2;
const EXTRA_ROWS: usize = 3;

type Counts = [u32; 256];
type Shares = [f32; 256];
type Table = [u16; 256];

/// The prices of one block.
#[derive(Debug, Default)]
pub(super) struct Prices {
    /// By the token before.
    tokens: Vec<Table>,
    token_rows: Vec<u8>,
    /// The symbols of [`RUNS`], [`LENGTHS`] and [`REMAINDERS`].
    extras: Vec<Table>,
    /// A run's symbol with its share of the token.
    whole_runs: Vec<u16>,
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
    let slots = ((share * ONE as f32) as u32).clamp(1, ONE);
    SIXTY_FOURTHS.of((log2(ONE) - log2(slots)).into()) as u16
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

/// The price of `cycles` of decode time.
fn time_price(tuning: Tuning, cycles: u64) -> u16 {
    SIXTY_FOURTHS.of(tuning.time_cost(cycles)).min(MAX_TIME_PRICE.into()) as u16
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
        self.learn_tokens(parse, coding, tuning, smoothing);
        self.learn_extras(parse, coding.offsets, tuning, smoothing);
        self.learn_literals(parse, coding, breaks, tuning);
        Ok(())
    }

    fn clear_counts(&mut self, rows: usize) {
        self.counts.clear();
        self.counts.resize(rows, [0; 256]);
    }

    fn learn_tokens(&mut self, parse: Parse, coding: Coding, tuning: Tuning, smoothing: f32) {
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
        let even = smoothing * EVEN_TOKEN_SHARE;
        let shares = shares.map(|share| share * (1.0 - even) + even / 256.0);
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
        let time = time_price(tuning, cycles::lz::SEQUENCE);
        let least_weight = if coding.adaptive { OVERWHELMING_PRIOR } else { SUCCESSOR_PRIOR };
        self.tokens.extend(self.counts.iter().map(|counts| {
            let weight = least_weight + smoothing * counts.iter().sum::<u32>() as f32;
            table(&blend(counts, &shares, weight), time)
        }));
    }

    fn learn_extras(&mut self, parse: Parse, code: OffsetCode, tuning: Tuning, smoothing: f32) {
        self.clear_counts(EXTRA_ROWS + OFFSET_CONTEXTS);
        let (extras, offsets) = self.counts.split_at_mut(EXTRA_ROWS);
        for sequence in parse.sequences {
            let len = sequence.len as usize - MIN_MATCH;
            for (counts, value, field) in [(RUNS, sequence.run as usize, RUN), (LENGTHS, len, LEN)] {
                if value >= field.max().into() {
                    extras[counts][value.min(LONG.into())] += 1;
                }
            }
            let symbols = &mut offsets[len.min(OFFSET_CONTEXTS - 1)];
            if sequence.slot == NEW_SLOT {
                let (symbol, remainder) = offset_symbols(code, sequence.offset);
                symbols[symbol] += 1;
                extras[REMAINDERS][remainder] += 1;
            } else if sequence.slot >= SLOT.max() {
                symbols[usize::from(sequence.slot)] += 1;
            }
        }
        let weight = |counts: &Counts, least: f32| least + smoothing * counts.iter().sum::<u32>() as f32;
        let time = time_price(tuning, cycles::lz::EXTRA_SYMBOL);
        self.extras.clear();
        for (counts, field) in extras.iter().zip([RUN, LEN]) {
            let prior = by_groups(counts, |extra| {
                if extra == LONG.into() {
                    LONG_GROUP
                } else {
                    (extra.saturating_sub(field.max().into()) + 1).ilog2() as usize
                }
            });
            let mut prices = table(&blend(counts, &prior, weight(counts, LENGTH_PRIOR)), time);
            prices[..field.max().into()].fill(0);
            prices[usize::from(LONG)] += LONG_PRICE;
            self.extras.push(prices);
        }
        let even = [1.0 / code.scale as f32; 256];
        self.extras.push(table(&blend(&extras[REMAINDERS], &even, weight(&extras[REMAINDERS], code.scale as f32)), 0));

        let whole_run = |run: usize| self.extras[RUNS][run] + self.run_shares[run.min(RUN.max().into())];
        self.whole_runs.clear();
        self.whole_runs.extend((0..256).map(whole_run));

        let all = sum(offsets);
        let first_class = usize::from(NEW_SLOT);
        let prior = by_groups(&all, |symbol| {
            symbol.checked_sub(first_class).map_or(0, |class| 1 + (class >> code.mantissa).min(MAX_OFFSET_GROUP))
        });
        let shares = blend(&all, &prior, weight(&all, OFFSET_PRIOR));
        let symbols = first_class + code.classes() as usize;
        self.offsets.resize(symbols, [0; LENS]);
        for (context, counts) in offsets.iter().enumerate() {
            let shares = blend(counts, &shares, weight(counts, OFFSET_CONTEXT_PRIOR));
            for (symbol, prices) in self.offsets.iter_mut().enumerate().skip(SLOT.max().into()) {
                let bits = symbol.checked_sub(first_class).map_or(0, |class| code.raw_bits(class as u32));
                let is_far = bits + code.mantissa + code.scale.ilog2() >= cycles::lz::FAR_OFFSET_BITS;
                let time = time_price(tuning, cycles::lz::OFFSET + if is_far { cycles::lz::FAR_OFFSET } else { 0 });
                prices[context..].fill(price(shares[symbol]) + (bits * PRICE_BIT) as u16 + time);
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
                let symbol = parse.literal(coding.literals, at, offset);
                let row = self.literal_row(coding.literals.context, at - parse.start, at == run.start, previous);
                self.counts[row][usize::from(symbol)] += 1;
                previous = symbol;
            }
        });
        let shares = blend(&sum(&self.counts), &[1.0 / 256.0; 256], EVEN_LITERAL_PRIOR);
        let weight = if coding.literals.context == LiteralContext::Previous { SUCCESSOR_PRIOR } else { LITERAL_PRIOR };
        let context_time =
            if coding.literals.context == LiteralContext::None { 0 } else { cycles::lz::LITERAL_CONTEXT };
        let time = time_price(tuning, cycles::lz::LITERAL + context_time).min(MAX_LITERAL_TIME_PRICE);
        let unseen = table(&shares, time);
        self.literals.extend(self.counts.iter().map(|counts| {
            if counts.iter().all(|&count| count == 0) { unseen } else { table(&blend(counts, &shares, weight), time) }
        }));
    }

    /// Adds the price of each literal and match of `parse` to the first of `totals` whose place in `ends` it starts before.
    pub(super) fn add_up(&self, parse: Parse, coding: Coding, ends: &[usize], totals: &mut [u64]) {
        let (mut part, mut sequences) = (0, parse.sequences.iter());
        let mut add = |at: usize, price: u32| {
            while at >= ends[part] {
                part += 1;
            }
            totals[part] += u64::from(price);
        };
        let (mut previous, mut previous_token) = (0, 0);
        parse.for_each_run(|run, offset| {
            for at in run.clone() {
                let symbol = parse.literal(coding.literals, at, offset);
                add(at, self.literal(coding.literals.context, at - parse.start, at == run.start, previous, symbol));
                previous = symbol;
            }
            let Some(&Sequence { len, offset, slot, .. }) = sequences.next() else { return };
            let (len, field) = (len as usize, (len as usize - MIN_MATCH).min(LENS - 1));
            let (offsets, remainder) =
                if slot == NEW_SLOT { self.new_offset(coding.offsets, offset) } else { (self.recent_offset(slot), 0) };
            let symbols = u32::from(self.tokens(previous_token, run.len(), slot)[field]) + u32::from(offsets[field]);
            add(run.end, symbols + remainder + self.run_extra(run.len()) + self.len_extra(len));
            previous_token = token(run.len(), len, slot);
        });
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
        Self::extra(&self.whole_runs, run)
    }

    /// What a run costs beyond its token.
    #[inline(always)]
    pub(super) fn run_extra(&self, run: usize) -> u32 {
        Self::extra(&self.extras[RUNS], run)
    }

    /// What a length costs beyond its token.
    #[inline(always)]
    pub(super) fn len_extra(&self, len: usize) -> u32 {
        Self::extra(&self.extras[LENGTHS], len - MIN_MATCH)
    }

    #[inline(always)]
    fn extra(table: &[u16], extra: usize) -> u32 {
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
        (&self.offsets[symbol], self.extras[REMAINDERS][remainder % 256].into())
    }
}

/// The symbol and the remainder of a new offset.
#[inline(always)]
fn offset_symbols(code: OffsetCode, offset: u32) -> (usize, usize) {
    let (quotient, remainder) = code.divide(offset);
    (usize::from(NEW_SLOT) + code.classify(quotient).0 as usize, remainder as usize)
}
