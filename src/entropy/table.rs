//! Symbols under a model that the caller supplies and reuses. Neither the model nor the length is sent.

use alloc::{collections::BinaryHeap, vec::Vec};
use core::cmp::Reverse;
use core::ops::Range;

use recip_kernels::float_env;
use recip_kernels::lanes::{self, CDF_TOTAL, ContextSlots, Entry, Lanes, Lookup};

use super::Coder;
use super::bundle::{choose_lanes, load_final_states, unload_final_states};
use super::cluster::Clusters;
use super::levels::{entry_of, lone_symbol};
use super::payload::{SHORT_SEGMENTS, put_segments, take_segments};
use crate::buffer::{Grow, try_collect};
use crate::bytes::ByteReader;
use crate::cost::Tuning;
use crate::{Damage, Error, ErrorKind, Result};

/// The most clusters in a [`Table`] with contexts: 512 KiB of slots.
const MAX_CLUSTERS: usize = 32;

/// Fixed probabilities for byte values, alone or in contexts, that the encoder and the decoder both hold.
///
/// The same counts give the same table on every machine and in every release.
///
/// ```
/// use recip::entropy::{Coder, Table};
///
/// let table = Table::from_counts(&[15, 69, 15])?;
/// let (mut coder, mut coded, mut decoded) = (Coder::new()?, Vec::new(), [0; 5]);
/// coder.encode_symbols(&table, &[1, 1, 0, 2, 1], &mut coded)?;
/// coder.decode_symbols(&table, &coded, &mut decoded)?;
/// assert_eq!(decoded, [1, 1, 0, 2, 1]);
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    /// The entries of the first cluster, in CDF order.
    first: Vec<Entry>,
    entry_of: Vec<[Entry; 256]>,
    slots: Vec<Entry>,
    table_of: [u8; 256],
}

impl Table {
    /// The table that codes symbols with these counts in the fewest bits. `counts[s]` is for the symbol `s`.
    ///
    /// Counts that sum to 4096, with at least two of them positive, become the frequencies as they are.
    ///
    /// # Errors
    ///
    /// If there are more than 256 counts, or none is positive, or memory is refused.
    pub fn from_counts(counts: &[u32]) -> Result<Self> {
        if counts.len() > 256 || counts.iter().all(|&count| count == 0) {
            return Err(ErrorKind::InvalidArgument("a table needs at most 256 counts, not all zero").into());
        }
        Self::from_clusters(&[counts], [0; 256])
    }

    /// A table for symbols in contexts. `counts[c][s]` is for the symbol `s` in the context `c`.
    ///
    /// Contexts with like counts share their probabilities, so that the decoder's tables stay in cache.
    ///
    /// # Errors
    ///
    /// If there are more than 256 contexts, or the counts do not sum to between 1 and 2^30, or memory is refused.
    pub fn from_context_counts(counts: &[[u32; 256]]) -> Result<Self> {
        let total: u64 = counts.iter().flatten().map(|&count| u64::from(count)).sum();
        if counts.len() > 256 || !(1..=1 << 30).contains(&total) {
            return Err(ErrorKind::InvalidArgument(
                "a table needs at most 256 contexts, whose counts sum to 1 to 2^30",
            )
            .into());
        }
        // These settings, and the clustering itself, are part of the format: a test pins the result.
        let clusters = float_env::with_default(|| -> Result<_> {
            let mut clusters = Clusters::new(counts, Tuning { level: 9, space_speed: 0 })?;
            clusters.grow(MAX_CLUSTERS)?;
            Ok(clusters)
        })?;
        let rows: Vec<_> = clusters.counts.iter().map(|row| &row[..]).collect();
        Self::from_clusters(&rows, clusters.table_of())
    }

    /// The probability of `symbol` in `context`, in 4096ths. A table without contexts has the same in all.
    pub fn frequency(&self, context: u8, symbol: u8) -> u32 {
        self.entry_of[usize::from(self.table_of[usize::from(context)])][usize::from(symbol)].freq()
    }

    fn from_clusters(counts: &[&[u32]], table_of: [u8; 256]) -> Result<Self> {
        let mut tables: Vec<_> = counts.iter().map(|counts| normalise(counts)).collect();
        let mut slots = Vec::new();
        slots.try_zero((tables.len() + 1) * CDF_TOTAL as usize)?;
        for (i, table) in tables.iter().enumerate() {
            lanes::fill_slots(recip_kernels::Kernel::SCALAR, table, 0, &mut slots[i * CDF_TOTAL as usize..]);
        }
        let entry_of = try_collect(tables.iter().map(|table| entry_of(table)))?;
        Ok(Self { first: tables.swap_remove(0), entry_of, slots, table_of })
    }
}

/// Gives each present symbol one slot, then each further slot to the symbol that saves most by it. The savings only
/// shrink, so this is the optimum. The entries are in order of falling frequency.
fn normalise(counts: &[u32]) -> Vec<Entry> {
    // `count * ln(1 + 1 / freq)`, by a Padé approximant that is within 0.13% at 1 and 0.02% from 2.
    let saving = |symbol: u8, freq: u64| {
        ((u64::from(counts[usize::from(symbol)]) * (6 * freq + 3)) << 16) / (6 * freq * (freq + 1) + 1)
    };
    let present = (0..=255).zip(counts).filter(|&(_, &count)| count > 0);
    let mut heap: BinaryHeap<_> = present.map(|(symbol, _)| (saving(symbol, 1), symbol, 1)).collect();
    if let &[(_, symbol, _)] = heap.as_slice() {
        return lone_symbol(symbol, 0).to_vec();
    }
    for _ in heap.len()..CDF_TOTAL as usize {
        if let Some(mut best) = heap.peek_mut() {
            *best = (saving(best.1, best.2 + 1), best.1, best.2 + 1);
        }
    }
    let mut freqs: Vec<_> = heap.into_iter().map(|(_, symbol, freq)| (Reverse(freq as u32), symbol)).collect();
    freqs.sort_unstable();
    let mut end = 0;
    let entry = |(Reverse(freq), symbol)| {
        end += freq;
        Entry::new(symbol, end - freq, freq)
    };
    freqs.into_iter().map(entry).collect()
}

impl Coder {
    /// Appends `symbols` to `out`, coded with `table`; if that has contexts, in context 0.
    ///
    /// # Errors
    ///
    /// If a symbol has no probability, or memory is refused. `out` is then as it was.
    pub fn encode_symbols(&mut self, table: &Table, symbols: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.encode_with(table, symbols, None, out)
    }

    /// Appends `symbols` to `out`, each coded with `table` in its own of `contexts`.
    ///
    /// # Errors
    ///
    /// If the lengths differ, or a symbol has no probability in its context, or memory is refused. `out` is then as
    /// it was.
    pub fn encode_in_contexts(
        &mut self,
        table: &Table,
        contexts: &[u8],
        symbols: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        check_lengths(contexts, symbols)?;
        self.encode_with(table, symbols, Some(contexts), out)
    }

    /// Fills `dst` from the whole of `src`, which [`Coder::encode_symbols`] wrote for that many symbols.
    ///
    /// # Errors
    ///
    /// If `src` is cut short or is not such a stream. There is no checksum, so some damage gives wrong symbols instead.
    pub fn decode_symbols(&mut self, table: &Table, src: &[u8], dst: &mut [u8]) -> Result<()> {
        decode_with(src, dst, |lanes, words, dst| {
            let mut space = [Entry::default(); Lookup::SMALL_SPACE];
            let lookup = Lookup::with_slots(self.kernel, lanes.count(), &table.first, &table.slots, &mut space);
            lanes::decode(lanes, words, &lookup, dst)
        })
    }

    /// Fills `dst` from the whole of `src`, which [`Coder::encode_in_contexts`] wrote for these `contexts`.
    ///
    /// # Errors
    ///
    /// If the lengths differ, and as [`Coder::decode_symbols`].
    pub fn decode_in_contexts(&mut self, table: &Table, contexts: &[u8], src: &[u8], dst: &mut [u8]) -> Result<()> {
        check_lengths(contexts, dst)?;
        dst.copy_from_slice(contexts);
        let slots = ContextSlots::new(&table.slots, 0, &table.table_of);
        decode_with(src, dst, |lanes, words, dst| lanes::decode_in_contexts(self.kernel, lanes, words, &slots, dst, 0))
    }

    fn encode_with(&mut self, table: &Table, symbols: &[u8], contexts: Option<&[u8]>, out: &mut Vec<u8>) -> Result<()> {
        let (kernel, log, start) = (self.kernel, &mut self.writer.log, out.len());
        let put_segment = |range: Range<usize>, out: &mut Vec<u8>| {
            let log2_count =
                choose_lanes(range.len() as u64, 0, Tuning { level: 5, space_speed: Tuning::DEFAULT_SPACE_SPEED });
            let (mut lanes, symbols) = (Lanes::new(log2_count), &symbols[range.clone()]);
            log.start(symbols.len())?;
            match contexts {
                None => log.code_symbols(kernel, &mut lanes, &table.entry_of[0], symbols)?,
                Some(contexts) => {
                    let pairs = (symbols, &contexts[range]);
                    log.code_in_contexts(kernel, &mut lanes, &table.entry_of, &table.table_of, pairs)?;
                }
            }
            out.try_push(log2_count as u8)?;
            load_final_states(&mut lanes, &[]);
            log.finish(kernel, &mut lanes, out)
        };
        float_env::with_default(|| put_segments(symbols.len(), SHORT_SEGMENTS, out, put_segment))
            .inspect_err(|_| out.truncate(start))
    }
}

fn check_lengths(contexts: &[u8], symbols: &[u8]) -> Result<()> {
    if contexts.len() == symbols.len() {
        Ok(())
    } else {
        Err(ErrorKind::InvalidArgument("each symbol needs one context").into())
    }
}

fn decode_with(
    src: &[u8],
    dst: &mut [u8],
    decode: impl Fn(&mut Lanes, &mut &[u8], &mut [u8]) -> Result<(), lanes::Fault>,
) -> Result<()> {
    take_segments(src, dst, |src, dst| {
        let mut src = ByteReader::new(src);
        let log2_count = src.byte()?;
        if u32::from(log2_count) > lanes::MAX_LANES.ilog2() {
            return Err(Error::unsupported("lane count", log2_count));
        }
        let (mut lanes, mut words) = (Lanes::new(log2_count.into()), src.rest());
        float_env::with_default(|| decode(&mut lanes, &mut words, dst)).map_err(super::lane_error)?;
        unload_final_states(&lanes, &mut [])?;
        if words.is_empty() { Ok(()) } else { Err(Damage::Code.into()) }
    })
    .map_err(|error| error.ending_at(src.len()))
}
