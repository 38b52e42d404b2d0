//! The portable lz kernel.
