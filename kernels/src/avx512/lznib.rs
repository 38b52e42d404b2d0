//! The avx512 lznib kernel.
