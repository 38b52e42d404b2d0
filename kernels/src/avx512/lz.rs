//! The avx512 lz kernel.
