//! The neon lz kernel.
