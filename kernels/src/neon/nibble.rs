//! The neon nibble kernel.
