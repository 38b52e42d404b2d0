//! The reference kernel: plain safe Rust that reads like the format page.

pub(crate) mod code;
pub(crate) mod lanes;
pub(crate) mod lz;
pub(crate) mod lznib;
pub(crate) mod nibble;
pub(crate) mod records;
pub(crate) mod signal;
pub(crate) mod spirv;
pub(crate) mod strides;
pub(crate) mod symbols;
pub(crate) mod texture;
pub(crate) mod triangles;
