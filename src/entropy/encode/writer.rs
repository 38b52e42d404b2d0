//! Encoding a bundle: plan each stream, log its steps going forwards, then make the words going backwards.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lanes::{Entry, Lanes, MAX_LANES};

use super::contexts::{ContextPlan, MIN_SAMPLED_LEN, Source, count_in_contexts};
use super::log::Log;
use super::pieces::{Coding, Piece, plan_piece};
use super::split::Splitter;
use super::{Contexts, Stream, predefined};
use crate::Result;
use crate::bits::{BitSink, BitWriter, width};
use crate::buffer::{Grow, try_collect};
use crate::cost::BIT;
use crate::entropy::format::final_states::load_final_states;
use crate::entropy::format::predefined::INDEX_BITS;
use crate::entropy::format::rungs::entry_of;
use crate::entropy::format::{MAX_DISTANCE, adaptive, piece_kind, stream_kind};
use crate::tuning::{Tuning, cycles};

/// The bits that a lane reads and no symbol needs, on average; and those of them that raw bytes cannot use.
const SPARE_BITS: u64 = 38;
const LOST_BITS: u64 = 2;

/// No stream in contexts costs less, beside the time for its symbols.
const MIN_CONTEXT_COST: u64 = 64 * BIT;

/// A source of contexts whose sample is dearer than the best by one part in this many will not win.
const SOURCE_MARGIN: u64 = 64;

/// What the ends of `2^log2_count` lanes cost, beside `raw_len` raw bytes.
pub(super) fn lane_waste(log2_count: u32, raw_len: usize) -> u64 {
    ((SPARE_BITS << log2_count).saturating_sub(8 * raw_len as u64) + (LOST_BITS << log2_count)) * BIT
}

/// The logarithm of the number of lanes that best trades their ends against the time for `steps` symbols.
pub(in crate::entropy) fn choose_lanes(steps: u64, raw_len: usize, tuning: Tuning) -> u32 {
    let cost = |log2_count: &u32| {
        lane_waste(*log2_count, raw_len) + tuning.time_cost(cycles::bundle::symbols_on(*log2_count, steps))
    };
    (0..=MAX_LANES.ilog2()).min_by_key(cost).unwrap_or(0)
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
    ) -> Result<u64> {
        let streams = streams.iter().filter(|stream| !stream.symbols.is_empty());
        self.pieces.clear();
        self.pairs.clear();
        self.header.clear();
        let symbol_count = streams.clone().map(|stream| stream.symbols.len() as u64).sum();
        let likely_lanes = choose_lanes(symbol_count, raw.len(), tuning);
        let (mut steps, mut piece_ends) = (0, Vec::new());
        for stream in streams.clone() {
            let first = self.pieces.len();
            if !matches!(stream.contexts, Contexts::Adaptive(_)) {
                for stretch in self.splitter.split(kernel, stream.symbols, stream.breaks, tuning)? {
                    self.pieces.try_push(plan_piece(
                        stream.symbols,
                        stretch,
                        tuning,
                        likely_lanes,
                        &mut self.pairs,
                    )?)?;
                }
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
        self.log.start(steps as usize)?;

        let mut cycles = 0;
        for (stream, pieces) in streams.zip(piece_ends) {
            // A plan in contexts counts its time on the most lanes.
            let extra = tuning.time_cost(cycles::bundle::few_lanes_extra(likely_lanes, stream.symbols.len() as u64));
            let order_0_cost =
                self.pieces[pieces.clone()].iter().map(|piece| piece.cost).sum::<u64>().saturating_sub(extra);
            cycles += if let Contexts::Adaptive(stride) = stream.contexts {
                self.put_adaptive(kernel, &mut lanes, stream.symbols, stride)?
            } else if let Some(plan) = self.plan_contexts(kernel, tuning, stream, lanes.count(), order_0_cost)? {
                self.put_in_contexts(kernel, &mut lanes, stream, &plan)?
            } else {
                self.put_pieces(kernel, &mut lanes, stream.symbols, pieces)?
            };
        }
        let rest = load_final_states(&mut lanes, raw);
        self.log.finish(kernel, &mut lanes, out)?;
        out.try_append(rest)?;
        out.try_extend(self.header.finish()?.iter().rev().copied())?;
        let steps = self.log.len() as u64;
        Ok(cycles + cycles::bundle::few_lanes_extra(log2_count, steps) + cycles::bundle::copy(raw.len() as u64))
    }

    fn plan_contexts<'a>(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        stream: &Stream<'a>,
        lanes: usize,
        mut to_beat: u64,
    ) -> Result<Option<ContextPlan<'a>>> {
        let position = |stride| (2..=256).contains(&stride).then_some(Source::Position(stride));
        let sources = match stream.contexts {
            Contexts::None | Contexts::Adaptive(_) => return Ok(None),
            Contexts::Previous => [Some(Source::Earlier(1)), None, None],
            Contexts::Position(stride) => [position(stride), None, None],
            Contexts::Given(contexts) | Contexts::InSteps(contexts) => [Some(Source::Given(contexts)), None, None],
            Contexts::Records(stride) => [
                position(stride),
                (2..=MAX_DISTANCE).contains(&stride).then_some(Source::Earlier(stride)),
                Some(Source::Earlier(1)),
            ],
        };
        if stream.symbols.len() < tuning.level.tables.min_context_len {
            return Ok(None);
        }
        let mut best = None;
        for source in self.likely_sources(tuning, stream.symbols, sources)?.into_iter().flatten() {
            if to_beat <= tuning.time_cost(cycles::bundle::symbols(stream.symbols.len() as u64)) + MIN_CONTEXT_COST {
                break;
            }
            let (symbols, contexts) = source.arrange(kernel, stream.symbols, lanes, &mut self.arranged)?;
            count_in_contexts(symbols, contexts, &mut self.context_counts)?;
            if let Some(plan) = ContextPlan::new(kernel, source, &self.context_counts, symbols.len(), tuning, to_beat)?
            {
                (to_beat, best) = (plan.cost, Some(plan));
            }
        }
        Ok(best)
    }

    /// Those of `sources` that are worth a plan. Where there are several, a sample of a long stream rules out the worse ones.
    fn likely_sources<'a>(
        &mut self,
        tuning: Tuning,
        symbols: &[u8],
        mut sources: [Option<Source<'a>>; 3],
    ) -> Result<[Option<Source<'a>>; 3]> {
        if tuning.level.tables.tries_each_source
            || symbols.len() < MIN_SAMPLED_LEN
            || sources.iter().flatten().count() < 2
        {
            return Ok(sources);
        }
        let mut sizes = [u64::MAX; 3];
        for (size, source) in sizes.iter_mut().zip(sources) {
            *size = source.map_or(Ok(u64::MAX), |source| source.sampled_size(symbols, &mut self.context_counts))?;
        }
        let least = sizes.into_iter().fold(u64::MAX, u64::min);
        for (source, size) in sources.iter_mut().zip(sizes) {
            source.take_if(|_| size - least > least / SOURCE_MARGIN);
        }
        Ok(sources)
    }

    fn put_in_contexts(
        &mut self,
        kernel: Kernel,
        lanes: &mut Lanes,
        stream: &Stream,
        plan: &ContextPlan,
    ) -> Result<u64> {
        plan.write(&mut self.header);
        let tables = try_collect(plan.tables.iter().map(|rungs| rungs.entry_of(plan.shift)))?;
        let (symbols, contexts) = plan.source.arrange(kernel, stream.symbols, lanes.count(), &mut self.arranged)?;
        let steps = if matches!(stream.contexts, Contexts::InSteps(_)) { stream.breaks } else { &[] };
        let mut start = 0;
        for end in steps.iter().map(|&end| end as usize).chain([symbols.len()]) {
            let run = (&symbols[start..end], &contexts[start..end]);
            self.log.code_in_contexts(kernel, lanes, &tables, &plan.table_of, run)?;
            start = end;
        }
        Ok(plan.cycles)
    }

    fn put_pieces(&mut self, kernel: Kernel, lanes: &mut Lanes, all: &[u8], pieces: Range<usize>) -> Result<u64> {
        let Self { header, log, .. } = self;
        let is_predefined = |piece: &Piece| matches!(piece.coding, Coding::Predefined(_));
        let any_predefined = self.pieces[pieces.clone()].iter().any(is_predefined);
        header.put_unary(if any_predefined { stream_kind::PREDEFINED } else { stream_kind::PIECES });
        for piece in &self.pieces[pieces.clone()] {
            let (symbols, is_last) = (&all[piece.range.clone()], piece.range.end == all.len());
            header.put(u32::from(is_last), 1);
            if !is_last {
                header.put(symbols.len() as u32, width(all.len() - piece.range.start));
            }
            header.put(is_predefined(piece).into(), any_predefined.into());
            match &piece.coding {
                &Coding::Predefined(index) => {
                    header.put(index as u32, INDEX_BITS);
                    let (entry_of, escape) = predefined::entries(index);
                    log.code_symbols(kernel, lanes, &entry_of, symbols)?;
                    log.store(symbols.iter().copied().filter(|&symbol| entry_of[usize::from(symbol)] == escape))?;
                }
                Coding::Stored => {
                    header.put(piece_kind::STORED, 2);
                    log.store(symbols.iter().copied())?;
                }
                Coding::Run => {
                    header.put(piece_kind::RUN, 2);
                    header.put(u32::from(symbols[0]), 8);
                }
                Coding::Table(rungs) => {
                    header.put(piece_kind::TABLE, 2);
                    rungs.write(header);
                    log.code_symbols(kernel, lanes, &rungs.entry_of(0), symbols)?;
                }
                Coding::Pairs(alphabet, rungs, start) => {
                    header.put(piece_kind::PAIRS, 2);
                    alphabet.write(header);
                    rungs.write(header);
                    log.code_symbols(kernel, lanes, &rungs.entry_of(0), &self.pairs[*start..][..piece.steps as usize])?;
                }
            }
        }
        Ok(self.pieces[pieces].iter().map(|piece| piece.cycles).sum())
    }

    fn put_adaptive(&mut self, kernel: Kernel, lanes: &mut Lanes, symbols: &[u8], stride: usize) -> Result<u64> {
        let stride = stride.clamp(1, adaptive::max_stride(symbols.len()));
        self.header.put_unary(stream_kind::ADAPTIVE);
        self.header.put(stride as u32 - 1, 4);
        let (mut models, mut table, mut cycles) = (Vec::new(), [Entry::default(); 256], 0);
        models.try_zero(stride)?;
        for group in adaptive::groups(symbols.len(), stride) {
            for (phase, weights) in models.iter_mut().enumerate().take(group.len()) {
                let batch = &mut self.arranged;
                batch.clear();
                batch.extend(symbols[group.start + phase..group.end].iter().step_by(stride));
                let (table, escape) = adaptive::build_table(weights, &mut table);
                let mut entry_of = entry_of(table);
                let escape = escape.map(|symbol| entry_of[usize::from(symbol)]);
                entry_of.iter_mut().for_each(|entry| *entry = escape.filter(|_| entry.freq() == 0).unwrap_or(*entry));
                self.log.code_symbols(kernel, lanes, &entry_of, batch)?;
                if let Some(escape) = escape {
                    self.log.store(batch.iter().copied().filter(|&symbol| entry_of[usize::from(symbol)] == escape))?;
                }
                adaptive::learn(weights, batch);
                cycles += cycles::bundle::adaptive_batch(batch.len() as u64);
            }
        }
        Ok(cycles)
    }
}
