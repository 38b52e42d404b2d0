//! The scalar records kernel.
