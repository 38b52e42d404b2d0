//! The avx512 nibble kernel.
