//! Models that count every symbol at once. Their totals are not powers of two, so [`Range`](crate::coder::Range) and
//! [`Cacm87`](crate::coder::Cacm87) suit them best.

use alloc::{vec, vec::Vec};

use super::{Model, alphabet, known};
use crate::Result;
use crate::coder::{Carry, Decoder, Encoder, MAX_TOTAL, Map, Refill};

/// What a symbol adds to its count. Counts start at one, so one sighting outweighs many unseen symbols.
const INCREMENT: u32 = 16;

/// A small alphabet, kept in order of probability so that the linear search for a symbol is short.
///
/// It suits skewed alphabets of up to about 20 symbols. It halves its counts about every 256 symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sorted {
    /// Highest count first.
    entries: Vec<Entry>,
    total: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Entry {
    count: u16,
    symbol: u8,
}

impl Sorted {
    /// Few counts are needed to learn few symbols, and a low limit follows change sooner.
    const MAX_TOTAL: u32 = 1 << 13;

    /// A model of the symbols `0..symbols`, all equally likely.
    ///
    /// # Errors
    ///
    /// Unless `symbols` is from 1 to 256.
    pub fn new(symbols: usize) -> Result<Self> {
        let symbols = alphabet(symbols, 256, "a sorted alphabet has from 1 to 256 symbols")?;
        let entries = (0..=u8::MAX).take(symbols).map(|symbol| Entry { count: 1, symbol }).collect();
        Ok(Self { entries, total: symbols as u32 })
    }

    /// The rank, the start of the interval and the entry of the first symbol for which `wanted(entry, end)` holds.
    #[inline(always)]
    fn find(&self, wanted: impl Fn(Entry, u32) -> bool) -> Option<(usize, u32, Entry)> {
        let mut end = 0;
        self.entries.iter().enumerate().find_map(|(rank, &entry)| {
            let low = end;
            end += u32::from(entry.count);
            wanted(entry, end).then_some((rank, low, entry))
        })
    }

    #[inline]
    fn learn(&mut self, mut rank: usize) {
        self.entries[rank].count += INCREMENT as u16;
        while rank > 0 && self.entries[rank].count > self.entries[rank - 1].count {
            self.entries.swap(rank, rank - 1);
            rank -= 1;
        }
        self.total += INCREMENT;
        if self.total > Self::MAX_TOTAL {
            self.entries.iter_mut().for_each(|entry| entry.count = entry.count.div_ceil(2));
            self.total = self.entries.iter().map(|entry| u32::from(entry.count)).sum();
        }
    }
}

impl Model for Sorted {
    type Symbol = u32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, symbol: u32) -> Result<()> {
        let (rank, low, entry) = known(self.find(|entry, _| u32::from(entry.symbol) == symbol))?;
        encoder.encode_with_total(low, entry.count.into(), self.total).map(|()| self.learn(rank))
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        let target = decoder.peek_with_total(self.total)?;
        let (rank, low, entry) = self.find(|_, end| target < end).ok_or_else(|| decoder.damaged())?;
        decoder.remove_with_total(low, entry.count.into(), self.total)?;
        self.learn(rank);
        Ok(entry.symbol.into())
    }
}

/// A large alphabet whose cumulative counts are kept in a Fenwick tree, so a symbol takes logarithmic time.
///
/// It halves its counts about every 2,048 symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fenwick {
    counts: Vec<u32>,
    /// `sums[i]` covers the counts from `i & (i - 1)` up to, but not including, `i`. The last index is a power of two,
    /// so the last sum is the total.
    sums: Vec<u32>,
}

impl Fenwick {
    /// A model of the symbols `0..symbols`, all equally likely.
    ///
    /// # Errors
    ///
    /// Unless `symbols` is from 1 to 16,384.
    pub fn new(symbols: usize) -> Result<Self> {
        // The minimum counts must leave most of the total for what is learnt.
        let symbols = alphabet(symbols, MAX_TOTAL as usize / 4, "a Fenwick tree has from 1 to 16,384 symbols")?;
        let mut model = Self { counts: vec![1; symbols], sums: vec![0; symbols.next_power_of_two() + 1] };
        model.sum_counts();
        Ok(model)
    }

    #[inline(always)]
    fn total(&self) -> u32 {
        self.sums[self.sums.len() - 1]
    }

    fn sum_counts(&mut self) {
        self.sums.fill(0);
        self.sums[1..=self.counts.len()].copy_from_slice(&self.counts);
        for node in 1..self.sums.len() - 1 {
            self.sums[Self::parent(node)] += self.sums[node];
        }
    }

    #[inline(always)]
    fn parent(node: usize) -> usize {
        node + (node & node.wrapping_neg())
    }

    #[inline]
    fn learn(&mut self, symbol: usize) {
        self.counts[symbol] += INCREMENT;
        let mut node = symbol + 1;
        while let Some(sum) = self.sums.get_mut(node) {
            *sum += INCREMENT;
            node = Self::parent(node);
        }
        if self.total() > MAX_TOTAL {
            self.counts.iter_mut().for_each(|count| *count = count.div_ceil(2));
            self.sum_counts();
        }
    }
}

impl Model for Fenwick {
    type Symbol = u32;

    #[inline]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, symbol: u32) -> Result<()> {
        let freq = *known(self.counts.get(symbol as usize))?;
        let (mut node, mut low) = (symbol as usize, 0);
        while node != 0 {
            low += self.sums[node];
            node &= node - 1;
        }
        encoder.encode_with_total(low, freq, self.total()).map(|()| self.learn(symbol as usize))
    }

    #[inline]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        let target = decoder.peek_with_total(self.total())?;
        let (mut symbol, mut low) = (0, 0);
        for level in (0..(self.sums.len() - 1).ilog2()).rev() {
            let node = symbol + (1 << level);
            let end = low + self.sums[node];
            (symbol, low) = core::hint::select_unpredictable(end <= target, (node, end), (symbol, low));
        }
        decoder.remove_with_total(low, self.counts[symbol], self.total())?;
        self.learn(symbol);
        Ok(symbol as u32)
    }
}
