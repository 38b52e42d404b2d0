//! Models whose total is a power of two, and which decode through a table.

use alloc::{vec, vec::Vec};

use super::{Model, alphabet, known};
use crate::Result;
use crate::coder::{Carry, Decoder, Encoder, MAX_BITS, MAX_TOTAL, Map, Refill, require};

/// Fixed probabilities, from counts that the encoder and the decoder both know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Static {
    bits: u32,
    /// Symbol `s` owns `cdf[s]..cdf[s + 1]`.
    cdf: Vec<u32>,
    /// The owner of every `1 << guide_shift`th value. The search for a value's owner starts there.
    guide: Vec<u16>,
    guide_shift: u32,
}

impl Static {
    /// Guide entries for each symbol. With this many, the first symbol tried is nearly always the right one.
    const GUIDE_DENSITY: usize = 8;

    /// A model in which the symbol `s` has a probability in proportion to `counts[s]`, to a precision of `bits` bits.
    ///
    /// Every symbol with a count can be coded, and no other. Counts that sum to `1 << bits` are used as they are.
    ///
    /// # Errors
    ///
    /// If `bits` is over 16, there are over 65,536 counts, or the number that are not zero is not from 1 to
    /// `1 << bits`.
    pub fn new(counts: &[u32], bits: u32) -> Result<Self> {
        let symbols = alphabet(counts.len(), MAX_TOTAL as usize, "a static model has from 1 to 65,536 symbols")?;
        require(bits <= MAX_BITS, "a CDF has at most 16 bits")?;
        let present = counts.iter().filter(|&&count| count != 0).count();
        alphabet(present, 1 << bits, "from 1 to 2^bits symbols have a count")?;
        let guide_bits = (present * Self::GUIDE_DENSITY).next_power_of_two().ilog2().min(bits);
        let (cdf, guide) = (vec![0; symbols + 1], vec![0; 1 << guide_bits]);
        let mut model = Self { bits, cdf, guide, guide_shift: bits - guide_bits };
        model.rebuild(counts);
        Ok(model)
    }

    /// Sets the CDF and the guide from counts that [`new`](Self::new) would accept.
    fn rebuild(&mut self, counts: &[u32]) {
        // A rare symbol is one whose share is under one slot. Giving it a whole slot shrinks the others' shares, which
        // can make more of them rare. The largest count never is, so `sum` and `slots` stay positive.
        let mut least = 1;
        let (sum, slots) = loop {
            let rare = counts.iter().filter(|&&count| count != 0 && u64::from(count) < least).count();
            let sum = counts.iter().map(|&count| u64::from(count)).filter(|&count| count >= least).sum::<u64>();
            let slots = (1 << self.bits) - rare as u64;
            if sum <= least * slots {
                break (sum, slots);
            }
            least = sum.div_ceil(slots);
        };
        // Rounding the running sum, and not each share, makes the total exact.
        let (mut rare, mut running, mut guided) = (0, 0, 0);
        for (symbol, (&count, end)) in counts.iter().zip(&mut self.cdf[1..]).enumerate() {
            if u64::from(count) >= least {
                running += u64::from(count);
            } else {
                rare += u32::from(count != 0);
            }
            // At most 2^16 counts, each below 2^32, times at most 2^16 slots: the product just fits.
            let share = running * slots;
            *end = rare + (share / sum) as u32 + u32::from(2 * (share % sum) >= sum);
            let next = end.div_ceil(1 << self.guide_shift) as usize;
            self.guide[guided..next].fill(symbol as u16);
            guided = next;
        }
    }
}

impl Model for Static {
    type Symbol = u32;

    #[inline(always)]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, symbol: u32) -> Result<()> {
        let &[low, high] = known(self.cdf.get(symbol as usize..).and_then(<[u32]>::first_chunk))?;
        encoder.encode(low, high - low, self.bits)
    }

    #[inline(always)]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        let target = decoder.peek(self.bits)?;
        let mut symbol = usize::from(self.guide[(target >> self.guide_shift) as usize]);
        if self.cdf[symbol + 1] <= target {
            symbol += self.cdf[symbol + 1..].partition_point(|&end| end <= target);
        }
        decoder.remove(self.cdf[symbol], self.cdf[symbol + 1] - self.cdf[symbol], self.bits)?;
        Ok(symbol as u32)
    }
}

/// Deferred summation: counts every symbol, but rebuilds its CDF and decode table only now and then.
///
/// It is the fastest adaptive model here for a large alphabet, and the slowest to follow a change. It rebuilds after
/// 16 symbols, and then at doubling intervals up to four times the alphabet's size, or 1,024 if that is more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deferred {
    table: Static,
    counts: Vec<u32>,
    /// The symbols from one rebuild to the next, and those left until the next.
    period: u32,
    left: u32,
}

impl Deferred {
    const FIRST_PERIOD: u32 = 16;
    /// What a symbol adds to its count. It is large enough that decay does not round a rare symbol away at once.
    const INCREMENT: u32 = 16;

    /// A model of the symbols `0..symbols`, all equally likely.
    ///
    /// # Errors
    ///
    /// Unless `symbols` is from 1 to 16,384.
    pub fn new(symbols: usize) -> Result<Self> {
        // The minimum frequencies must leave most of the total for what is learnt.
        let symbols = alphabet(symbols, MAX_TOTAL as usize / 4, "deferred summation has from 1 to 16,384 symbols")?;
        let counts = vec![1; symbols];
        let table = Static::new(&counts, MAX_BITS)?;
        Ok(Self { table, counts, period: Self::FIRST_PERIOD, left: Self::FIRST_PERIOD })
    }

    #[inline(always)]
    fn learn(&mut self, symbol: u32) {
        self.counts[symbol as usize] += Self::INCREMENT;
        self.left -= 1;
        if self.left == 0 {
            self.rebuild();
        }
    }

    #[cold]
    fn rebuild(&mut self) {
        self.table.rebuild(&self.counts);
        self.counts.iter_mut().for_each(|count| *count -= *count / 4);
        // A rebuild takes time in proportion to the alphabet, so this bounds its cost for each symbol coded.
        self.period = (2 * self.period).min((4 * self.counts.len() as u32).max(1024));
        self.left = self.period;
    }
}

impl Model for Deferred {
    type Symbol = u32;

    #[inline(always)]
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, symbol: u32) -> Result<()> {
        self.table.encode(encoder, symbol).map(|()| self.learn(symbol))
    }

    #[inline(always)]
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<u32> {
        self.table.decode(decoder).inspect(|&symbol| self.learn(symbol))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn freqs(counts: &[u32], bits: u32) -> Vec<u32> {
        Static::new(counts, bits).unwrap().cdf.windows(2).map(|ends| ends[1] - ends[0]).collect()
    }

    #[test]
    fn normalisation_gives_a_slot_to_every_present_symbol_and_no_other() {
        let mut rng = fastrand::Rng::with_seed(3);
        for round in 0..300 {
            // Up to 64 scattered symbols in 4,096, with counts of every size, down to one slot each.
            let mut counts = vec![0; 4096];
            (0..64).for_each(|_| counts[rng.usize(..4096)] = (rng.u32(..) >> rng.u32(..32)).max(1));
            let bits = 6 + round % 11;
            let freqs = freqs(&counts, bits);
            assert_eq!(freqs.iter().sum::<u32>(), 1 << bits);
            assert!(counts.iter().zip(freqs).all(|(&count, freq)| (count == 0) == (freq == 0)));
        }
        assert_eq!(freqs(&[15, 69, 15], 8), [39, 178, 39]);
        assert_eq!(freqs(&[15, 69, 15], 2), [1, 2, 1]);
        assert_eq!(freqs(&[0, 9, 0], 0), [0, 1, 0]);
        assert_eq!(freqs(&vec![u32::MAX; 1 << 16], 16), vec![1; 1 << 16]);
    }

    #[test]
    fn counts_that_fill_the_total_are_kept() {
        assert_eq!(freqs(&[1, 0, 200, 54, 1], 8), [1, 0, 200, 54, 1]);
    }
}
