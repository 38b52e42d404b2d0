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

use recip_kernels::records::{self, Shape, TILE_ROWS, token};

use self::column::{Column, for_components};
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

    fn write_tile<const N: usize>(&mut self, column: &Column, rows: Range<usize>, bits: &mut BitWriter) {
        let choices = self.tokens[rows.clone()].iter().zip(&self.distances[rows.clone()]);
        for (&token, &distance) in choices.clone().filter(|choice| token_width(*choice.0) > 0) {
            let (in_rows, stride) = (token & token::SELECTOR_MASK < token::BYTES, column.stride as u32);
            bits.put_low(
                if in_rows { distance / stride } else { distance - TILE_ROWS as u32 * stride },
                token_width(token).into(),
            );
        }
        for (row, (&token, &distance)) in rows.zip(choices).filter(|(_, choice)| *choice.0 > token::SELECTOR_MASK) {
            let predictor = token >> token::PREDICTOR_SHIFT;
            let residuals = column.residuals::<N>(column.position(row), distance as usize, predictor);
            for (component, residual) in residuals.into_iter().enumerate() {
                let (symbol, number) = column.symbol(residual);
                self.symbols[(component + 1) * self.inexact + self.written] = symbol;
                bits.put_signed(number, column.raw_width(symbol));
            }
            self.written += 1;
        }
    }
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
        self.new_window = Some(window_len);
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
        let plans = self.planner.plans(tools.tuning, effort, layout.stride, window, block.clone())?;
        let window = &window[..block.end];
        match &plans[..] {
            _ if plans.iter().all(|plan| plan.cost > limit) => return Ok(None),
            [plan] => return self.encode_plan(tools, effort, plan, window, block.start, out),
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
            .plans(tuning, Records::ESTIMATE, layout.stride, window, block)?
            .first()
            .map_or(u64::MAX, |plan| plan.cost))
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
                for_components!(column.shape.components, field.write_tile(&column, rows, &mut self.bits));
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
                token_class,
                token_class,
            ));
            let symbol_class = if shape.size == 1 { |symbol| symbol / 8 } else { |symbol| symbol % 32 };
            let (mut given, mut given_class) = (coded.component(0), token_class as Class);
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
        let rows = 0..self.choices.len();
        if field.search {
            self.parser.clear_counts();
            return self.parser.parse(column, field, effort.search, 0, true, &mut self.choices);
        }
        let bytes = |position: usize| &column.window[position..][..field.shape.width()];
        for (position, choice) in rows.map(|row| column.position(row)).zip(&mut self.choices) {
            // A sample may have shown a field as constant that is not.
            let main = field.predictor;
            let changes = main == token::COPY && bytes(position) != bytes(position - column.stride);
            let token = if changes { token::DELTA } else { main } << token::PREDICTOR_SHIFT;
            *choice = Choice { token, distance: column.stride as u32 };
        }
    }
}

/// Sorts symbols into at most 32 classes.
type Class = fn(u8) -> u8;

fn token_class(token: u8) -> u8 {
    5 * (token >> token::PREDICTOR_SHIFT) + (token & token::SELECTOR_MASK).min(token::ROWS)
}

/// A stream with the contexts that say more about it: those `given`, or each symbol's predecessor.
#[inline(always)]
fn stream<'a>(
    tuning: Tuning,
    symbols: &'a [u8],
    given: Option<&'a [u8]>,
    class: Class,
    given_class: Class,
) -> Stream<'a> {
    const SAMPLE_LEN: usize = 2048;
    let cost = |contexts: &[u8], context_class: Class| {
        let mut counts = [[0; 32]; 32];
        for (&context, &symbol) in contexts.iter().zip(&symbols[1..]).step_by((symbols.len() / SAMPLE_LEN) | 1) {
            counts[usize::from(context_class(context))][usize::from(class(symbol))] += 1;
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
