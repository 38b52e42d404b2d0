//! The scalar lznib kernel.
