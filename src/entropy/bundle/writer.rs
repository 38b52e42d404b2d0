//! Encoding a bundle: plan each stream, log its steps going forwards, then make the words going backwards.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lanes::{self, Entry, Lanes, MAX_LANES, TILE_LEN};

use super::super::adaptive;
use super::super::bits::{BitSink, BitWriter, width};
use super::super::levels::entry_of;
use super::super::split::Splitter;
use super::super::timing;
use super::contexts::{ContextPlan, Source, count_in_contexts};
use super::pieces::{Coding, Piece, plan_piece};
use super::{Contexts, MAX_DISTANCE, Stream, load_final_states, piece_kind, stream_kind};
use crate::cost::{BIT, Tuning};

/// The bits that a lane reads and no symbol needs, on average; and those of them that raw bytes cannot use.
const SPARE_BITS: u64 = 38;
const LOST_BITS: u64 = 2;

/// The logarithm of the number of lanes that best trades their ends against the time for `steps` symbols.
pub(in crate::entropy) fn choose_lanes(steps: u64, raw_len: usize, tuning: Tuning) -> u32 {
    let cost = |log2_count: &u32| {
        let waste = (SPARE_BITS << log2_count).saturating_sub(8 * raw_len as u64) + (LOST_BITS << log2_count);
        waste * BIT + tuning.time_cost(steps * timing::SYMBOL_BY_LANES[*log2_count as usize] / 16)
    };
    (0..=MAX_LANES.ilog2()).min_by_key(cost).unwrap_or(0)
}

/// A part of the bundle's forward bytes.
#[derive(Debug)]
enum Part {
    /// A range of the log: its steps, and after the backward pass their words.
    Words(Range<usize>),
    /// A range of the stored bytes.
    Stored(Range<usize>),
}

/// The forward bytes in the making.
#[derive(Debug, Default)]
pub(in crate::entropy) struct Log {
    /// Only grows, so that it is not cleared again for each bundle.
    steps: Vec<Entry>,
    len: usize,
    stored: Vec<u8>,
    parts: Vec<Part>,
}

impl Log {
    /// Starts again, with room for `steps`.
    pub(in crate::entropy) fn start(&mut self, steps: usize) {
        if self.steps.len() < steps {
            self.steps = Vec::new();
            self.steps = bytemuck::zeroed_vec(steps);
        }
        self.len = 0;
        self.stored.clear();
        self.parts.clear();
    }

    /// Adds `len` steps, for the caller to fill.
    fn extend(&mut self, len: usize) -> &mut [Entry] {
        self.parts.push(Part::Words(self.len..self.len + len));
        self.len += len;
        &mut self.steps[self.len - len..self.len]
    }

    /// Logs symbols of one table. Returns whether all had a frequency.
    pub(in crate::entropy) fn code_symbols(
        &mut self,
        kernel: Kernel,
        lanes: &mut Lanes,
        entry_of: &[Entry; 256],
        symbols: &[u8],
    ) -> bool {
        lanes::forward_symbols(kernel, lanes, entry_of, symbols, self.extend(symbols.len()))
    }

    /// Logs symbols of the tables that their contexts select. Returns whether all had a frequency.
    pub(in crate::entropy) fn code_in_contexts(
        &mut self,
        kernel: Kernel,
        lanes: &mut Lanes,
        tables: &[[Entry; 256]],
        table_of: &[u8; 256],
        (symbols, contexts): (&[u8], &[u8]),
    ) -> bool {
        let (entry_of, mut positive) = (table_of.map(|table| &tables[usize::from(table)]), true);
        let tiles = symbols.chunks(TILE_LEN).zip(contexts.chunks(TILE_LEN));
        for (entries, (symbols, contexts)) in self.extend(symbols.len()).chunks_mut(TILE_LEN).zip(tiles) {
            for ((entry, &symbol), &context) in entries.iter_mut().zip(symbols).zip(contexts) {
                *entry = entry_of[usize::from(context)][usize::from(symbol)];
            }
            positive &= lanes::forward(kernel, lanes, entries);
        }
        positive
    }

    /// Adds bytes as they are.
    fn store(&mut self, bytes: impl IntoIterator<Item = u8>) {
        let start = self.stored.len();
        self.stored.extend(bytes);
        self.parts.push(Part::Stored(start..self.stored.len()));
    }

    /// Appends the words and the stored bytes, for lanes that end on their present codes.
    pub(in crate::entropy) fn finish(&mut self, kernel: Kernel, lanes: &mut Lanes, out: &mut Vec<u8>) {
        let mut end = self.len;
        for part in self.parts.iter_mut().rev() {
            if let Part::Words(range) = part {
                *range = lanes::backward(kernel, lanes, &mut self.steps, range.clone(), end)..end;
                end = range.start;
            }
        }
        out.reserve(4 * (self.len - end) + self.stored.len());
        for part in &self.parts {
            out.extend_from_slice(match part {
                Part::Words(range) => bytemuck::cast_slice(&self.steps[range.clone()]),
                Part::Stored(range) => &self.stored[range.clone()],
            });
        }
    }
}

/// Encodes bundles, and keeps its buffers from one to the next.
#[derive(Debug, Default)]
pub(crate) struct BundleWriter {
    pub(in crate::entropy) log: Log,
    header: BitWriter,
    splitter: Splitter,
    /// The order-0 plans of all streams, one after another.
    pieces: Vec<Piece>,
    pairs: Vec<u8>,
    context_counts: Vec<[u32; 256]>,
    arranged: Vec<u8>,
}

impl BundleWriter {
    /// Appends a bundle to `out`. It does not delimit itself. Returns an estimate of the cycles that it takes to
    /// decode.
    pub(crate) fn encode(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        streams: &[Stream],
        raw: &[u8],
        out: &mut Vec<u8>,
    ) -> u64 {
        let streams = streams.iter().filter(|stream| !stream.symbols.is_empty());
        self.pieces.clear();
        self.pairs.clear();
        let (mut steps, mut piece_ends) = (0, Vec::new());
        for stream in streams.clone() {
            let first = self.pieces.len();
            if !matches!(stream.contexts, Contexts::Adaptive(_)) {
                let stretches = self.splitter.split(kernel, stream.symbols, stream.breaks, tuning);
                self.pieces
                    .extend(stretches.map(|stretch| plan_piece(stream.symbols, stretch, tuning, &mut self.pairs)));
            }
            steps += match (stream.contexts, &self.pieces[first..]) {
                (Contexts::None, pieces) | (_, pieces @ [Piece { coding: Coding::Run, .. }]) => {
                    pieces.iter().map(|piece| piece.steps).sum()
                }
                _ => stream.symbols.len() as u64,
            };
            piece_ends.push(first..self.pieces.len());
        }
        let log2_count = choose_lanes(steps, raw.len(), tuning);
        let mut lanes = Lanes::new(log2_count);
        self.header.put(log2_count, 3);
        self.log.start(steps as usize);

        let mut cycles = 0;
        for (stream, pieces) in streams.zip(piece_ends) {
            let order_0_cost = self.pieces[pieces.clone()].iter().map(|piece| piece.cost).sum();
            cycles += if let Contexts::Adaptive(stride) = stream.contexts {
                self.put_adaptive(kernel, &mut lanes, stream.symbols, stride)
            } else if let Some(plan) = self.plan_contexts(kernel, tuning, stream, lanes.count(), order_0_cost) {
                self.put_in_contexts(kernel, &mut lanes, stream.symbols, &plan)
            } else {
                self.put_pieces(kernel, &mut lanes, stream.symbols, pieces)
            };
        }
        let rest = load_final_states(&mut lanes, raw);
        self.log.finish(kernel, &mut lanes, out);
        out.extend_from_slice(rest);
        self.header.drain_into(out);
        let steps = self.log.len as u64;
        cycles + steps * timing::SYMBOL_BY_LANES[log2_count as usize] / 16 - timing::symbols(steps)
            + timing::copy(raw.len() as u64)
    }

    fn plan_contexts<'a>(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        stream: &Stream<'a>,
        lanes: usize,
        mut to_beat: u64,
    ) -> Option<ContextPlan<'a>> {
        let position = |stride| (2..=256).contains(&stride).then_some(Source::Position(stride));
        let sources = match stream.contexts {
            Contexts::None | Contexts::Adaptive(_) => return None,
            Contexts::Previous => [Some(Source::Earlier(1)), None, None],
            Contexts::Position(stride) => [position(stride), None, None],
            Contexts::Given(contexts) => [Some(Source::Given(contexts)), None, None],
            Contexts::Records(stride) => [
                position(stride),
                (2..=MAX_DISTANCE).contains(&stride).then_some(Source::Earlier(stride)),
                Some(Source::Earlier(1)),
            ],
        };
        let mut best = None;
        for source in sources.into_iter().flatten() {
            if to_beat <= tuning.time_cost(timing::symbols(stream.symbols.len() as u64)) + 64 * BIT {
                break;
            }
            let (symbols, contexts) = source.arrange(kernel, stream.symbols, lanes, &mut self.arranged);
            count_in_contexts(symbols, contexts, &mut self.context_counts);
            if let Some(plan) = ContextPlan::new(source, &self.context_counts, symbols.len(), tuning, to_beat) {
                (to_beat, best) = (plan.cost, Some(plan));
            }
        }
        best
    }

    fn put_in_contexts(&mut self, kernel: Kernel, lanes: &mut Lanes, symbols: &[u8], plan: &ContextPlan) -> u64 {
        plan.write(&mut self.header);
        let tables: Vec<_> = plan.tables.iter().map(|levels| levels.entry_of(plan.shift)).collect();
        let arranged = plan.source.arrange(kernel, symbols, lanes.count(), &mut self.arranged);
        self.log.code_in_contexts(kernel, lanes, &tables, &plan.table_of, arranged);
        plan.cycles
    }

    fn put_pieces(&mut self, kernel: Kernel, lanes: &mut Lanes, all: &[u8], pieces: Range<usize>) -> u64 {
        let Self { header, log, .. } = self;
        header.put_unary(stream_kind::PIECES);
        for piece in &self.pieces[pieces.clone()] {
            let (symbols, is_last) = (&all[piece.range.clone()], piece.range.end == all.len());
            header.put(u32::from(is_last), 1);
            if !is_last {
                header.put(symbols.len() as u32, width(all.len() - piece.range.start));
            }
            match &piece.coding {
                Coding::Stored => {
                    header.put(piece_kind::STORED, 2);
                    log.store(symbols.iter().copied());
                }
                Coding::Run => {
                    header.put(piece_kind::RUN, 2);
                    header.put(u32::from(symbols[0]), 8);
                }
                Coding::Table(levels) => {
                    header.put(piece_kind::TABLE, 2);
                    levels.write(header);
                    log.code_symbols(kernel, lanes, &levels.entry_of(0), symbols);
                }
                Coding::Pairs(alphabet, levels, start) => {
                    header.put(piece_kind::PAIRS, 2);
                    alphabet.write(header);
                    levels.write(header);
                    log.code_symbols(kernel, lanes, &levels.entry_of(0), &self.pairs[*start..][..piece.steps as usize]);
                }
            }
        }
        self.pieces[pieces].iter().map(|piece| piece.cycles).sum()
    }

    fn put_adaptive(&mut self, kernel: Kernel, lanes: &mut Lanes, symbols: &[u8], stride: usize) -> u64 {
        let stride = stride.clamp(1, adaptive::max_stride(symbols.len()));
        self.header.put_unary(stream_kind::ADAPTIVE);
        self.header.put(stride as u32 - 1, 4);
        let (mut models, mut table, mut cycles) = (alloc::vec![[[0; 256]; 2]; stride], [Entry::default(); 256], 0);
        for group in adaptive::groups(symbols.len(), stride) {
            for (phase, weights) in models.iter_mut().enumerate().take(group.len()) {
                let batch = &mut self.arranged;
                batch.clear();
                batch.extend(symbols[group.start + phase..group.end].iter().step_by(stride));
                let (table, escape) = adaptive::build_table(weights, &mut table);
                let mut entry_of = entry_of(table);
                let escape = escape.map(|symbol| entry_of[usize::from(symbol)]);
                entry_of.iter_mut().for_each(|entry| *entry = escape.filter(|_| entry.freq() == 0).unwrap_or(*entry));
                self.log.code_symbols(kernel, lanes, &entry_of, batch);
                if let Some(escape) = escape {
                    self.log.store(batch.iter().copied().filter(|&symbol| entry_of[usize::from(symbol)] == escape));
                }
                adaptive::learn(weights, batch);
                cycles += timing::TABLE + 3 * timing::symbols(batch.len() as u64);
            }
        }
        cycles
    }
}
