//! Sums over snippets of bytes, by which the encoder recognises images and sounds.
//!
//! They read a kilobyte or so for each call, so they use the baseline instruction set and no dispatch.

use bytemuck::cast;

use crate::baseline::u8x16;

/// The bytes in a snippet: a multiple of every pixel size.
pub const SNIPPET_LEN: usize = 48;

/// The snippets in a survey.
pub const SNIPPETS: usize = 16;

/// A difference counts for no more than this, so that edges do not drown the rest, and a sum fits in a byte.
pub const DIFFERENCE_CAP: u8 = 15;

/// For each place in a snippet, a sum over all the snippets.
pub type Sums = [u8; SNIPPET_LEN];

type Snippet = [u8x16; SNIPPET_LEN / 16];

/// Snippets of some bytes. Its methods panic if they reach outside those.
#[derive(Clone, Copy, Debug)]
pub struct Survey<'a> {
    /// All the bytes.
    pub bytes: &'a [u8],
    /// Where each snippet starts.
    pub starts: [usize; SNIPPETS],
}

#[inline]
fn capped(difference: u8x16) -> u8x16 {
    difference.min(u8x16::ZERO - difference).min(u8x16::splat(DIFFERENCE_CAP))
}

impl Survey<'_> {
    /// Adds up `term` of the snippets at the positions that `places` gives for each index.
    #[inline(always)]
    fn sum<const N: usize>(&self, places: impl Fn(usize) -> [usize; N], term: impl Fn([u8x16; N]) -> u8x16) -> Sums {
        let mut sums = Snippet::default();
        for i in 0..SNIPPETS {
            let snippets = places(i).map(|at| &self.bytes[at..][..SNIPPET_LEN]);
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum += term(snippets.map(|snippet| u8x16::from_array(snippet.as_chunks().0[k])));
            }
        }
        cast(sums)
    }

    /// The differences between each byte and the one `lag` before it.
    pub fn change(&self, lag: usize) -> Sums {
        self.sum(|i| [self.starts[i], self.starts[i] - lag], |[x, before]| capped(x - before))
    }

    /// The differences between each snippet and the next.
    pub fn variety(&self) -> Sums {
        self.sum(|i| [self.starts[i], self.starts[(i + 1) % SNIPPETS]], |[x, other]| capped(x - other))
    }

    /// The differences between the change over `step` bytes and the same change `lag` before.
    pub fn slope_change(&self, step: usize, lag: usize) -> Sums {
        let places = |i: usize| [0, step, lag, lag + step].map(|back| self.starts[i] - back);
        self.sum(places, |[x, w, n, nw]| capped(x - w - n + nw))
    }

    /// The bytes from `first` to `last`.
    pub fn count(&self, first: u8, last: u8) -> Sums {
        let (first, span) = (u8x16::splat(first), u8x16::splat(last.wrapping_sub(first)));
        let is_inside = |[x]: [u8x16; 1]| (x - first).min(span).simd_eq(x - first);
        self.sum(|i| [self.starts[i]], |x| u8x16::ZERO - is_inside(x))
    }

    /// Calls `take` with each number of `steps` and the sum of the absolute differences between the 16 bytes at each of
    /// `places` and those that many times `step` before. `counted` says which bytes of every four count.
    #[inline]
    pub fn scan(
        &self,
        places: [usize; 3],
        counted: [bool; 4],
        step: usize,
        steps: core::ops::Range<usize>,
        mut take: impl FnMut(usize, u32),
    ) {
        let load = |at: usize| u8x16::from_array(*self.bytes[at..].first_chunk().expect("a place is inside the bytes"));
        let (here, mask) =
            (places.map(load), cast::<_, u8x16>([counted.map(|counted| u8::from(counted) * u8::MAX); 4]));
        for count in steps {
            let mut sum = u8x16::ZERO;
            for (at, here) in places.into_iter().zip(here) {
                let before = load(at - count * step);
                sum = sum.saturating_add(here.max(before) - here.min(before));
            }
            take(count, (sum & mask).to_array().iter().fold(0u32, |sum, &byte| sum.wrapping_add(byte.into())));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_follow_their_definitions() {
        let mut rng = fastrand::Rng::with_seed(1);
        let bytes: std::vec::Vec<u8> = (0..1000).map(|_| rng.u8(..24).wrapping_sub(8)).collect();
        let survey = Survey { bytes: &bytes, starts: [(); SNIPPETS].map(|()| rng.usize(100..900)) };
        let expected = |term: &dyn Fn(usize) -> i32| -> Sums {
            core::array::from_fn(|k| {
                survey.starts.iter().map(|at| (term(at + k) as i8).unsigned_abs().min(DIFFERENCE_CAP)).sum()
            })
        };
        let at = |i: usize| i32::from(bytes[i]);
        assert_eq!(survey.change(3), expected(&|i| at(i) - at(i - 3)));
        assert_eq!(survey.slope_change(3, 70), expected(&|i| at(i) - at(i - 3) - at(i - 70) + at(i - 73)));
        assert_eq!(survey.count(2, 250), expected(&|i| (2..=250).contains(&bytes[i]).into()));
        survey.scan([200, 300, 400], [true, false, true, false], 2, 1..9, |count, sum| {
            let place = |k: usize| {
                [200, 300, 400].map(|i| at(i + k).abs_diff(at(i + k - 2 * count))).iter().sum::<u32>().min(255)
            };
            assert_eq!(sum, (0..16).step_by(2).map(place).sum());
        });
    }
}
