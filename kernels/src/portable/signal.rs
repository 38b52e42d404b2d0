//! The portable signal kernel.
