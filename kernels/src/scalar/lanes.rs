//! The scalar lanes kernel.
