//! Making the ids of SPIR-V modules relative, and absolute again.
//!
//! A module numbers its results in nearly the order that it defines them, so the same code has other ids wherever it
//! appears. Relative to the latest result they repeat, and LZ finds them. Words keep their places and instructions their
//! first words, so both directions walk a module alike.

mod convert;
pub(crate) mod format;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

pub use convert::{convert, find_module, module_len};
pub use format::HEADER_LEN;
