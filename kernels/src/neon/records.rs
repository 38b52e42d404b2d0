//! The neon records kernel.
