//! The avx2 lz kernel.
