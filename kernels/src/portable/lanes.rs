//! The portable lanes kernel.
