//! The avx512 texture kernel.
