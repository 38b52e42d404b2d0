//! Counting equal bytes, sixteen at a time.

use wide::u8x16;

use crate::strides::slice::{MAX_LAG, SLICE_LEN};

pub(crate) fn count_equal(bytes: &[u8; MAX_LAG + SLICE_LEN], lags: &[u16], counts: &mut [u16]) {
    let slice = bytes[MAX_LAG..].as_chunks().0;
    for (&lag, count) in lags.iter().zip(counts) {
        let earlier = bytes[MAX_LAG - usize::from(lag)..][..SLICE_LEN].as_chunks().0;
        let pairs = slice.iter().zip(earlier);
        let sums =
            pairs.fold(u8x16::splat(0), |sums, (&a, &b)| sums - u8x16::from_array(a).simd_eq(u8x16::from_array(b)));
        // No byte is over 16, so eight of them add up within a byte.
        let halves: [u64; 2] = bytemuck::cast(sums);
        *count = halves.iter().map(|half| (half.wrapping_mul(u64::MAX / 255) >> 56) as u16).sum();
    }
}
