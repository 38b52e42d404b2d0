//! The neon signal kernel.
