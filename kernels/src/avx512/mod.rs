//! Kernels for AVX-512 with VBMI2 (Ice Lake, Zen 4 and later).

pub(crate) mod lanes;
pub(crate) mod lz;
pub(crate) mod lznib;
pub(crate) mod nibble;
pub(crate) mod records;
pub(crate) mod signal;
pub(crate) mod texture;
