//! How much data resembles itself at a distance.

use crate::dispatch::{Isa, Kernel};
use crate::{portable, scalar};

/// The bytes that [`count_equal`] compares.
pub const SLICE_LEN: usize = 256;

/// The longest lag.
pub const MAX_LAG: usize = 256;

/// For each lag, counts the last [`SLICE_LEN`] bytes of `bytes` that equal the byte that far back.
///
/// # Panics
///
/// If a lag is over [`MAX_LAG`].
pub fn count_equal(kernel: Kernel, bytes: &[u8; MAX_LAG + SLICE_LEN], lags: &[u16], counts: &mut [u16]) {
    match kernel.isa() {
        Isa::Scalar => scalar::records::count_equal(bytes, lags, counts),
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the kernel proves the features.
        Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::records::count_equal(bytes, lags, counts) },
        _ => portable::records::count_equal(bytes, lags, counts),
    }
}
