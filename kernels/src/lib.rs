//! The SIMD kernels of [recip](https://docs.rs/recip): safe functions outside, `unsafe` inside.
//!
//! This crate is an implementation detail. It has no stable interface, and `recip` pins its exact version.
//!
//! # Layout
//!
//! Each public module is one job, and each instruction set has a folder with a module for each job. Imports run one
//! way, from the top of this table down:
//!
//! | Files | What they hold |
//! |---|---|
//! | A job's `mod.rs` | Its public names. Nothing in this crate imports through it |
//! | Its entry points, such as `decode.rs` and `encode.rs` | Safe functions that check arguments and dispatch |
//! | `avx512/`, `avx2/`, `neon/`, `portable/` | The kernels. A set with nothing to add names a narrower set's |
//! | A job's `vector` | An algorithm that is written once for several instruction sets |
//! | `scalar/` | The reference for all other kernels |
//! | A job's shared types, such as `state.rs` | What entry points and kernels pass to each other |
//! | A job's `format.rs` | Wire constants and rules. **Frozen:** changing them breaks stored data |
//!
//! Only `dispatch.rs` chooses between instruction sets. To add one, give it a folder with the functions that `avx2/`
//! has, a condition in `build.rs`, and its lines in `dispatch.rs`.
//!
//! # Floating point
//!
//! The lane coders and [`records::rebuild_tile`] compute with floats, and enter the default state by themselves.
//! [`records::unit_complement`] is too short for that, and must be called within [`float_env::with_default`].
#![no_std]
#![cfg_attr(not(portable_kernels), allow(dead_code, unused, reason = "much serves only the vector kernels"))]

#[cfg(test)]
extern crate std;

pub mod bits;
pub mod code;
pub mod float_env;
pub mod lanes;
pub mod lz;
pub mod lznib;
pub mod nibble;
pub mod records;
pub mod signal;
pub mod spirv;
pub mod strides;
pub mod symbols;
pub mod texture;
pub mod triangles;

#[cfg(avx_kernels)]
mod avx2;
#[cfg(avx_kernels)]
mod avx512;
#[cfg(neon_kernels)]
mod neon;
#[cfg(portable_kernels)]
mod portable;
mod scalar;

mod baseline;
mod dispatch;
mod startup;
#[cfg(test)]
mod testing;

pub use dispatch::Kernel;
