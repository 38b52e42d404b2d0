//! The C interface of [recip](https://docs.rs/recip). It checks pointers and maps errors, and holds no codec logic.
//!
//! cbindgen writes `include/recip.h` from these sources, so the comments on public items speak to C programmers. The
//! rules for pointers are the same for every function. They stand once, in `preamble.h`, and are what the `SAFETY`
//! comments call the contract.
//!
//! The package in `decode-only/` builds these sources too, without `std` and without the modules that are marked so.
#![allow(non_camel_case_types, reason = "the names are C's")]
#![allow(clippy::missing_safety_doc, reason = "one contract covers every function")]
#![cfg_attr(recip_decode_only, no_std)]

extern crate alloc;

mod allocator;
mod args;
mod basic;
#[cfg(not(recip_decode_only))]
mod callbacks;
mod dictionary;
#[cfg(not(recip_decode_only))]
mod encode;
#[cfg(not(recip_decode_only))]
mod entropy;
mod error;
#[cfg(not(recip_decode_only))]
mod last_error;
mod objects;
mod options;
mod push;
/// cbindgen:ignore
#[cfg(recip_decode_only)]
mod runtime;
mod skippable;
#[cfg(not(recip_decode_only))]
mod stream;

pub use allocator::*;
pub use basic::*;
pub use dictionary::*;
#[cfg(not(recip_decode_only))]
pub use encode::*;
#[cfg(not(recip_decode_only))]
pub use entropy::*;
pub use error::*;
#[cfg(not(recip_decode_only))]
pub use last_error::*;
pub use objects::*;
pub use options::*;
pub use push::*;
pub use skippable::*;
#[cfg(not(recip_decode_only))]
pub use stream::*;
