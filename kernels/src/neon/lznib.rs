//! The neon lznib kernel.
