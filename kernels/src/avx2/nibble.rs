//! The avx2 nibble kernel.
