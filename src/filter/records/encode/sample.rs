//! A sample of a block's records, and quick prices for every field that they might have.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::records::{self, MAX_COMPONENTS, Shape, token};

use super::FieldPlan;
use super::column::{Column, Fields, for_components, for_size};
use super::copies::Copies;
use crate::Result;
use crate::buffer::{Grow, try_collect};
use crate::cost::{self, BIT};
use crate::matcher::hash::scattered;
use crate::tuning::estimate::{SIXTEENTHS, Scale, field_table};
use crate::tuning::settings::Records;
use crate::tuning::{Tuning, cycles};

const SIZES: [u8; 3] = [1, 2, 4];

/// A sample is runs of records, spread over the block. Tables serve the whole block, so statistics need many short runs. A
/// trial parse needs a few long ones.
pub(super) const SHORT_RUN_ROWS: usize = 16;
pub(super) const LONG_RUN_ROWS: usize = 64;
const MAX_LONG_RUNS: usize = 4;

/// The records that are checked for unit vectors and for trailing zeros.
const PROBE_ROWS: usize = 16;

/// A field's byte in the header, and a stream of equal tokens.
const FIELD_BITS: u64 = 24;

/// What the symbol for the last number of a unit vector costs, beside its raw bits.
const UNIT_SYMBOL_BITS: u8 = 3;

/// What a search is expected to save by near references, for each number that shares them, and once more.
const NEAR_GAIN_PERCENT: u64 = 1;

/// The different tokens that a search is expected to use.
const SEARCHED_TOKENS: u64 = 12;

/// The top bytes, without the sign, of floats from about 10^-9 to 10^5. One counts as two steady bytes.
const USUAL_EXPONENTS: Range<u8> = 0x30..0x48;
const EXPONENT_VOTES: u32 = 8;
/// The votes of a byte that is within [`STEADY_CHANGE`] of the one before. Each doubling of the change loses one.
const STEADY_VOTES: u32 = 4;
const STEADY_CHANGE: u8 = 4;

/// The magnitudes of wider numbers that a sample is taken to have missed. For each symbol that it holds once, it is taken to
/// have missed at most [`UNSEEN_PER_LONE`].
const UNSEEN_MAGNITUDES: u32 = 8;
const UNSEEN_PER_LONE: u32 = 4;

/// A vector has unit length if its last number is within this many units in the last place of the prediction.
const UNIT_TOLERANCE: u32 = 1 << 14;
/// A field is worth the unit prediction if more than one value in this many has unit length.
const MIN_UNIT_SHARE: usize = 6;

/// The steps of trailing zeros that are tried, and the most of them that one symbol takes out.
const STEPS: Range<u32> = 2..8;
const MAX_STEPS: u32 = 3;

/// What may predict a number of `size` bytes better than the one before: nothing for a byte, or else a straight line.
fn other_predictor(size: u8) -> u8 {
    if size == 1 { token::SPECIAL } else { token::GRADIENT }
}

/// The price of the last number of the field at `position`, under the unit prediction.
fn unit_price<const N: usize>(column: &Column, position: usize) -> u16 {
    let symbol = column.symbol(column.residuals::<N>(position, column.stride, token::SPECIAL)[N - 1]);
    u16::from(UNIT_SYMBOL_BITS + column.raw_width(symbol)) << SIXTEENTHS.shift
}

/// A field at some offset, and its estimated cost over the whole block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub(super) offset: usize,
    pub(super) field: FieldPlan,
    pub(super) cost: u64,
}

/// What one number costs under one predictor.
#[derive(Clone, Debug, Default)]
struct Prices {
    /// For each record of the sample.
    rows: Vec<u16>,
    total: u64,
    table: u64,
    constant: bool,
}

/// The records that a plan is made from.
pub(super) struct Sample<'a> {
    pub(super) window: &'a [u8],
    pub(super) tuning: Tuning,
    pub(super) first: usize,
    pub(super) stride: usize,
    pub(super) runs: Vec<Range<usize>>,
    pub(super) scale: Scale,
    /// The place of each record of the runs.
    positions: Vec<usize>,
    /// The price of a symbol that the sample holds once, twice and so on.
    price_of_count: Vec<u16>,
}

impl<'a> Sample<'a> {
    /// Takes about `wanted` of the `rows` records from `first` on. A field may reach into the next record, so never the last.
    pub(super) fn new(
        tuning: Tuning,
        window: &'a [u8],
        first: usize,
        stride: usize,
        rows: usize,
        (wanted, run_rows): (usize, usize),
    ) -> Result<Self> {
        let count = (wanted.min(rows - 1) / run_rows)
            .clamp(1, if run_rows < LONG_RUN_ROWS { usize::MAX } else { MAX_LONG_RUNS });
        let (len, gap) = (wanted.min(rows - 1) / count, (rows - 1) / count);
        // Even steps could fall in with the rows of a grid.
        let starts = (0..count).map(|run| run * gap + scattered(run, gap - len + 1));
        let runs: Vec<_> = starts.map(|start| start..start + len).collect();
        let mut positions = Vec::new();
        runs.iter().try_for_each(|run| positions.try_extend(run.clone().map(|row| first + row * stride)))?;
        let scale = Scale { whole: rows, sample: len * count };
        let all = cost::log2(2 * scale.sample as u32);
        let price = |others: usize| SIXTEENTHS.of((all - cost::log2(2 * others as u32 + 1)).into()) as u16;
        let price_of_count = try_collect((0..scale.sample).map(price))?;
        Ok(Self { window, tuning, first, stride, runs, scale, positions, price_of_count })
    }

    pub(super) fn column(&self, offset: usize, shape: Shape) -> Column<'a> {
        Column { window: self.window, shape, stride: self.stride, first: self.first, offset }
    }

    /// A few records from all over the block.
    fn probe_rows(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        (0..self.scale.whole - 1).step_by((self.scale.whole / PROBE_ROWS) | 1)
    }

    /// Numbers are taken to be aligned as far as the stride allows. This is the offset of the first word: the one
    /// whose bytes grow steadier towards the top, or end in what looks like a float's exponent.
    fn word_phase(&self) -> usize {
        let (mut steady, mut exponents) = ([0; 4], [0; 4]);
        for position in self.probe_rows().map(|row| self.first + row * self.stride) {
            let pairs = self.window[position..][..self.stride].iter().zip(&self.window[position - self.stride..]);
            for (offset, (&byte, &earlier)) in pairs.enumerate() {
                steady[offset % 4] +=
                    (byte.wrapping_sub(earlier).wrapping_add(STEADY_CHANGE) << 1).leading_zeros().min(STEADY_VOTES);
                exponents[offset % 4] += EXPONENT_VOTES * u32::from(USUAL_EXPONENTS.contains(&(byte & 0x7F)));
            }
        }
        let rise =
            |phase: usize| i64::from(steady[(phase + 3) % 4] + exponents[(phase + 3) % 4]) - i64::from(steady[phase]);
        let half_rise = |phase: usize| rise(phase) + rise(phase + 2);
        if self.stride.is_multiple_of(4) {
            (0..4).max_by_key(|&phase| rise(phase))
        } else {
            (0..2).max_by_key(|&phase| half_rise(phase))
        }
        .unwrap_or(0)
    }

    fn prices<const SIZE: u8>(&self, offset: usize, predictor: u8) -> Prices {
        let column = self.column(offset, Shape { size: SIZE, components: 1, step: 0 });
        let (fields, mut rows) = (Fields::<SIZE>::new(&column), alloc::vec![0u16; self.positions.len()]);
        for (row, position) in rows.iter_mut().zip(&self.positions) {
            *row = fields.symbols(fields.residuals(position + offset, self.stride, predictor)).0[0].into();
        }
        let (mut counts, mut distinct, mut lone) = ([0u16; 256], 0, 0u32);
        for &symbol in &rows {
            let count = &mut counts[usize::from(symbol as u8)];
            distinct += u32::from(*count == 0);
            lone = lone + u32::from(*count == 0) - u32::from(*count == 1);
            *count += 1;
        }
        // A small sample flatters a large alphabet, so each symbol is priced as if the others had to predict it. Those seen
        // once share their probability with all that were not seen.
        let all = cost::log2(2 * rows.len() as u32);
        let unseen = if SIZE == 1 { 256 - distinct } else { UNSEEN_MAGNITUDES };
        let novel = (all + cost::log2(unseen.min(UNSEEN_PER_LONE * lone) + lone)) - cost::log2(2 * lone);
        let novel = SIXTEENTHS.of(novel.into()) as u16;
        for row in &mut rows {
            let count = usize::from(counts[usize::from(*row as u8)]);
            let coded = core::hint::select_unpredictable(count == 1, novel, self.price_of_count[count - 1]);
            *row = coded + (u16::from(column.raw_width(*row as u8)) << SIXTEENTHS.shift);
        }
        let total = rows.iter().map(|&price| u64::from(price)).sum();
        Prices {
            total,
            table: field_table(self.tuning, distinct.into()),
            constant: usize::from(counts[0]) == rows.len(),
            rows,
        }
    }

    /// Whether many of the column's values are unit vectors whose last number is not plain to see.
    fn has_units<const N: usize>(&self, column: &Column) -> bool {
        let is_unit = |row: &usize| {
            let value = column.load::<N>(column.position(*row));
            let last = value[N - 1] & u32::MAX >> 1;
            last << 16 != 0 && records::unit_complement(&value[..N - 1]).abs_diff(last) < UNIT_TOLERANCE
        };
        self.probe_rows().filter(is_unit).count() * MIN_UNIT_SHARE > self.probe_rows().len()
    }

    /// The step that takes the most trailing zeros out of the column's residuals, if there are many.
    pub(super) fn step<const N: usize>(&self, column: &Column) -> u8 {
        let (mut saved, mut count) = ([0; 8], 0);
        let padding = 32 - 8 * u32::from(column.shape.size);
        for row in self.probe_rows().filter(|_| column.shape.size > 1) {
            let residuals = column.residuals::<N>(column.position(row), self.stride, token::DELTA);
            for zeros in residuals.into_iter().filter(|residual| residual << 1 != 0).map(u32::trailing_zeros) {
                STEPS.for_each(|step| saved[step as usize] += ((zeros - padding) / step).min(MAX_STEPS) * step);
                count += 1;
            }
        }
        // Of steps that save about as much, a longer one makes fewer symbols. Under 1.5 bits a number is chance.
        let best = STEPS.max_by_key(|&step| saved[step as usize] + step * count / 8).unwrap_or(0) as usize;
        if 2 * saved[best] > 3 * count { best as u8 } else { 0 }
    }

    /// The fields worth considering, by offset.
    pub(super) fn candidates(&self, copies: &mut Copies, effort: Records) -> Result<Vec<Vec<Candidate>>> {
        let (stride, phase) = (self.stride, self.word_phase());
        let alignment = 1 << stride.trailing_zeros().min(2);
        let fits = |offset: usize, size: u8| {
            usize::from(size) <= stride && (offset + 4 - phase).is_multiple_of(alignment.min(size.into()))
        };
        let price = |offset, size, predictor| {
            if fits(offset, size) { for_size!(size, self.prices(offset, predictor)) } else { Prices::default() }
        };
        let deltas = try_collect((0..stride).map(|offset| SIZES.map(|size| price(offset, size, token::DELTA))))?;
        let others =
            try_collect((0..stride).map(|offset| SIZES.map(|size| price(offset, size, other_predictor(size)))))?;

        copies.start(self, (phase, alignment), effort.finds_far_copies)?;
        let (mut prices, mut numbers) = (Vec::new(), Vec::new());
        let mut candidates = alloc::vec![Vec::new(); stride];
        for (offset, candidates) in candidates.iter_mut().enumerate() {
            for (index, size) in SIZES.into_iter().enumerate().filter(|&(_, size)| fits(offset, size)) {
                // Bytes stay within their word.
                let room = if size == 1 && alignment == 4 { 4 - (offset + 4 - phase) % 4 } else { stride };
                for components in 1..=MAX_COMPONENTS.min(room / usize::from(size)) {
                    let offsets = (0..components).map(|component| (offset + component * usize::from(size)) % stride);
                    let total = |all: &[[Prices; 3]]| offsets.clone().map(|at| all[at][index].total).sum::<u64>();
                    let (predictor, all) = if total(&others) < total(&deltas) {
                        (other_predictor(size), &others)
                    } else {
                        (token::DELTA, &deltas)
                    };
                    numbers.clear();
                    numbers.extend(offsets.map(|at| &all[at][index]));
                    let column = self.column(offset, Shape { size, components: components as u8, step: 0 });
                    let is_aligned = size > 1 || (offset + 4 - phase).is_multiple_of(alignment);
                    let copies = (effort.searches_every_field || is_aligned && column.shape.width() >= stride.min(2))
                        .then_some(&mut *copies);
                    candidates.extend(
                        self.both_ways(&column, predictor, &numbers, copies, &mut prices).into_iter().flatten(),
                    );
                }
            }
        }
        Ok(candidates)
    }

    /// The field with no search, and with one if it has `copies` to look for and is not constant.
    fn both_ways(
        &self,
        column: &Column,
        predictor: u8,
        numbers: &[&Prices],
        copies: Option<&mut Copies>,
        prices: &mut Vec<u16>,
    ) -> [Option<Candidate>; 2] {
        let (shape, rows) = (column.shape, self.scale.sample);
        let priced = |field: FieldPlan, price: u64, inexact: usize| {
            let symbols = inexact * numbers.len() + if field.search { rows } else { 0 };
            let time = self.tuning.time_cost(field.cycles(rows, inexact) + cycles::records::SYMBOL * symbols as u64);
            let tables = numbers.iter().map(|number| number.table).sum::<u64>() * u64::from(inexact > 0);
            let cost = self.scale.of(SIXTEENTHS.to_cost(price) + time) + tables + FIELD_BITS * BIT;
            Candidate {
                offset: column.offset,
                field,
                cost: cost + if field.search { field_table(self.tuning, SEARCHED_TOKENS) } else { 0 },
            }
        };
        let plain = FieldPlan { shape, predictor, unit: false, search: false };
        if predictor == token::DELTA && numbers.iter().all(|number| number.constant) {
            return [Some(priced(FieldPlan { predictor: token::COPY, ..plain }, 0, 0)), None];
        }
        let plain = priced(plain, numbers.iter().map(|number| number.total).sum(), rows);
        let Some(copies) = copies else { return [Some(plain), None] };

        let unit = shape.may_be_unit() && for_components!(shape.components, self.has_units(column));
        prices.clear();
        prices.resize(rows, 0);
        for (component, number) in numbers.iter().enumerate() {
            if unit && component == numbers.len() - 1 {
                for ((sum, &price), &position) in prices.iter_mut().zip(&number.rows).zip(&self.positions) {
                    *sum += price.min(for_components!(shape.components, unit_price(column, position + column.offset)));
                }
            } else {
                prices.iter_mut().zip(&number.rows).for_each(|(sum, price)| *sum += price);
            }
        }
        let (price, copies) = copies.price(column, &self.positions, prices);
        let flags = SIXTEENTHS.of(cost::entropy(&[copies as u32, (rows - copies) as u32]));
        let near_gain =
            if shape.size > 1 { price * u64::from(shape.components.min(3) + 1) * NEAR_GAIN_PERCENT / 100 } else { 0 };
        let searched = priced(FieldPlan { unit, ..plain.field.searched() }, price + flags - near_gain, rows - copies);
        [Some(plain), Some(searched)]
    }
}
