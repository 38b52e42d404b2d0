//! The container: a header and independent chunks, each with a checksum. `docs/format.md` specifies the bytes.
//!
//! Every chunk but the last holds the same amount of content, or ends where the content says. So the bytes cannot depend
//! on threads, or on how the input was split into writes. Only under a long window does a chunk refer to others.
//! Content that fits in one chunk takes a short form, in which the frame's header is also the chunk's.
//!
//! The checksum covers the content and not the payload. Hashing the payload would take half the time, but would vouch
//! only for the storage and not for the codec.

mod chunk_decoder;
mod chunk_encoder;
mod cuts;
mod decoder;
mod encoder;
mod explain;
mod framer;
mod header;
mod info;
#[cfg(feature = "std")]
mod io;
mod options;
mod seek;
mod skippable;
mod stream;
mod tally;
mod walk;

use alloc::vec::Vec;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use explain::explain;
pub use header::FrameHeader;
pub use info::{FrameInfo, decompressed_len, frames};
#[cfg(feature = "std")]
pub use io::{Reader, SeekReader, Writer};
pub use options::{DecodeOptions, Options};
pub use skippable::{padding_frame, read_skippable, skippable_frame};
pub use stream::{Status, Step, StreamDecoder, StreamEncoder};

use crate::Result;

/// Compresses `src` into one frame, at a `level` from 1 (fastest) to 9 (smallest). [`Encoder`] has more options.
///
/// # Errors
///
/// If the level is not 1 to 9, or [`Kernel::select`](crate::Kernel::select) fails.
pub fn compress(src: &[u8], level: u8) -> Result<Vec<u8>> {
    Encoder::new(&Options::new().level(level))?.compress(src)
}

/// Like [`compress`], into the start of `dst`. Returns the bytes written.
///
/// # Errors
///
/// As for [`compress`], and if the frame does not fit. It always fits in [`compress_bound`] bytes.
pub fn compress_into(src: &[u8], dst: &mut [u8], level: u8) -> Result<usize> {
    Encoder::new(&Options::new().level(level))?.compress_into(src, dst)
}

/// The most bytes that [`compress`] can give for `len` bytes, at any level. It saturates at `usize::MAX`.
pub fn compress_bound(len: usize) -> usize {
    Options::new().compress_bound(len)
}

/// Decompresses all the frames in `src` and joins their contents.
///
/// # Errors
///
/// If `src` is anything but one or more intact frames. To stop bombs, also if the content is both over 1 GiB and over
/// 64 times as long as `src`; [`DecodeOptions::max_output`] sets another limit.
pub fn decompress(src: &[u8]) -> Result<Vec<u8>> {
    Decoder::new(&DecodeOptions::new())?.decompress(src)
}

/// Like [`decompress`], into the start of `dst`. Returns the bytes written, and leaves the rest of `dst` as it was.
///
/// # Errors
///
/// If `src` is anything but one or more intact frames, or their content does not fit.
pub fn decompress_into(src: &[u8], dst: &mut [u8]) -> Result<usize> {
    Decoder::new(&DecodeOptions::new())?.decompress_into(src, dst)
}
