//! Predicting one channel's errors from those of two others.

use super::format::Direction;
use super::vector::{ELEMENTS, Job, Vector};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;

/// Takes from `errors`, or adds back, a weighted sum of the errors of two other channels. Values after the last whole
/// vector of the shortest slice are left alone.
pub fn mix(kernel: Kernel, direction: Direction, wide: bool, errors: &mut [i16], sources: [(&[i16], i16); 2]) {
    let job = Mix { direction, wide, errors, sources };
    dispatch!(kernel, signal::run(job));
}

struct Mix<'a> {
    direction: Direction,
    wide: bool,
    errors: &'a mut [i16],
    sources: [(&'a [i16], i16); 2],
}

impl Job for Mix<'_> {
    fn scalar(self) {
        let len =
            self.sources.iter().fold(self.errors.len(), |len, source| len.min(source.0.len())) / ELEMENTS * ELEMENTS;
        scalar::signal::mix(self.direction, self.wide, &mut self.errors[..len], self.sources);
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let [(first, first_weight), (second, second_weight)] = self.sources;
        let weights = V::splat(first_weight).pair(V::splat(second_weight));
        let sources = first.as_chunks().0.iter().zip(second.as_chunks().0);
        for (errors, (first, second)) in self.errors.as_chunks_mut().0.iter_mut().zip(sources) {
            let sum = V::end_sum(V::add_products(V::new_sum(), V::load(first).pair(V::load(second)), weights));
            let old = V::load(errors);
            let new = if self.direction == Direction::Forward { old.sub(sum) } else { old.add(sum) };
            *errors = new.wrap(self.wide).elements();
        }
    }
}
