//! The adaptive model of the nibble coder.

use core::hint::select_unpredictable;

use recip_kernels::nibble::{CDF_BITS, Cdf, SYMBOLS as SLOTS};

/// The probabilities of the symbols `0..SYMBOLS` in one context. It takes 32 bytes.
///
/// `SYMBOLS` is from 2 to 16. A new model moves a quarter of the way to the first symbol that it sees, and less each
/// time, until it settles at `1 / 2^RATE`. `RATE` is from 2 to 9: a low one follows change quickly, and a high one is
/// more precise on steady data.
///
/// ```compile_fail
/// recip::nibble::Model::<17>::new();
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model<const SYMBOLS: usize = 16, const RATE: u32 = 7>(pub(super) Cdf);

const TOTAL: u32 = 1 << CDF_BITS;

/// A quarter, in 65,536ths.
const FIRST_STEP: i16 = 1 << 14;

impl<const SYMBOLS: usize, const RATE: u32> Model<SYMBOLS, RATE> {
    pub(super) const FINAL_STEP: i16 = 1 << (16 - RATE);

    /// A model to which every symbol is equally likely.
    pub const fn new() -> Self {
        const { assert!(2 <= SYMBOLS && SYMBOLS <= SLOTS, "SYMBOLS is from 2 to 16") };
        const { assert!(2 <= RATE && RATE <= 9, "RATE is from 2 to 9") };
        // Symbols outside the alphabet keep one slot each, so that every alphabet has the same update.
        let (mut cdf, mut symbol) = ([FIRST_STEP; SLOTS], 1);
        while symbol < SLOTS {
            let below = if symbol < SYMBOLS { symbol } else { SYMBOLS };
            cdf[symbol] = (symbol + (TOTAL as usize - SLOTS) * below / SYMBOLS) as i16;
            symbol += 1;
        }
        Self(Cdf(cdf))
    }

    /// The start and the size of the interval of `symbol`, which is below 16.
    #[inline(always)]
    pub(super) fn interval(&self, symbol: u8) -> (u32, u32) {
        let symbol = usize::from(symbol);
        let element = |index: usize| u32::from(self.0.0[index % SLOTS] as u16);
        let low = select_unpredictable(symbol == 0, 0, element(symbol));
        (low, select_unpredictable(symbol == SLOTS - 1, TOTAL, element(symbol + 1)) - low)
    }
}

impl<const SYMBOLS: usize, const RATE: u32> Default for Model<SYMBOLS, RATE> {
    fn default() -> Self {
        Self::new()
    }
}
