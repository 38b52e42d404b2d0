//! The contexts of the grid coding, made from planes of earlier symbols. Frozen: see "Grid textures" in `docs/format.md`.
//!
//! These are element-wise loops on bytes, which the compiler vectorises for the target's baseline. They take a small
//! part of the time of the symbols that they select tables for, so they are not dispatched.

/// The magnitudes at which the next size starts.
const SIZE_STEPS: [u8; 7] = [1, 2, 3, 5, 8, 14, 28];

/// Each context is `high` plus the sign and the rough size of a residual, in the low four bits.
pub fn by_size(high: u8, residuals: &[u8], contexts: &mut [u8]) {
    for (context, &residual) in contexts.iter_mut().zip(residuals) {
        let magnitude = residual.min(residual.wrapping_neg());
        let size: u8 = SIZE_STEPS.iter().map(|&step| u8::from(magnitude >= step)).sum();
        *context = high | residual >> 7 << 3 | size;
    }
}

#[inline(always)]
fn combine([left, above]: [&[u8]; 2], contexts: &mut [u8], rule: impl Fn(u8, u8) -> u8) {
    for ((context, &left), &above) in contexts.iter_mut().zip(left).zip(above) {
        *context = rule(left, above);
    }
}

/// For a pair of 3-bit indices, from the pairs to its left and above it: the three nearest indices, less one bit.
pub fn of_pairs(neighbours: [&[u8]; 2], contexts: &mut [u8]) {
    combine(neighbours, contexts, |left, above| left >> 3 << 5 | above >> 1 & 0x18 | above & 7);
}

/// For a 4-bit index: the indices to its left and above it.
pub fn of_nibbles(neighbours: [&[u8]; 2], contexts: &mut [u8]) {
    combine(neighbours, contexts, |left, above| left << 4 | above & 15);
}

/// For a 5-bit index: the top four bits of the indices to its left and above it.
pub fn of_fives(neighbours: [&[u8]; 2], contexts: &mut [u8]) {
    combine(neighbours, contexts, |left, above| left >> 1 << 4 | above >> 1 & 15);
}
