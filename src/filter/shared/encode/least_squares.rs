//! Fitting the quantised weights of a linear predictor, for PCM and images alike.
//!
//! Only IEEE sums, products and quotients are used, in a fixed order, so every platform finds the same weights.

use alloc::vec::Vec;

use recip_kernels::signal::WEIGHT_BITS;

/// A weight of one.
pub(crate) const UNIT: f64 = (1 << WEIGHT_BITS) as f64;

/// A feature of which the earlier ones leave less than this share unexplained is a copy of them, but for rounding.
const DEPENDENT: f64 = 1e-11;

/// The sums of products of a target, at index 0, and its features.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moments {
    len: usize,
    /// The lower triangle, row by row.
    sums: Vec<f64>,
}

const fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Moments {
    /// The heap bytes of the moments of `features` features, which may be half unused.
    pub(crate) const fn memory_bound(features: usize) -> usize {
        2 * row_start(features + 1) * size_of::<f64>()
    }

    pub(crate) fn reset(&mut self, features: usize) {
        self.len = features + 1;
        self.sums.clear();
        self.sums.resize(row_start(self.len), 0.0);
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.sums[row_start(i)..][..=i]
    }

    /// The sums of variable `i` times each of those up to it.
    pub(crate) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.sums[row_start(i)..][..=i]
    }

    /// Sets the sums of variable `i`, from column `shift` on, given that every variable is the one `shift` before it
    /// delayed by one sample. `first` holds the variables of the first sample, and `end` those after the last.
    pub(crate) fn slide_row(&mut self, i: usize, shift: usize, first: &[f64], end: &[f64]) {
        let (before, row) = self.sums.split_at_mut(row_start(i));
        let edges = first[shift..=i].iter().zip(&end[shift..=i]);
        for ((sum, earlier), (a, b)) in row[shift..].iter_mut().zip(&before[row_start(i - shift)..]).zip(edges) {
            *sum = earlier + first[i] * a - end[i] * b;
        }
    }

    pub(crate) fn add(&mut self, other: &Self, scale: f64) {
        self.sums.iter_mut().zip(&other.sums).for_each(|(sum, other)| *sum += other * scale);
    }

    /// The sum of the squared errors that `weights` leave.
    pub(crate) fn error(&self, weights: &[i16]) -> f64 {
        let mut factors = [-1.0; 1 + 2 * recip_kernels::signal::MAX_PAIRS];
        factors[1..].iter_mut().zip(weights).for_each(|(factor, &weight)| *factor = f64::from(weight) / UNIT);
        let term = |i: usize| factors[i] * (2.0 * dot(self.row(i), &factors[..i]) + self.row(i)[i] * factors[i]);
        (0..self.len).map(term).sum::<f64>().max(0.0)
    }
}

/// The sum of the products of two slices, as far as the shorter goes. Partial sums let it be vectorised.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|i| sums[i] += a[i] * b[i]);
    }
    let sum = ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    a_rest.iter().zip(b_rest).fold(sum, |sum, (a, b)| sum + a * b)
}

/// The LDL' factors of some [`Moments`], which hold the best predictor of every order.
#[derive(Debug, Default)]
pub(crate) struct Solver {
    /// Row `i` holds feature `i` in terms of what was new in each earlier one, and the last row the target likewise.
    /// The diagonal holds what is left.
    factors: Moments,
    scaled: Vec<f64>,
    target_energy: f64,
}

impl Solver {
    /// Factors `moments`, with the energy of each feature raised by the share `ridge`, which shrinks the weights.
    pub(crate) fn factor(&mut self, moments: &Moments, ridge: f64) {
        let features = moments.len - 1;
        self.factors.reset(features);
        self.target_energy = moments.sums[0];
        for i in 0..=features {
            let is_target = i == features;
            let (done, row) = self.factors.sums.split_at_mut(row_start(i));
            self.scaled.clear();
            for k in 0..i {
                let product = if is_target { moments.row(k + 1)[0] } else { moments.row(i + 1)[k + 1] };
                let earlier = &done[row_start(k)..][..=k];
                let new = product - dot(&self.scaled, earlier);
                self.scaled.push(new);
                row[k] = if earlier[k] > 0.0 { new / earlier[k] } else { 0.0 };
            }
            if !is_target {
                let energy = moments.row(i + 1)[i + 1];
                let left = energy * (1.0 + ridge) - dot(&self.scaled, row);
                row[i] = if left > energy * DEPENDENT { left } else { 0.0 };
            }
        }
    }

    /// The sum of the squared errors with no features, then with the first, with the first two, and so on.
    pub(crate) fn errors(&self) -> impl Iterator<Item = f64> {
        let target = self.factors.row(self.factors.len - 1);
        (0..self.factors.len).scan(self.target_energy, move |left, i| {
            let error = left.max(0.0);
            *left -= target[i] * target[i] * self.factors.row(i)[i];
            Some(error)
        })
    }

    /// Finds the weights of the first `weights.len()` features. Weight `i` is a multiple of `1 << shift(i)` and at most
    /// `limit` in size. Returns whether none had to be cut down to that.
    ///
    /// Each weight makes up for the rounding of the later ones, so only the first few need fine steps.
    pub(crate) fn solve(&self, weights: &mut [i16], shift: impl Fn(usize) -> u32, limit: i16) -> bool {
        let target = self.factors.row(self.factors.len - 1);
        let mut fits = true;
        for i in (0..weights.len()).rev() {
            let later: f64 = (i + 1..weights.len()).map(|k| self.factors.row(k)[i] * f64::from(weights[k])).sum();
            let steps = (target[i] * UNIT - later) / f64::from(1 << shift(i));
            let rounded = (steps + if steps < 0.0 { -0.5 } else { 0.5 }) as i32;
            let most = i32::from(limit >> shift(i));
            fits &= (-most..=most).contains(&rounded);
            weights[i] = (rounded.clamp(-most, most) << shift(i)) as i16;
        }
        fits
    }
}
