//! SIMD arithmetic coding, and a compressor for game assets built on it.
//!
//! ```
//! let asset = b"v 0.0 1.0 0.0\n".repeat(100);
//! let frame = recip::compress(&asset, 5)?;
//! assert!(frame.len() < asset.len());
//! assert_eq!(recip::decompress(&frame)?, asset);
//! # Ok::<(), recip::Error>(())
//! ```
//!
//! # Compressing assets
//!
//! The compressor finds the layout of each region of its input (vertices, indices, images, audio, GPU textures, machine
//! code), filters it, matches it, and codes the result on many SIMD lanes. The output is a *frame* of independent
//! *chunks*, each with a checksum.
//!
//! | To | Use |
//! |---|---|
//! | compress or decompress a buffer | [`compress`], [`decompress`], [`compress_into`], [`decompress_into`] |
//! | set options, use threads, or keep buffers between calls | [`Encoder`], [`Options`], [`Decoder`], [`DecodeOptions`] |
//! | decode without allocating | [`Decoder::with_scratch`] |
//! | read part of the content | [`Options::seekable`], [`Decoder::decompress_range`], `SeekReader` |
//! | stream any length in constant memory | `Writer`, `Reader` |
//! | stream from your own loop, or without `std` | [`StreamEncoder`], [`StreamDecoder`] |
//! | show progress, or cancel | `Options::progress`, `DecodeOptions::progress` |
//! | shrink many small assets, or make a patch | [`Dictionary`] |
//! | find repeats far apart, or keep updates small | [`Options::long_window`], [`Options::rsyncable`] |
//! | write for an older decoder | [`Options::format`] |
//! | add metadata or padding | [`skippable_frame`], [`padding_frame`] |
//! | learn sizes without decoding | [`FrameHeader`], [`frames`], [`decompressed_len`] |
//! | see how each part was coded | [`explain`] |
//!
//! # Writing your own codec
//!
//! | Module | Codes |
//! |---|---|
//! | [`entropy`] | whole arrays of bytes on SIMD lanes, under static, context or adaptive models |
//! | [`nibble`] | symbols below 16, adaptively and with SIMD, in contexts that you pick as you go |
//! | [`coder`] and [`model`] | anything, one symbol at a time, with any arithmetic coder and any model |
//!
//! # What always holds
//!
//! - The bytes depend on the input and the options alone: not on the CPU, the [`Kernel`], the threads, the sizes of
//!   writes, the thread's floating-point modes, or what an encoder did before.
//! - Bad input gives an [`Error`], and never a panic, a hang or an access out of bounds. [`DecodeOptions`] limits the
//!   memory that it can ask for. The checksums detect accidents, not tampering.
//! - No thread starts unless you ask, and a stack of 64 KiB is enough.
//!
//! # Features
//!
//! The crate is `no_std` and needs `alloc`. It has no unsafe code; the SIMD routines are in `recip-kernels`.
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` (default) | `Reader`, `Writer`, `SeekReader`, the `Jobs` trait, progress, the variable `RECIP_KERNEL`, and SIMD checksums |
//! | `threads` | `Options::threads` and `DecodeOptions::threads`, on rayon |
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod coder;
pub mod entropy;
pub mod model;
pub mod nibble;

mod bits;
mod block;
mod buffer;
mod bytes;
mod copies;
mod cost;
mod dictionary;
mod error;
mod filter;
mod format;
mod frame;
mod jobs;
mod kernel;
mod lz;
mod lznib;
mod matcher;
mod progress;
mod scratch;
mod tuning;

#[cfg(test)]
#[path = "../tests/common/assets.rs"]
mod assets;
#[cfg(test)]
#[path = "../tests/common/corpus.rs"]
mod corpus;

#[cfg(feature = "calibration")]
#[doc(hidden)]
pub use block::encode::calibration;
pub use block::explain::{Coding, Part};
pub use dictionary::Dictionary;
pub use error::{Damage, Error, ErrorKind, Result};
pub use filter::name::Filter;
pub use frame::{
    DecodeOptions, Decoder, Encoder, FrameHeader, FrameInfo, Options, Status, Step, StreamDecoder, StreamEncoder,
    compress, compress_bound, compress_into, decompress, decompress_into, decompressed_len, explain, frames,
    padding_frame, read_skippable, skippable_frame,
};
#[cfg(feature = "std")]
pub use frame::{Reader, SeekReader, Writer};
#[cfg(feature = "std")]
pub use jobs::Jobs;
pub use kernel::Kernel;
