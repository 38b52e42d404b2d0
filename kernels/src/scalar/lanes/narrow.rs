//! The step that the decoder and the encoder share.

/// The shift that brings `freq * range` back to 20 bits, and the top 8 bits then.
#[inline(always)]
pub(super) fn narrow(freq: u32, range: u32) -> (u32, u32) {
    let product = (freq * range) << 12;
    let shift = (product | 1).leading_zeros();
    (shift, product << shift >> 24 | 128)
}
