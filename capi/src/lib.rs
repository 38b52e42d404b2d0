//! The C interface of [recip](https://docs.rs/recip). It checks pointers and maps errors, and holds no codec logic.
//!
//! cbindgen writes `include/recip.h` from these sources, so the comments on public items speak to C programmers. The
//! rules for pointers are the same for every function. They stand once, in `preamble.h`, and are what the `SAFETY`
//! comments call the contract.
#![allow(non_camel_case_types, reason = "the names are C's")]
#![allow(clippy::missing_safety_doc, reason = "one contract covers every function")]

mod allocator;
mod args;
mod basic;
mod dictionary;
mod entropy;
mod error;
mod objects;
mod options;
mod push;
mod skippable;
mod stream;

pub use allocator::*;
pub use basic::*;
pub use dictionary::*;
pub use entropy::*;
pub use error::*;
pub use objects::*;
pub use options::*;
pub use push::*;
pub use skippable::*;
pub use stream::*;
