//! Tables as they are sent: a rung for each symbol, on a ladder of frequencies.
//!
//! The ladder is quadratic, because equal steps in the square root of a count cost equal numbers of bits, however large
//! the count. Symbols of one rung share a frequency, which keeps headers short and lets AVX-512 search in registers.

use recip_kernels::lanes::{CDF_TOTAL, Entry};

use crate::bits::{BitReader, BitSink, MAX_UNARY, Window, width};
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

/// A set of byte values. Those that are sent are not empty.
#[derive(Clone, Debug)]
pub(crate) struct Alphabet {
    /// The members fill the end of this, in rising order.
    buffer: [u8; COPY_LEN + 256],
    first: usize,
}

impl Alphabet {
    pub(crate) const EMPTY: Self = Self { buffer: [0; _], first: COPY_LEN + 256 };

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

    /// Becomes the set that `bits` hold.
    pub(crate) fn read(&mut self, bits: &mut BitReader) -> Result<()> {
        /// A gamma code with more zeros than this stands for over 256.
        const MAX_ZEROS: u32 = 8;
        let gamma = |window: &mut Window| {
            let zeros = (window.peek() | 2 << MAX_ZEROS).trailing_zeros();
            let value = 1 << zeros | (window.peek() >> (zeros + 1)) & ((1 << zeros) - 1);
            window.skip(2 * zeros + 1);
            value as usize
        };
        let (mut end, mut first) = (bits.get(8) as usize + 1, Self::EMPTY.first);
        bits.with_window(|window| {
            while end > 0 {
                window.refill();
                let run = gamma(window);
                if run > end {
                    return Err(Damage::Table.into());
                }
                // Whole copies of one size, downwards. What they write below the run is overwritten or unused.
                let mut done = 0;
                loop {
                    self.buffer[first - done - COPY_LEN..][..COPY_LEN].copy_from_slice(&RAMP[end - done..][..COPY_LEN]);
                    done += COPY_LEN;
                    if done >= run {
                        break;
                    }
                }
                (end, first) = (end - run, first - run);
                if end > 0 {
                    end = end.checked_sub(gamma(window)).ok_or(Damage::Table)?;
                }
            }
            self.first = first;
            Ok(())
        })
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

/// The rungs of a table's symbols other than the top one, counted as they come.
#[derive(Debug)]
struct Ranking {
    /// For each symbol its rung less one, and the number of earlier symbols of that rung.
    places: [[u8; 2]; 256],
    /// The number of symbols for each rung less one.
    sizes: [u8; MAX_RUNG as usize],
}

impl Ranking {
    #[inline(always)]
    fn count(sizes: &mut [u8; MAX_RUNG as usize], rung: u8) -> [u8; 2] {
        let index = rung.wrapping_sub(1) % MAX_RUNG;
        let size = &mut sizes[usize::from(index)];
        *size = size.wrapping_add(1);
        [index, size.wrapping_sub(1)]
    }

    /// Reads `count` rungs, and returns a number that is no less than any of them.
    #[inline(always)]
    fn read<const PREDICTS: bool>(&mut self, bits: &mut BitReader, code: RungCode, count: usize) -> Result<u8> {
        /// The codes that are usually shorter together than a full window.
        const GROUP: usize = 4;
        let RungCode { predictor, low_bits } = code;
        let (mut mean, mut all_rungs, low_mask) = (Mean::START, 0, (1 << low_bits) - 1);
        bits.with_window(|window| {
            for group in self.places[..count].chunks_mut(GROUP) {
                window.refill();
                for place in group {
                    let mut zeros = (window.peek() | 2 << MAX_UNARY).trailing_zeros();
                    if zeros + 1 + low_bits > window.len().min(MAX_UNARY) {
                        core::hint::cold_path();
                        window.refill();
                        zeros = (window.peek() | 2 << MAX_UNARY).trailing_zeros();
                        all_rungs |= if zeros > MAX_UNARY { u32::MAX } else { 0 };
                    }
                    let residual = (zeros << low_bits | (window.peek() >> zeros >> 1) as u32 & low_mask) as i32;
                    window.skip(zeros + 1 + low_bits);
                    let mut rung = 1 + residual;
                    if PREDICTS {
                        rung = mean.rung() + (residual >> 1 ^ -(residual & 1));
                        mean.learn(rung, predictor);
                    }
                    all_rungs |= (rung - 1) as u32;
                    *place = Self::count(&mut self.sizes, rung as u8);
                }
            }
        });
        if all_rungs < u32::from(MAX_RUNG) { Ok(all_rungs as u8 + 1) } else { Err(Damage::Table.into()) }
    }
}

/// The room to read or lay out a table in. One serves for many tables, so that it is cleared once.
#[derive(Debug)]
pub(crate) struct TableSpace {
    alphabet: Alphabet,
    ranking: Ranking,
    /// For each rung less one, its first entry, with its rank in the place of its symbol.
    firsts: [Entry; MAX_RUNG as usize],
    table: [Entry; 256],
}

impl TableSpace {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        let ranking = Ranking { places: [[0; 2]; _], sizes: [0; _] };
        Self { alphabet: Alphabet::EMPTY, ranking, firsts: [Entry::default(); _], table: [Entry::default(); _] }
    }

    /// Reads an alphabet alone, and returns its members.
    pub(crate) fn read_alphabet(&mut self, bits: &mut BitReader) -> Result<&[u8]> {
        self.alphabet.read(bits)?;
        Ok(self.alphabet.symbols())
    }

    /// Reads a table whose slots each stand for `2^shift` CDF values.
    pub(crate) fn read(&mut self, bits: &mut BitReader, shift: u32) -> Result<&[Entry]> {
        self.alphabet.read(bits)?;
        let members = self.alphabet.symbols().len();
        let top = bits.get(width(members)) as usize;
        let (mut scale, mut highest) = (Scale(0), 0);
        if top >= members {
            return Err(Damage::Table.into());
        } else if members > 1 {
            let fields = bits.get(Scale::BITS + 4);
            scale = Scale((fields % (1 << Scale::BITS)) as u16);
            let code = RungCode { predictor: (fields >> Scale::BITS) % 4, low_bits: fields >> (Scale::BITS + 2) };
            self.ranking.sizes = [0; _];
            highest = match code.predictor {
                0 => self.ranking.read::<false>(bits, code, members - 1)?,
                _ => self.ranking.read::<true>(bits, code, members - 1)?,
            };
        }
        self.arrange(top, scale, highest, shift)
    }

    /// The table of `alphabet`, whose member at `top` is the top symbol, and whose others have `rungs`.
    pub(crate) fn lay_out(
        &mut self,
        alphabet: &Alphabet,
        top: usize,
        rungs: &[u8],
        scale: Scale,
        shift: u32,
    ) -> Result<&[Entry]> {
        self.alphabet.clone_from(alphabet);
        let Ranking { places, sizes } = &mut self.ranking;
        *sizes = [0; _];
        places.iter_mut().zip(rungs).for_each(|(place, &rung)| *place = Ranking::count(sizes, rung));
        self.arrange(top, scale, rungs.iter().fold(0, |highest, &rung| highest.max(rung)), shift)
    }

    /// Lists the member at `top`, then the others by falling rung, and within a rung in rising order.
    fn arrange(&mut self, top: usize, scale: Scale, highest: u8, shift: u32) -> Result<&[Entry]> {
        let Self { alphabet, ranking, firsts, table } = self;
        let (top, others) = alphabet.remove(top).ok_or(Damage::Table)?;
        if others.is_empty() {
            table[..2].copy_from_slice(&lone_symbol(top, shift));
            return Ok(&table[..2]);
        }
        let (mut rank, mut taken) = (others.len() as u32 + 1, 0);
        for ((first, &size), rung) in firsts.iter_mut().zip(&ranking.sizes).zip(1..=highest) {
            let freq = scale.freq(rung).min(CDF_TOTAL) << shift;
            (rank, taken) = (rank - u32::from(size), taken + u32::from(size) * freq);
            *first = Entry::new(rank as u8, CDF_TOTAL.wrapping_sub(taken) % CDF_TOTAL, freq % CDF_TOTAL);
            if rank == 1 {
                break;
            }
        }
        if taken >= CDF_TOTAL {
            return Err(Damage::Table.into());
        }
        table[0] = Entry::new(top, 0, CDF_TOTAL - taken);
        for (&symbol, &[index, earlier]) in others.iter().zip(&ranking.places) {
            let first = firsts[usize::from(index % MAX_RUNG)];
            let cdf = first.cdf() + u32::from(earlier) * first.freq();
            table[usize::from(first.symbol().wrapping_add(earlier))] = Entry::new(symbol, cdf, first.freq());
        }
        Ok(&table[..=others.len()])
    }
}
