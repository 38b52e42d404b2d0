//! From one channel of an image to its prediction errors, for the encoder.

use super::band::{Band, row_pitch};
use super::format::{Predictor, ROWS_ABOVE, wrap};
use super::rule::{Rule, WithRule};
use super::vector::{ELEMENTS, Job, Vector};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;

impl Band {
    /// Writes the prediction error of each value of `plane` to the same place in `errors`. Padding is unspecified.
    ///
    /// # Panics
    ///
    /// If the shape is out of range or a slice is too short for it.
    pub fn predict(self, kernel: Kernel, predictor: Predictor, plane: &[i16], errors: &mut [i16]) {
        self.check(plane);
        let job = Predict { band: self, predictor, plane, errors };
        dispatch!(kernel, signal::run(job));
    }
}

#[inline(always)]
fn load<V: Vector>(plane: &[i16], at: usize) -> V {
    V::load(plane[at..].first_chunk().expect("rows are padded"))
}

struct Predict<'a> {
    band: Band,
    predictor: Predictor,
    plane: &'a [i16],
    errors: &'a mut [i16],
}

impl Predict<'_> {
    fn columns(&mut self, columns: impl Iterator<Item = usize> + Clone) {
        for y in 0..self.band.rows {
            for x in columns.clone() {
                let (at, prediction) = scalar::signal::predict_at(self.band, self.predictor, self.plane, x, y);
                self.errors[at] = wrap(self.plane[at].wrapping_sub(prediction), self.band.wide);
            }
        }
    }
}

impl<V: Vector> WithRule<V> for Predict<'_> {
    #[inline(always)]
    fn apply(mut self, rule: impl Rule<V>) {
        let (plane, pitch) = (self.plane, row_pitch(self.band.width));
        for row in (ROWS_ABOVE..ROWS_ABOVE + self.band.rows).map(|y| y * pitch) {
            for at in (row..row + self.band.width).step_by(ELEMENTS) {
                let (w, ww, nn) = (load(plane, at - 1), load(plane, at - 2), load(plane, at - 2 * pitch));
                let (nw, n, ne) = (load(plane, at - pitch - 1), load(plane, at - pitch), load(plane, at - pitch + 1));
                let error = load::<V>(plane, at).sub(rule.predict([w, n, nw, ne, ww, nn], V::splat(0)));
                self.errors[at..at + ELEMENTS].copy_from_slice(&error.wrap(self.band.wide).elements());
            }
        }
        self.columns([0, 1, self.band.width - 1].into_iter());
    }
}

impl Job for Predict<'_> {
    fn scalar(mut self) {
        self.columns(0..self.band.width);
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let (predictor, wide) = (self.predictor, self.band.wide);
        WithRule::<V>::apply_predictor(self, predictor, wide);
    }
}
