//! The arithmetic decoder: tables, lanes, runs and final states.

use super::input::Input;
use super::{Result, met, refuse_if};

/// What the frequencies of a table sum to.
pub const TOTAL: usize = 4096;

struct Entry {
    symbol: u8,
    cdf: u64,
    freq: u64,
}

pub struct Table(Vec<Entry>);

impl Table {
    /// Takes symbols and their frequencies, in order.
    pub fn new(entries: impl IntoIterator<Item = (u8, usize)>) -> Self {
        let (mut table, mut cdf) = (Vec::new(), 0);
        for (symbol, freq) in entries {
            table.push(Entry { symbol, cdf: cdf as u64, freq: freq as u64 });
            cdf += freq;
        }
        assert_eq!(cdf, TOTAL);
        Self(table)
    }
}

#[derive(Clone)]
struct Lane {
    code: u64,
    valid: u32,
    r: u64,
}

impl Lane {
    fn refill(&mut self, forward: &mut Input) -> Result<()> {
        if self.valid < 32 {
            self.code |= (forward.number(4)? as u64) << (32 - self.valid);
            self.valid += 32;
        }
        Ok(())
    }

    fn symbol(&mut self, Table(entries): &Table) -> Result<u8> {
        let x = self.code >> 44;
        refuse_if(x >= TOTAL as u64 * self.r, "code outside the range")?;
        let entry = &entries[entries.partition_point(|entry| entry.cdf * self.r <= x) - 1];
        let p = entry.freq * self.r;
        let n = p.leading_zeros() - 44;
        self.code = (self.code - ((entry.cdf * self.r) << 44)) << n;
        self.r = (p << n) >> 12;
        self.valid -= n;
        Ok(entry.symbol)
    }
}

pub struct Lanes(Vec<Lane>);

impl Lanes {
    pub fn new(log2_count: usize) -> Self {
        Self(vec![Lane { code: 0, valid: 0, r: 255 }; 1 << log2_count])
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Decodes a run of `n` symbols. `table_after` is given the symbols so far, and selects the table for the next.
    pub fn run<'t>(
        &mut self,
        forward: &mut Input,
        n: usize,
        table_after: impl Fn(&[u8]) -> &'t Table,
    ) -> Result<Vec<u8>> {
        let (count, mut symbols) = (self.count(), Vec::new());
        met("log2 of the lanes", count.ilog2() as usize);
        for row in 0..n.div_ceil(count) {
            let lanes = &mut self.0[..count.min(n - row * count)];
            if lanes.len() < count {
                met("parity of a partial row", row % 2);
            }
            if row % 2 == 0 || lanes.len() < count {
                lanes.iter_mut().try_for_each(|lane| lane.refill(forward))?;
            }
            for lane in lanes {
                symbols.push(lane.symbol(table_after(&symbols))?);
            }
        }
        Ok(symbols)
    }

    /// The raw bytes in the final states, at most `wanted` of them.
    pub fn finish(self, wanted: usize) -> Result<Vec<u8>> {
        let mut string = Vec::new();
        for lane in self.0 {
            refuse_if(lane.code >> 63 != 0, "top bit of a final code")?;
            string.extend((64 - lane.valid..63).map(|bit| (lane.code >> bit & 1) as u8));
        }
        let (used, spare) = string.split_at(8 * wanted.min(string.len() / 8));
        refuse_if(spare.contains(&1), "spare bits of the final codes")?;
        Ok(used.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)).collect())
    }
}
