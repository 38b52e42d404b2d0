//! The SIMD kernels of [recip](https://docs.rs/recip): safe functions outside, `unsafe` inside.
//!
//! This crate is an implementation detail. It has no stable interface, and `recip` pins its exact version.
//!
//! Each top-level module holds the safe entry points of one job. They check their arguments and dispatch on a
//! [`Kernel`] to the folder of one instruction set. `scalar` is the reference for all the others.
#![no_std]

#[cfg(test)]
extern crate std;

mod dispatch;
pub mod float_env;
pub mod lanes;
pub mod lz;
pub mod lznib;
pub mod nibble;
pub mod records;
pub mod signal;
pub mod texture;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
mod neon;
mod portable;
mod scalar;

pub use dispatch::Kernel;
