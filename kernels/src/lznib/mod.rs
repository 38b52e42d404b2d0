//! The decoder of LZNIB blocks.

pub(crate) mod block;
#[cfg(portable_kernels)]
mod controls;
mod decode;
pub(crate) mod format;
#[cfg(portable_kernels)]
pub(crate) mod vector;

pub use block::{Block, Sizes};
pub use decode::decode;
pub use format::*;
