//! How a float follows from its neighbours. Frozen: see "Images of floats" in `docs/format.md`.

use crate::signal::format::WEIGHT_BITS;

/// The differences between neighbours that a prediction weighs.
pub const FLOAT_TERMS: usize = 7;

/// The most low bits that may be zero in every float: the whole mantissa.
pub const MAX_WASTED_FLOAT_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// Added to a float's bits after they are doubled, this makes them negative unless the exponent is from 64 to 191.
pub(super) const TAME_OFFSET: i32 = -(64 << 24);

/// The float with these bits, or zero if it is very small, very large or no number. What is computed from such floats is
/// never a denormal, which would be slow, nor a NaN, whose bits would depend on the CPU.
#[inline(always)]
pub(super) fn tame(word: i32) -> f32 {
    f32::from_bits(if (word << 1).wrapping_add(TAME_OFFSET) < 0 { 0 } else { word as u32 })
}

/// The weights of the terms, in which 2048 stands for one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatPredictor(pub [i16; FLOAT_TERMS]);

impl FloatPredictor {
    /// The float above column `x`, and the terms for that column. `word(x, up)` gives the bits in column `x` of the row that
    /// is `up` rows higher.
    ///
    /// The terms are the rise from the row above at W, WW, N, NW and NWW, then the rise from the left at N and NE. Those that
    /// would leave the row are zero.
    #[inline]
    pub fn terms(x: usize, width: usize, word: impl Fn(usize, usize) -> i32) -> (f32, [f32; FLOAT_TERMS]) {
        let float = |x: usize, up: usize| tame(word(x, up));
        let down = |left: usize, up: usize| x.checked_sub(left).map_or(0.0, |x| float(x, up) - float(x, up + 1));
        let across = |x: usize| if (1..width).contains(&x) { float(x, 1) - float(x - 1, 1) } else { 0.0 };
        (float(x, 1), [down(1, 0), down(2, 0), down(0, 1), down(1, 1), down(2, 1), across(x), across(x + 1)])
    }

    /// The weights as floats, which is exact.
    #[inline(always)]
    pub fn factors(self) -> [f32; FLOAT_TERMS] {
        self.0.map(|weight| f32::from(weight) / (1 << WEIGHT_BITS) as f32)
    }

    /// The bits of the prediction from what [`FloatPredictor::terms`] gives, rounded so that `wasted_bits` are zero.
    #[inline]
    pub fn predict(self, (above, terms): (f32, [f32; FLOAT_TERMS]), wasted_bits: u32) -> i32 {
        let factors = self.factors();
        let [w, ww, n, nw, nww, left, right] = core::array::from_fn(|i| terms[i] * factors[i]);
        let prediction = above + (w + ((ww + n) + ((nw + nww) + (left + right))));
        (prediction.to_bits() as i32).wrapping_add(1 << wasted_bits >> 1) & -1 << wasted_bits
    }
}
