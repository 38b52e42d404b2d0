//! The module `recip._native`, on which the package in `python/` is built.
//!
//! It takes data only as `bytes`. Nothing can change those, so they can be read while the GIL is released. The package
//! copies any other buffer first, and holds a lock around each stream.

mod dictionary;
mod entropy;
mod error;
mod frame;
mod options;
mod output;
mod seek;
mod signals;
mod stream;

use pyo3::prelude::*;

/// The compiled part of recip. Use the package `recip` instead.
#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::dictionary::{Dictionary, train};
    #[pymodule_export]
    use crate::entropy::{Table, decode_blob, decoded_len, encode_blob};
    #[pymodule_export]
    use crate::frame::{compress, decompress, frame_header, frame_size};
    #[pymodule_export]
    use crate::options::{check_decode_options, check_options};
    #[pymodule_export]
    use crate::seek::SeekReader;
    #[pymodule_export]
    use crate::stream::{StreamDecoder, StreamEncoder};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DEFAULT_LEVEL: u8 = recip::Options::DEFAULT_LEVEL;
    #[pymodule_export]
    const NEWEST_FORMAT: u8 = recip::Options::NEWEST_FORMAT;
    #[pymodule_export]
    const DEFAULT_DICTIONARY_LEN: usize = recip::Dictionary::DEFAULT_LEN;
    #[pymodule_export]
    const MAX_HEADER_LEN: usize = recip::FrameHeader::MAX_LEN;
}
