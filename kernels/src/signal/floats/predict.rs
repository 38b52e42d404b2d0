//! From one channel of floats to its prediction errors, for the encoder.

use super::band::FloatBand;
use super::format::FloatPredictor;
use super::rule::{Rule, tame};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;
use crate::signal::band::row_pitch;
use crate::signal::format::ROWS_ABOVE;
use crate::signal::vector::{Job, Vector, WORDS, Words};

impl FloatBand {
    /// Writes the prediction error of each float of `plane` to the same place in `errors`. Padding is unspecified.
    ///
    /// # Panics
    ///
    /// If the shape is out of range or a slice is too short for it.
    pub fn predict(self, kernel: Kernel, predictor: FloatPredictor, plane: &[i32], errors: &mut [i32]) {
        self.check(plane);
        let job = Predict { band: self, predictor, plane, errors };
        dispatch!(kernel, signal::run(job));
    }
}

struct Predict<'a> {
    band: FloatBand,
    predictor: FloatPredictor,
    plane: &'a [i32],
    errors: &'a mut [i32],
}

impl Predict<'_> {
    fn columns(&mut self, columns: impl Iterator<Item = usize> + Clone) {
        for y in 0..self.band.rows {
            for x in columns.clone() {
                let (at, prediction) = scalar::signal::predict_float_at(self.band, self.predictor, self.plane, x, y);
                self.errors[at] = self.plane[at].wrapping_sub(prediction);
            }
        }
    }
}

#[inline(always)]
fn float<W: Words>(plane: &[i32], at: usize) -> W {
    tame(W::load(&plane[at..]))
}

/// The float at `at`, less the one `back` before it.
#[inline(always)]
fn rise<W: Words>(plane: &[i32], at: usize, back: usize) -> W {
    float::<W>(plane, at).sub_floats(float(plane, at - back))
}

impl Job for Predict<'_> {
    fn scalar(mut self) {
        self.columns(0..self.band.width);
    }

    #[inline(always)]
    fn vector<V: Vector>(mut self) {
        let (plane, pitch) = (self.plane, row_pitch(self.band.width));
        let rule = Rule::<V::Words>::new(self.predictor, self.band.wasted_bits);
        for row in (ROWS_ABOVE..ROWS_ABOVE + self.band.rows).map(|y| y * pitch) {
            for at in (row + 2..row + self.band.width).step_by(WORDS) {
                let above = at - pitch;
                let terms = [
                    rise(plane, at - 1, pitch),
                    rise(plane, at - 2, pitch),
                    rise(plane, above, pitch),
                    rise(plane, above - 1, pitch),
                    rise(plane, above - 2, pitch),
                    rise(plane, above, 1),
                    rise(plane, above + 1, 1),
                ];
                let predictions: [i32; WORDS] = bytemuck::cast(rule.predict(float(plane, above), terms));
                let (errors, words) = (&mut self.errors[at..][..WORDS], &plane[at..][..WORDS]);
                for i in 0..WORDS {
                    errors[i] = words[i].wrapping_sub(predictions[i]);
                }
            }
        }
        self.columns([0, 1, self.band.width - 1].into_iter());
    }
}
