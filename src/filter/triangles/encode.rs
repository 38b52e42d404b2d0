//! Chooses each index's symbol greedily, at prices learned on the way.

use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::ops::Range;

use recip_kernels::triangles::{HISTORY, corner};

use super::format::Layout;
use crate::bits::{BitSink, BitWriter, magnitude_bits};
use crate::buffer::{Grow, try_collect};
use crate::bytes::put_varint;
use crate::cost::BIT;
use crate::entropy::encode::{Contexts, Stream};
use crate::filter::encode::{FamilyEncoder, Tools};
use crate::filter::shared::encode::tally::Tally;
use crate::format::MAX_BLOCK_LEN;
use crate::tuning::estimate::{self, SIXTEENTHS, Scale};
use crate::tuning::settings::Level;
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result};

/// Prices are set again after this many triangles, and then ever less often, down to once in `LAST_PERIOD`.
const FIRST_PERIOD: usize = 32;
const LAST_PERIOD: usize = 512;

/// The triangles that say where the first one starts.
const PHASE_SAMPLE: usize = 64;

/// The most triangles that an estimate is made from.
const ESTIMATE_SAMPLE: usize = 128;

/// A vertex's latest place is kept in the slot of its index modulo this.
const SLOTS: usize = 1024;

/// A vertex that is not among so many latest indices counts as new.
const FORGOTTEN: usize = 512;

/// A quick parse copies an index that is among so many latest ones, and prices nothing else.
const SURE_COPY: usize = 16;

/// The indices that say whether the counter should move, and the price of moving it if they do not.
const LOOK_AHEAD: usize = 9;
const COUNTER_PRICE: u32 = 4 * SIXTEENTHS.bit();

/// Regular meshes repeat their symbols every two triangles, which contexts reward. This is the price of not doing so.
const UNUSUAL_PRICE: u32 = SIXTEENTHS.bit();

/// Data whose triangles cost more than this in a few samples is no list of triangles.
const MAX_ROUGH_BITS: u32 = 34;
const ROUGH_SAMPLE: usize = 12;

/// Contexts tell so much here that they pay on streams this many times shorter than those of records.
const CONTEXT_WORTH: usize = 4;

fn number(bytes: &[u8], size: usize) -> u32 {
    match *bytes {
        [a, b, c, d, ..] if size == 4 => u32::from_le_bytes([a, b, c, d]),
        [a, b, ..] => u16::from_le_bytes([a, b]).into(),
        _ => 0,
    }
}

/// Encodes blocks, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    /// [`HISTORY`] zeros, then the indices.
    indices: Vec<u32>,
    tallies: [Tally; 3],
    symbols: [Vec<u8>; 3],
    bits: BitWriter,
}

/// The bytes before the first triangle of `bytes`, and a rough price in bits for a triangle there. Triangles whose
/// corners are close and which share an edge with the one before are cheap.
fn phase(layout: Layout, bytes: &[u8], triangles: usize) -> (usize, u32) {
    let (size, stride) = (layout.size, layout.stride());
    let middle = (bytes.len() / stride).saturating_sub(triangles + 1) / 2 * stride;
    let total_price = |phase: usize| {
        let mut last = [0; 3];
        let price = |triangle: &[u8]| {
            let [a, b, c] = [0, 1, 2].map(|corner| number(&triangle[corner * size..], size));
            let spreads = [(a, b), (b, c), (c, a)].map(|(x, y)| if x == y { 16 } else { x.abs_diff(y).ilog2() });
            let shared = [a, b, c]
                .iter()
                .map(|&index| last.iter().fold(0, |any, &old| any | u32::from(old == index)))
                .sum::<u32>();
            last = [a, b, c];
            spreads.iter().sum::<u32>() + [6, 4, 0, 16][shared as usize]
        };
        bytes.get(middle + phase..).unwrap_or_default().chunks_exact(stride).take(triangles).map(price).sum::<u32>()
    };
    let (price, phase) = (0..stride).map(|phase| (total_price(phase), phase)).min().unwrap_or_default();
    (phase.min(bytes.len()), price / triangles as u32)
}

impl FamilyEncoder for Encoder {
    type Layout = Layout;

    /// A word, a symbol and raw bits for each index, doubled.
    fn memory_bound(_level: &Level, _window_len: usize) -> usize {
        8 * MAX_BLOCK_LEN
    }

    fn named(filter: Filter, _window: &[u8]) -> Option<Layout> {
        match filter {
            Filter::Index16 => Some(Layout { size: 2, gap: 0 }),
            Filter::Index32 => Some(Layout { size: 4, gap: 0 }),
            _ => None,
        }
    }

    fn stride(layout: Layout) -> Option<usize> {
        Some(layout.stride())
    }

    /// It cannot code an index that is 2^31 away from all its bases.
    fn encode(
        &mut self,
        tools: &mut Tools,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
        _limit: u64,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        let stride = layout.stride();
        let (head, rest) = window[block.clone()].split_at(phase(layout, &window[block], PHASE_SAMPLE).0);
        let (triangles, tail) = rest.split_at(rest.len() / stride * stride);
        if !self.parse(tools.tuning, layout, triangles, &[head, tail].concat())? {
            return Ok(None);
        }
        let raw = self.bits.finish()?;
        out.push(layout.to_byte(head.len()));
        put_varint(out, (raw.len() - head.len() - tail.len()) as u64);

        let plane = |offset| try_collect(triangles.iter().skip(offset).step_by(stride).copied());
        let gaps: Vec<Vec<u8>> = (3 * layout.size..stride).map(plane).collect::<Result<_>>()?;
        let [first, second, third] = &self.symbols;
        let corners = [(first, Contexts::Previous), (second, Contexts::Given(first)), (third, Contexts::Given(second))];
        let streams = corners.into_iter().chain(gaps.iter().map(|gap| (gap, Contexts::Previous)));
        let has_contexts = CONTEXT_WORTH * first.len() >= tools.tuning.level.filters.min_symbols_for_contexts;
        let offered = |contexts| if has_contexts { contexts } else { Contexts::None };
        let streams: Vec<_> =
            streams.map(|(symbols, contexts)| Stream { contexts: offered(contexts), ..Stream::new(symbols) }).collect();
        Ok(Some(
            first.len() as u64 * cycles::TRIANGLE
                + tools.bundle.encode(tools.kernel, tools.tuning, &streams, raw, out)?,
        ))
    }
}

impl Encoder {
    /// A quick estimate of the cost of `bytes`, decode time included.
    pub(crate) fn estimate(&mut self, tuning: Tuning, layout: Layout, bytes: &[u8]) -> Result<u64> {
        if phase(layout, bytes, ROUGH_SAMPLE).1 > MAX_ROUGH_BITS {
            return Ok(u64::MAX);
        }
        let (stride, bytes) = (layout.stride(), &bytes[phase(layout, bytes, PHASE_SAMPLE).0..]);
        let whole = bytes.len() / stride;
        let scale = Scale { whole, sample: whole.min(ESTIMATE_SAMPLE) };
        let sample = &bytes[(whole - scale.sample) / 2 * stride..][..scale.sample * stride];
        if !self.parse(tuning, layout, sample, &[])? {
            return Ok(u64::MAX);
        }
        let corners =
            self.tallies.iter().map(|tally| estimate::sampled_stream(tuning, &tally.counts, corner::width, scale));
        let changes = (3 * layout.size..stride).flat_map(|offset| (stride + offset..sample.len()).step_by(stride));
        let gaps = changes.filter(|&at| sample[at] != sample[at - stride]).count() as u64 * 8 * BIT;
        Ok(corners.sum::<u64>() + scale.of(gaps) + tuning.time_cost(whole as u64 * cycles::TRIANGLE))
    }

    /// Fills `symbols` and `bits`, which start with the bytes `unplanned`. Says whether every index has a symbol.
    fn parse(&mut self, tuning: Tuning, layout: Layout, triangles: &[u8], unplanned: &[u8]) -> Result<bool> {
        let count = triangles.len() / layout.stride();
        self.indices.try_restart(HISTORY + 3 * count)?;
        self.indices.resize(HISTORY, 0);
        for triangle in triangles.chunks_exact(layout.stride()) {
            self.indices.extend([0, 1, 2].map(|corner| number(&triangle[corner * layout.size..], layout.size)));
        }
        self.tallies.iter_mut().for_each(|tally| tally.counts = [0; 256]);
        self.symbols.iter_mut().try_for_each(|symbols| symbols.try_refill(count, 0))?;
        self.bits.restart(unplanned);

        let mut parser = Parser {
            indices: &self.indices,
            latest: [0; SLOTS],
            counter: 0,
            padding: 32 - 8 * layout.size as u32,
            is_thorough: tuning.level.filters.prices_every_corner,
        };
        let (mut start, mut period) = (0, FIRST_PERIOD);
        while start < count {
            for tally in &mut self.tallies {
                tally.reprice(|_| 6, corner::width);
                if period == LAST_PERIOD {
                    tally.fade();
                }
            }
            let triangles = start..count.min(start + period);
            let is_coded = self.bits.burst(3 * 32 * triangles.len(), |bits| {
                for triangle in triangles {
                    for (corner, (tally, symbols)) in self.tallies.iter_mut().zip(&mut self.symbols).enumerate() {
                        let place = HISTORY + 3 * triangle + corner;
                        let usual = symbols.get(triangle.wrapping_sub(2)).copied().unwrap_or(0);
                        let Some((symbol, delta)) = parser.choose(&tally.prices, usual, place) else { return false };
                        tally.counts[usize::from(symbol)] += 1;
                        symbols[triangle] = symbol;
                        bits.put_signed(delta, corner::width(symbol));
                        parser.note(symbol, place);
                    }
                }
                true
            })?;
            if !is_coded {
                return Ok(false);
            }
            (start, period) = (start + period, LAST_PERIOD.min(2 * period));
        }
        Ok(true)
    }
}

/// The state of a parse.
struct Parser<'a> {
    indices: &'a [u32],
    /// For each slot of vertices, the latest place in `indices`.
    latest: [u32; SLOTS],
    counter: u32,
    /// The bits that a word has beyond an index.
    padding: u32,
    is_thorough: bool,
}

impl Parser<'_> {
    /// How far before `place` the index of `vertex` last came, or the greatest number if that is not known.
    #[inline(always)]
    fn back(&self, place: usize, vertex: u32) -> usize {
        let latest = self.latest[vertex as usize % SLOTS] as usize;
        select_unpredictable((latest >= HISTORY) & (self.indices[latest] == vertex), place - latest, usize::MAX)
    }

    /// The cheapest symbol for `indices[place]`, and the number in its raw bits. `usual` is that of two triangles before.
    #[inline(always)]
    fn choose(&self, prices: &[u16; 256], usual: u8, place: usize) -> Option<(u8, i32)> {
        let (&Self { indices, counter, padding, .. }, index) = (self, self.indices[place]);
        let delta = |base: u32| (index.wrapping_sub(base) << padding) as i32 >> padding;
        let back = self.back(place, index);
        let is_new = back > FORGOTTEN;
        if delta(counter) == 0 && is_new {
            return Some((0, 0));
        }
        // The three latest indices are bases, and are copied by adding nothing to them.
        let as_copy = corner::COPIES.wrapping_add(back as u8).wrapping_sub(1);
        if !self.is_thorough && back <= SURE_COPY {
            return Some((select_unpredictable(back < 4, back as u8 % 4 * corner::DELTAS, as_copy), 0));
        }

        let mut best = u32::MAX;
        let mut offer = |valid: bool, symbol: u8, extra: u32| {
            let price = u32::from(prices[usize::from(symbol)]) + extra + u32::from(symbol != usual) * UNUSUAL_PRICE;
            best = best.min(select_unpredictable(valid, price << 8 | u32::from(symbol), u32::MAX));
        };
        // The counter should move only to a new vertex that others follow.
        let ahead = &indices[place + 1..indices.len().min(place + 1 + LOOK_AHEAD)];
        let comes = |vertex: u32| ahead.iter().fold(false, |comes, &later| comes | (later == vertex));
        let leads = is_new && comes(index.wrapping_add(1)) & !comes(counter);
        let bases = [counter, indices[place - 1], indices[place - 2], indices[place - 3]];
        for (number, &base) in bases.iter().enumerate() {
            let (width, extra) = (magnitude_bits(delta(base)), u32::from((number == 0) & !leads) * COUNTER_PRICE);
            offer(width < 32, (number as u8 * corner::DELTAS) | width, extra);
        }
        offer((4..=HISTORY).contains(&back), as_copy, 0);
        for (number, &nudge) in corner::NUDGES.iter().enumerate() {
            let back = self.back(place, index.wrapping_sub(nudge as u32)) - 1;
            offer(back < 16, corner::NUDGED | (number as u8) << 4 | (back % 16) as u8, 0);
        }
        let symbol = best as u8;
        (best != u32::MAX).then(|| (symbol, delta(bases[usize::from(symbol / corner::DELTAS % 4)])))
    }

    /// Moves past `place`, whose index has `symbol`.
    #[inline(always)]
    fn note(&mut self, symbol: u8, place: usize) {
        let index = self.indices[place];
        self.counter = select_unpredictable(symbol < corner::DELTAS, index.wrapping_add(1), self.counter);
        self.latest[index as usize % SLOTS] = place as u32;
    }
}
