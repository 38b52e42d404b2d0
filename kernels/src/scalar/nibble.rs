//! The reference steps of the nibble coder.

use crate::nibble::format::{Cdf, SPARE, floor};
use crate::nibble::steps::{COARSE_BITS, Job, Steps};

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

#[inline]
pub(crate) fn run<J: Job>(job: J) -> J::Output {
    job.run(Scalar)
}

impl Steps for Scalar {
    // Neighbours' targets are at least one apart, as they are themselves, so no frequency falls to zero.
    #[inline]
    fn adapt(self, cdf: &Cdf, final_step: i16, symbol: u8) -> Cdf {
        let (step, floor) = (i32::from(cdf.0[0]), floor(final_step));
        Cdf(core::array::from_fn(|index| {
            let target = floor.0[index] + if index > usize::from(symbol) { SPARE } else { 0 };
            let value = i32::from(cdf.0[index]);
            (value + (((i32::from(target) - value) * step) >> 16)) as i16
        }))
    }

    #[inline]
    fn find(self, cdf: &Cdf, final_step: i16, r: u8, coarse_code: i16) -> (u8, Cdf) {
        let reached = |&&start: &&i16| (i32::from(start) * i32::from(r)) >> COARSE_BITS <= coarse_code.into();
        let symbol = cdf.0[1..].iter().filter(reached).count() as u8;
        (symbol, self.adapt(cdf, final_step, symbol))
    }
}
