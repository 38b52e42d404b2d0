//! Two-dimensional prediction of one channel of an image.
//!
//! A pixel depends on the one to its left, so the inverse cannot fill a vector from one row. It runs as a wavefront:
//! each lane takes one row of a band and trails the lane above by [`SKEW`] pixels. That allows any predictor, and the
//! format need not know about it.

use super::{Direction, Job, LANES, Vector, WEIGHT_BITS};
use crate::Kernel;

/// The most rows in a band.
pub const BAND_ROWS: usize = LANES;

/// The rows above a pixel that a predictor reads.
pub const ROWS_ABOVE: usize = 2;

/// The widest band. Columns must fit in a lane.
pub const MAX_WIDTH: usize = 1 << 14;

/// Two pixels would do. The third takes the move between lanes off the path that each step waits for.
const SKEW: usize = 3;

/// The steps that are transposed together.
const GROUP: usize = 8;

/// The groups that go through each phase together. In one loop, transpositions and steps fight over the registers.
const BATCH: usize = 8;

/// The values from one row of a band to the next. Lanes that are outside their row work on the padding.
pub const fn row_pitch(width: usize) -> usize {
    (width + SKEW * LANES + GROUP).next_multiple_of(LANES)
}

/// The weights of a [`Predictor`] are in units of two to this power, which makes 64 stand for one.
pub const WEIGHT_SHIFT: u32 = WEIGHT_BITS - 6;

/// How a pixel follows from its neighbours, which are named by compass points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    /// The median of W, N and `W + N - NW`.
    Median,
    /// A sum of the neighbours, with these weights for N, NW, NE, WW and NN. That of W makes the total one.
    Linear([i8; 5]),
}

impl Predictor {
    /// The prediction from W, N, NW, NE, WW and NN.
    #[inline]
    pub fn predict(self, neighbours: [i16; 6]) -> i16 {
        crate::scalar::signal::predict(self, neighbours)
    }

    /// The weights of W, N, NW, NE, WW and NN.
    #[inline]
    pub(crate) fn all_weights(weights: [i8; 5]) -> [i16; 6] {
        let [n, nw, ne, ww, nn] = weights.map(|weight| i16::from(weight) << WEIGHT_SHIFT);
        let w = [n, nw, ne, ww, nn].into_iter().fold(1 << WEIGHT_BITS, i16::wrapping_sub);
        [w, n, nw, ne, ww, nn]
    }
}

/// The shape of some rows of one channel, held [`row_pitch`] apart after the [`ROWS_ABOVE`] rows that precede them.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    /// The pixels in a row, 2 to [`MAX_WIDTH`].
    pub width: usize,
    /// 1 to [`BAND_ROWS`].
    pub rows: usize,
    /// Whether values have 16 bits and not 8.
    pub wide: bool,
}

impl Band {
    fn check(self, plane: &[i16]) {
        assert!((2..=MAX_WIDTH).contains(&self.width) && (1..=BAND_ROWS).contains(&self.rows));
        assert!(plane.len() >= (ROWS_ABOVE + self.rows) * row_pitch(self.width));
    }

    /// Writes the prediction error of each value of `plane` to the same place in `errors`. Padding is unspecified.
    ///
    /// # Panics
    ///
    /// If the shape is out of range or a slice is too short for it.
    pub fn predict(self, kernel: Kernel, predictor: Predictor, plane: &[i16], errors: &mut [i16]) {
        self.check(plane);
        super::run(kernel, Predict { band: self, predictor, plane, errors });
    }

    /// Replaces the prediction errors in the rows of the band with values. Padding is unspecified.
    ///
    /// # Panics
    ///
    /// If the shape is out of range or `plane` is too short for it.
    pub fn restore(self, kernel: Kernel, predictor: Predictor, plane: &mut [i16]) {
        self.check(plane);
        super::run(kernel, Restore { band: self, predictor, plane });
    }
}

/// A [`Predictor`] in vectors, for one size of value. It is a type so that each has a loop of its own.
trait Rule<V>: Copy {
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
trait WithRule: Sized {
    fn apply<V: Vector>(self, rule: impl Rule<V>);

    #[inline(always)]
    fn apply_predictor<V: Vector>(self, predictor: Predictor, wide: bool) {
        match (predictor, wide) {
            (Predictor::Median, false) => self.apply::<V>(Median::<false>),
            (Predictor::Median, true) => self.apply::<V>(Median::<true>),
            (Predictor::Linear(weights), false) => self.apply(LinearBytes::<V>::new(weights)),
            (Predictor::Linear(weights), true) => self.apply(LinearWords::<V>::new(weights)),
        }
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
                let (at, prediction) = crate::scalar::signal::predict_at(self.band, self.predictor, self.plane, x, y);
                self.errors[at] = super::wrap(self.plane[at].wrapping_sub(prediction), self.band.wide);
            }
        }
    }
}

impl WithRule for Predict<'_> {
    #[inline(always)]
    fn apply<V: Vector>(mut self, rule: impl Rule<V>) {
        let (plane, pitch) = (self.plane, row_pitch(self.band.width));
        for row in (ROWS_ABOVE..ROWS_ABOVE + self.band.rows).map(|y| y * pitch) {
            for at in (row..row + self.band.width).step_by(LANES) {
                let (w, ww, nn) = (load(plane, at - 1), load(plane, at - 2), load(plane, at - 2 * pitch));
                let (nw, n, ne) = (load(plane, at - pitch - 1), load(plane, at - pitch), load(plane, at - pitch + 1));
                let error = load::<V>(plane, at).sub(rule.predict([w, n, nw, ne, ww, nn], V::splat(0)));
                self.errors[at..at + LANES].copy_from_slice(&error.wrap(self.band.wide).lanes());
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
        self.apply_predictor::<V>(predictor, wide);
    }
}

/// The neighbours that each lane carries from step to step.
struct Front<V> {
    /// The latest two values of the lane's own row.
    left: [V; 2],
    /// The row above, from one column to the right of the next pixel to three to its left.
    above: [V; 5],
}

impl<V: Vector> Front<V> {
    /// Restores one pixel in each lane. `over` holds what lane 0 needs of the rows above the band: the value two to the
    /// right of N, and NN. `edges` marks the lanes that are in the first column, and those in the last.
    #[inline(always)]
    fn step(&mut self, rule: impl Rule<V>, error: V, over: [i16; 2], edges: Option<[V; 2]>) -> V {
        let [mut w, mut ww] = self.left;
        let [mut ne, n, mut nw, nww, nwww] = self.above;
        let nee = w.shift_in(over[0]);
        if let Some([first, last]) = edges {
            (w, ww, nw) = (w.replace(first, n), ww.replace(first, n), nw.replace(first, n));
            ne = ne.replace(last, n);
        }
        // The lane above is `SKEW` columns ahead, so its NWWW is this lane's NN.
        let value = rule.predict([w, n, nw, ne, ww, nwww.shift_in(over[1])], error);
        self.left = [value, w];
        self.above = [nee, ne, n, nw, nww];
        value
    }
}

struct Restore<'a> {
    band: Band,
    predictor: Predictor,
    plane: &'a mut [i16],
}

impl WithRule for Restore<'_> {
    #[inline(always)]
    fn apply<V: Vector>(self, rule: impl Rule<V>) {
        let Self { band: Band { width, rows, .. }, plane, .. } = self;
        let pitch = row_pitch(width);
        let (over, plane) = plane.split_at_mut(ROWS_ABOVE * pitch);
        let (mut starts, mut columns) = ([0; LANES], [0; LANES]);
        for lane in 0..LANES {
            // Spare lanes share the last row, whose own lane is stored after theirs.
            starts[lane] = lane.min(rows - 1) * (pitch - SKEW);
            columns[lane] = -((lane * SKEW) as i16);
        }
        let mut front = Front { left: [V::splat(0); 2], above: [V::splat(over[pitch]); 5] };
        front.above[0] = V::splat(over[pitch + 1]);
        let (steps, mut batch) = (width + SKEW * (rows - 1), [[V::splat(0); GROUP]; BATCH]);
        for start in (0..steps).step_by(BATCH * GROUP) {
            let batch = &mut batch[..BATCH.min((steps - start).div_ceil(GROUP))];
            let (len, times) = (batch.len() * GROUP, (start..).step_by(GROUP));
            let plane = &mut plane[start..][..starts[LANES - 1] + len];
            for (group, at) in batch.iter_mut().zip((0..).step_by(GROUP)) {
                let mut rows = [V::splat(0); GROUP];
                for (lane, row) in rows.iter_mut().enumerate() {
                    let half = |lane: usize| plane[at..][starts[lane]..].first_chunk().expect("rows are padded");
                    *row = V::from_halves(half(lane), half(lane + GROUP));
                }
                *group = V::transpose(rows);
            }
            for (group, time) in batch.iter_mut().zip(times) {
                let (above, two_above) = (&over[pitch + time + 2..][..GROUP], &over[time..][..GROUP]);
                if time < SKEW * LANES || time + GROUP >= width {
                    for i in 0..GROUP {
                        let column = V::load(&columns).add(V::splat((time + i) as i16));
                        let edges = [column.equals(V::splat(0)), column.equals(V::splat(width as i16 - 1))];
                        group[i] = front.step(rule, group[i], [above[i], two_above[i]], Some(edges));
                    }
                } else {
                    // Unrolled, the neighbours change names and not registers.
                    macro_rules! steps {
                        ($($i:literal)*) => {$(group[$i] = front.step(rule, group[$i], [above[$i], two_above[$i]], None);)*};
                    }
                    steps!(0 1 2 3 4 5 6 7);
                }
            }
            for (group, at) in batch.iter().zip((0..).step_by(GROUP)) {
                let rows = V::transpose(*group);
                for half in [1, 0] {
                    for lane in (0..GROUP).rev() {
                        plane[at..][starts[half * GROUP + lane]..][..GROUP].copy_from_slice(&rows[lane].halves()[half]);
                    }
                }
            }
        }
    }
}

impl Job for Restore<'_> {
    fn scalar(self) {
        crate::scalar::signal::restore(self.band, self.predictor, self.plane);
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let (predictor, wide) = (self.predictor, self.band.wide);
        self.apply_predictor::<V>(predictor, wide);
    }
}

/// Takes from `errors`, or adds back, a weighted sum of the errors of two other channels. Values after the last whole
/// vector of the shortest slice are left alone.
pub fn mix(kernel: Kernel, direction: Direction, wide: bool, errors: &mut [i16], sources: [(&[i16], i16); 2]) {
    super::run(kernel, Mix { direction, wide, errors, sources });
}

struct Mix<'a> {
    direction: Direction,
    wide: bool,
    errors: &'a mut [i16],
    sources: [(&'a [i16], i16); 2],
}

impl Job for Mix<'_> {
    fn scalar(self) {
        let len = self.sources.iter().fold(self.errors.len(), |len, source| len.min(source.0.len())) / LANES * LANES;
        crate::scalar::signal::mix(self.direction, self.wide, &mut self.errors[..len], self.sources);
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
            *errors = new.wrap(self.wide).lanes();
        }
    }
}
