//! The scalar lz kernel.
