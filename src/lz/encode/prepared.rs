//! Small blocks under a dictionary's tables, and the counts from which such tables are made.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::symbols::histogram;

use super::history::{Joined, WithIndex};
use super::lazy::Lazy;
use super::optimal::Job;
use super::sequence::{Parse, Sequence, drop_short_matches};
use super::streams::Streams;
use super::{Encoder, Hints};
use crate::buffer::Grow;
use crate::cost::BIT;
use crate::entropy::encode::prepared::{PreparedCodes, PreparedStream, PreparedWriter, StreamCounts};
use crate::entropy::encode::{BundleWriter, Contexts};
use crate::lz::decode::Model;
use crate::lz::format::prepared::{has_given_contexts, write_header};
pub(crate) use crate::lz::format::{Coding, LiteralCode, LiteralContext};
use crate::lz::format::{Kind, max_symbols};
use crate::tuning::estimate::{self, SIXTY_FOURTHS};
use crate::tuning::settings::{Laziness, Parser};
use crate::tuning::{Tuning, cycles};
use crate::{ErrorKind, Result};

/// The bytes that the rows of a small chunk hash.
const KEY_LEN: u32 = 4;
/// The lanes that training expects a block to have.
const USUAL_LANES: usize = 16;
/// A dictionary clearly suits a block if its tables fit, and at least one byte in this many comes from its content.
const SUITED_SHARE: usize = 8;
/// Where its tables do not vouch for a block this long, a part of the block may be better off with a filter.
const MIN_MIXED_LEN: usize = 4 << 10;
/// With fewer symbols, a stream could gain little from a table of its own.
const LEAST_SYMBOLS_FOR_OWN_TABLE: usize = 48;

/// A dictionary's coding and tables, ready to encode with.
#[derive(Debug)]
pub(crate) struct Codes {
    pub(super) coding: Coding,
    /// By [`Kind`].
    pub(super) streams: Vec<PreparedCodes>,
}

impl Codes {
    pub(crate) fn new(model: &Model) -> Result<Self> {
        let mut streams = Vec::new();
        model.tables.iter().try_for_each(|tables| streams.try_push(PreparedCodes::new(tables)?))?;
        Ok(Self { coding: model.coding, streams })
    }
}

/// The symbols of many blocks under one coding.
#[derive(Debug)]
pub(crate) struct Tally {
    pub(crate) coding: Coding,
    /// By [`Kind`].
    streams: Vec<StreamCounts>,
    raw_len: u64,
}

impl Tally {
    pub(crate) fn new(coding: Coding) -> Result<Self> {
        let mut streams = Vec::new();
        Kind::ALL.iter().try_for_each(|_| streams.try_push(StreamCounts::new()?))?;
        Ok(Self { coding, streams, raw_len: 0 })
    }

    /// The most tables for each stream, if the literals may have `most`. Their busy slots must stay in the first cache.
    fn limits(most: usize) -> [usize; Kind::ALL.len()] {
        Kind::ALL.map(|kind| match kind {
            Kind::Literal => most,
            Kind::Token | Kind::Offset => most.div_ceil(2),
            Kind::Run | Kind::Len | Kind::Remainder => most.div_ceil(8),
        })
    }

    /// About what the sequences cost, and what the literals do.
    pub(crate) fn costs(&self, most: usize, tuning: Tuning) -> Result<[u64; 2]> {
        let mut costs = [8 * self.raw_len * BIT, 0];
        for ((kind, counts), most) in Kind::ALL.into_iter().zip(&self.streams).zip(Self::limits(most)) {
            costs[usize::from(kind == Kind::Literal)] += counts.cost(most, tuning)?;
        }
        Ok(costs)
    }

    /// The bytes of a [`Model`] with at most `most` tables for a stream.
    pub(crate) fn model(&self, most: usize, tuning: Tuning) -> Result<Vec<u8>> {
        /// Tables of 512 slots take an eighth of the cache that the finest do, and lose little, since rare symbols escape.
        const SHIFT: u32 = 3;
        let mut out = Vec::new();
        Model::write_coding(self.coding, &mut out);
        for (counts, most) in self.streams.iter().zip(Self::limits(most)) {
            counts.write_tables(most, SHIFT, tuning, &mut out)?;
        }
        Ok(out)
    }
}

/// What became of a small chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    /// Whether the payload is that of a prepared block, and not of an ordinary one.
    pub(crate) is_prepared: bool,
    /// Whether the dictionary clearly suits the chunk.
    pub(crate) suits: bool,
}

/// Encodes chunks of one small block after a dictionary, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct SmallEncoder {
    lz: Encoder,
    sequences: Vec<Sequence>,
    streams: Streams,
    writer: PreparedWriter,
    bundle: BundleWriter,
    rival: Vec<u8>,
}

/// The symbols of a stream, and its given contexts if it has any.
fn symbols_of(streams: &Streams, coding: Coding, kind: Kind) -> (&[u8], Option<&[u8]>) {
    let stream = streams.stream(kind);
    match stream.contexts {
        Contexts::Given(contexts) if has_given_contexts(coding, kind) => (stream.symbols, Some(contexts)),
        _ => (stream.symbols, None),
    }
}

impl SmallEncoder {
    /// Parses the chunk, at the prices of `codes` if the level parses by price. Without them the level must be a lazy one.
    fn parse(&mut self, tuning: Tuning, joined: Joined, codes: Option<&Codes>) -> Result<()> {
        let (Joined { window, start, index }, Encoder { searcher, found, coder }) = (joined, &mut self.lz);
        let depth = tuning.history().depth;
        searcher.reset_after(tuning, joined)?;
        let passes = match tuning.level.lz.parser {
            Parser::Lazy { laziness, .. } => {
                let parser = Lazy::new(WithIndex(searcher.rows.rows(KEY_LEN), index, depth), laziness, tuning, window);
                return parser.parse(start, &[], &[], &mut self.sequences);
            }
            Parser::Optimal { passes, .. } => passes,
        };
        searcher.tree.find_block_after(window, start..window.len(), Some((index, depth)), &mut found.lists)?;
        let lists = &found.lists;
        let (Some(codes), Some(pass)) = (codes, passes.last()) else {
            return Lazy::new(lists, Laziness::SEED, tuning, window).parse(start, &[], &[], &mut self.sequences);
        };
        coder.bridges.find(window, start..window.len(), lists)?;
        coder.prices.take_from(codes, window.len() - start, tuning)?;
        let job = Job {
            window,
            start,
            lists,
            bridges: &coder.bridges,
            prices: &coder.prices,
            coding: codes.coding,
            beam: pass.beam,
        };
        coder.optimal.parse(job, &mut self.sequences)
    }

    /// Turns the parse into streams, with no more symbols than the format allows.
    fn fill_streams(&mut self, kernel: Kernel, Joined { window, start, .. }: Joined, coding: Coding) -> Result<()> {
        for min_len in 3.. {
            let parse = Parse { window, start, sequences: &self.sequences };
            self.streams.put_sequences(kernel, parse, coding.offsets)?;
            self.streams.put_literals(kernel, parse, coding.literals, &[])?;
            if self.streams.total_len() <= max_symbols(parse.len()) {
                break;
            }
            drop_short_matches(&mut self.sequences, min_len);
        }
        Ok(())
    }

    /// Parses a sample, and adds its symbols to each of `tallies`.
    pub(crate) fn count(
        &mut self,
        tuning: Tuning,
        joined: Joined,
        codes: Option<&Codes>,
        tallies: &mut [Tally],
    ) -> Result<()> {
        self.parse(tuning, joined, codes)?;
        for tally in tallies {
            self.fill_streams(Kernel::SCALAR, joined, tally.coding)?;
            for (kind, counts) in Kind::ALL.into_iter().zip(&mut tally.streams) {
                let (symbols, given) = symbols_of(&self.streams, tally.coding, kind);
                counts.add(symbols, given, USUAL_LANES);
            }
            tally.raw_len += self.streams.raw().len() as u64;
        }
        Ok(())
    }

    /// Replaces `out` with the payload of the chunk's one block.
    pub(crate) fn encode(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        joined: Joined,
        codes: Option<&Codes>,
        out: &mut Vec<u8>,
    ) -> Result<Outcome> {
        let len = joined.window.len() - joined.start;
        let mut prepared_cost = None;
        if let Some(codes) = codes {
            self.parse(tuning, joined, Some(codes))?;
            self.fill_streams(kernel, joined, codes.coding)?;
            match self.write_prepared(kernel, tuning, codes, out) {
                Ok(_) if self.tables_fit(tuning, codes) => {
                    return Ok(Outcome {
                        is_prepared: true,
                        suits: self.taken_from_dictionary() >= len / SUITED_SHARE,
                    });
                }
                Ok(cycles) => prepared_cost = Some(tuning.cost(out.len(), cycles)),
                Err(error) if error.kind() == ErrorKind::ZeroFrequency => {}
                Err(error) => return Err(error),
            }
        }
        self.rival.clear();
        self.lz.searcher.reset_after(tuning, joined)?;
        let (window, block) = ((joined.window, Some(joined.index)), joined.start..joined.window.len());
        let cycles = self.lz.encode_with_index(kernel, window, block, Hints::default(), &mut self.rival)?;
        let is_prepared = prepared_cost.is_some_and(|cost| cost <= tuning.cost(self.rival.len(), cycles));
        if !is_prepared {
            core::mem::swap(out, &mut self.rival);
        }
        Ok(Outcome { is_prepared, suits: len < MIN_MIXED_LEN && joined.echoes(0..len, SUITED_SHARE / 2) })
    }

    /// Replaces `out` with a prepared block of the streams, and returns its cycles.
    fn write_prepared(&mut self, kernel: Kernel, tuning: Tuning, codes: &Codes, out: &mut Vec<u8>) -> Result<u64> {
        let streams = Kind::ALL.map(|kind| {
            let (symbols, given) = symbols_of(&self.streams, codes.coding, kind);
            PreparedStream { symbols, given, codes: &codes.streams[kind as usize] }
        });
        out.clear();
        write_header(self.sequences.len(), self.streams.long_lengths(), out);
        let cycles = self.writer.encode(kernel, tuning, &mut self.bundle, (&streams, self.streams.raw()), out)?;
        Ok(cycles + self.sequences.len() as u64 * cycles::lz::PREPARED_SEQUENCE)
    }

    /// Whether the streams cost no more under the dictionary's tables than under one table each of their own.
    fn tables_fit(&self, tuning: Tuning, codes: &Codes) -> bool {
        let (mut prepared, mut own) = (0, 0);
        for (kind, table) in Kind::ALL.into_iter().zip(&codes.streams) {
            let (symbols, given) = symbols_of(&self.streams, codes.coding, kind);
            if symbols.len() >= LEAST_SYMBOLS_FOR_OWN_TABLE {
                let pairs = given.map_or(symbols[1..].iter().zip(symbols), |contexts| symbols.iter().zip(contexts));
                prepared += pairs
                    .map(|(&symbol, &context)| u64::from(table.prices_in(context)[usize::from(symbol)]))
                    .sum::<u64>();
                own += estimate::piece(tuning, &histogram(symbols));
            }
        }
        SIXTY_FOURTHS.to_cost(prepared) <= own
    }

    /// The bytes of the parse's matches that start in the dictionary.
    fn taken_from_dictionary(&self) -> usize {
        let (mut at, mut taken) = (0, 0);
        for &Sequence { run, len, offset, .. } in &self.sequences {
            taken += if offset > at + run { len as usize } else { 0 };
            at += run + len;
        }
        taken
    }
}
