//! Making the tables of a dictionary, and writing bundles under them.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::lanes::{CDF_BITS, CDF_TOTAL, Entry, Lanes, MAX_LANES};

use super::cluster::Clusters;
use super::fit::fit;
use super::writer::{BundleWriter, lane_waste};
use crate::Result;
use crate::bits::{BitSink, BitWriter};
use crate::buffer::{Grow, try_collect};
use crate::bytes::put_varint;
use crate::cost::{BIT, entropy, log2};
use crate::entropy::format::context_map::write_map;
use crate::entropy::format::final_states::load_final_states;
use crate::entropy::format::prepared::{PreparedTables, lane_segments};
use crate::entropy::format::rungs::entry_of;
use crate::tuning::estimate::{SIXTY_FOURTHS, present};
use crate::tuning::{Tuning, cycles};

/// What the shares of a table sum to before it is fitted. So many make the ladder as fine as the slots allow.
const SHARES: u64 = 1 << 20;
/// A table leans on the stream's order-0 shares by this many samples for each symbol that it has seen.
const PRIOR_PER_SYMBOL: u64 = 1;
/// A symbol with less than this part of a slot escapes: the slot would cost the others more than it saves.
const LEAST_PART_OF_SLOT: u64 = 4;
/// What a symbol that only one table has seen is taken to add, for what samples hide (after Miller and Madow).
const SAMPLE_BIAS: u64 = 2 * BIT;
/// What a lane loses by starting its segments of the tokens and the literals with no context.
const LANE_START: u64 = 2 * BIT;
/// The price of a symbol that cannot be coded at all, in bits.
const NO_CODE_BITS: u32 = 32;

/// How often each symbol of a stream came in each context, over all the samples.
#[derive(Debug)]
pub(crate) struct StreamCounts(Vec<[u32; 256]>);

impl StreamCounts {
    pub(crate) fn new() -> Result<Self> {
        try_collect((0..256).map(|_| [0; 256])).map(Self)
    }

    /// Counts `symbols`. Without `given` contexts, each has the one before, or 0 at the start of one of `lanes` segments.
    pub(crate) fn add(&mut self, symbols: &[u8], given: Option<&[u8]>, lanes: usize) {
        let mut count = |context: u8, symbol: u8| self.0[usize::from(context)][usize::from(symbol)] += 1;
        match given {
            Some(contexts) => contexts.iter().zip(symbols).for_each(|(&context, &symbol)| count(context, symbol)),
            None => lane_segments(symbols.len(), lanes).for_each(|segment| {
                count(0, symbols[segment.start]);
                symbols[segment].windows(2).for_each(|pair| count(pair[0], pair[1]));
            }),
        }
    }

    fn clusters(&self, most: usize, tuning: Tuning) -> Result<Option<Clusters<'_>>> {
        if self.0.as_flattened().iter().all(|&count| count == 0) {
            return Ok(None);
        }
        // These tables are built once, so their time does not count.
        let mut clusters = Clusters::new(Kernel::SCALAR, &self.0, Tuning { price: 0, ..tuning })?;
        clusters.grow(most)?;
        Ok(Some(clusters))
    }

    /// About what as many symbols again would cost under at most `most` tables.
    pub(crate) fn cost(&self, most: usize, tuning: Tuning) -> Result<u64> {
        let cost = |counts: &[u32; 256]| entropy(counts) + present(counts) * SAMPLE_BIAS;
        Ok(self.clusters(most, tuning)?.map_or(0, |clusters| clusters.counts.iter().map(cost).sum()))
    }

    /// Appends at most `most` tables of `CDF_TOTAL >> shift` slots, as [`PreparedTables::read`] takes them.
    pub(crate) fn write_tables(&self, most: usize, shift: u32, tuning: Tuning, out: &mut Vec<u8>) -> Result<()> {
        let mut all = [0; 256];
        self.0.iter().for_each(|row| all.iter_mut().zip(row).for_each(|(sum, count)| *sum += count));
        let escape = (0..=u8::MAX).rev().min_by_key(|&symbol| all[usize::from(symbol)]).unwrap_or(0);
        let (clusters, mut bits) = (self.clusters(most, tuning)?, BitWriter::default());
        bits.put(shift, 2);
        match &clusters {
            Some(clusters) => write_map(&mut bits, &clusters.table_of(), clusters.last_context()),
            None => write_map(&mut bits, &[0; 256], 0),
        }
        for counts in clusters.as_ref().map_or(core::slice::from_ref(&all), |clusters| &clusters.counts) {
            fit(&shares(counts, &all, escape, shift), shift, false, tuning).rungs.write(&mut bits);
        }
        let bytes = bits.finish()?;
        out.push(escape);
        put_varint(out, bytes.len() as u64);
        out.try_extend(bytes.iter().rev().copied())
    }
}

/// The shares of the symbols that later data is likely to have where the samples had `counts`, of `all` the stream's.
fn shares(counts: &[u32; 256], all: &[u32; 256], escape: u8, shift: u32) -> [u32; 256] {
    let [own_total, total] = [counts, all].map(|counts| counts.iter().map(|&count| u64::from(count)).sum::<u64>());
    let (prior, slot) = (PRIOR_PER_SYMBOL * present(counts) + 1, SHARES / u64::from(CDF_TOTAL >> shift));
    let (mut shares, mut escaped) = ([0; 256], 1);
    for (symbol, share) in shares.iter_mut().enumerate() {
        let leaning = prior * SHARES * u64::from(all[symbol]) / total.max(1);
        let blended = (SHARES * u64::from(counts[symbol]) + leaning) / (own_total + prior);
        if blended * LEAST_PART_OF_SLOT >= slot && symbol != usize::from(escape) {
            *share = blended as u32;
        } else {
            escaped += blended as u32;
        }
    }
    shares[usize::from(escape)] = escaped;
    shares
}

/// The tables of one stream, ready to encode with.
#[derive(Debug)]
pub(crate) struct PreparedCodes {
    escape: u8,
    pub(crate) table_of: [u8; 256],
    entry_of: Vec<[Entry; 256]>,
    /// For each table, what each symbol costs in [`SIXTY_FOURTHS`].
    pub(crate) prices: Vec<[u16; 256]>,
}

impl PreparedCodes {
    pub(crate) fn new(tables: &PreparedTables) -> Result<Self> {
        let (escape, entry_of) = (tables.escape, try_collect(tables.tables().map(entry_of))?);
        let price = |entry: Entry| match entry.freq() {
            0 => NO_CODE_BITS * SIXTY_FOURTHS.bit(),
            freq => SIXTY_FOURTHS.of(u64::from(CDF_BITS) * BIT - u64::from(log2(freq))) as u32,
        };
        let prices = try_collect(entry_of.iter().map(|entries| {
            let escaped = (price(entries[usize::from(escape)]) + 8 * SIXTY_FOURTHS.bit()) as u16;
            entries
                .map(|entry| if entry.freq() == 0 || entry.symbol() == escape { escaped } else { price(entry) as u16 })
        }))?;
        Ok(Self { escape, table_of: tables.table_of, entry_of, prices })
    }

    /// The prices of the symbols in `context`.
    pub(crate) fn prices_in(&self, context: u8) -> &[u16; 256] {
        &self.prices[usize::from(self.table_of[usize::from(context)])]
    }

    /// What goes through the lanes for `symbol`. If that is the escape, the symbol is added to `escaped`, which has room.
    #[inline(always)]
    fn code(&self, context: u8, symbol: u8, escaped: &mut Vec<u8>) -> u8 {
        let entry = self.entry_of[usize::from(self.table_of[usize::from(context)])][usize::from(symbol)];
        if entry.freq() > 0 && symbol != self.escape {
            return symbol;
        }
        escaped.push(symbol);
        self.escape
    }
}

/// Symbols to encode under a dictionary's tables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PreparedStream<'a> {
    pub(crate) symbols: &'a [u8],
    /// Without these, the context is the symbol before.
    pub(crate) given: Option<&'a [u8]>,
    pub(crate) codes: &'a PreparedCodes,
}

/// Encodes bundles whose tables a dictionary holds, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct PreparedWriter {
    /// A row of zeros, then the coded symbols in the order of the lanes.
    arranged: Vec<u8>,
    escaped: Vec<u8>,
}

impl PreparedWriter {
    /// Appends a bundle, and returns an estimate of its cycles. It fails with `ZeroFrequency` if a table lacks both a
    /// symbol and the escape, which no table that was trained here does.
    pub(crate) fn encode(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        BundleWriter { log, .. }: &mut BundleWriter,
        (streams, raw): (&[PreparedStream], &[u8]),
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        let steps: usize = streams.iter().map(|stream| stream.symbols.len()).sum();
        let used = streams.iter().filter(|stream| !stream.symbols.is_empty());
        let cycles = |log2_count| cycles::bundle::prepared(log2_count, used.clone().count() as u64, steps as u64);
        let cost = |&log2_count: &u32| {
            lane_waste(log2_count, raw.len()) + (LANE_START << log2_count) + tuning.time_cost(cycles(log2_count))
        };
        let log2_count = (0..=MAX_LANES.ilog2()).min_by_key(cost).unwrap_or(0);
        let (mut lanes, Self { arranged, escaped }) = (Lanes::new(log2_count), self);
        let count = lanes.count();
        log.start(steps)?;
        for &PreparedStream { symbols, given, codes } in used.clone() {
            arranged.try_refill(count + symbols.len(), 0)?;
            escaped.try_restart(symbols.len())?;
            if let Some(contexts) = given {
                for ((place, &context), &symbol) in arranged[count..].iter_mut().zip(contexts).zip(symbols) {
                    *place = codes.code(context, symbol, escaped);
                }
            } else {
                for (lane, segment) in lane_segments(symbols.len(), count).enumerate() {
                    let mut previous = 0;
                    for (place, &symbol) in arranged[count + lane..].iter_mut().step_by(count).zip(&symbols[segment]) {
                        previous = codes.code(previous, symbol, escaped);
                        *place = previous;
                    }
                }
            }
            let pairs = (&arranged[count..], given.unwrap_or(arranged));
            log.code_in_contexts(kernel, &mut lanes, &codes.entry_of, &codes.table_of, pairs)?;
            log.store(escaped.iter().copied())?;
        }
        let rest = load_final_states(&mut lanes, raw);
        log.finish(kernel, &mut lanes, out)?;
        out.try_append(rest)?;
        out.try_push(log2_count as u8)?;
        Ok(cycles(log2_count))
    }
}
