//! Kernels for AVX-512 with VBMI2 (Ice Lake, Zen 4 and later).

pub(crate) mod lanes;
pub(crate) mod lz;

// Wider vectors have nothing to add to these jobs:
//
// - `lznib`: most copies are far shorter than 32 bytes.
// - `nibble`: a model is one 256-bit vector.
// - `records`, `triangles`, `code` and `spirv`: most of the time goes to serial passes.
// - `signal`: the format and the latency of the recurrences set the number of elements.
// - `texture`: the scattered stores take the most time.
pub(crate) use crate::avx2::{code, lznib, nibble, records, signal, spirv, texture, triangles};

// These have no wider form.
pub(crate) use crate::avx2::{strides, symbols};
