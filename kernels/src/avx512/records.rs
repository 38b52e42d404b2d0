//! The avx512 records kernel.
