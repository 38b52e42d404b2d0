//! The portable lznib kernel.
