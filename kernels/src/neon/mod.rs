//! Kernels for NEON, on AArch64 and ARM64EC.

mod bits;
mod cast;
pub(crate) mod lanes;
pub(crate) mod lz;
pub(crate) mod lznib;
pub(crate) mod nibble;
pub(crate) mod records;
pub(crate) mod signal;
pub(crate) mod texture;
pub(crate) mod triangles;

// The portable kernels use NEON through `wide`, and these need nothing that it lacks.
pub(crate) use crate::portable::{code, spirv, strides, symbols};
