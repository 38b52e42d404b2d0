//! The neon lanes kernel.
