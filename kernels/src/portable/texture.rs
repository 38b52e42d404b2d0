//! The portable texture kernel.
