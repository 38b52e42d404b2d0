//! The scalar nibble kernel.
