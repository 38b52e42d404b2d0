//! Tables as they are sent: a level for each symbol, on a ladder of frequencies.
//!
//! The ladder is quadratic, because equal steps in the square root of a count cost equal numbers of bits, however large
//! the count. Symbols of one level share a frequency, which keeps headers short and lets AVX-512 search in registers.

use recip_kernels::lanes::{CDF_BITS, CDF_TOTAL, Entry};

use crate::bits::{BitReader, BitSink, MAX_UNARY, width};
use crate::{Damage, Result};

/// The highest level. On the finest ladder its frequency is half the total, the most that a second symbol can have.
pub(super) const MAX_LEVEL: u8 = 128;

/// The steepness of the ladder: a 9-bit float with 5 bits of mantissa.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Scale(u16);

impl Scale {
    const BITS: u32 = 9;
    /// A factor counts in units of `2^-FACTOR_SHIFT` slots.
    pub(super) const FACTOR_SHIFT: u32 = 8;

    /// The steepest scale whose factor is at most `factor`, or the finest there is.
    pub(super) fn at_most(factor: u64) -> Self {
        let factor = factor.clamp(32, 63 << 15);
        let exponent = factor.ilog2() - 5;
        Self((exponent << 5) as u16 | ((factor >> exponent) - 32) as u16)
    }

    pub(super) fn factor(self) -> u64 {
        u64::from(32 + self.0 % 32) << (self.0 / 32)
    }

    /// The frequency of `level`. It grows with every level.
    pub(super) fn freq(self, level: u8) -> u32 {
        let level = u64::from(level);
        ((level * level * self.factor() + (1 << (Self::FACTOR_SHIFT - 1))) >> Self::FACTOR_SHIFT).max(level) as u32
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
pub(super) struct Alphabet {
    /// The members fill the end of this, in rising order.
    buffer: [u8; COPY_LEN + 256],
    first: usize,
}

impl Alphabet {
    const EMPTY: Self = Self { buffer: [0; _], first: COPY_LEN + 256 };

    pub(super) fn of(is_member: impl Fn(usize) -> bool) -> Self {
        let mut set = Self::EMPTY;
        for symbol in (0..256).rev() {
            set.buffer[set.first - 1] = symbol as u8;
            set.first -= usize::from(is_member(symbol));
        }
        set
    }

    pub(super) fn symbols(&self) -> &[u8] {
        &self.buffer[self.first..]
    }

    /// Takes out the member at `index`. Returns it and the others.
    fn remove(&mut self, index: usize) -> Option<(u8, &[u8])> {
        let removed = *self.symbols().get(index)?;
        self.buffer[self.first..].copy_within(..index, 1);
        self.first += 1;
        Some((removed, self.symbols()))
    }

    /// The last member, then from there down to zero the lengths of the runs of members and of the gaps.
    pub(super) fn write(&self, sink: &mut impl BitSink) {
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

    pub(super) fn read(bits: &mut BitReader) -> Result<Self> {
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

/// How levels are predicted from those of the symbols before, and coded.
#[derive(Clone, Copy, Debug, Default)]
struct LevelCode {
    /// 0: no prediction. 1: the level before. 2 and 3: a mean that moves a half or a quarter of the way each time.
    predictor: u32,
    /// The low bits of the Rice code.
    low_bits: u32,
}

/// The running mean of levels, in sixteenths.
#[derive(Clone, Copy)]
struct Mean(i32);

impl Mean {
    const START: Self = Self(16);

    fn level(self) -> i32 {
        (self.0 + 8) >> 4
    }

    fn learn(&mut self, level: i32, predictor: u32) {
        self.0 += ((level << 4) - self.0) >> (predictor - 1);
    }
}

/// A table, as the encoder describes it.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    alphabet: Alphabet,
    /// The index in the alphabet of the symbol that comes first and takes the slots that the others leave.
    top: usize,
    /// The levels of the other symbols, in order, and what is sent for them.
    levels: [u8; 256],
    residuals: [u8; 256],
    scale: Scale,
    code: LevelCode,
    residual_bits: u32,
}

impl Levels {
    /// Picks the shortest way to send these levels, which are zero for absent symbols. The frequencies other than that
    /// of `top` must leave it a slot.
    pub(super) fn new(level_of: &[u8; 256], top: u8, scale: Scale) -> Self {
        let alphabet = Alphabet::of(|symbol| level_of[symbol] > 0);
        let (top, count) = (alphabet.symbols().partition_point(|&symbol| symbol < top), alphabet.symbols().len() - 1);
        let mut levels = [0; 256];
        levels.iter_mut().zip(alphabet.symbols()).for_each(|(level, &symbol)| *level = level_of[usize::from(symbol)]);
        levels.copy_within(top + 1.., top);

        let (mut residuals, mut means) = ([[0u8; 256]; 4], [Mean::START; 4]);
        for (i, &level) in levels[..count].iter().enumerate() {
            residuals[0][i] = level - 1;
            for predictor in 1..4 {
                let miss = i32::from(level) - means[predictor].level();
                residuals[predictor][i] = (miss << 1 ^ miss >> 31) as u8;
                means[predictor].learn(level.into(), predictor as u32);
            }
        }
        let (mut code, mut residual_bits) = (LevelCode::default(), u32::MAX);
        for (residuals, predictor) in residuals.iter().zip(0..) {
            let most = residuals.iter().fold(0, |most, &residual| most.max(residual));
            for low_bits in (0..4).filter(|low_bits| u32::from(most) >> low_bits <= MAX_UNARY) {
                let unary: u16 = residuals.iter().map(|&residual| u16::from(residual) >> low_bits).sum();
                let bits = u32::from(unary) + count as u32 * (1 + low_bits);
                if bits < residual_bits {
                    (code, residual_bits) = (LevelCode { predictor, low_bits }, bits);
                }
            }
        }
        Self { alphabet, top, levels, residuals: residuals[code.predictor as usize], scale, code, residual_bits }
    }

    /// The bits that [`Levels::write`] writes.
    pub(super) fn bits(&self) -> u64 {
        let mut bits = u64::from(self.residual_bits);
        self.write_head(&mut bits);
        bits
    }

    fn write_head(&self, sink: &mut impl BitSink) {
        self.alphabet.write(sink);
        if self.alphabet.symbols().len() > 1 {
            sink.put(self.top as u32, width(self.alphabet.symbols().len()));
            sink.put(u32::from(self.scale.0), Scale::BITS);
            sink.put(self.code.predictor | self.code.low_bits << 2, 4);
        }
    }

    pub(super) fn write(&self, sink: &mut impl BitSink) {
        self.write_head(sink);
        for &residual in &self.residuals[..self.alphabet.symbols().len() - 1] {
            sink.put_unary(u32::from(residual) >> self.code.low_bits);
            sink.put(u32::from(residual) & ((1 << self.code.low_bits) - 1), self.code.low_bits);
        }
    }

    /// The entry of each symbol, with a zero frequency for the absent ones.
    pub(super) fn entry_of(&self, shift: u32) -> [Entry; 256] {
        let (mut alphabet, mut table) = (self.alphabet.clone(), [Entry::default(); 256]);
        let (top, others) = alphabet.remove(self.top).expect("the top symbol is a member");
        let table = lay_out(top, others, &self.levels[..others.len()], self.scale, shift, &mut table);
        entry_of(table.expect("fitted levels leave a slot for the top symbol"))
    }
}

/// Indexes a table by symbol. A symbol that is listed twice gets its first entry.
pub(super) fn entry_of(table: &[Entry]) -> [Entry; 256] {
    let mut entry_of = [Entry::default(); 256];
    table.iter().rev().for_each(|&entry| entry_of[usize::from(entry.symbol())] = entry);
    entry_of
}

/// The table of a lone symbol. A frequency has only 12 bits, so the symbol is listed again for the last slot.
pub(super) fn lone_symbol(symbol: u8, shift: u32) -> [Entry; 2] {
    let rest = CDF_TOTAL - (1 << shift);
    [Entry::new(symbol, 0, rest), Entry::new(symbol, rest, 1 << shift)]
}

/// Reads a table whose slots each stand for `2^shift` CDF values.
pub(super) fn read_table<'a>(bits: &mut BitReader, shift: u32, table: &'a mut [Entry; 256]) -> Result<&'a [Entry]> {
    let mut alphabet = Alphabet::read(bits)?;
    let (top, others) = alphabet.remove(bits.get(width(alphabet.symbols().len())) as usize).ok_or(Damage::Table)?;
    let (mut scale, mut levels) = (Scale(0), [0; 256]);
    if !others.is_empty() {
        scale = Scale(bits.get(Scale::BITS) as u16);
        let code = LevelCode { predictor: bits.get(2), low_bits: bits.get(2) };
        read_levels(bits, code, &mut levels[..others.len()])?;
    }
    lay_out(top, others, &levels[..others.len()], scale, shift, table)
}

fn read_levels(bits: &mut BitReader, LevelCode { predictor, low_bits }: LevelCode, levels: &mut [u8]) -> Result<()> {
    let (mut mean, mut reader) = (Mean::START, *bits);
    let (mut window, mut used) = (reader.peek(), 0);
    let (mut all_zeros, mut all_levels) = (0, 0);
    for slot in levels {
        if used > BitReader::PEEK_BITS - (MAX_UNARY + 4) {
            reader.skip(used);
            (window, used) = (reader.peek(), 0);
        }
        let zeros = (window | 1 << (MAX_UNARY + 1)).trailing_zeros();
        let residual = (zeros << low_bits | (window >> zeros >> 1) as u32 & ((1 << low_bits) - 1)) as i32;
        window >>= zeros + 1 + low_bits;
        used += zeros + 1 + low_bits;
        let mut level = 1 + residual;
        if predictor > 0 {
            level = mean.level() + (residual >> 1 ^ -(residual & 1));
            mean.learn(level, predictor);
        }
        *slot = level as u8;
        all_zeros |= zeros;
        all_levels |= (level - 1) as u32;
    }
    reader.skip(used);
    *bits = reader;
    if all_zeros > MAX_UNARY || all_levels >= u32::from(MAX_LEVEL) { Err(Damage::Table.into()) } else { Ok(()) }
}

/// Lists `top`, then the other `symbols` by falling level, and within a level in the order given.
fn lay_out<'a>(
    top: u8,
    symbols: &[u8],
    levels: &[u8],
    scale: Scale,
    shift: u32,
    table: &'a mut [Entry; 256],
) -> Result<&'a [Entry]> {
    if symbols.is_empty() {
        table[..2].copy_from_slice(&lone_symbol(top, shift));
        return Ok(&table[..2]);
    }
    // Counts the symbols of each level. Odd and even ones apart, so that a run does not wait on its own counter.
    let (mut counts, highest) = ([[0u8; 256]; 2], levels.iter().fold(0, |highest, &level| highest.max(level)));
    let (pairs, odd) = levels.as_chunks::<2>();
    for &[first, second] in pairs {
        counts[0][usize::from(first)] += 1;
        counts[1][usize::from(second)] += 1;
    }
    odd.iter().for_each(|&last| counts[0][usize::from(last)] += 1);
    // For each level, its next entry's rank in the top byte, and interval below that as in an entry.
    let mut next = [0u32; 256];
    let (mut rank, mut taken) = (symbols.len() as u32 + 1, 0);
    for level in 1..=highest {
        let size = u32::from(counts[0][usize::from(level)]) + u32::from(counts[1][usize::from(level)]);
        let freq = scale.freq(level).min(CDF_TOTAL) << shift;
        (rank, taken) = (rank - size, taken + size * freq);
        next[usize::from(level)] = rank << 24 | CDF_TOTAL.wrapping_sub(taken) << CDF_BITS | freq;
    }
    if taken >= CDF_TOTAL {
        return Err(Damage::Table.into());
    }
    table[0] = Entry::new(top, 0, CDF_TOTAL - taken);
    for (&symbol, &level) in symbols.iter().zip(levels) {
        let slot: Entry = bytemuck::cast(next[usize::from(level)]);
        table[usize::from(slot.symbol())] = Entry::new(symbol, slot.cdf(), slot.freq());
        next[usize::from(level)] = next[usize::from(level)].wrapping_add(1 << 24 | slot.freq() << CDF_BITS);
    }
    Ok(&table[..=symbols.len()])
}
