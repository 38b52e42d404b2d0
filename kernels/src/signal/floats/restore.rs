//! From prediction errors to one channel of floats, for the decoder: a wavefront, as for integers, of eight rows.

use super::band::FloatBand;
use super::format::{self, FloatPredictor};
use super::rule::{Rule, tame};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;
use crate::signal::band::{SKEW, row_pitch};
use crate::signal::format::ROWS_ABOVE;
use crate::signal::vector::{Job, Vector, WORDS, Words};

impl FloatBand {
    /// Replaces the prediction errors in the rows of the band with floats. Padding is unspecified.
    ///
    /// # Panics
    ///
    /// If the shape is out of range or `plane` is too short for it.
    pub fn restore(self, kernel: Kernel, predictor: FloatPredictor, plane: &mut [i32]) {
        self.check(plane);
        let job = Restore { band: self, predictor, plane };
        dispatch!(kernel, signal::run(job));
    }
}

/// What each element carries from step to step. All of it is zero until the element reaches its row.
struct Front<W> {
    /// The column of the next pixel, and the last one of a row.
    column: W,
    last: W,
    /// The latest floats of the element's own row, and their rises from the row above.
    floats: [W; SKEW - 1],
    rises: [W; SKEW],
    /// N, and its rise from the left.
    above: W,
    slope: W,
    /// The rises at NW and NWW.
    rises_above: [W; 2],
}

impl<W: Words> Front<W> {
    /// Restores one pixel in each element. `over` holds what element 0 needs of the rows above the band: NE, and the rise
    /// at N.
    #[inline(always)]
    fn step(&mut self, rule: Rule<W>, error: W, over: [i32; 2]) -> W {
        let has_started = self.column.exceeds(W::splat(-1));
        // The element above is `SKEW` columns ahead.
        let (next_above, rise_above) = (self.floats[1].shift_in(over[0]), self.rises[2].shift_in(over[1]));
        let next_slope = next_above.sub_floats(self.above).and(has_started.and(self.last.exceeds(self.column)));
        let ([w, ww, _], [nw, nww]) = (self.rises, self.rises_above);
        let prediction = rule.predict(self.above, [w, ww, rise_above, nw, nww, self.slope, next_slope]);
        let word = prediction.add(error.and(has_started));
        let float = tame(word);
        (self.floats, self.rises) = ([float, self.floats[0]], [float.sub_floats(self.above), w, ww]);
        (self.above, self.slope, self.rises_above) = (next_above, next_slope, [rise_above, nw]);
        self.column = self.column.add(W::splat(1));
        word
    }
}

/// Restores `rows` rows, at most one for each element, which follow the rows above them in `plane`.
#[inline(always)]
fn restore_rows<W: Words>(rule: Rule<W>, width: usize, rows: usize, plane: &mut [i32]) {
    let (pitch, zero) = (row_pitch(width), W::splat(0));
    let (over, plane) = plane.split_at_mut(ROWS_ABOVE * pitch);
    let (mut starts, mut columns) = ([0; WORDS], [0; WORDS]);
    for element in 0..WORDS {
        // Spare elements share the last row, whose own element is stored after theirs.
        starts[element] = element.min(rows - 1) * (pitch - SKEW);
        columns[element] = -((element * SKEW) as i32);
    }
    let mut front = Front {
        column: W::load(&columns),
        last: W::splat(width as i32 - 1),
        floats: [zero; SKEW - 1],
        rises: [zero; SKEW],
        above: zero.shift_in(format::tame(over[pitch]).to_bits() as i32),
        slope: zero,
        rises_above: [zero; 2],
    };
    for time in (0..width + SKEW * (rows - 1)).step_by(WORDS) {
        let mut group = [zero; WORDS];
        for (row, start) in group.iter_mut().zip(starts) {
            *row = W::load(&plane[start + time..]);
        }
        group = W::transpose(group);
        let (above, two_above) = (tame(W::load(&over[pitch + time..])), tame(W::load(&over[time..])));
        let rises: [i32; WORDS] = bytemuck::cast(above.sub_floats(two_above));
        let next: [i32; WORDS] = bytemuck::cast(tame(W::load(&over[pitch + time + 1..])));
        // Unrolled, the neighbours change names and not registers.
        macro_rules! steps {
            ($($i:literal)*) => {$(
                group[$i] = front.step(rule, group[$i], [next[$i], rises[$i]]);
            )*};
        }
        steps!(0 1 2 3 4 5 6 7);
        group = W::transpose(group);
        for element in (0..WORDS).rev() {
            group[element].store(&mut plane[starts[element] + time..]);
        }
    }
}

struct Restore<'a> {
    band: FloatBand,
    predictor: FloatPredictor,
    plane: &'a mut [i32],
}

impl Job for Restore<'_> {
    fn scalar(self) {
        scalar::signal::restore_floats(self.band, self.predictor, self.plane);
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let FloatBand { width, rows, wasted_bits } = self.band;
        let rule = Rule::<V::Words>::new(self.predictor, wasted_bits);
        for top in (0..rows).step_by(WORDS) {
            restore_rows(rule, width, WORDS.min(rows - top), &mut self.plane[top * row_pitch(width)..]);
        }
    }
}
