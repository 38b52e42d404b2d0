//! The scalar signal kernel.
