//! Bundles: table descriptions, and the kinds of stream.

use std::cmp::Reverse;

use super::input::{Bits, Input};
use super::lanes::{Lanes, TOTAL, Table};
use super::{Refusal, Result, met, refuse_if, unzigzag, version};

const MIN_PIECE_LEN: usize = 256;
const MAX_TABLES: usize = 64;

/// The name of the feature that it is to use some given contexts, and those contexts.
pub type Given<'a> = (&'static str, &'a [u8]);

pub struct Bundle<'a> {
    forward: Input<'a>,
    header: Bits,
    lanes: Lanes,
    size: usize,
}

/// The tables that a dictionary holds for one stream.
pub struct Prepared {
    escape: u8,
    /// The table of each context.
    selected: Vec<usize>,
    tables: Vec<Table>,
}

impl Prepared {
    pub fn read(input: &mut Input) -> Result<Self> {
        let (escape, size) = (input.byte()?, input.varint()?);
        let header = Bits::new(input.take(size)?.iter().rev().copied().collect());
        let mut reader = Bundle { forward: Input(&[]), header, lanes: Lanes::new(0), size };
        let (selected, tables) = reader.context_tables(usize::MAX)?;
        reader.header.finish()?;
        Ok(Self { escape, selected, tables })
    }
}

/// The least `w` with `2^w >= n`.
fn width(n: usize) -> usize {
    n.next_power_of_two().ilog2() as usize
}

impl<'a> Bundle<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let mut header = Bits::new(bytes.iter().rev().copied().collect());
        let lanes = Lanes::new(header.bits(3)?);
        Ok(Self { forward: Input(bytes), header, lanes, size: bytes.len() })
    }

    /// Reads the next stream, of `n` symbols, with the contexts that the container gives for it.
    pub fn stream(&mut self, n: usize, given: Option<Given>) -> Result<Vec<u8>> {
        if n == 0 {
            return Ok(Vec::new());
        }
        let kind = self.header.unary()?;
        self.stream_of_kind(kind, n, given)
    }

    /// Reads the next stream, which is not empty. Given its symbols so far, `contexts_after` returns those of the next step.
    pub fn stream_in_steps(&mut self, n: usize, mut contexts_after: impl FnMut(&[u8]) -> Vec<u8>) -> Result<Vec<u8>> {
        let kind = self.header.unary()?;
        if kind != 1 {
            return self.stream_of_kind(kind, n, None);
        }
        let (selected, tables) = self.context_tables((16 * n).clamp(TOTAL, 65_536))?;
        let mut symbols = Vec::new();
        while symbols.len() < n {
            let contexts = contexts_after(&symbols);
            let table = |before: &[u8]| &tables[selected[usize::from(contexts[before.len()])]];
            symbols.extend(self.lanes.run(&mut self.forward, contexts.len(), table)?);
        }
        Ok(symbols)
    }

    fn stream_of_kind(&mut self, kind: usize, n: usize, given: Option<Given>) -> Result<Vec<u8>> {
        met("stream kind", kind);
        match kind {
            0 => self.pieces(n, false),
            1 => {
                let (name, given) = given.ok_or(Refusal::Invalid("no contexts are given"))?;
                met(name, true);
                self.run_in_contexts(n, |before| given[before.len()])
            }
            2 => self.earlier_symbol(n),
            3 => {
                let stride = self.header.bits(8)? + 1;
                self.run_in_contexts(n, |before| (before.len() % stride) as u8)
            }
            4 => self.adaptive(n),
            5 if version() >= 2 => self.pieces(n, true),
            _ => Err(Refusal::Reserved("stream kind")),
        }
    }

    /// Reads the next stream of a prepared LZ block.
    pub fn prepared(&mut self, n: usize, given: Option<Given>, prepared: &Prepared) -> Result<Vec<u8>> {
        let lanes = self.lanes.count();
        let context_after = |before: &[u8]| match given {
            Some((_, contexts)) => contexts[before.len()],
            None => before.len().checked_sub(lanes).map_or(0, |i| before[i]),
        };
        let table_after = |before: &[u8]| &prepared.tables[prepared.selected[usize::from(context_after(before))]];
        let mut symbols = self.lanes.run(&mut self.forward, n, table_after)?;
        if given.is_none() {
            symbols = (0..lanes).flat_map(|lane| symbols.iter().skip(lane).step_by(lanes).copied()).collect();
        }
        met("prepared block has over 4 lanes", lanes > 4);
        for symbol in symbols.iter_mut().filter(|symbol| **symbol == prepared.escape) {
            met("prepared escape", true);
            *symbol = self.forward.byte()?;
        }
        Ok(symbols)
    }

    /// Ends the bundle, and returns its raw bytes.
    pub fn finish(mut self, raw_len: usize) -> Result<Vec<u8>> {
        let mut raw = self.lanes.finish(raw_len)?;
        met(
            "raw bytes in final states, plus 2 if forward",
            usize::from(!raw.is_empty()) + 2 * usize::from(raw.len() < raw_len),
        );
        raw.extend(self.forward.take(raw_len - raw.len())?);
        let header_len = self.size - self.header.align()?;
        refuse_if(self.forward.0.len() != header_len, "the parts of a bundle do not meet")?;
        Ok(raw)
    }

    fn run(&mut self, n: usize, table: &Table) -> Result<Vec<u8>> {
        self.lanes.run(&mut self.forward, n, |_| table)
    }

    /// A number in the gamma code that must be at most `end`.
    fn gamma(&mut self, end: usize) -> Result<usize> {
        let z = self.header.unary()?;
        let value = if z <= 8 { (1 << z) + self.header.bits(z)? } else { usize::MAX };
        refuse_if(value > end, "alphabet passes zero")?;
        Ok(value)
    }

    /// The members of an alphabet, in rising order.
    fn alphabet(&mut self) -> Result<Vec<u8>> {
        let (mut members, mut end) = (Vec::new(), self.header.bits(8)? + 1);
        while end > 0 {
            let run = self.gamma(end)?;
            members.extend((end - run..end).map(|value| value as u8));
            end -= run;
            if end > 0 {
                end -= self.gamma(end)?;
            }
        }
        members.sort();
        Ok(members)
    }

    fn table(&mut self, shift: usize) -> Result<Table> {
        let mut members = self.alphabet()?;
        met("table shift", shift);
        met("table of one symbol", members.len() == 1);
        if let [symbol] = members[..] {
            return Ok(Table::new([(symbol, TOTAL - (1 << shift)), (symbol, 1 << shift)]));
        }
        let index = self.header.bits(width(members.len()))?;
        refuse_if(index >= members.len(), "top symbol not in the alphabet")?;
        let top = members.remove(index);
        let (s, predictor, k) = (self.header.bits(9)?, self.header.bits(2)?, self.header.bits(2)?);
        let factor = (32 + s % 32) << (s / 32);
        met("table predictor", predictor);
        met("low bits of a table's residuals", k);

        let (mut levels, mut mean) = (Vec::new(), 16);
        for symbol in members {
            let q = self.header.unary()?;
            refuse_if(q > 31, "residual of a level too long")?;
            let residual = (q << k) + self.header.bits(k)?;
            let level = if predictor == 0 { residual as i64 + 1 } else { ((mean + 8) >> 4) + unzigzag(residual) };
            refuse_if(!(1..=128).contains(&level), "level out of range")?;
            if predictor > 0 {
                mean += (16 * level - mean) >> (predictor - 1);
            }
            levels.push((symbol, level as u64));
        }
        levels.sort_by_key(|&(symbol, level)| (Reverse(level), symbol));
        let freq = |level: u64| level.max((level * level * factor as u64 + 128) >> 8) << shift;
        let others: u64 = levels.iter().map(|&(_, level)| freq(level)).sum();
        refuse_if(others >= TOTAL as u64, "nothing left for the top symbol")?;
        let entries = levels.iter().map(|&(symbol, level)| (symbol, freq(level) as usize));
        Ok(Table::new([(top, TOTAL - others as usize)].into_iter().chain(entries)))
    }

    fn pieces(&mut self, n: usize, may_be_predefined: bool) -> Result<Vec<u8>> {
        let mut symbols = Vec::new();
        while symbols.len() < n {
            let (left, is_last) = (n - symbols.len(), self.header.bits(1)? == 1);
            let len = if is_last { left } else { self.header.bits(width(left))? };
            refuse_if(!is_last && (len < MIN_PIECE_LEN || len >= left), "length of a piece")?;
            if may_be_predefined {
                let is_predefined = self.header.bits(1)? == 1;
                met("piece has a predefined table", is_predefined);
                if is_predefined {
                    symbols.extend(self.predefined(len)?);
                    continue;
                }
            }
            let coding = self.header.bits(2)?;
            met("piece is the last", is_last);
            met("piece coding", coding);
            symbols.extend(match coding {
                0 => self.forward.take(len)?.to_vec(),
                1 => vec![self.header.bits(8)? as u8; len],
                2 => self.table(0).and_then(|table| self.run(len, &table))?,
                _ => self.pairs(len)?,
            });
        }
        Ok(symbols)
    }

    fn predefined(&mut self, len: usize) -> Result<Vec<u8>> {
        let line = include_str!("../../../docs/predefined-tables.txt").lines().nth(self.header.bits(6)?).unwrap();
        let (byte, mut fields) = (|digits| u8::from_str_radix(digits, 16).unwrap(), line.split(' '));
        let escape = byte(fields.next().unwrap());
        let entries = fields.map(|field| field.split_once(':').unwrap()).flat_map(|(slots, symbols)| {
            let freq = 8 * slots.parse::<usize>().unwrap();
            (0..symbols.len()).step_by(2).map(move |at| (byte(&symbols[at..at + 2]), freq))
        });
        let mut symbols = self.run(len, &Table::new(entries))?;
        for symbol in symbols.iter_mut().filter(|symbol| **symbol == escape) {
            met("escape of a predefined table", true);
            *symbol = self.forward.byte()?;
        }
        Ok(symbols)
    }

    fn pairs(&mut self, len: usize) -> Result<Vec<u8>> {
        let mut members = self.alphabet()?;
        refuse_if(members.len() > 16, "too many members for pairs")?;
        members.resize(16, 0);
        met("parity of a piece of pairs", len % 2);
        let table = self.table(0)?;
        let pairs = self.run(len.div_ceil(2), &table)?;
        Ok(pairs.iter().flat_map(|&p| [p % 16, p / 16]).map(|index| members[usize::from(index)]).take(len).collect())
    }

    /// Reads context tables with at most so many slots. Returns the table of each context, and the tables.
    fn context_tables(&mut self, most_slots: usize) -> Result<(Vec<usize>, Vec<Table>)> {
        let (shift, last) = (self.header.bits(2)?, self.header.bits(8)?);
        let (mut selected, mut count) = (vec![0], 1);
        for context in 1..=255 {
            let mut t = selected[context - 1];
            if context <= last && self.header.bits(1)? == 1 {
                t = self.header.bits(width(count + 1))?;
                refuse_if(t > count || t >= MAX_TABLES, "context selects no table")?;
                count = count.max(t + 1);
            }
            selected.push(t);
        }
        refuse_if(count * (TOTAL >> shift) > most_slots, "too many tables for the stream")?;
        Ok((selected, (0..count).map(|_| self.table(shift)).collect::<Result<_>>()?))
    }

    /// Reads context tables, then a run. `context_after` is given the run so far.
    fn run_in_contexts(&mut self, n: usize, context_after: impl Fn(&[u8]) -> u8) -> Result<Vec<u8>> {
        let (selected, tables) = self.context_tables((16 * n).clamp(TOTAL, 65_536))?;
        self.lanes.run(&mut self.forward, n, |before| &tables[selected[usize::from(context_after(before))]])
    }

    fn earlier_symbol(&mut self, n: usize) -> Result<Vec<u8>> {
        let (distance, lanes) = (self.header.bits(4)? + 1, self.lanes.count());
        met("earlier symbol is the previous", distance == 1);
        let run =
            self.run_in_contexts(n, |before| before.len().checked_sub(distance * lanes).map_or(0, |i| before[i]))?;
        let rows = n / lanes;
        Ok((0..n).map(|i| if i < rows * lanes { run[i % rows * lanes + i / rows] } else { run[i] }).collect())
    }

    fn adaptive(&mut self, n: usize) -> Result<Vec<u8>> {
        let stride = self.header.bits(4)? + 1;
        refuse_if(stride > 1 + n / 4096, "too many adaptive models")?;
        met("several adaptive models", stride > 1);
        let mut models = vec![Model { fast: [0; 256], slow: [0; 256] }; stride];
        let (mut symbols, mut start) = (vec![0; n], 0);
        while start < n {
            let end = n.min(start + stride * (start / stride).clamp(64, 2048));
            for (first, model) in (start..end).zip(&mut models) {
                let places = (first..end).step_by(stride);
                let (table, escape) = model.table();
                let mut batch = self.run(places.len(), &table)?;
                for symbol in batch.iter_mut().filter(|symbol| Some(**symbol) == escape) {
                    met("adaptive escape", true);
                    *symbol = self.forward.byte()?;
                }
                model.update(&batch);
                places.zip(batch).for_each(|(place, symbol)| symbols[place] = symbol);
            }
            start = end;
        }
        Ok(symbols)
    }
}

#[derive(Clone)]
struct Model {
    fast: [u64; 256],
    slow: [u64; 256],
}

impl Model {
    fn update(&mut self, batch: &[u8]) {
        let mut counts = [0; 256];
        batch.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        for (symbol, count) in counts.into_iter().enumerate() {
            self.fast[symbol] = self.fast[symbol] + (count << 13) - (self.fast[symbol] >> 1);
            self.slow[symbol] = self.slow[symbol] + (count << 11) - (self.slow[symbol] >> 3);
        }
    }

    /// The table, and its escape.
    fn table(&self) -> (Table, Option<u8>) {
        let weights: [u64; 256] = std::array::from_fn(|symbol| self.fast[symbol] + self.slow[symbol]);
        let total: u64 = weights.iter().sum();
        let shift = total.max(1 << 14).ilog2() - 14;
        let share = |weight: u64| if total == 0 { 64 } else { weight >> shift };
        let least = |weight: u64| u64::from(4 * weight >= 1 << shift || total == 0);
        let spare = u64::from(weights.iter().any(|&weight| least(weight) == 0));
        let mut factor = (1 << 29) / (total >> shift).max(1 << 14) - 1;
        let freqs = loop {
            let freqs = weights.map(|weight| least(weight).max((((share(weight) * factor) >> 16) + 1) >> 1));
            match (freqs.iter().sum::<u64>() + spare).saturating_sub(TOTAL as u64) {
                0 => break freqs.map(|freq| freq as usize),
                excess => factor -= (factor * (excess + 4)) >> 12,
            }
        };

        let left = TOTAL - freqs.iter().sum::<usize>();
        let escape = (0..=255).find(|&symbol| freqs[usize::from(symbol)] == 0);
        let mut entries: Vec<_> = (0..=255).zip(freqs).filter(|&(_, freq)| freq > 0).collect();
        match escape {
            Some(escape) => entries.push((escape, left)),
            None => entries[255].1 += left,
        }
        (Table::new(entries), escape)
    }
}
