//! Integer code lengths. A platform's `log2` would make the output depend on it.
//!
//! These results are frozen, since `entropy::Table` clusters contexts by them.

/// Costs count bits in fixed point, with this many fractional bits.
pub(crate) const COST_SHIFT: u32 = 16;

/// The cost of one bit.
pub(crate) const BIT: u64 = 1 << COST_SHIFT;

const MANTISSA_BITS: u32 = 10;

/// `log2(1 + i / 1024)` in units of [`BIT`], found one bit at a time by squaring.
static LOG2_MANTISSA: [u32; (1 << MANTISSA_BITS) + 1] = {
    let mut table = [1 << COST_SHIFT; (1 << MANTISSA_BITS) + 1];
    let mut i = 0;
    while i < 1 << MANTISSA_BITS {
        let mut x = ((1 << MANTISSA_BITS) + i as u64) << (31 - MANTISSA_BITS);
        let (mut log, mut bit) = (0u32, 0);
        while bit <= COST_SHIFT {
            x = (x * x) >> 31;
            let carry = x >> 32;
            x >>= carry;
            log = log << 1 | carry as u32;
            bit += 1;
        }
        table[i] = log.div_ceil(2);
        i += 1;
    }
    table
};

/// `log2(x)` in units of [`BIT`], within two units. Zero gives zero.
#[inline]
pub(crate) const fn log2(x: u32) -> u32 {
    let exponent = (x | 1).ilog2();
    let mantissa = x << (31 - exponent) << 1;
    let index = (mantissa >> (32 - MANTISSA_BITS)) as usize;
    let between = mantissa << MANTISSA_BITS >> 16;
    let (low, high) = (LOG2_MANTISSA[index], LOG2_MANTISSA[index + 1]);
    (exponent << COST_SHIFT) + low + (((high - low) * between) >> 16)
}

/// `count * log2(count)` in units of [`BIT`].
#[inline]
pub(crate) fn weighted_log2(count: u32) -> u64 {
    static SMALL: [u32; 4096] = {
        let (mut table, mut count) = ([0; 4096], 0);
        while count < 4096 {
            table[count as usize] = count * log2(count);
            count += 1;
        }
        table
    };
    SMALL.get(count as usize).map_or_else(|| u64::from(count) * u64::from(log2(count)), |&small| small.into())
}

/// The order-0 entropy of all the symbols counted, in units of [`BIT`]. The counts must sum to less than 2^32.
pub(crate) fn entropy(counts: &[u32]) -> u64 {
    /// Most alphabets leave whole groups of this many symbols unused.
    const GROUP: usize = 16;
    let (groups, rest) = counts.as_chunks::<GROUP>();
    let parts = |counts: &[u32]| counts.iter().map(|&count| weighted_log2(count)).sum::<u64>();
    let (mut total, mut sum) = (rest.iter().sum::<u32>(), parts(rest));
    for group in groups {
        let count: u32 = group.iter().sum();
        if count > 1 {
            sum += parts(group);
        }
        total += count;
    }
    weighted_log2(total).saturating_sub(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log2_is_within_two_units() {
        for x in (1..5000).chain((5000..u32::MAX).step_by(999_983)) {
            assert!((f64::from(log2(x)) - f64::from(x).log2() * BIT as f64).abs() <= 2.0, "{x}");
        }
    }
}
