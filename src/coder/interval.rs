//! What the encoder and the decoder share: checking a caller's interval, and finding its part of the range.

use super::{MAX_BITS, MAX_TOTAL, Map};
use crate::{ErrorKind, Result};

/// The range of a new stream.
pub(super) const FIRST_RANGE: u64 = u32::MAX as u64;

/// The sum of a model's frequencies. The variant is known wherever a map is inlined, so matching on it is free.
#[derive(Clone, Copy, Debug)]
pub enum Total {
    /// This power of two.
    Bits(u32),
    Any(u32),
}

impl Total {
    #[inline(always)]
    pub(super) fn bits(bits: u32) -> Result<Self> {
        require(bits <= MAX_BITS, "a CDF has at most 16 bits").map(|()| Self::Bits(bits))
    }

    #[inline(always)]
    pub(super) fn any(total: u32) -> Result<Self> {
        require((1..=MAX_TOTAL).contains(&total), "a total is from 1 to 65,536").map(|()| Self::Any(total))
    }

    #[inline(always)]
    pub(super) fn get(self) -> u32 {
        match self {
            Self::Bits(bits) => 1 << bits,
            Self::Any(total) => total,
        }
    }

    /// Checks that `low..low + freq` is a symbol's interval, and returns its ends.
    #[inline(always)]
    pub(super) fn interval(self, low: u32, freq: u32) -> Result<[u32; 2]> {
        if freq == 0 {
            return Err(ErrorKind::ZeroFrequency.into());
        }
        require(u64::from(low) + u64::from(freq) <= self.get().into(), "an interval ends within its total")?;
        Ok([low, low + freq])
    }
}

/// The probability that a binary decision is `false`, strictly between zero and one.
#[derive(Clone, Copy)]
pub(super) struct Odds {
    p0: u32,
    total: Total,
}

impl Odds {
    #[inline(always)]
    pub(super) fn new(p0: u32, bits: u32) -> Result<Self> {
        let total = Total::bits(bits)?;
        total.interval(0, p0)?;
        total.interval(p0, total.get() - p0)?;
        Ok(Self { p0, total })
    }

    /// Where `false` ends and `true` begins. Only the less probable side goes through the map. The other takes the
    /// rest of the range, so that a run of likely decisions does not pay the map's loss on each.
    #[inline(always)]
    pub(super) fn split<M: Map>(self, range: u64) -> u64 {
        let p1 = self.total.get() - self.p0;
        // Zero comes only from the tiny ranges that the binary coder allows.
        let unlikely = M::forward(range, self.total, self.p0.min(p1)).max(1);
        core::hint::select_unpredictable(self.p0 <= p1, unlikely, range - unlikely)
    }
}

/// The pieces in which `bits` raw bits are coded, as `(shift, bits)`: `PIECE_BITS` at a time, lowest first.
#[inline(always)]
pub(crate) fn raw_pieces<const PIECE_BITS: u32>(bits: u32) -> Result<impl Iterator<Item = (u32, u32)>> {
    require(bits <= u32::BITS, "a raw value has at most 32 bits")?;
    let shifts = (0..bits.div_ceil(PIECE_BITS)).map(|piece| piece * PIECE_BITS);
    Ok(shifts.map(move |shift| (shift, PIECE_BITS.min(bits - shift))))
}

#[inline(always)]
pub(crate) fn require_fit(value: u32, bits: u32) -> Result<()> {
    require(value.unbounded_shr(bits) == 0, "a raw value fits in its bits")
}

/// How many low bytes of the state a stream's end leaves out. Whatever follows the stream stands in for them, so a
/// whole aligned unit of that size must lie in the range, which is certain if the range spans two.
pub(super) fn unsent_bytes(range: u64) -> u32 {
    (range.ilog2() - 1) / 8
}

#[inline(always)]
pub(crate) fn require(holds: bool, rule: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(ErrorKind::InvalidArgument(rule).into()) }
}
