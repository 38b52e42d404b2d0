//! Kernels for AVX2 with BMI2 (Haswell, Zen and later).

mod bits;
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

// Most of the time goes to the addresses found, not to the scan.
pub(crate) use crate::portable::code;
