//! A model that the caller supplies and reuses. Neither the model nor the length is sent, so how counts become a table is
//! part of the format.

mod cluster;
mod streams;

use alloc::{collections::BinaryHeap, vec::Vec};
use core::cmp::Reverse;

use recip_kernels::float_env;
use recip_kernels::lanes::{self, CDF_TOTAL, Entry};

use self::cluster::Clusters;
use super::format::rungs::{entry_of, lone_symbol};
use crate::buffer::{Grow, try_collect};
use crate::{ErrorKind, Result};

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
        let clusters = float_env::with_default(|| Clusters::new(counts))?;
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
