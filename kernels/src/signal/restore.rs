//! From prediction errors to one channel of an image, for the decoder.
//!
//! A pixel depends on the one to its left, so a vector cannot be filled from one row. The work runs as a wavefront:
//! each element takes one row of a band and trails the element above by [`SKEW`] pixels. That allows any predictor, and
//! the format need not know about it.

use super::band::{Band, GROUP, SKEW, row_pitch};
use super::format::{Predictor, ROWS_ABOVE};
use super::rule::{Rule, WithRule};
use super::vector::{ELEMENTS, Job, Vector};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;

/// The groups that go through each phase together. In one loop, transpositions and steps fight over the registers.
const BATCH: usize = 8;

impl Band {
    /// Replaces the prediction errors in the rows of the band with values. Padding is unspecified.
    ///
    /// # Panics
    ///
    /// If the shape is out of range or `plane` is too short for it.
    pub fn restore(self, kernel: Kernel, predictor: Predictor, plane: &mut [i16]) {
        self.check(plane);
        let job = Restore { band: self, predictor, plane };
        dispatch!(kernel, signal::run(job));
    }
}

/// The neighbours that each element carries from step to step.
struct Front<V> {
    /// The latest two values of the element's own row.
    left: [V; 2],
    /// The row above, from one column to the right of the next pixel to three to its left.
    above: [V; 5],
}

impl<V: Vector> Front<V> {
    /// Restores one pixel in each element. `over` holds what element 0 needs of the rows above the band: the value
    /// two to the right of N, and NN. `edges` marks the elements that are in the first column, and those in the last.
    #[inline(always)]
    fn step(&mut self, rule: impl Rule<V>, error: V, over: [i16; 2], edges: Option<[V; 2]>) -> V {
        let [mut w, mut ww] = self.left;
        let [mut ne, n, mut nw, nww, nwww] = self.above;
        let nee = w.shift_in(over[0]);
        if let Some([first, last]) = edges {
            (w, ww, nw) = (w.replace(first, n), ww.replace(first, n), nw.replace(first, n));
            ne = ne.replace(last, n);
        }
        // The element above is `SKEW` columns ahead, so its NWWW is this element's NN.
        let value = rule.predict([w, n, nw, ne, ww, nwww.shift_in(over[1])], error);
        self.left = [value, w];
        self.above = [nee, ne, n, nw, nww];
        value
    }
}

/// The middle phase of a batch. It alone has a copy for each rule.
struct Steps<'a, V> {
    front: &'a mut Front<V>,
    batch: &'a mut [[V; GROUP]],
    /// The rows above the band.
    over: &'a [i16],
    /// Each element's column at time 0.
    columns: &'a [i16; ELEMENTS],
    /// The time of the first step.
    start: usize,
    width: usize,
}

impl<V: Vector> WithRule<V> for Steps<'_, V> {
    #[inline(always)]
    fn apply(self, rule: impl Rule<V>) {
        let Self { front, batch, over, columns, start, width } = self;
        let pitch = row_pitch(width);
        for (group, time) in batch.iter_mut().zip((start..).step_by(GROUP)) {
            let (above, two_above) = (&over[pitch + time + 2..][..GROUP], &over[time..][..GROUP]);
            if time < SKEW * ELEMENTS || time + GROUP >= width {
                for i in 0..GROUP {
                    let column = V::load(columns).add(V::splat((time + i) as i16));
                    let edges = [column.equals(V::splat(0)), column.equals(V::splat(width as i16 - 1))];
                    group[i] = front.step(rule, group[i], [above[i], two_above[i]], Some(edges));
                }
            } else {
                // Unrolled, the neighbours change names and not registers.
                macro_rules! steps {
                    ($($i:literal)*) => {$(
                        group[$i] = front.step(rule, group[$i], [above[$i], two_above[$i]], None);
                    )*};
                }
                steps!(0 1 2 3 4 5 6 7);
            }
        }
    }
}

struct Restore<'a> {
    band: Band,
    predictor: Predictor,
    plane: &'a mut [i16],
}

impl Job for Restore<'_> {
    fn scalar(self) {
        scalar::signal::restore(self.band, self.predictor, self.plane);
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let Self { band: Band { width, rows, wide }, predictor, plane } = self;
        let pitch = row_pitch(width);
        let (over, plane) = plane.split_at_mut(ROWS_ABOVE * pitch);
        let (mut starts, mut columns) = ([0; ELEMENTS], [0; ELEMENTS]);
        for element in 0..ELEMENTS {
            // Spare elements share the last row, whose own element is stored after theirs.
            starts[element] = element.min(rows - 1) * (pitch - SKEW);
            columns[element] = -((element * SKEW) as i16);
        }
        let mut front = Front { left: [V::splat(0); 2], above: [V::splat(over[pitch]); 5] };
        front.above[0] = V::splat(over[pitch + 1]);
        let (steps, mut batch) = (width + SKEW * (rows - 1), [[V::splat(0); GROUP]; BATCH]);
        for start in (0..steps).step_by(BATCH * GROUP) {
            let batch = &mut batch[..BATCH.min((steps - start).div_ceil(GROUP))];
            // The starts never fall, so this one check covers every element's part of every group in the batch.
            let plane = &mut plane[start..][..starts[ELEMENTS - 1] + batch.len() * GROUP];
            let first = plane.as_mut_ptr();
            let part = |element: usize, group: usize| -> *mut [i16; GROUP] {
                first.wrapping_add(starts[element] + group * GROUP).cast()
            };
            for (i, group) in batch.iter_mut().enumerate() {
                let mut rows = [V::splat(0); GROUP];
                for (element, row) in rows.iter_mut().enumerate() {
                    // SAFETY: both parts are within `plane`, and nothing writes to it meanwhile.
                    *row = unsafe { V::from_halves(&*part(element, i), &*part(element + GROUP, i)) };
                }
                *group = V::transpose(rows);
            }
            Steps { front: &mut front, batch, over, columns: &columns, start, width }.apply_predictor(predictor, wide);
            for (i, group) in batch.iter().enumerate() {
                let rows = V::transpose(*group);
                for half in [1, 0] {
                    for element in (0..GROUP).rev() {
                        // SAFETY: the part is within `plane`, and no reference to it is in use.
                        unsafe { *part(half * GROUP + element, i) = rows[element].halves()[half] };
                    }
                }
            }
        }
    }
}
