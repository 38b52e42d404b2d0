//! The avx512 lanes kernel.
