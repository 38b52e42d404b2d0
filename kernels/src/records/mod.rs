//! Kernels of the filters for records, index buffers and machine code, and of the search for strides.

mod bits;
mod calls;
mod field;
mod lags;
#[cfg(test)]
mod tests;
mod triangles;

pub use bits::Bits;
pub(crate) use bits::signed;
pub use calls::*;
pub use field::*;
pub use lags::*;
pub use triangles::*;
