//! Chooses each record's reference and predictor for one field, greedily, at prices learned on the way.

use alloc::vec::Vec;

use recip_kernels::records::{FLIP, MAX_COMPONENTS, STEPS_SHIFT, TILE_ROWS, token};

use super::FieldPlan;
use super::column::{Column, LOAD_MARGIN, for_components};
use super::lasting::{better_distance, row_above};
use crate::Result;
use crate::bits::magnitude_bits;
use crate::buffer::Grow;
use crate::filter::shared::encode::tally::Tally;
use crate::matcher::hash;
use crate::tuning::estimate::SIXTEENTHS;
use crate::tuning::settings::RecordSearch;

/// Prices are set again after this many records, and then ever less often, down to once in `LAST_PERIOD`.
const FIRST_PERIOD: usize = 64;
const LAST_PERIOD: usize = 1024;

/// A quick search that finds gradients rare tries them again once in this many periods.
const GRADIENT_RETRY: usize = 8;

/// A thorough search looks for a lasting distance once in this many records.
const SCOUTING_PERIOD: usize = 32;
/// The row above is offered once in this many. If it is good, it stays among the recent distances.
const GRID_PERIOD: usize = 8;

/// The most hashes of one value.
const MAX_HASHES: usize = 12;

/// What a reference is charged if the next record cannot copy through it, and so will need one of its own.
const LONE_PRICE: u32 = 6 << SIXTEENTHS.shift;

/// The farthest that a selector can count in records, and in bytes.
const MAX_ROWS_BACK: u32 = (4 << token::width(token::BYTES - 1)) - 1;
const MAX_BYTES_BACK: u32 = (2 << token::width(token::SELECTOR_MASK)) - 1;

/// A record's token, and the distance in bytes that it stands for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Choice {
    pub(super) token: u8,
    pub(super) distance: u32,
}

/// The selector for `rows` records back, from 2.
#[inline(always)]
fn row_selector(rows: u32) -> u8 {
    let width = rows.ilog2() - 1;
    token::ROWS + (2 * width + (rows >> width & 1)) as u8
}

/// The selector that codes `distance`, if there is one.
#[inline(always)]
pub(super) fn selector(distance: u32, stride: u32) -> Option<u8> {
    match (distance / stride, distance % stride, distance.saturating_sub(TILE_ROWS as u32 * stride)) {
        (rows @ 2..=MAX_ROWS_BACK, 0, _) => Some(row_selector(rows)),
        (.., bytes @ token::MIN_BYTES..=MAX_BYTES_BACK) => {
            Some(token::BYTES + (bytes / token::MIN_BYTES).ilog2() as u8)
        }
        _ => None,
    }
}

pub(super) fn token_width(token: u8) -> u8 {
    token::width(token & token::SELECTOR_MASK)
}

#[inline(always)]
fn hash_of<const N: usize>(value: [u32; N], mask: u32, seed: u32) -> u32 {
    let mix = |hash, number: u32| hash::chain(hash, 29, (number & mask).into(), hash::SECOND);
    (value.into_iter().fold(u64::from(seed) << 32, mix) >> 32) as u32
}

/// The statistics of one field, and the places of earlier values of all fields.
#[derive(Debug, Default)]
pub(super) struct Parser {
    /// The latest place of each hash.
    table: Vec<u32>,
    pub(super) tokens: Tally,
    pub(super) symbols: [Tally; MAX_COMPONENTS],
}

/// What stays the same for a period of records.
#[derive(Clone, Copy)]
struct Period<'a> {
    column: &'a Column<'a>,
    field: FieldPlan,
    search: RecordSearch,
    gradient: bool,
    /// The distance to the row above, in a grid.
    above: Option<usize>,
}

/// The search for one record's choice.
struct Row<'a, const N: usize> {
    parser: &'a Parser,
    period: &'a Period<'a>,
    position: usize,
    /// The place of the next record's field, or of this one's if there is none.
    next: usize,
    /// A price, a token and a distance, in that order, so that the least is the best.
    best: u64,
}

impl<const N: usize> Row<'_, N> {
    #[inline(always)]
    fn price(&self) -> u32 {
        (self.best >> 40) as u32
    }

    #[inline(always)]
    fn choice(&self) -> Choice {
        Choice { token: (self.best >> 32) as u8, distance: self.best as u32 }
    }

    /// The price of a token that refers `distance` back.
    #[inline(always)]
    fn token_price(&self, token: u8, distance: usize) -> u32 {
        let column = self.period.column;
        let goes_on =
            (column.load::<N>(self.next - distance) == column.load::<N>(self.next)) & (distance > column.stride);
        u32::from(self.parser.tokens.prices[usize::from(token)]) + u32::from(!goes_on) * LONE_PRICE
    }

    #[inline(always)]
    fn offer(&mut self, price: u32, token: u8, distance: usize) {
        self.best = self.best.min(u64::from(price) << 40 | u64::from(token) << 32 | distance as u64);
    }

    #[inline(always)]
    fn try_copy(&mut self, selector: u8, distance: usize) {
        let column = self.period.column;
        if column.load::<N>(self.position - distance) == column.load::<N>(self.position) {
            self.offer(self.token_price(selector, distance), selector, distance);
        }
    }

    #[inline(always)]
    fn try_predictor(&mut self, predictor: u8, selector: u8, distance: usize) {
        self.try_priced_as(selector, predictor, selector, distance);
    }

    /// Tries a predictor at the price of the selector `priced`.
    #[inline(always)]
    fn try_priced_as(&mut self, priced: u8, predictor: u8, selector: u8, distance: usize) {
        let (column, token) = (self.period.column, predictor << token::PREDICTOR_SHIFT);
        let residuals = column.residuals::<N>(self.position, distance, predictor);
        let prices = residuals.into_iter().zip(&self.parser.symbols);
        let price: u32 =
            prices.map(|(residual, tally)| u32::from(tally.prices[usize::from(column.symbol(residual).0)])).sum();
        let token_price = u32::from(self.parser.tokens.prices[usize::from(token | priced)]);
        self.offer(price + token_price + LONE_PRICE, token | selector, distance);
    }

    /// Tries the predictors that suit the reference at `distance`.
    #[inline(always)]
    fn try_predictors(&mut self, selector: u8, distance: usize, gradient: bool) {
        let Period { field, search, .. } = *self.period;
        if !field.unit || search.thorough || selector < token::ROWS {
            self.try_predictor(token::DELTA, selector, distance);
        }
        if field.unit {
            self.try_predictor(token::SPECIAL, selector, distance);
        }
        if gradient && self.period.gradient {
            self.try_predictor(token::GRADIENT, selector, distance);
        }
    }

    /// `known` are the distances of the selectors that take no raw bits, and `found` places that may hold a like value.
    /// The first two of those are likely to hold an equal one.
    #[inline(always)]
    fn search(&mut self, known: [usize; 4], found: &[u32], lasting: Option<usize>) {
        let Period { column, field, search, .. } = *self.period;
        let (stride, position) = (column.stride, self.position);
        let is_new = move |distance: usize| !known.contains(&distance);
        let reference = |&place: &u32| {
            let distance = position.checked_sub(place as usize).filter(|_| place as usize >= stride + LOAD_MARGIN)?;
            Some((selector(distance as u32, stride as u32)?, distance))
        };
        let known =
            (0..).zip(known).filter(|&(selector, distance)| selector == token::PREVIOUS_ROW || distance != stride);
        known.clone().for_each(|(selector, distance)| self.try_copy(selector, distance));
        if self.price() > LONE_PRICE + (if search.thorough { 2 } else { 8 } << SIXTEENTHS.shift) {
            found
                .iter()
                .take(2)
                .filter_map(reference)
                .for_each(|(selector, distance)| self.try_copy(selector, distance));
        }
        if field.predictor == token::SPECIAL {
            return self.try_predictor(token::SPECIAL, token::PREVIOUS_ROW, stride);
        }
        // No residual is likely to be cheaper than this.
        let floor =
            LONE_PRICE + ((if search.thorough { 1 } else { 4 } * column.shape.width() as u32) << SIXTEENTHS.shift) / 2;
        if self.price() <= floor {
            return;
        }
        // A lasting distance is named once and then serves many records, so it is priced as a recent one.
        let place = lasting.filter(|&distance| is_new(distance)).and_then(|distance| position.checked_sub(distance));
        if let Some((selector, distance)) = place.and_then(|place| reference(&(place as u32))) {
            for predictor in [token::DELTA, token::GRADIENT] {
                self.try_priced_as(token::LATEST, predictor, selector, distance);
            }
        }
        for (selector, distance) in known {
            if search.thorough || selector != token::OLDER {
                self.try_predictors(selector, distance, search.thorough || selector <= token::LATEST);
            }
        }
        if self.price() <= floor + (8 << SIXTEENTHS.shift) {
            return;
        }
        for (selector, distance) in found.iter().skip(2).filter_map(reference) {
            self.try_predictors(selector, distance, search.thorough);
        }
        if search.nearby > 0 && self.choice().token > token::SELECTOR_MASK {
            for rows in 2..=((position - LOAD_MARGIN) / stride - 1).min(search.nearby) {
                self.try_predictors(row_selector(rows as u32), rows * stride, rows <= 4);
            }
        }
    }
}

impl Parser {
    /// Forgets all places. The table gets `1 << bits` of them.
    pub(super) fn reset(&mut self, bits: u32) -> Result<()> {
        self.table.try_refill(1 << bits, 0)
    }

    /// The places that it remembers.
    pub(super) fn places(&mut self) -> &mut Vec<u32> {
        &mut self.table
    }

    pub(super) fn clear_counts(&mut self) {
        self.symbols.iter_mut().chain([&mut self.tokens]).for_each(|tally| tally.counts = [0; 256]);
    }

    fn reprice(&mut self, field: FieldPlan) {
        self.tokens.reprice(|token| if token & token::SELECTOR_MASK < token::ROWS { 3 } else { 5 }, token_width);
        for tally in &mut self.symbols[..usize::from(field.shape.components)] {
            match (field.shape.size, field.predictor) {
                (1, token::SPECIAL) => tally.reprice(|_| 7, |_| 0),
                (1, _) => tally.reprice(|symbol| 3 + magnitude_bits((symbol as i8).into()), |_| 0),
                _ => tally.reprice(
                    |symbol| 4 + u8::from(symbol & FLIP != 0) + u8::from(symbol >> STEPS_SHIFT != 0),
                    |symbol| symbol % FLIP,
                ),
            }
        }
    }

    /// Chooses for the records from `row` on. `choices` holds those of the field before, and gets this field's. Unless
    /// `fade` is set, the counts grow by all the choices.
    pub(super) fn parse(
        &mut self,
        column: &Column,
        field: FieldPlan,
        search: RecordSearch,
        mut row: usize,
        fade: bool,
        mut choices: &mut [Choice],
    ) {
        let finds_grid = search.finds_grids && field.shape.size > 1 && !field.unit && row == 0;
        let above = finds_grid.then(|| for_components!(field.shape.components, row_above(column, choices.len())));
        let mut period = Period { column, field, search, gradient: true, above: above.flatten() };
        let (mut recent, mut len) = ([column.stride; 2], FIRST_PERIOD);
        for count in 1usize.. {
            self.reprice(field);
            if fade && len == LAST_PERIOD {
                self.symbols.iter_mut().chain([&mut self.tokens]).for_each(Tally::fade);
            }
            let (now, later) = choices.split_at_mut(if choices.len() < 2 * len { choices.len() } else { len });
            for_components!(field.shape.components, self.parse_period(&period, row, &mut recent, now));
            if later.is_empty() {
                break;
            }
            let gradients =
                now.iter().filter(|choice| choice.token >> token::PREDICTOR_SHIFT == token::GRADIENT).count();
            period.gradient = gradients * if search.thorough { 16 } else { 6 } > len || count % GRADIENT_RETRY == 0;
            (row, choices, len) = (row + len, later, LAST_PERIOD.min(2 * len));
        }
    }

    /// Gives the latest places of values like the one at `position`, and records that place for them.
    #[inline(always)]
    fn look_up<const N: usize>(&mut self, period: &Period, position: usize, next: usize, found: &mut [u32]) -> usize {
        let Period { column, field, search, .. } = *period;
        let (value, size) = (column.load::<N>(position), u32::from(field.shape.size));
        let (shift, mut count) = (32 - self.table.len().ilog2(), 0);
        let mut swap = |hash: u32| {
            found[count] = core::mem::replace(&mut self.table[(hash >> shift) as usize], position as u32);
            count += 1;
        };
        let exact = hash_of(value, u32::MAX, size);
        swap(exact);
        swap(hash_of(column.load::<N>(next), u32::MAX, exact));
        if size > 1 {
            // Floats that differ only in sign share these hashes.
            let unsigned = if size == 4 { u32::MAX >> 1 } else { u32::MAX };
            for &dropped in search.coarse {
                let dropped = if size == 4 { dropped } else { 17 + dropped / 3 };
                // A fourth small number is seldom a coordinate.
                let coordinates: [u32; N] =
                    core::array::from_fn(|component| if size == 2 && component == 3 { 0 } else { value[component] });
                swap(hash_of(coordinates, unsigned & u32::MAX << dropped, 8 + dropped));
            }
            for component in (0..N).filter(|_| search.thorough && N > 1) {
                swap(hash_of([value[component]], unsigned, 64 + component as u32));
            }
        }
        count
    }

    fn parse_period<const N: usize>(
        &mut self,
        period: &Period,
        row: usize,
        recent: &mut [usize; 2],
        choices: &mut [Choice],
    ) {
        let column = period.column;
        let last = column.window.len() - column.shape.width();
        let mut found = [0; MAX_HASHES];
        for (row, choice) in (row..).zip(choices) {
            let position = column.position(row);
            let next = if position + column.stride <= last { position + column.stride } else { position };
            let count = self.look_up::<N>(period, position, next, &mut found);
            let is_scouting = period.search.thorough && column.shape.size > 1 && row % SCOUTING_PERIOD == 0;
            let lasting = is_scouting.then(|| {
                let distances = found[..count].iter().filter_map(|&place| position.checked_sub(place as usize));
                better_distance::<N>(column, position, [column.stride, recent[0], recent[1]], distances)
            });
            let lasting = lasting.flatten().or(period.above.filter(|_| row % GRID_PERIOD == 0));
            let mut row = Row::<N> { parser: self, period, position, next, best: u64::MAX };
            row.search([column.stride, recent[0], recent[1], choice.distance as usize], &found[..count], lasting);
            *choice = row.choice();

            let (predictor, distance) = (choice.token >> token::PREDICTOR_SHIFT, choice.distance as usize);
            self.tokens.counts[usize::from(choice.token)] += 1;
            if predictor != token::COPY {
                for (residual, tally) in
                    column.residuals::<N>(position, distance, predictor).into_iter().zip(&mut self.symbols)
                {
                    tally.counts[usize::from(column.symbol(residual).0)] += 1;
                }
            }
            let moves = choice.token & token::SELECTOR_MASK > token::LATEST;
            *recent = core::hint::select_unpredictable(moves, [distance, recent[0]], *recent);
        }
    }
}
