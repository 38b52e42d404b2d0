//! Tables as they are sent: a rung for each symbol, on a ladder of frequencies.
//!
//! The ladder is quadratic, because equal steps in the square root of a count cost equal numbers of bits, however large
//! the count. Symbols of one rung share a frequency, which keeps headers short and lets AVX-512 search in registers.

use recip_kernels::lanes::{CDF_BITS, CDF_TOTAL, Entry};

use crate::bits::{BitReader, BitSink, MAX_UNARY, width};
use crate::{Damage, Result};

/// The highest rung. On the finest ladder its frequency is half the total, the most that a second symbol can have.
pub(crate) const MAX_RUNG: u8 = 128;

/// The steepness of the ladder: a 9-bit float with 5 bits of mantissa.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale(pub(crate) u16);

impl Scale {
    pub(crate) const BITS: u32 = 9;
    /// A factor counts in units of `2^-FACTOR_SHIFT` slots.
    pub(crate) const FACTOR_SHIFT: u32 = 8;

    /// The steepest scale whose factor is at most `factor`, or the finest there is.
    pub(crate) fn at_most(factor: u64) -> Self {
        let factor = factor.clamp(32, 63 << 15);
        let exponent = factor.ilog2() - 5;
        Self((exponent << 5) as u16 | ((factor >> exponent) - 32) as u16)
    }

    pub(crate) fn factor(self) -> u64 {
        u64::from(32 + self.0 % 32) << (self.0 / 32)
    }

    /// The frequency of `rung`. It grows with every rung.
    pub(crate) fn freq(self, rung: u8) -> u32 {
        let rung = u64::from(rung);
        ((rung * rung * self.factor() + (1 << (Self::FACTOR_SHIFT - 1))) >> Self::FACTOR_SHIFT).max(rung) as u32
    }
}

/// Runs of members are written this many at a time.
const COPY_LEN: usize = 32;

/// The byte values in order, after [`COPY_LEN`] of padding.
static RAMP: [u8; COPY_LEN + 256] = {
    let (mut ramp, mut value) = ([0; _], 0);
    while value < 256 {
        ramp[COPY_LEN + value] = value as u8;
        value += 1;
    }
    ramp
};

/// A set of byte values, not empty.
#[derive(Clone, Debug)]
pub(crate) struct Alphabet {
    /// The members fill the end of this, in rising order.
    buffer: [u8; COPY_LEN + 256],
    first: usize,
}

impl Alphabet {
    const EMPTY: Self = Self { buffer: [0; _], first: COPY_LEN + 256 };

    pub(crate) fn of(is_member: impl Fn(usize) -> bool) -> Self {
        let mut set = Self::EMPTY;
        for symbol in (0..256).rev() {
            set.buffer[set.first - 1] = symbol as u8;
            set.first -= usize::from(is_member(symbol));
        }
        set
    }

    pub(crate) fn symbols(&self) -> &[u8] {
        &self.buffer[self.first..]
    }

    /// Takes out the member at `index`. Returns it and the others.
    pub(crate) fn remove(&mut self, index: usize) -> Option<(u8, &[u8])> {
        let removed = *self.symbols().get(index)?;
        self.buffer[self.first..].copy_within(..index, 1);
        self.first += 1;
        Some((removed, self.symbols()))
    }

    /// The last member, then from there down to zero the lengths of the runs of members and of the gaps.
    pub(crate) fn write(&self, sink: &mut impl BitSink) {
        let mut runs = self.symbols().chunk_by(|&a, &b| a + 1 == b).rev().peekable();
        sink.put(u32::from(self.buffer[COPY_LEN + 255]), 8);
        while let Some(run) = runs.next() {
            sink.put_gamma(run.len() as u32);
            let gap = u32::from(run[0]) - runs.peek().map_or(0, |next| u32::from(next[0]) + next.len() as u32);
            if gap > 0 {
                sink.put_gamma(gap);
            }
        }
    }

    pub(crate) fn read(bits: &mut BitReader) -> Result<Self> {
        let mut set = Self::EMPTY;
        let mut end = bits.get(8) as usize + 1;
        while end > 0 {
            let mut window = bits.peek();
            let mut gamma = |most: usize| {
                let zeros = (window | 1 << 9).trailing_zeros();
                let value = (1 << zeros | (window >> (zeros + 1)) & ((1 << zeros) - 1)) as usize;
                window >>= 2 * zeros + 1;
                bits.skip(2 * zeros + 1);
                if value <= most { Ok(value) } else { Err(Damage::Table) }
            };
            // Whole copies of one size, downwards. What they write below the run is overwritten or unused.
            let (run, mut done) = (gamma(end)?, 0);
            while done < run {
                set.buffer[set.first - done - COPY_LEN..][..COPY_LEN].copy_from_slice(&RAMP[end - done..][..COPY_LEN]);
                done += COPY_LEN;
            }
            (end, set.first) = (end - run, set.first - run);
            if end > 0 {
                end -= gamma(end)?;
            }
        }
        Ok(set)
    }
}

/// How rungs are predicted from those of the symbols before, and coded.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RungCode {
    /// 0: no prediction. 1: the rung before. 2 and 3: a mean that moves a half or a quarter of the way each time.
    pub(crate) predictor: u32,
    /// The low bits of the Rice code.
    pub(crate) low_bits: u32,
}

/// The running mean of rungs, in sixteenths.
#[derive(Clone, Copy)]
pub(crate) struct Mean(i32);

impl Mean {
    pub(crate) const START: Self = Self(16);

    pub(crate) fn rung(self) -> i32 {
        (self.0 + 8) >> 4
    }

    pub(crate) fn learn(&mut self, rung: i32, predictor: u32) {
        self.0 += ((rung << 4) - self.0) >> (predictor - 1);
    }
}

/// Indexes a table by symbol. A symbol that is listed twice gets its first entry.
pub(crate) fn entry_of(table: &[Entry]) -> [Entry; 256] {
    let mut entry_of = [Entry::default(); 256];
    table.iter().rev().for_each(|&entry| entry_of[usize::from(entry.symbol())] = entry);
    entry_of
}

/// The table of a lone symbol. A frequency has only 12 bits, so the symbol is listed again for the last slot.
pub(crate) fn lone_symbol(symbol: u8, shift: u32) -> [Entry; 2] {
    let rest = CDF_TOTAL - (1 << shift);
    [Entry::new(symbol, 0, rest), Entry::new(symbol, rest, 1 << shift)]
}

/// Reads a table whose slots each stand for `2^shift` CDF values.
pub(crate) fn read_table<'a>(bits: &mut BitReader, shift: u32, table: &'a mut [Entry; 256]) -> Result<&'a [Entry]> {
    let mut alphabet = Alphabet::read(bits)?;
    let (top, others) = alphabet.remove(bits.get(width(alphabet.symbols().len())) as usize).ok_or(Damage::Table)?;
    let (mut scale, mut rungs) = (Scale(0), [0; 256]);
    if !others.is_empty() {
        scale = Scale(bits.get(Scale::BITS) as u16);
        let code = RungCode { predictor: bits.get(2), low_bits: bits.get(2) };
        read_rungs(bits, code, &mut rungs[..others.len()])?;
    }
    lay_out(top, others, &rungs[..others.len()], scale, shift, table)
}

fn read_rungs(bits: &mut BitReader, RungCode { predictor, low_bits }: RungCode, rungs: &mut [u8]) -> Result<()> {
    let (mut mean, mut reader) = (Mean::START, *bits);
    let (mut window, mut used) = (reader.peek(), 0);
    let (mut all_zeros, mut all_rungs) = (0, 0);
    for slot in rungs {
        if used > BitReader::PEEK_BITS - (MAX_UNARY + 4) {
            reader.skip(used);
            (window, used) = (reader.peek(), 0);
        }
        let zeros = (window | 1 << (MAX_UNARY + 1)).trailing_zeros();
        let residual = (zeros << low_bits | (window >> zeros >> 1) as u32 & ((1 << low_bits) - 1)) as i32;
        window >>= zeros + 1 + low_bits;
        used += zeros + 1 + low_bits;
        let mut rung = 1 + residual;
        if predictor > 0 {
            rung = mean.rung() + (residual >> 1 ^ -(residual & 1));
            mean.learn(rung, predictor);
        }
        *slot = rung as u8;
        all_zeros |= zeros;
        all_rungs |= (rung - 1) as u32;
    }
    reader.skip(used);
    *bits = reader;
    if all_zeros > MAX_UNARY || all_rungs >= u32::from(MAX_RUNG) { Err(Damage::Table.into()) } else { Ok(()) }
}

/// Lists `top`, then the other `symbols` by falling rung, and within a rung in the order given.
pub(crate) fn lay_out<'a>(
    top: u8,
    symbols: &[u8],
    rungs: &[u8],
    scale: Scale,
    shift: u32,
    table: &'a mut [Entry; 256],
) -> Result<&'a [Entry]> {
    if symbols.is_empty() {
        table[..2].copy_from_slice(&lone_symbol(top, shift));
        return Ok(&table[..2]);
    }
    // Counts the symbols of each rung. Odd and even ones apart, so that a run does not wait on its own counter.
    let (mut counts, highest) = ([[0u8; 256]; 2], rungs.iter().fold(0, |highest, &rung| highest.max(rung)));
    let (pairs, odd) = rungs.as_chunks::<2>();
    for &[first, second] in pairs {
        counts[0][usize::from(first)] += 1;
        counts[1][usize::from(second)] += 1;
    }
    odd.iter().for_each(|&last| counts[0][usize::from(last)] += 1);
    // For each rung, its next entry's rank in the top byte, and interval below that as in an entry.
    let mut next = [0u32; 256];
    let (mut rank, mut taken) = (symbols.len() as u32 + 1, 0);
    for rung in 1..=highest {
        let size = u32::from(counts[0][usize::from(rung)]) + u32::from(counts[1][usize::from(rung)]);
        let freq = scale.freq(rung).min(CDF_TOTAL) << shift;
        (rank, taken) = (rank - size, taken + size * freq);
        next[usize::from(rung)] = rank << 24 | CDF_TOTAL.wrapping_sub(taken) << CDF_BITS | freq;
    }
    if taken >= CDF_TOTAL {
        return Err(Damage::Table.into());
    }
    table[0] = Entry::new(top, 0, CDF_TOTAL - taken);
    for (&symbol, &rung) in symbols.iter().zip(rungs) {
        let slot: Entry = bytemuck::cast(next[usize::from(rung)]);
        table[usize::from(slot.symbol())] = Entry::new(symbol, slot.cdf(), slot.freq());
        next[usize::from(rung)] = next[usize::from(rung)].wrapping_add(1 << 24 | slot.freq() << CDF_BITS);
    }
    Ok(&table[..=symbols.len()])
}
