//! Kernels on `wide`, for baseline SSE2 and wasm simd128.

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

/// Whether bytes can be shuffled by indices that are known only at run time. SSE2 cannot do that.
const HAS_BYTE_SHUFFLE: bool = !cfg!(all(target_feature = "sse2", not(target_feature = "ssse3")));
