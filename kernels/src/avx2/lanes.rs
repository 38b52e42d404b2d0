//! The avx2 lanes kernel.
