//! Encoding a block: parse it, pick its coding, and write its streams.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lanes::histogram;

use super::choose::Chooser;
use super::header::{Coding, LiteralCode, LiteralContext};
use super::lazy::Lazy;
use super::levels::{Level, Pass, SEED, SETTLE, Strategy};
use super::matcher::{FarFinder, RowFinder, TreeFinder};
use super::optimal::{Job, Optimal};
use super::prices::Prices;
use super::sequence::{Parse, Sequence, drop_short_matches};
use super::streams::Streams;
use super::{DIFFERENCE_CYCLES, Hints, Kind, PLACING_CYCLES, SEQUENCE_CYCLES, adaptive, knob, max_symbols};
use crate::bytes::put_varint;
use crate::cost::{Tuning, entropy};
use crate::entropy::{BundleWriter, Contexts, Stream};

/// The most bytes in a block, for the memory bound.
const MAX_BLOCK_LEN: usize = 256 << 10;
/// Sequences, streams, samples, prices and the bundle's buffers, for each byte of a block and for any block.
const BUFFERS: (usize, usize) = (64, 2 << 20);
/// The bytes that a copy moves in a cycle, when it is long.
const COPY_SPEED: u64 = 8;
/// The bytes for each sequence from which a parse counts as sparse.
const SPARSE: usize = 24;

/// Encodes the blocks of one window after another, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    /// What [`Encoder::reset`] was given.
    tuning: Option<Tuning>,
    rows: RowFinder,
    far: FarFinder,
    tree: TreeFinder,
    optimal: Optimal,
    prices: Prices,
    sequences: Vec<Sequence>,
    /// A parse that competes with `sequences`.
    rival: Vec<Sequence>,
    writer: Writer,
}

/// One block to encode.
#[derive(Clone, Copy)]
struct Block<'a> {
    kernel: Kernel,
    tuning: Tuning,
    level: Level,
    /// The window up to the end of the block.
    window: &'a [u8],
    start: usize,
    hints: Hints<'a>,
}

impl<'a> Block<'a> {
    fn parse(&self, sequences: &'a [Sequence]) -> Parse<'a> {
        Parse { window: self.window, start: self.start, sequences }
    }
}

impl Encoder {
    /// An upper bound on the heap bytes that an encoder holds for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(level: u8, window_len: usize) -> usize {
        let block_len = window_len.min(MAX_BLOCK_LEN);
        let parser = match Level::new(level).strategy {
            Strategy::Lazy { row_bits, .. } => {
                RowFinder::memory_bound(window_len, row_bits) + FarFinder::memory_bound(window_len, block_len)
            }
            Strategy::Optimal { .. } => {
                TreeFinder::memory_bound(window_len, block_len) + Optimal::memory_bound(block_len)
            }
        };
        parser + BUFFERS.0 * block_len + BUFFERS.1
    }

    /// Forgets everything, ready for a new window of `window_len` bytes, at most 1 GiB.
    pub(crate) fn reset(&mut self, tuning: Tuning, window_len: usize) {
        self.tuning = Some(tuning);
        match Level::new(tuning.level).strategy {
            Strategy::Lazy { row_bits, depth, .. } => {
                self.rows.reset(window_len, row_bits, depth);
                self.far.reset(window_len);
            }
            Strategy::Optimal { search, .. } => self.tree.reset(search, window_len),
        }
    }

    /// Appends the payload for `window[block]`, and returns an estimate of the cycles that it takes to decode.
    ///
    /// Blocks come in ascending order, perhaps with gaps, which later blocks may still match. A payload depends on no
    /// other, so the caller may drop it.
    pub(crate) fn encode_block(
        &mut self,
        kernel: Kernel,
        window: &[u8],
        range: Range<usize>,
        hints: Hints,
        out: &mut Vec<u8>,
    ) -> u64 {
        let tuning = self.tuning.expect("an encoder is reset before its first block");
        let level = Level::new(tuning.level);
        let block = Block { kernel, tuning, level, window: &window[..range.end], start: range.start, hints };
        match level.strategy {
            Strategy::Lazy { laziness, .. } => {
                let far = if range.start > 0 { self.far.find(window, range) } else { &[] };
                let parser = Lazy::new(self.rows.rows(), laziness, tuning, block.window);
                parser.parse(block.start, hints.breaks, far, &mut self.sequences);
            }
            Strategy::Optimal { passes, .. } => {
                self.tree.find_block(window, range);
                let parser = Lazy::new((&self.tree, block.start), SEED, tuning, block.window);
                parser.parse(block.start, hints.breaks, &[], &mut self.sequences);
                for (index, pass) in passes.iter().enumerate() {
                    let codings = self.writer.likely_codings(block, block.parse(&self.sequences));

                    let is_close = codings[1].0 - codings[0].0 < codings[0].0 / 8;
                    if index == 0 && level.thorough && is_close {
                        // A parse favours the literal code that priced it, so each rival gets a parse of its own.
                        self.rival.clone_from(&self.sequences);
                        let [first, second] = codings.map(|(_, coding)| {
                            core::mem::swap(&mut self.sequences, &mut self.rival);
                            self.improve(block, coding, pass);
                            self.writer.cost(block, &self.sequences, coding)
                        });
                        if first <= second {
                            core::mem::swap(&mut self.sequences, &mut self.rival);
                        }
                    } else {
                        self.improve(block, codings[0].1, pass);
                    }
                    // Where matches are long, the statistics settle slowly and a pass is quick.
                    if index == 0 && level.thorough && self.sequences.len() * SPARSE < block.window.len() - block.start
                    {
                        for _ in 0..2 {
                            let [(_, coding), _] = self.writer.likely_codings(block, block.parse(&self.sequences));
                            self.improve(block, coding, &SETTLE);
                        }
                    }
                }
            }
        }
        self.writer.write(block, &mut self.sequences, out)
    }

    /// Replaces the parse with an optimal one, priced by its statistics under `coding`.
    fn improve(&mut self, block: Block, coding: Coding, pass: &Pass) {
        let Block { window, start, hints, tuning, .. } = block;
        self.prices.learn(block.parse(&self.sequences), coding, hints.breaks, tuning, pass.smoothing);
        let job = Job { window, start, finder: &self.tree, prices: &self.prices, coding, beam: pass.beam };
        self.optimal.parse(job, &mut self.sequences);
    }
}

/// Turns parses into payloads.
#[derive(Debug, Default)]
struct Writer {
    chooser: Chooser,
    streams: Streams,
    bundle: BundleWriter,
    /// A payload that may not be kept.
    trial: Vec<u8>,
    breaks: Vec<u32>,
}

impl Writer {
    /// The likeliest coding with plain literals and that with differences, by their literals' estimated costs.
    fn likely_codings(&mut self, block: Block, parse: Parse) -> [(u64, Coding); 2] {
        self.chooser.sample(parse, block.hints.stride, block.level.sample);
        let offsets = self.chooser.offset_code(block.tuning);
        let codes = self.chooser.literal_codes(block.tuning, parse.sequences.len());
        let other = codes
            .iter()
            .find(|code| code.1.difference != codes[0].1.difference)
            .unwrap_or(&(u64::MAX, codes[0].1))
            .clone();
        [codes[0], other].map(|(cost, literals)| (cost, Coding { literals, offsets, adaptive: false }))
    }

    /// What a parse costs in a bundle under `coding`.
    fn cost(&mut self, block: Block, sequences: &[Sequence], coding: Coding) -> u64 {
        let (Block { kernel, tuning, hints, .. }, parse) = (block, block.parse(sequences));
        self.streams.put_sequences(kernel, parse, coding.offsets);
        self.streams.put_literals(kernel, parse, coding.literals, hints.breaks);
        self.trial.clear();
        let streams = Kind::ALL.map(|kind| self.streams.stream(kind));
        let cycles = self.bundle.encode(kernel, tuning, &streams, self.streams.raw(), &mut self.trial);
        tuning.cost(self.trial.len(), cycles + sequence_cycles(parse, coding.literals))
    }

    /// Picks the coding for `parse`, coding the literals in the `trials` likeliest ways if that is more than one.
    fn choose(&mut self, block: Block, parse: Parse, trials: usize) -> Coding {
        let Block { kernel, tuning, hints, .. } = block;
        self.chooser.sample(parse, hints.stride, block.level.sample);
        let offsets = self.chooser.offset_code(tuning);
        let codes = self.chooser.literal_codes(tuning, parse.sequences.len());
        // An estimate this far from the best is not wrong enough to win.
        let likely = codes.iter().take(trials).take_while(|code| code.0 - codes[0].0 <= codes[0].0 / 16).count();
        let mut literals = codes[0].1;
        if likely > 1 {
            self.streams.put_sequences(kernel, parse, offsets);
            let cost = |code: &LiteralCode| {
                self.streams.put_literals(kernel, parse, *code, hints.breaks);
                self.trial.clear();
                let cycles =
                    self.bundle.encode(kernel, tuning, &[self.streams.stream(Kind::Literal)], &[], &mut self.trial);
                tuning.cost(self.trial.len(), cycles + sequence_cycles(parse, *code))
            };
            literals = codes[..likely].iter().map(|code| code.1).min_by_key(cost).unwrap_or(literals);
        }
        Coding { literals, offsets, adaptive: false }
    }

    /// Appends the cheapest payload, and returns its cycles.
    fn write(&mut self, block: Block, sequences: &mut Vec<Sequence>, out: &mut Vec<u8>) -> u64 {
        let Block { kernel, tuning, hints, .. } = block;
        let mut coding = self.choose(block, block.parse(sequences), block.level.trials);
        for min_len in 3.. {
            self.streams.put_sequences(kernel, block.parse(sequences), coding.offsets);
            self.streams.put_literals(kernel, block.parse(sequences), coding.literals, hints.breaks);
            if self.streams.total_len() <= max_symbols(block.window.len() - block.start) {
                break;
            }
            drop_short_matches(sequences, min_len);
        }
        let parse = block.parse(sequences);
        if sequences.is_empty() {
            return self.write_plain(block, coding.literals.context, out);
        }

        let payload_at = out.len();
        put_varint(out, sequences.len() as u64);
        coding.write(self.streams.long_lengths(), out);
        let streams = Kind::ALL.map(|kind| self.streams.stream(kind));
        let cycles = self.bundle.encode(kernel, tuning, &streams, self.streams.raw(), out)
            + sequence_cycles(parse, coding.literals)
            + parse.len() as u64 / COPY_SPEED;

        let mut best = Best { start: payload_at, cycles, out };

        // Where matches are few, the bytes may be cheaper with none.
        let cost = tuning.cost(best.len(), best.cycles);
        let mut trial = core::mem::take(&mut self.trial);
        if self.plain_estimate(block) < cost + cost / 64 {
            trial.clear();
            let cycles = self.write_plain(block, coding.literals.context, &mut trial);
            best.consider(tuning, &trial, cycles);
        }
        if self.streams.total_len() <= knob(31, 8000) as usize {
            let literals = LiteralCode { context: LiteralContext::None, ..coding.literals };
            trial.clear();
            put_varint(&mut trial, sequences.len() as u64);
            Coding { literals, adaptive: true, ..coding }.write(self.streams.long_lengths(), &mut trial);
            let streams = Kind::ALL.map(|kind| self.streams.stream(kind).symbols);
            adaptive::encode(streams.into_iter(), self.streams.raw(), &mut trial);
            let symbols = (self.streams.total_len() - self.streams.raw().len()) as u64;
            let tuning = Tuning { space_speed: tuning.space_speed / knob(32, 1) as u32, ..tuning };
            best.consider(tuning, &trial, symbols * adaptive::SYMBOL_CYCLES + sequence_cycles(parse, literals));
        }
        self.trial = trial;
        best.cycles
    }

    /// Sets `breaks` to the hinted ones that lie inside the block, counted from its start.
    fn place_breaks(&mut self, block: Block) {
        let inside =
            block.hints.breaks.iter().filter(|&&at| (block.start + 1..block.window.len()).contains(&(at as usize)));
        self.breaks.clear();
        self.breaks.extend(inside.map(|at| at - block.start as u32));
    }

    /// The order-0 cost of the block, with a table from each break.
    fn plain_estimate(&mut self, block: Block) -> u64 {
        self.place_breaks(block);
        let bytes = &block.window[block.start..];
        let ends = self.breaks.iter().map(|&end| end as usize).chain([bytes.len()]);
        let parts = ends.scan(0, |start, end| Some(bytes.get(core::mem::replace(start, end)..end).unwrap_or_default()));
        parts.map(|part| entropy(&histogram(part))).sum::<u64>() + block.tuning.time_cost(bytes.len() as u64)
    }

    /// Appends a payload with no sequences.
    fn write_plain(&mut self, block: Block, context: LiteralContext, out: &mut Vec<u8>) -> u64 {
        self.place_breaks(block);
        let contexts = match context {
            LiteralContext::None | LiteralContext::Position(1) => Contexts::None,
            LiteralContext::Previous => Contexts::Previous,
            LiteralContext::Position(stride) => Contexts::Position(stride),
        };
        put_varint(out, 0);
        let stream = Stream { symbols: &block.window[block.start..], contexts, breaks: &self.breaks };
        self.bundle.encode(block.kernel, block.tuning, &[stream], &[], out)
    }
}

/// The cheapest payload so far, which ends `out`.
struct Best<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    cycles: u64,
}

impl Best<'_> {
    fn len(&self) -> usize {
        self.out.len() - self.start
    }

    fn consider(&mut self, tuning: Tuning, payload: &[u8], cycles: u64) {
        if tuning.cost(payload.len(), cycles) <= tuning.cost(self.len(), self.cycles) {
            self.out.truncate(self.start);
            self.out.extend(payload);
            self.cycles = cycles;
        }
    }
}

/// The cycles that the sequences take beyond their streams.
fn sequence_cycles(parse: Parse, literals: LiteralCode) -> u64 {
    let difference = if literals.difference { DIFFERENCE_CYCLES } else { 0 };
    let placing = if matches!(literals.context, LiteralContext::Position(_)) { PLACING_CYCLES } else { 0 };
    parse.sequences.len() as u64 * (SEQUENCE_CYCLES + difference + placing)
}
