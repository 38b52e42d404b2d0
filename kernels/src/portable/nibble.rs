//! The portable nibble kernel.
