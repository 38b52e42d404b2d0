//! The entry point.

use super::slice::{MAX_LAG, SLICE_LEN};
use crate::dispatch::{Kernel, dispatch};

/// For each lag, counts the last [`SLICE_LEN`] bytes of `bytes` that equal the byte that far back.
///
/// # Panics
///
/// If a lag is over [`MAX_LAG`].
pub fn count_equal(kernel: Kernel, bytes: &[u8; MAX_LAG + SLICE_LEN], lags: &[u16], counts: &mut [u16]) {
    dispatch!(kernel, strides::count_equal(bytes, lags, counts));
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use fastrand::Rng;

    use super::*;
    use crate::testing::agree;

    #[test]
    fn lags_agree_up_to_a_whole_slice() {
        let mut rng = Rng::with_seed(4);
        let lags: Vec<_> = (0..=MAX_LAG as u16).collect();
        let data = core::array::from_fn(|_| rng.u8(..3));
        let counts = agree(|kernel| {
            let mut counts = std::vec![0; lags.len()];
            count_equal(kernel, &data, &lags, &mut counts);
            counts
        });
        assert_eq!(usize::from(counts[0]), SLICE_LEN);
    }
}
