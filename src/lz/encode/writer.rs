//! Turns a parse into a payload: picks its coding, and writes it in the cheapest of the three forms.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::symbols::histogram;

use super::choose::Chooser;
use super::sequence::{Parse, Sequence, drop_short_matches};
use super::streams::Streams;
use super::{Hints, adaptive};
use crate::Result;
use crate::buffer::Grow;
use crate::bytes::put_varint;
use crate::cost::entropy;
use crate::entropy::encode::{BundleWriter, Contexts, Stream};
use crate::lz::format::{Coding, Kind, LiteralCode, LiteralContext, max_symbols};
use crate::matcher::MatchLists;
use crate::tuning::{Tuning, cycles};

/// The estimate of a literal code that is worse than the best by one part in this many is not wrong enough to win.
const LIKELY_SHARE: u64 = 16;

/// The bytes are also coded with no matches if the estimate for that is within one part in this many.
const PLAIN_SHARE: u64 = 64;

/// The adaptive coder saves no more than the tables, and what they miss of changing statistics: one part in so many, and
/// so many bytes.
const ADAPTIVE_GAIN_SHARE: usize = 8;
const ADAPTIVE_GAIN_BYTES: usize = 32;

/// One block to encode.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub(super) kernel: Kernel,
    pub(super) tuning: Tuning,
    /// The window up to the end of the block.
    pub(super) window: &'a [u8],
    pub(super) start: usize,
    pub(super) hints: Hints<'a>,
    /// Its matches, if the parser is the optimal one.
    pub(super) lists: &'a MatchLists,
}

impl<'a> Block<'a> {
    pub(super) fn parse(&self, sequences: &'a [Sequence]) -> Parse<'a> {
        Parse { window: self.window, start: self.start, sequences }
    }
}

/// Turns parses into payloads.
#[derive(Debug, Default)]
pub(super) struct Writer {
    chooser: Chooser,
    streams: Streams,
    pub(super) bundle: BundleWriter,
    /// A payload that may not be kept.
    trial: Vec<u8>,
    wrote_adaptive: bool,
    breaks: Vec<u32>,
}

impl Writer {
    /// The likeliest coding with plain literals and that with differences, by their literals' estimated costs.
    pub(super) fn likely_codings(&mut self, block: Block, parse: Parse) -> Result<[(u64, Coding); 2]> {
        self.chooser.sample(block.kernel, parse, block.hints.stride, block.tuning)?;
        let offsets = self.chooser.offset_code(block.tuning);
        let codes = self.chooser.literal_codes(block.tuning, parse.sequences.len());
        let other = codes.iter().find(|code| code.1.difference != codes[0].1.difference).copied();
        Ok([codes[0], other.unwrap_or((u64::MAX, codes[0].1))]
            .map(|(cost, literals)| (cost, Coding { literals, offsets, adaptive: false })))
    }

    /// What a parse costs in a bundle under `coding`.
    pub(super) fn cost(&mut self, block: Block, sequences: &[Sequence], coding: Coding) -> Result<u64> {
        let (Block { kernel, tuning, hints, .. }, parse) = (block, block.parse(sequences));
        self.streams.put_sequences(kernel, parse, coding.offsets)?;
        self.streams.put_literals(kernel, parse, coding.literals, hints.breaks)?;
        self.trial.clear();
        let streams = self.streams.all(tuning.level.lz.min_tokens_for_contexts);
        let cycles = self.bundle.encode(kernel, tuning, &streams, self.streams.raw(), &mut self.trial)?;
        Ok(tuning.cost(self.trial.len(), cycles + sequence_cycles(parse, coding.literals)))
    }

    /// Picks the coding for `parse`, coding the literals in each of the likeliest ways if the level allows.
    pub(super) fn choose(&mut self, block: Block, parse: Parse) -> Result<Coding> {
        let Block { kernel, tuning, hints, .. } = block;
        self.chooser.sample(block.kernel, parse, hints.stride, block.tuning)?;
        let offsets = self.chooser.offset_code(tuning);
        let codes = self.chooser.literal_codes(tuning, parse.sequences.len());
        let likely = codes
            .iter()
            .take(tuning.level.lz.literal_trials)
            .take_while(|code| code.0 - codes[0].0 <= codes[0].0 / LIKELY_SHARE)
            .count();
        let mut literals = codes[0].1;
        if likely > 1 {
            self.streams.put_sequences(kernel, parse, offsets)?;
            let mut least = u64::MAX;
            for &(_, code) in &codes[..likely] {
                self.streams.put_literals(kernel, parse, code, hints.breaks)?;
                self.trial.clear();
                let cycles =
                    self.bundle.encode(kernel, tuning, &[self.streams.stream(Kind::Literal)], &[], &mut self.trial)?;
                let cost = tuning.cost(self.trial.len(), cycles + sequence_cycles(parse, code));
                if cost < least {
                    (least, literals) = (cost, code);
                }
            }
        }
        Ok(Coding { literals, offsets, adaptive: false })
    }

    /// Appends the cheapest payload, and returns its cycles.
    pub(super) fn write(
        &mut self,
        block: Block,
        sequences: &mut Vec<Sequence>,
        coding: Coding,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let Block { kernel, tuning, hints, .. } = block;
        self.wrote_adaptive = false;
        for min_len in 3.. {
            self.streams.put_sequences(kernel, block.parse(sequences), coding.offsets)?;
            self.streams.put_literals(kernel, block.parse(sequences), coding.literals, hints.breaks)?;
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
        let streams = self.streams.all(tuning.level.lz.min_tokens_for_contexts);
        let cycles = self.bundle.encode(kernel, tuning, &streams, self.streams.raw(), out)?
            + sequence_cycles(parse, coding.literals)
            + parse.len() as u64 / cycles::lz::BYTES_PER_CYCLE;

        let mut best = Best { start: payload_at, cycles, out };

        // Where matches are few, the bytes may be cheaper with none.
        let cost = tuning.cost(best.len(), best.cycles);
        let mut trial = core::mem::take(&mut self.trial);
        let literals = self.streams.stream(Kind::Literal).symbols.len();
        if (literals > parse.len() / 2 || !hints.breaks.is_empty())
            && self.plain_estimate(block) < cost + cost / PLAIN_SHARE
        {
            // A context may only have stood in for the breaks, which are cheaper without it.
            let context = coding.literals.context;
            let none = (context != LiteralContext::None && !hints.breaks.is_empty()).then_some(LiteralContext::None);
            for context in [context].into_iter().chain(none) {
                trial.clear();
                let cycles = self.write_plain(block, context, &mut trial)?;
                best.consider(tuning, &trial, cycles)?;
            }
        }
        if let Some(cycles) = self.write_adaptive(block, parse, coding, &best, &mut trial)? {
            self.wrote_adaptive = best.consider(tuning, &trial, cycles)?;
        }
        self.trial = trial;
        Ok(best.cycles)
    }

    /// Whether the last payload is on the adaptive coder.
    pub(super) fn wrote_adaptive(&self) -> bool {
        self.wrote_adaptive
    }

    /// Replaces `out` with the streams on the adaptive coder, unless that is too slow to have a chance against `best`.
    fn write_adaptive(
        &self,
        block: Block,
        parse: Parse,
        coding: Coding,
        best: &Best,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        let literals = LiteralCode { context: LiteralContext::None, ..coding.literals };
        let symbols = (self.streams.total_len() - self.streams.raw().len()) as u64;
        let cycles = symbols * cycles::lz::ADAPTIVE_SYMBOL + sequence_cycles(parse, literals);
        let least_len = best.len().saturating_sub(best.len() / ADAPTIVE_GAIN_SHARE + ADAPTIVE_GAIN_BYTES);
        if block.tuning.cost(least_len, cycles) >= block.tuning.cost(best.len(), best.cycles) {
            return Ok(None);
        }
        out.clear();
        put_varint(out, parse.sequences.len() as u64);
        Coding { literals, adaptive: true, ..coding }.write(self.streams.long_lengths(), out);
        adaptive::encode(&self.streams.all(0).map(|stream| stream.symbols), self.streams.raw(), out)?;
        Ok(Some(cycles))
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
        parts.map(|part| entropy(&histogram(part))).sum::<u64>()
            + block.tuning.time_cost(bytes.len() as u64 * cycles::lz::LITERAL)
    }

    /// Appends a payload with no sequences.
    fn write_plain(&mut self, block: Block, context: LiteralContext, out: &mut Vec<u8>) -> Result<u64> {
        self.place_breaks(block);
        let contexts = match context {
            LiteralContext::None | LiteralContext::Position(1) => Contexts::None,
            LiteralContext::Previous => Contexts::Previous,
            LiteralContext::Position(stride) if block.tuning.level.lz.extra_passes => Contexts::Records(stride),
            LiteralContext::Position(stride) => Contexts::Position(stride),
        };
        put_varint(out, 0);
        let stream = Stream { symbols: &block.window[block.start..], contexts, breaks: &self.breaks };
        self.bundle.encode(block.kernel, block.tuning, &[stream], &[], out)
    }
}

/// The cheapest payload so far, which ends `out`.
pub(super) struct Best<'a> {
    pub(super) out: &'a mut Vec<u8>,
    pub(super) start: usize,
    pub(super) cycles: u64,
}

impl Best<'_> {
    fn len(&self) -> usize {
        self.out.len() - self.start
    }

    /// Takes `payload` if it is no dearer, and says whether it did.
    pub(super) fn consider(&mut self, tuning: Tuning, payload: &[u8], cycles: u64) -> Result<bool> {
        let wins = tuning.cost(payload.len(), cycles) <= tuning.cost(self.len(), self.cycles);
        if wins {
            self.out.truncate(self.start);
            self.out.try_append(payload)?;
            self.cycles = cycles;
        }
        Ok(wins)
    }
}

/// The cycles that the sequences take beyond their streams.
fn sequence_cycles(parse: Parse, literals: LiteralCode) -> u64 {
    let difference = if literals.difference { cycles::lz::DIFFERENCE } else { 0 };
    let placing = if matches!(literals.context, LiteralContext::Position(_)) { cycles::lz::PLACING } else { 0 };
    parse.sequences.len() as u64 * (cycles::lz::SEQUENCE + difference + placing)
}
