//! The predictors of images in vectors, for both directions.

use super::format::{Predictor, WEIGHT_BITS};
use super::vector::Vector;

/// A [`Predictor`] in vectors, for one size of value. It is a type so that each has a loop of its own.
pub(super) trait Rule<V>: Copy {
    /// The prediction plus `offset`, wrapped.
    fn predict(self, neighbours: [V; 6], offset: V) -> V;
}

#[derive(Clone, Copy)]
struct Median<const WIDE: bool>;

impl<V: Vector, const WIDE: bool> Rule<V> for Median<WIDE> {
    #[inline(always)]
    fn predict(self, [w, n, nw, ..]: [V; 6], offset: V) -> V {
        // Clamping NW first gives the same median and cannot overflow.
        offset.add(n).add(w).sub(nw.max(w.min(n)).min(w.max(n))).wrap(WIDE)
    }
}

#[derive(Clone, Copy)]
struct LinearWords<V>([[V; 2]; 3]);

impl<V: Vector> LinearWords<V> {
    #[inline(always)]
    fn new(weights: [i8; 5]) -> Self {
        let [w, n, nw, ne, ww, nn] = Predictor::all_weights(weights);
        Self([V::splat(nw).pair(V::splat(nn)), V::splat(ww).pair(V::splat(n)), V::splat(w).pair(V::splat(ne))])
    }
}

impl<V: Vector> Rule<V> for LinearWords<V> {
    #[inline(always)]
    fn predict(self, [w, n, nw, ne, ww, nn]: [V; 6], offset: V) -> V {
        // One step's pair of W and NE is the next step's pair of WW and N.
        let sum = V::add_products(V::new_sum(), nw.pair(nn), self.0[0]);
        let sum = V::add_products(sum, ww.pair(n), self.0[1]);
        V::end_sum(V::add_products(sum, w.pair(ne), self.0[2])).add(offset)
    }
}

/// Bytes never saturate the sum and need only its low bits, so 16 bits with 8 of them fractional are exact.
#[derive(Clone, Copy)]
struct LinearBytes<V>([V; 6]);

impl<V: Vector> LinearBytes<V> {
    #[inline(always)]
    fn new(weights: [i8; 5]) -> Self {
        let mut vectors = [V::splat(0); 6];
        for (vector, weight) in vectors.iter_mut().zip(Predictor::all_weights(weights)) {
            *vector = V::splat(weight >> (WEIGHT_BITS - 8));
        }
        Self(vectors)
    }
}

impl<V: Vector> Rule<V> for LinearBytes<V> {
    #[inline(always)]
    fn predict(self, neighbours: [V; 6], offset: V) -> V {
        let mut sum = offset.to_high_byte().add(V::splat(128));
        // W comes last, since it is the last to be known.
        for i in (0..6).rev() {
            sum = sum.add(neighbours[i].mul(self.0[i]));
        }
        sum.high_byte()
    }
}

/// Work that takes a [`Rule`].
pub(super) trait WithRule<V: Vector>: Sized {
    fn apply(self, rule: impl Rule<V>);

    #[inline(always)]
    fn apply_predictor(self, predictor: Predictor, wide: bool) {
        match (predictor, wide) {
            (Predictor::Median, false) => self.apply(Median::<false>),
            (Predictor::Median, true) => self.apply(Median::<true>),
            (Predictor::Linear(weights), false) => self.apply(LinearBytes::<V>::new(weights)),
            (Predictor::Linear(weights), true) => self.apply(LinearWords::<V>::new(weights)),
        }
    }
}
