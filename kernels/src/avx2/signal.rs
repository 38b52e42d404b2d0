//! The avx2 signal kernel.
