//! The portable records kernel.
