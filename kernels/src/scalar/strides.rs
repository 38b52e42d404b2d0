//! The reference for counting equal bytes.

use crate::strides::slice::{MAX_LAG, SLICE_LEN};

pub(crate) fn count_equal(bytes: &[u8; MAX_LAG + SLICE_LEN], lags: &[u16], counts: &mut [u16]) {
    for (&lag, count) in lags.iter().zip(counts) {
        *count =
            bytes[MAX_LAG..].iter().zip(&bytes[MAX_LAG - usize::from(lag)..]).map(|(a, b)| u16::from(a == b)).sum();
    }
}
