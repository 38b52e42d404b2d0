//! The shortest way to send the rungs of a table.

use recip_kernels::lanes::Entry;

use crate::bits::{BitSink, MAX_UNARY, width};
use crate::entropy::format::rungs::{Alphabet, Mean, RungCode, Scale, TableSpace, entry_of};

/// A table, as the encoder describes it.
#[derive(Clone, Debug)]
pub(super) struct Rungs {
    alphabet: Alphabet,
    /// The index in the alphabet of the symbol that comes first and takes the slots that the others leave.
    top: usize,
    /// The rungs of the other symbols, in order, and what is sent for them.
    rungs: [u8; 256],
    residuals: [u8; 256],
    scale: Scale,
    code: RungCode,
    residual_bits: u32,
}

impl Rungs {
    /// Picks the shortest way to send these rungs, which are zero for absent symbols. The frequencies other than that
    /// of `top` must leave it a slot.
    pub(super) fn new(rung_of: &[u8; 256], top: u8, scale: Scale) -> Self {
        let alphabet = Alphabet::of(|symbol| rung_of[symbol] > 0);
        let (top, count) = (alphabet.symbols().partition_point(|&symbol| symbol < top), alphabet.symbols().len() - 1);
        let mut rungs = [0; 256];
        rungs.iter_mut().zip(alphabet.symbols()).for_each(|(rung, &symbol)| *rung = rung_of[usize::from(symbol)]);
        rungs.copy_within(top + 1.., top);

        let (mut residuals, mut means) = ([[0u8; 256]; 4], [Mean::START; 4]);
        for (i, &rung) in rungs[..count].iter().enumerate() {
            residuals[0][i] = rung - 1;
            for predictor in 1..4 {
                let miss = i32::from(rung) - means[predictor].rung();
                residuals[predictor][i] = (miss << 1 ^ miss >> 31) as u8;
                means[predictor].learn(rung.into(), predictor as u32);
            }
        }
        let (mut code, mut residual_bits) = (RungCode::default(), u32::MAX);
        for (residuals, predictor) in residuals.iter().zip(0..) {
            // Whole vectors, of which the rest is zeros.
            let residuals = &residuals[..count.next_multiple_of(32)];
            let most = residuals.iter().fold(0, |most, &residual| most.max(residual));
            for low_bits in (0..4).filter(|low_bits| u32::from(most) >> low_bits <= MAX_UNARY) {
                let unary: u16 = residuals.iter().map(|&residual| u16::from(residual) >> low_bits).sum();
                let bits = u32::from(unary) + count as u32 * (1 + low_bits);
                if bits < residual_bits {
                    (code, residual_bits) = (RungCode { predictor, low_bits }, bits);
                }
            }
        }
        Self { alphabet, top, rungs, residuals: residuals[code.predictor as usize], scale, code, residual_bits }
    }

    /// The number of symbols.
    pub(super) fn len(&self) -> usize {
        self.alphabet.symbols().len()
    }

    /// The bits that [`Rungs::write`] writes.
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
        let (mut space, rungs) = (TableSpace::new(), &self.rungs[..self.alphabet.symbols().len() - 1]);
        let table = space.lay_out(&self.alphabet, self.top, rungs, self.scale, shift);
        entry_of(table.expect("fitted rungs leave a slot for the top symbol"))
    }
}
