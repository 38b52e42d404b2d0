//! Encodes a block of records: plans its fields, parses each, and writes their streams.

mod column;
mod copies;
mod lasting;
mod parse;
mod plan;
mod sample;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::records::{self, FLIP, STEPS_SHIFT, Shape, TILE_ROWS, token};

use self::column::{Column, Fields, for_size};
use self::parse::{Choice, Parser, token_width};
use self::plan::{Plan, Planner};
use super::format::{Header, component_order, describe, keep_inexact, stream_limit};
use crate::bits::{BitSink, BitWriter};
use crate::buffer::{Grow, try_collect};
use crate::entropy::encode::{Contexts, Stream};
use crate::filter::encode::{FamilyEncoder, Tools};
use crate::format::MAX_BLOCK_LEN;
use crate::tuning::settings::{Level, Records};
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result, cost};

/// What analysis finds out about an array of records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The bytes in one record, 1 to 256.
    pub(crate) stride: usize,
}

/// How a field is to be coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FieldPlan {
    shape: Shape,
    /// The usual predictor. Bytes that are best not predicted have the special one, and constants a copy.
    predictor: u8,
    /// Whether its values may be unit vectors.
    unit: bool,
    /// Whether to search for references. If not, every token is the usual predictor on the record before.
    search: bool,
}

impl FieldPlan {
    /// The same field with a search, which tries gradients by itself.
    fn searched(self) -> Self {
        let predictor = if self.predictor == token::SPECIAL { token::SPECIAL } else { token::DELTA };
        Self { predictor, search: true, ..self }
    }

    /// The cycles that the field takes to rebuild from its streams, when `inexact` of its `rows` values have residuals.
    fn cycles(self, rows: usize, inexact: usize) -> u64 {
        cycles::records::field(self.search, rows, self.shape.size, inexact * usize::from(self.shape.components))
    }
}

/// What is known of one field of a block.
#[derive(Debug, Default)]
struct FieldStreams {
    tokens: Vec<u8>,
    distances: Vec<u32>,
    /// The contexts of the first component, and then component after component.
    symbols: Vec<u8>,
    inexact: usize,
    /// The records with symbols that are written so far.
    written: usize,
}

impl FieldStreams {
    fn component(&self, index: usize) -> &[u8] {
        &self.symbols[index * self.inexact..][..self.inexact]
    }

    fn write_tile<const SIZE: u8>(&mut self, column: &Column, rows: Range<usize>, bits: &mut BitWriter) -> Result<()> {
        let (tokens, distances) = (&self.tokens[rows.clone()], &self.distances[rows.clone()]);
        // The rows with raw bits for a distance and those with residuals are listed first, which spares two branches.
        let (mut far, mut far_count, mut inexact, mut count) = ([0; TILE_ROWS], 0, [0; TILE_ROWS], 0);
        for (row, &token) in tokens.iter().enumerate() {
            (far[far_count % TILE_ROWS], inexact[count % TILE_ROWS]) = (row as u8, row as u8);
            far_count += usize::from(token & token::SELECTOR_MASK >= token::ROWS);
            count += usize::from(token > token::SELECTOR_MASK);
        }
        let (fields, stride) = (Fields::<SIZE>::new(column), column.stride as u32);
        let (first, Shape { components, step, .. }) = (column.position(rows.start), column.shape);
        let (plane_len, planes) = (self.inexact, &mut self.symbols[self.inexact + self.written..]);
        self.written += count;
        bits.burst(32 * far_count + 8 * column.shape.width() * count, |bits| {
            for row in far[..far_count].iter().map(|&row| usize::from(row)) {
                let (token, distance) = (tokens[row], distances[row]);
                let in_rows = token & token::SELECTOR_MASK < token::BYTES;
                let count = if in_rows { distance / stride } else { distance - TILE_ROWS as u32 * stride };
                bits.put_low(count, token_width(token).into());
            }
            for (index, row) in inexact[..count].iter().map(|&row| usize::from(row)).enumerate() {
                let (position, predictor) = (first + row * fields.stride, tokens[row] >> token::PREDICTOR_SHIFT);
                let (symbols, values) = fields.symbols(fields.residuals(position, distances[row] as usize, predictor));
                for component in 0..symbols.len().min(components.into()) {
                    let symbol = symbols[component];
                    planes[component * plane_len + index] = symbol;
                    if SIZE > 1 {
                        bits.put_signed(values[component] >> ((symbol >> STEPS_SHIFT) * step), symbol % FLIP);
                    }
                }
            }
        })
    }
}

/// A plan's blocks count as alike while their costs differ by at most one part in this many.
const LIKENESS_MARGIN: u64 = 8;

/// A plan, and the blocks that it has served.
#[derive(Debug)]
struct Served {
    plan: Plan,
    /// The last of them, how many they are, and the cost of the first.
    block: Range<usize>,
    count: usize,
    cost: u64,
}

/// Encodes the blocks of one window after another, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    planner: Planner,
    parser: Parser,
    /// The length of a new window, for which the parser is still to be reset.
    new_window: Option<usize>,
    /// The places of the parser before a block, and after the best of its plans so far.
    earlier_places: Vec<u32>,
    best_places: Vec<u32>,
    last: Option<Served>,
    choices: Vec<Choice>,
    fields: Vec<FieldStreams>,
    bits: BitWriter,
}

impl FamilyEncoder for Encoder {
    type Layout = Layout;

    fn memory_bound(level: &Level, window_len: usize) -> usize {
        // A field of one byte has a choice, a token, a distance, two symbols and raw bits, in vectors that may double.
        const PER_BYTE: usize = 2 * size_of::<Choice>() + 1 + 4 + 2 + 2 * 4;
        const PLANNER: usize = 6 << 20;
        PER_BYTE * window_len.min(MAX_BLOCK_LEN) + ((3 * size_of::<u32>()) << level.records.table_bits) + PLANNER
    }

    fn reset(&mut self, window_len: usize) {
        (self.new_window, self.last) = (Some(window_len), None);
    }

    fn named(filter: Filter, _window: &[u8]) -> Option<Layout> {
        let Filter::Records { stride } = filter else { return None };
        Some(Layout { stride: stride.into() })
    }

    fn stride(layout: Layout) -> Option<usize> {
        Some(layout.stride)
    }

    /// It cannot code a block that has too few records, or whose streams would be too long.
    fn encode(
        &mut self,
        tools: &mut Tools,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
        limit: u64,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        let (effort, start) = (tools.tuning.level.records, out.len());
        if let Some(cycles) = self.encode_as_before(tools, layout, &window[..block.end], block.start, limit, out)? {
            return Ok(Some(cycles));
        }
        let plans = self.planner.plans(tools.tuning, effort, layout.stride, window, block.clone())?;
        let window = &window[..block.end];
        match &plans[..] {
            _ if plans.iter().all(|plan| plan.cost > limit) => return Ok(None),
            [plan] => {
                let cycles = self.encode_plan(tools, effort, plan, window, block.start, out)?;
                let cost = cycles.map(|cycles| tools.tuning.cost(out.len() - start, cycles));
                self.last = cost.map(|cost| Served { plan: plan.clone(), block, count: 1, cost });
                return Ok(cycles);
            }
            _ => self.start_window(effort)?,
        }
        // Each plan starts from the places of the blocks before, and the next block from those of the best.
        let (mut best, mut payload) = (None::<(u64, u64)>, Vec::new());
        core::mem::swap(self.parser.places(), &mut self.earlier_places);
        for plan in &plans {
            self.parser.places().clear();
            self.parser.places().try_append(&self.earlier_places)?;
            payload.clear();
            let Some(cycles) = self.encode_plan(tools, effort, plan, window, block.start, &mut payload)? else {
                continue;
            };
            let cost = tools.tuning.cost(payload.len(), cycles);
            if best.is_none_or(|best| cost < best.0) {
                best = Some((cost, cycles));
                self.last = Some(Served { plan: plan.clone(), block: block.clone(), count: 1, cost });
                out.truncate(start);
                out.try_append(&payload)?;
                core::mem::swap(self.parser.places(), &mut self.best_places);
            }
        }
        core::mem::swap(
            self.parser.places(),
            if best.is_some() { &mut self.best_places } else { &mut self.earlier_places },
        );
        Ok(best.map(|best| best.1))
    }
}

impl Encoder {
    /// A quick estimate of the cost of `window[block]`, decode time included.
    pub(crate) fn estimate(
        &mut self,
        tuning: Tuning,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
    ) -> Result<u64> {
        Ok(self
            .planner
            .plans(tuning, tuning.level.records.for_estimates(), layout.stride, window, block)?
            .first()
            .map_or(u64::MAX, |plan| plan.cost))
    }

    /// Codes the block from `start` by the plan of the one before, if it goes on with the same array.
    fn encode_as_before(
        &mut self,
        tools: &mut Tools,
        Layout { stride }: Layout,
        window: &[u8],
        start: usize,
        limit: u64,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        let (effort, out_len) = (tools.tuning.level.records, out.len());
        // An array is cut into blocks of one length.
        let goes_on = |Served { plan, block, count, cost }: &Served| {
            (block.end, plan.stride) == (start, stride)
                && block.len().abs_diff(window.len() - start) <= 1
                && block.len() >= MAX_BLOCK_LEN / 2
                && *count < effort.blocks_per_plan
                && *cost <= limit
        };
        let Some(mut last) = self.last.take().filter(goes_on) else { return Ok(None) };
        last.plan.first += (start + stride - last.plan.first).next_multiple_of(stride);
        let Some(cycles) = self.encode_plan(tools, effort, &last.plan, window, start, out)? else { return Ok(None) };
        let is_alike =
            tools.tuning.cost(out.len() - out_len, cycles).abs_diff(last.cost) <= last.cost / LIKENESS_MARGIN;
        self.last = is_alike.then(|| Served { block: start..window.len(), count: last.count + 1, ..last });
        Ok(Some(cycles))
    }

    /// Resets the parser, if that is still to be done for this window.
    fn start_window(&mut self, effort: Records) -> Result<()> {
        self.new_window.take().map_or(Ok(()), |len| self.parser.reset((len | 64).ilog2().min(effort.table_bits)))
    }

    fn encode_plan(
        &mut self,
        tools: &mut Tools,
        effort: Records,
        plan: &Plan,
        window: &[u8],
        start: usize,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        let Plan { first, stride, .. } = *plan;
        let rows = (window.len() - first) / stride;
        self.start_window(effort)?;
        let columns = plan.fields.iter().scan(0, |end, field| {
            let offset = core::mem::replace(end, *end + field.shape.width());
            Some(Column { window, shape: field.shape, stride, first, offset })
        });

        self.choices.try_refill(rows, Choice { token: 0, distance: stride as u32 })?;
        self.fields.try_restart(plan.fields.len())?;
        let mut time = 0;
        for (&field, column) in plan.fields.iter().zip(columns.clone()) {
            self.choose(effort, field, &column);
            let tokens = try_collect(self.choices.iter().map(|choice| choice.token))?;
            let distances = try_collect(self.choices.iter().map(|choice| choice.distance))?;
            let inexact = records::count_inexact(&tokens);
            let mut symbols = Vec::new();
            symbols.try_zero(inexact * usize::from(field.shape.components + 1))?;
            keep_inexact(&tokens, &mut symbols[..inexact]);
            self.fields.push(FieldStreams { tokens, distances, symbols, inexact, written: 0 });
            time += field.cycles(rows, inexact);
        }

        let unplanned = [&window[start..first], &window[first + rows * stride..]].concat();
        self.bits.restart(&unplanned);
        for row in (0..rows).step_by(TILE_ROWS) {
            for (field, column) in self.fields.iter_mut().zip(columns.clone()) {
                let rows = row..rows.min(row + TILE_ROWS);
                for_size!(column.shape.size, field.write_tile(&column, rows, &mut self.bits))?;
            }
        }
        let raw = self.bits.finish()?;

        let (mut streams, mut earlier_tokens) = (Vec::new(), None);
        streams.try_reserve_exact(plan.fields.len() + stride)?;
        for (coded, FieldPlan { shape, .. }) in self.fields.iter().zip(&plan.fields) {
            streams.push(stream(
                tools.tuning,
                &coded.tokens,
                earlier_tokens.replace(&coded.tokens),
                &TOKEN_CLASSES,
                &TOKEN_CLASSES,
            ));
            let symbol_class = if shape.size == 1 { &BYTE_CLASSES } else { &NUMBER_CLASSES };
            let (mut given, mut given_class) = (coded.component(0), &TOKEN_CLASSES);
            for symbols in component_order(*shape).map(|component| coded.component(component + 1)) {
                streams.push(stream(tools.tuning, symbols, Some(given), symbol_class, given_class));
                (given, given_class) = (symbols, symbol_class);
            }
        }
        let descriptions: Vec<_> = plan.fields.iter().map(|field| describe(field.shape)).collect();
        if streams.iter().map(|stream| stream.symbols.len()).sum::<usize>() + raw.len()
            > stream_limit(window.len() - start)
        {
            return Ok(None);
        }
        Header { stride, fields: &descriptions, head: first - start, bits_len: raw.len() - unplanned.len() }.write(out);
        Ok(Some(time + tools.bundle.encode(tools.kernel, tools.tuning, &streams, raw, out)?))
    }

    /// Replaces the choices of the field before with this one's.
    fn choose(&mut self, effort: Records, field: FieldPlan, column: &Column) {
        if field.search {
            self.parser.clear_counts();
            return self.parser.parse(column, field, effort.search, 0, true, &mut self.choices);
        }
        if field.predictor == token::COPY {
            return for_size!(field.shape.size, choose_for_constant(column, &mut self.choices));
        }
        self.choices.fill(Choice { token: field.predictor << token::PREDICTOR_SHIFT, distance: column.stride as u32 });
    }
}

/// Copies each value that equals the one before. A sample may have shown a field as constant that is not.
fn choose_for_constant<const SIZE: u8>(column: &Column, choices: &mut [Choice]) {
    let fields = Fields::<SIZE>::new(column);
    let mut before = fields.load(column.position(0) - column.stride);
    for (row, choice) in choices.iter_mut().enumerate() {
        let value = fields.load(column.position(row));
        let predictor = if core::mem::replace(&mut before, value) == value { token::COPY } else { token::DELTA };
        *choice = Choice { token: predictor << token::PREDICTOR_SHIFT, distance: column.stride as u32 };
    }
}

/// Sorts symbols into at most [`CLASSES`] classes.
type Classes = [u8; 256];
const CLASSES: usize = 32;

macro_rules! classes {
    (|$symbol:ident| $class:expr) => {{
        let (mut classes, mut index) = ([0; 256], 0);
        while index < 256 {
            let $symbol = index as u8;
            classes[index] = $class;
            index += 1;
        }
        classes
    }};
}

static BYTE_CLASSES: Classes = classes!(|symbol| symbol / 8);
static NUMBER_CLASSES: Classes = classes!(|symbol| symbol % FLIP);
static TOKEN_CLASSES: Classes = classes!(|token| {
    let selector = token & token::SELECTOR_MASK;
    5 * (token >> token::PREDICTOR_SHIFT) + if selector < token::ROWS { selector } else { token::ROWS }
});

/// A stream with the contexts that say more about it: those `given`, or each symbol's predecessor.
fn stream<'a>(
    tuning: Tuning,
    symbols: &'a [u8],
    given: Option<&'a [u8]>,
    class: &Classes,
    given_class: &Classes,
) -> Stream<'a> {
    const SAMPLE_LEN: usize = 2048;
    let cost = |contexts: &[u8], context_class: &Classes| {
        let mut counts = [[0; CLASSES]; CLASSES];
        let class_of = |classes: &Classes, symbol: u8| usize::from(classes[usize::from(symbol)]) % CLASSES;
        for at in (1..symbols.len()).step_by((symbols.len() / SAMPLE_LEN) | 1) {
            counts[class_of(context_class, contexts[at - 1])][class_of(class, symbols[at])] += 1;
        }
        counts.iter().map(|counts| cost::entropy(counts)).sum::<u64>()
    };
    let contexts = match given {
        _ if symbols.len() < tuning.level.filters.min_symbols_for_contexts => Contexts::None,
        Some(given) if cost(&given[1..], given_class) <= cost(symbols, class) => Contexts::Given(given),
        _ => Contexts::Previous,
    };
    Stream { contexts, ..Stream::new(symbols) }
}
