//! Chooses each record's reference and predictor for one field, greedily, at prices learned on the way.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hint::select_unpredictable;

use recip_kernels::records::{FLIP, MAX_COMPONENTS, Numbers, STEPS_SHIFT, TILE_ROWS, token};

use super::FieldPlan;
use super::column::{Column, Fields, LOAD_MARGIN, for_size};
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
fn hash_of(value: Numbers, seed: u32) -> u32 {
    let [a, b, c, d] = value.words().map(u64::from);
    // Numbers lie in the top bits of their words, from which a product would not spread.
    let mix = |half: u64, factor: u64| (half ^ half >> 31 ^ u64::from(seed)).wrapping_mul(factor);
    (mix(a | b << 32, hash::SECOND).wrapping_add(mix(c | d << 32, hash::THIRD)) >> 32) as u32
}

/// The statistics of one field, and the places of earlier values of all fields.
#[derive(Debug, Default)]
pub(super) struct Parser {
    /// The latest place of each hash.
    table: Vec<u32>,
    pub(super) tokens: Tally,
    /// Boxed, since an encoder holds two parsers and is made on a small stack.
    pub(super) symbols: Box<[Tally; MAX_COMPONENTS]>,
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
struct Row<'a, const SIZE: u8> {
    parser: &'a Parser,
    period: &'a Period<'a>,
    fields: &'a Fields<'a, SIZE>,
    position: usize,
    value: Numbers,
    /// The place of the next record's field, or of this one's if there is none, and what it holds.
    next: usize,
    next_value: Numbers,
    /// A price, a token and a distance, in that order, so that the least is the best.
    best: u64,
}

impl<const SIZE: u8> Row<'_, SIZE> {
    #[inline(always)]
    fn price(&self) -> u32 {
        (self.best >> 40) as u32
    }

    #[inline(always)]
    fn choice(&self) -> Choice {
        Choice { token: (self.best >> 32) as u8, distance: self.best as u32 }
    }

    #[inline(always)]
    fn offer(&mut self, is_valid: bool, price: u32, token: u8, distance: usize) {
        let offer = u64::from(price) << 40 | u64::from(token) << 32 | distance as u64;
        self.best = self.best.min(select_unpredictable(is_valid, offer, u64::MAX));
    }

    #[inline(always)]
    fn repeats(&self, distance: usize) -> bool {
        self.fields.load(self.position - distance) == self.value
    }

    #[inline(always)]
    fn offer_copy(&mut self, is_valid: bool, selector: u8, distance: usize) {
        let goes_on = (self.fields.load(self.next - distance) == self.next_value) & (distance > self.fields.stride);
        let price = u32::from(self.parser.tokens.prices[usize::from(selector)]) + u32::from(!goes_on) * LONE_PRICE;
        self.offer(is_valid, price, selector, distance);
    }

    /// Offers a predictor that leaves `residuals`, at the price of the selector `priced`.
    #[inline(always)]
    fn offer_residuals(&mut self, residuals: Numbers, predictor: u8, [priced, selector]: [u8; 2], distance: usize) {
        let token = predictor << token::PREDICTOR_SHIFT;
        let mut price = u32::from(self.parser.tokens.prices[usize::from(token | priced)]) + LONE_PRICE;
        for (symbol, tally) in self.fields.symbols(residuals).0.into_iter().zip(&*self.parser.symbols) {
            price += u32::from(tally.prices[usize::from(symbol)]);
        }
        self.offer(true, price, token | selector, distance);
    }

    /// Tries a predictor at the price of the selector `priced`.
    #[inline(always)]
    fn try_priced_as(&mut self, priced: u8, predictor: u8, selector: u8, distance: usize) {
        let residuals = self.fields.residuals(self.position, distance, predictor);
        self.offer_residuals(residuals, predictor, [priced, selector], distance);
    }

    /// Tries the predictors that suit the reference at `distance`. `special` is the value after [`Fields::special`].
    #[inline(always)]
    fn try_predictors(&mut self, special: Numbers, selector: u8, distance: usize, gradient: bool) {
        let (Period { field, search, .. }, reference) = (self.period, self.fields.load(self.position - distance));
        if !field.unit || search.thorough || selector < token::ROWS {
            self.offer_residuals(self.value.minus(reference), token::DELTA, [selector; 2], distance);
        }
        if SIZE == 4 && field.unit {
            let residuals = special.minus(self.fields.special_part(reference));
            self.offer_residuals(residuals, token::SPECIAL, [selector; 2], distance);
        }
        if gradient && self.period.gradient {
            self.try_priced_as(selector, token::GRADIENT, selector, distance);
        }
    }

    /// The distance back to `place`, if a reference may point there.
    #[inline(always)]
    fn distance_to(&self, place: u32) -> Option<usize> {
        let place = place as usize;
        ((place >= self.fields.stride + LOAD_MARGIN) & (place <= self.position)).then(|| self.position - place)
    }

    /// The selector and the distance of a reference to `place`, if there is one.
    #[inline(always)]
    fn reference(&self, place: u32) -> Option<(u8, usize)> {
        let distance = self.distance_to(place)?;
        Some((selector(distance as u32, self.fields.stride as u32)?, distance))
    }

    /// `known` are the distances of the selectors that take no raw bits, and `found` places that may hold a like value.
    /// The first two of those are likely to hold an equal one.
    #[inline(always)]
    fn search(&mut self, known: [usize; 4], found: &[u32], lasting: Option<usize>) {
        let Period { column, field, search, .. } = self.period;
        let (stride, position) = (self.fields.stride, self.position);
        let is_own = |selector: u8| (selector == token::PREVIOUS_ROW) | (known[usize::from(selector)] != stride);
        for selector in token::PREVIOUS_ROW..token::ROWS {
            let distance = known[usize::from(selector)];
            self.offer_copy(is_own(selector) & self.repeats(distance), selector, distance);
        }
        if self.price() > LONE_PRICE + (if search.thorough { 2 } else { 8 } << SIXTEENTHS.shift) {
            for &place in &found[..2] {
                let distance = self.distance_to(place).unwrap_or(0);
                if (distance > 0) & self.repeats(distance)
                    && let Some(selector) = selector(distance as u32, stride as u32)
                {
                    self.offer_copy(true, selector, distance);
                }
            }
        }
        if field.predictor == token::SPECIAL {
            return self.try_priced_as(token::PREVIOUS_ROW, token::SPECIAL, token::PREVIOUS_ROW, stride);
        }
        // No residual is likely to be cheaper than this.
        let floor =
            LONE_PRICE + ((if search.thorough { 1 } else { 4 } * column.shape.width() as u32) << SIXTEENTHS.shift) / 2;
        if self.price() <= floor {
            return;
        }
        // A lasting distance is named once and then serves many records, so it is priced as a recent one.
        let place = lasting.filter(|distance| !known.contains(distance)).and_then(|back| position.checked_sub(back));
        if let Some((selector, distance)) = place.and_then(|place| self.reference(place as u32)) {
            for predictor in [token::DELTA, token::GRADIENT] {
                self.try_priced_as(token::LATEST, predictor, selector, distance);
            }
        }
        let special = if field.unit { self.fields.special(self.value) } else { self.value };
        self.try_predictors(special, token::PREVIOUS_ROW, stride, true);
        for selector in [token::LATEST, token::OLDER, token::PREVIOUS_FIELD] {
            if (search.thorough || selector != token::OLDER) && is_own(selector) {
                let gradient = search.thorough || selector == token::LATEST;
                self.try_predictors(special, selector, known[usize::from(selector)], gradient);
            }
        }
        if found.len() == 2 && search.nearby == 0 || self.price() <= floor + (8 << SIXTEENTHS.shift) {
            return;
        }
        for &place in &found[2..] {
            if let Some((selector, distance)) = self.reference(place) {
                self.try_predictors(special, selector, distance, search.thorough);
            }
        }
        if search.nearby > 0 && self.choice().token > token::SELECTOR_MASK {
            for rows in 2..=((position - LOAD_MARGIN) / stride - 1).min(search.nearby) {
                self.try_predictors(special, row_selector(rows as u32), rows * stride, rows <= 4);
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
        let (used, unused) = self.symbols.split_at_mut(field.shape.components.into());
        unused.iter_mut().for_each(|tally| tally.prices[0] = 0);
        for tally in used {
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
        let above = finds_grid.then(|| for_size!(field.shape.size, row_above(column, choices.len())));
        let mut period = Period { column, field, search, gradient: true, above: above.flatten() };
        let (mut recent, mut len) = ([column.stride; 2], FIRST_PERIOD);
        for count in 1usize.. {
            self.reprice(field);
            if fade && len == LAST_PERIOD {
                self.symbols.iter_mut().chain([&mut self.tokens]).for_each(Tally::fade);
            }
            let (now, later) = choices.split_at_mut(if choices.len() < 2 * len { choices.len() } else { len });
            for_size!(field.shape.size, self.parse_period(&period, row, &mut recent, now));
            if later.is_empty() {
                break;
            }
            let gradients =
                now.iter().filter(|choice| choice.token >> token::PREDICTOR_SHIFT == token::GRADIENT).count();
            period.gradient = gradients * if search.thorough { 16 } else { 6 } > len || count % GRADIENT_RETRY == 0;
            (row, choices, len) = (row + len, later, LAST_PERIOD.min(2 * len));
        }
    }

    /// Gives the latest places of values like the first of `values`, which is at `position`, and records that place for them.
    #[inline(always)]
    fn look_up<const SIZE: u8>(
        &mut self,
        period: &Period,
        position: usize,
        values: [Numbers; 2],
        found: &mut [u32],
    ) -> usize {
        let (Period { field, search, .. }, [value, next_value]) = (period, values);
        let (shift, mut count) = (32 - self.table.len().ilog2(), 0);
        let mut swap = |hash: u32| {
            found[count] = core::mem::replace(&mut self.table[(hash >> shift) as usize], position as u32);
            count += 1;
        };
        let exact = hash_of(value, SIZE.into());
        swap(exact);
        swap(hash_of(next_value, exact));
        if SIZE > 1 {
            // Floats that differ only in sign share these hashes.
            let unsigned = if SIZE == 4 { u32::MAX >> 1 } else { u32::MAX };
            for &dropped in search.coarse {
                let dropped = if SIZE == 4 { dropped } else { 17 + dropped / 3 };
                let mask = unsigned & u32::MAX << dropped;
                // A fourth small number is seldom a coordinate.
                let coordinates = Numbers::new([mask, mask, mask, if SIZE == 2 { 0 } else { mask }]);
                swap(hash_of(value.and(coordinates), 8 + dropped));
            }
            if search.thorough && field.shape.components > 1 {
                for (number, component) in value.words().into_iter().zip(0..field.shape.components) {
                    swap(hash_of(Numbers::new([number & unsigned, 0, 0, 0]), 64 + u32::from(component)));
                }
            }
        }
        count
    }

    fn parse_period<const SIZE: u8>(
        &mut self,
        period: &Period,
        row: usize,
        recent: &mut [usize; 2],
        choices: &mut [Choice],
    ) {
        let (column, fields) = (period.column, &Fields::<SIZE>::new(period.column));
        let (stride, last) = (column.stride, column.window.len() - column.shape.width());
        let (mut found, [mut latest, mut older]) = ([0; MAX_HASHES], *recent);
        for (row, choice) in (row..).zip(choices) {
            let position = column.position(row);
            let next = if position + stride <= last { position + stride } else { position };
            let (value, next_value) = (fields.load(position), fields.load(next));
            let count = self.look_up::<SIZE>(period, position, [value, next_value], &mut found);
            let is_scouting = period.search.thorough && SIZE > 1 && row % SCOUTING_PERIOD == 0;
            let lasting = is_scouting.then(|| {
                let distances = found[..count].iter().filter_map(|&place| position.checked_sub(place as usize));
                better_distance::<SIZE>(column, position, [stride, latest, older], distances)
            });
            let lasting = lasting.flatten().or(period.above.filter(|_| row % GRID_PERIOD == 0));
            let mut row = Row { parser: self, period, fields, position, value, next, next_value, best: u64::MAX };
            row.search([stride, latest, older, choice.distance as usize], &found[..count], lasting);
            *choice = row.choice();

            let (predictor, distance) = (choice.token >> token::PREDICTOR_SHIFT, choice.distance as usize);
            self.tokens.counts[usize::from(choice.token)] += 1;
            if predictor != token::COPY {
                let symbols = fields.symbols(fields.residuals(position, distance, predictor)).0;
                for (symbol, tally) in symbols.into_iter().zip(&mut *self.symbols) {
                    tally.counts[usize::from(symbol)] += 1;
                }
            }
            let moves = choice.token & token::SELECTOR_MASK > token::LATEST;
            (latest, older) =
                (select_unpredictable(moves, distance, latest), select_unpredictable(moves, latest, older));
        }
        *recent = [latest, older];
    }
}
