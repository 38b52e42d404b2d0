//! The avx512 signal kernel.
