//! The avx2 lznib kernel.
