//! The scalar texture kernel.
