//! Kernels for AVX-512 with VBMI2 (Ice Lake, Zen 4 and later).

pub(crate) mod lanes;
pub(crate) mod lz;
