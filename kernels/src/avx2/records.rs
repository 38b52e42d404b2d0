//! The avx2 records kernel.
