//! Quick estimates of what a unit costs, in eighths of a bit. They steer detection and the choice of copies.

use crate::filter::texture::format::s3tc::Half;
use crate::tuning::estimate::ROUGH_BIT;

/// `1 + 11/8 * log2(1 + magnitude)` bits: near the entropy of a Laplacian whose residuals are typically that large.
static RESIDUAL: [u8; 256] = {
    let mut table = [0; 256];
    let mut magnitude = 0;
    while magnitude < table.len() {
        table[magnitude] = (ROUGH_BIT as u32 + (1 + magnitude as u128).pow(11).ilog2()) as u8;
        magnitude += 1;
    }
    table
};

#[inline]
pub(super) fn residual(value: i32) -> i32 {
    RESIDUAL[(value.unsigned_abs() as usize).min(RESIDUAL.len() - 1)].into()
}

/// A difference of two colours. Red and blue may follow green, which has `extra` more bits.
#[inline]
pub(super) fn difference([red, green, blue]: [i32; 3], extra: u32) -> i32 {
    let chroma = |value: i32| residual(value.abs().min((value - (green >> extra)).abs()));
    residual(green) + chroma(red) + chroma(blue)
}

/// The endpoints of a BC1 to BC5 half, after those of the same half of the block before.
#[inline]
pub(super) fn endpoints(half: Half, unit: u64, previous: u64) -> i32 {
    let field = |unit: u64, start: u32, width: u32| (unit >> start) as i32 & ((1 << width) - 1);
    match half {
        Half::Colour => {
            let fields = [(11, 5), (5, 6), (0, 5)];
            let spread = fields.map(|(start, width)| field(unit, start + 16, width) - field(unit, start, width));
            let sum = |unit, (start, width)| field(unit, start, width) + field(unit, start + 16, width);
            difference(spread, 1) + difference(fields.map(|it| (sum(unit, it) - sum(previous, it)) / 2), 1)
        }
        Half::Alpha | Half::Green => {
            let (first, second) = (field(unit, 0, 8), field(unit, 8, 8));
            let spread = (first - second).abs().min((second - field(previous, 8, 8)).abs());
            residual(first - field(previous, 0, 8)) + residual(spread)
        }
        Half::Explicit => 0,
    }
}

/// The `bits` indices under `mask`. They are cheap as far as each row of `row_bits` repeats the one before.
#[inline(always)]
pub(super) fn indices(unit: u128, (mask, bits): (u128, i32), row_bits: u32) -> i32 {
    let changes = ((unit ^ unit >> row_bits) & mask & mask >> row_bits).count_ones() as i32;
    (bits * ROUGH_BIT / 4 + changes * 2 * ROUGH_BIT).min(bits * ROUGH_BIT * 7 / 8)
}
