//! The binary arithmetic code that a small LZ block may use in place of a bundle, and that lists copies.

use super::{Result, met, refuse_if};

const CERTAIN: u64 = 65_536;
const LAST_RUNG: u64 = 62;

/// The `p` and the `seen` of each model of a symbol.
pub type Models = [(u64, u64); 256];

pub struct BinaryCode<'a> {
    bytes: &'a [u8],
    shifts: usize,
    code: u64,
    range: u64,
    unknown: u64,
}

impl<'a> BinaryCode<'a> {
    pub const FRESH: Models = [(CERTAIN / 2, 0); 256];

    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let mut decoder = Self { bytes, shifts: 0, code: 0, range: 0, unknown: 0 };
        (0..4).for_each(|_| decoder.shift());
        decoder.range = u32::MAX.into();
        decoder.check().map(|()| decoder)
    }

    fn shift(&mut self) {
        let byte = self.bytes.get(self.shifts);
        if byte.is_none() {
            self.unknown = self.unknown * 256 + 255;
        }
        self.code = self.code * 256 + u64::from(*byte.unwrap_or(&0));
        self.range *= 256;
        self.shifts += 1;
    }

    fn check(&self) -> Result<()> {
        refuse_if(self.code + self.unknown >= self.range, "binary code outside the range")
    }

    fn decide(&mut self, p: u64) -> Result<bool> {
        let range = self.range;
        let split = if p <= CERTAIN / 2 { (p * range) >> 16 } else { range - (((CERTAIN - p) * range) >> 16) };
        let bit = self.code >= split;
        (self.code, self.range) = if bit { (self.code - split, range - split) } else { (self.code, split) };
        self.check()?;
        while self.range < 1 << 24 {
            self.shift();
        }
        Ok(bit)
    }

    pub fn symbol(&mut self, models: &mut Models) -> Result<u8> {
        let mut node = 1;
        while let Some((p, rung)) = models.get_mut(node) {
            let (bit, step) = (self.decide(*p)?, CERTAIN / (*rung + 2));
            *p = if bit { *p - ((*p * step) >> 16) } else { *p + (((CERTAIN - *p) * step) >> 16) };
            *rung = LAST_RUNG.min(*rung + 1);
            node = 2 * node + usize::from(bit);
        }
        Ok((node - 256) as u8)
    }

    pub fn stream(&mut self, n: usize) -> Result<Vec<u8>> {
        let mut models = Self::FRESH;
        (0..n).map(|_| self.symbol(&mut models)).collect()
    }

    /// Ends the code, and returns the raw bytes that follow it.
    pub fn finish(self, raw_len: usize) -> Result<Vec<u8>> {
        let unused: usize = if self.range < 1 << 25 { 2 } else { 3 };
        met("shifts past a binary code", unused);
        refuse_if(self.shifts - unused + raw_len != self.bytes.len(), "length of a binary code")?;
        Ok(self.bytes[self.shifts - unused..].to_vec())
    }
}
