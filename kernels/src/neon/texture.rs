//! The neon texture kernel.
