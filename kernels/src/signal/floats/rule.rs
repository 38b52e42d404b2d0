//! The predictor of floats in vectors, for both directions.

use super::format::{FLOAT_TERMS, FloatPredictor, TAME_OFFSET};
use crate::signal::vector::Words;

/// As [`tame`](super::format::tame).
#[inline(always)]
pub(super) fn tame<W: Words>(words: W) -> W {
    words.and(words.add(words).add(W::splat(TAME_OFFSET)).exceeds(W::splat(-1)))
}

/// A [`FloatPredictor`] in vectors.
#[derive(Clone, Copy)]
pub(super) struct Rule<W> {
    factors: [W; FLOAT_TERMS],
    /// Half the lowest bit that is not wasted, and all the bits that are not.
    half: W,
    kept: W,
}

impl<W: Words> Rule<W> {
    #[inline(always)]
    pub(super) fn new(predictor: FloatPredictor, wasted_bits: u32) -> Self {
        let mut factors = [W::splat(0); FLOAT_TERMS];
        for (vector, factor) in factors.iter_mut().zip(predictor.factors()) {
            *vector = W::splat(factor.to_bits() as i32);
        }
        Self { factors, half: W::splat(1 << wasted_bits >> 1), kept: W::splat(-1 << wasted_bits) }
    }

    /// As [`FloatPredictor::predict`].
    #[inline(always)]
    pub(super) fn predict(self, above: W, mut terms: [W; FLOAT_TERMS]) -> W {
        for (term, factor) in terms.iter_mut().zip(self.factors) {
            *term = term.mul_floats(factor);
        }
        let [w, ww, n, nw, nww, left, right] = terms;
        let rest = ww.add_floats(n).add_floats(nw.add_floats(nww).add_floats(left.add_floats(right)));
        above.add_floats(w.add_floats(rest)).add(self.half).and(self.kept)
    }
}
