//! Maps from the CDF domain to the arithmetic domain, and back.

use core::marker::PhantomData;

use super::{MAX_BITS, interval::Total};

/// How a coder scales a CDF to its range. A stream decodes only with the map that encoded it.
///
/// Every map takes any total. [`Range`], [`Cacm87`] and [`Dcc95`] divide the range by it. The others need a power of
/// two, so they first rescale such a CDF to 16 bits, which costs divisions.
///
/// This trait is sealed.
pub trait Map: Scale {}

/// The working part of [`Map`], which users cannot name. The range is below 2^32, or 2^56 for a map that is
/// `SHIFT_INVARIANT`.
pub trait Scale {
    /// Whether doubling a range of at least 2^24 exactly doubles every result of `forward`.
    const SHIFT_INVARIANT: bool = false;

    /// Where `cdf` falls in the range: zero for zero, at most `range`, and strictly rising if `range >= total`.
    fn forward(range: u64, total: Total, cdf: u32) -> u64;

    /// The largest `cdf` that `forward` puts at or below `code`; at least the total if `code` is in no symbol's
    /// interval. Needs `code < range` and `total <= range`.
    fn inverse(range: u64, total: Total, code: u64) -> u32;
}

/// recip_arith: scales by the top `TABLE_BITS` bits of the range, and inverts that with a table of reciprocals.
///
/// `TABLE_BITS` is from 1 (the identity map, which only shifts) to 8. A symbol loses about `2^-TABLE_BITS` bits.
///
/// ```compile_fail
/// recip::coder::Encoder::<recip::coder::Recip<9>>::new().encode(0, 1, 1);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Recip<const TABLE_BITS: u32 = 8>;

/// recip_arith down/up: rounds the scale down for the first symbols and up for the rest, so no range is unused.
///
/// `TABLE_BITS` is from 1 to 8.
#[derive(Clone, Copy, Debug)]
pub struct DownUp<const TABLE_BITS: u32 = 8>;

/// Stuiver and Moffat's piecewise integer map, which scales each symbol by one or two.
pub type Sm98 = DownUp<1>;

/// Daala's "reduced overhead" map.
pub type Daala = DownUp<2>;

/// The range coder: scales by `range / total`, and divides to decode.
#[derive(Clone, Copy, Debug)]
pub struct Range;

/// Witten, Neal and Cleary's map, `cdf * range / total`. It has the least loss.
#[derive(Clone, Copy, Debug)]
pub struct Cacm87;

/// Moffat, Neal and Witten's multiplication-free coder: the intervals of [`Range`], found by shifting and adding.
#[derive(Clone, Copy, Debug)]
pub struct Dcc95;

/// The map `M`, with the range that it leaves unused given to the last symbol. Put the most probable symbol there.
#[derive(Clone, Copy, Debug)]
pub struct MapEnd<M>(PhantomData<M>);

impl<const TABLE_BITS: u32> Map for Recip<TABLE_BITS> {}
impl<const TABLE_BITS: u32> Map for DownUp<TABLE_BITS> {}
impl Map for Range {}
impl Map for Cacm87 {}
impl Map for Dcc95 {}
impl<M: Map> Map for MapEnd<M> {}

const MAX_TABLE_BITS: u32 = 8;

/// `2^32 / i`, rounded up. The error is below `i`, so multiplying by it divides any 24-bit number exactly.
static RECIPROCALS: [u64; (1 << MAX_TABLE_BITS) + 1] = {
    let mut table = [0; (1 << MAX_TABLE_BITS) + 1];
    let mut i = 1;
    while i < table.len() {
        table[i] = (1u64 << 32).div_ceil(i as u64);
        i += 1;
    }
    table
};

/// The scale `top << shift` of the recip_arith maps, for a CDF of `bits` bits.
#[derive(Clone, Copy)]
struct TopBits {
    top: u64,
    shift: u32,
    bits: u32,
}

impl TopBits {
    #[inline(always)]
    fn new<const TABLE_BITS: u32>(range: u64, total: Total) -> Self {
        const { assert!(1 <= TABLE_BITS && TABLE_BITS <= MAX_TABLE_BITS, "TABLE_BITS is from 1 to 8") };
        let bits = match total {
            Total::Bits(bits) => bits,
            Total::Any(_) => MAX_BITS,
        };
        // A carryless coder's range may be too small to supply all of the table bits. A branch keeps that case out
        // of the decoder's chain of dependent instructions.
        let width = range.ilog2() + 1;
        if width < TABLE_BITS + bits {
            core::hint::cold_path();
            return Self { top: range >> bits, shift: 0, bits };
        }
        Self { top: range >> (width - TABLE_BITS), shift: width - TABLE_BITS - bits, bits }
    }

    #[inline(always)]
    fn rounded_up(self) -> Self {
        Self { top: self.top + 1, ..self }
    }

    #[inline(always)]
    fn multiply(self, cdf: u32) -> u64 {
        (u64::from(cdf) * self.top) << self.shift
    }

    #[inline(always)]
    fn divide(self, code: u64) -> u32 {
        (((code >> self.shift) * RECIPROCALS[self.top as usize]) >> 32) as u32
    }
}

/// Rescales a CDF whose total may not be a power of two to [`MAX_BITS`].
#[inline(always)]
fn stretch(total: Total, cdf: u32) -> u32 {
    match total {
        Total::Bits(_) => cdf,
        Total::Any(total) => Cacm87::forward(1 << MAX_BITS, Total::Any(total), cdf) as u32,
    }
}

/// The inverse of [`stretch`].
#[inline(always)]
fn unstretch(total: Total, target: u32) -> u32 {
    match total {
        Total::Bits(_) => target,
        Total::Any(total) => Cacm87::inverse(1 << MAX_BITS, Total::Any(total), target.into()),
    }
}

impl<const TABLE_BITS: u32> Scale for Recip<TABLE_BITS> {
    const SHIFT_INVARIANT: bool = true;

    #[inline(always)]
    fn forward(range: u64, total: Total, cdf: u32) -> u64 {
        TopBits::new::<TABLE_BITS>(range, total).multiply(stretch(total, cdf))
    }

    #[inline(always)]
    fn inverse(range: u64, total: Total, code: u64) -> u32 {
        unstretch(total, TopBits::new::<TABLE_BITS>(range, total).divide(code))
    }
}

// The smaller scale counts from the bottom of the range and the larger from the top. They meet where they cross.
impl<const TABLE_BITS: u32> Scale for DownUp<TABLE_BITS> {
    const SHIFT_INVARIANT: bool = true;

    #[inline(always)]
    fn forward(range: u64, total: Total, cdf: u32) -> u64 {
        let (down, cdf) = (TopBits::new::<TABLE_BITS>(range, total), stretch(total, cdf));
        down.multiply(cdf).max(range.saturating_sub(down.rounded_up().multiply((1 << down.bits) - cdf)))
    }

    #[inline(always)]
    fn inverse(range: u64, total: Total, code: u64) -> u32 {
        let down = TopBits::new::<TABLE_BITS>(range, total);
        let up = down.rounded_up();
        let excess = up.multiply(1 << up.bits) - range;
        unstretch(total, down.divide(code).min(up.divide(code + excess)))
    }
}

impl Range {
    #[inline(always)]
    fn scale(range: u64, total: Total) -> u32 {
        match total {
            Total::Bits(bits) => range as u32 >> bits,
            Total::Any(total) => range as u32 / total,
        }
    }
}

impl Scale for Range {
    #[inline(always)]
    fn forward(range: u64, total: Total, cdf: u32) -> u64 {
        (cdf * Self::scale(range, total)).into()
    }

    #[inline(always)]
    fn inverse(range: u64, total: Total, code: u64) -> u32 {
        code as u32 / Self::scale(range, total)
    }
}

impl Scale for Cacm87 {
    #[inline(always)]
    fn forward(range: u64, total: Total, cdf: u32) -> u64 {
        match total {
            Total::Bits(bits) => (u64::from(cdf) * range) >> bits,
            Total::Any(total) => u64::from(cdf) * range / u64::from(total),
        }
    }

    #[inline(always)]
    fn inverse(range: u64, total: Total, code: u64) -> u32 {
        (((code + 1) * u64::from(total.get()) - 1) / range) as u32
    }
}

impl Dcc95 {
    /// Long division, one bit of the quotient a step.
    #[inline]
    fn divide(mut rest: u64, divisor: u64) -> u64 {
        let mut quotient = 0;
        for bit in (0..=divisor.leading_zeros().saturating_sub(rest.leading_zeros())).rev() {
            let fits = rest >= divisor << bit;
            rest -= if fits { divisor << bit } else { 0 };
            quotient = quotient << 1 | u64::from(fits);
        }
        quotient
    }

    #[inline(always)]
    fn scale(range: u64, total: Total) -> u64 {
        match total {
            Total::Bits(bits) => range >> bits,
            Total::Any(total) => Self::divide(range, total.into()),
        }
    }
}

impl Scale for Dcc95 {
    #[inline]
    fn forward(range: u64, total: Total, mut cdf: u32) -> u64 {
        let (scale, mut product) = (Self::scale(range, total), 0);
        while cdf != 0 {
            product += scale << cdf.trailing_zeros();
            cdf &= cdf - 1;
        }
        product
    }

    #[inline]
    fn inverse(range: u64, total: Total, code: u64) -> u32 {
        Self::divide(code, Self::scale(range, total)) as u32
    }
}

impl<M: Map> Scale for MapEnd<M> {
    const SHIFT_INVARIANT: bool = M::SHIFT_INVARIANT;

    #[inline(always)]
    fn forward(range: u64, total: Total, cdf: u32) -> u64 {
        if cdf == total.get() { range } else { M::forward(range, total, cdf) }
    }

    #[inline(always)]
    fn inverse(range: u64, total: Total, code: u64) -> u32 {
        M::inverse(range, total, code).min(total.get() - 1)
    }
}
