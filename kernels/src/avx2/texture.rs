//! The avx2 texture kernel.
