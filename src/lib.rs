//! SIMD arithmetic coding, and a compressor for game assets built on it.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod coder;
pub mod entropy;
pub mod model;
pub mod nibble;

mod block;
mod bytes;
mod cost;
mod error;
mod filter;
mod frame;
mod kernel;
mod lz;
mod lznib;
mod scratch;

pub use error::{Damage, Error, ErrorKind, Result};
pub use filter::Filter;
pub use frame::{
    DecodeOptions, Decoder, Encoder, FrameHeader, FrameInfo, Options, compress, compress_bound, compress_into,
    decompress, decompress_into, decompressed_len, frames,
};
#[cfg(feature = "std")]
pub use frame::{Jobs, Reader, SeekReader, Writer};
pub use kernel::Kernel;
