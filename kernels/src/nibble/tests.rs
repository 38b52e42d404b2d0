//! Every kernel against the scalar one, in lockstep.

use super::*;
use crate::scalar::nibble::Scalar;
use crate::testing::kernels;

struct Lockstep;

impl Job for Lockstep {
    type Output = ();

    fn run(self, steps: impl Steps) {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let mut cdf = Cdf(core::array::from_fn(|symbol| 2048 * symbol as i16));
            cdf.0[0] = rng.i16(1..);
            let (final_step, favourite) = (rng.i16(1..) >> rng.u32(..10), rng.u8(..16));
            for round in 0..200 {
                let r = rng.u8(128..);
                let boundary = ((i32::from(cdf.0[rng.usize(1..SYMBOLS)]) * i32::from(r)) >> COARSE_BITS) as i16;
                let code = [0, i16::MAX, rng.i16(0..), boundary, (boundary - 1).max(0)][rng.usize(..5)];
                assert_eq!(steps.find(&cdf, final_step, r, code), Scalar.find(&cdf, final_step, r, code));
                let symbol = if round < 100 { favourite } else { rng.u8(..16) };
                let next = steps.adapt(&cdf, final_step, symbol);
                assert_eq!(next, Scalar.adapt(&cdf, final_step, symbol));
                assert!(next.0[1] > 0 && next.0[1..].is_sorted_by(|low, high| low < high), "{next:?}");
                cdf = next;
            }
        }
    }
}

#[test]
fn every_kernel_steps_as_scalar_does_and_keeps_every_symbol_codable() {
    for kernel in kernels() {
        run(kernel, Lockstep);
    }
}
