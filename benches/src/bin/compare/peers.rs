//! The other compressors. Each is its authors' C code, which a crate builds.

use std::ffi::c_int;
use std::ptr;

use compu_brotli_sys as brotli;
use lz4::block::CompressionMode;

use crate::codecs::{Call, Family, compressor};

pub fn lz4(family: &'static str) -> Family {
    let codec = |(level, is_high): (i32, bool)| {
        let encode: Call = Box::new(move |src, dst| {
            let mode = if is_high { CompressionMode::HIGHCOMPRESSION(level) } else { CompressionMode::FAST(level) };
            lz4::block::compress_to_buffer(src, Some(mode), false, dst).ok()
        });
        let decode: Call =
            Box::new(|src, dst| lz4::block::decompress_to_buffer(src, Some(dst.len().try_into().ok()?), dst).ok());
        compressor(family, level, encode, decode)
    };
    let version = lz4::version();
    Ok((
        format!("{}.{}.{}", version / 10_000, version / 100 % 100, version % 100),
        [(1, false), (12, true)].map(codec).into(),
    ))
}

pub fn zstd(family: &'static str) -> Family {
    let mut codecs = Vec::new();
    for level in [1, 3, 9, 19] {
        let (mut encoder, mut decoder) = (zstd::bulk::Compressor::new(level)?, zstd::bulk::Decompressor::new()?);
        let encode: Call = Box::new(move |src, dst| encoder.compress_to_buffer(src, dst).ok());
        let decode: Call = Box::new(move |src, dst| decoder.decompress_to_buffer(src, dst).ok());
        codecs.push(compressor(family, level, encode, decode));
    }
    Ok((zstd::zstd_safe::version_string().into(), codecs))
}

pub fn xz(family: &'static str) -> Family {
    use liblzma_sys::{LZMA_CHECK_NONE, LZMA_OK, lzma_easy_buffer_encode, lzma_stream_buffer_decode};
    const PRESET_9E: u32 = 9 | 1 << 31;
    let encode: Call = Box::new(|src, dst| {
        let (from, to, mut len) = (src.as_ptr(), dst.as_mut_ptr(), 0);
        // SAFETY: each buffer goes with its length, and the allocator may be null.
        let status = unsafe {
            lzma_easy_buffer_encode(PRESET_9E, LZMA_CHECK_NONE, ptr::null(), from, src.len(), to, &mut len, dst.len())
        };
        (status == LZMA_OK).then_some(len)
    });
    let decode: Call = Box::new(|src, dst| {
        let (from, to, mut len, mut memory) = (src.as_ptr(), dst.as_mut_ptr(), 0, u64::MAX);
        // SAFETY: as above.
        let status = unsafe {
            lzma_stream_buffer_decode(&mut memory, 0, ptr::null(), from, &mut 0, src.len(), to, &mut len, dst.len())
        };
        (status == LZMA_OK).then_some(len)
    });
    // SAFETY: it takes nothing, and returns a constant.
    let version = unsafe { liblzma_sys::lzma_version_number() };
    let version = format!("{}.{}.{}", version / 10_000_000, version / 10_000 % 1000, version / 10 % 1000);
    Ok((version, vec![compressor(family, "9e", encode, decode)]))
}

pub fn brotli(family: &'static str) -> Family {
    /// The largest window of the standard format, which equals recip's default.
    const WINDOW_BITS: c_int = 24;
    const SUCCESS: c_int = 1;
    let codec = |quality| {
        let encode: Call = Box::new(move |src, dst| {
            let (mode, to, mut len) = (brotli::BrotliEncoderMode_BROTLI_MODE_GENERIC, dst.as_mut_ptr(), dst.len());
            // SAFETY: each buffer goes with its length.
            let status = unsafe {
                brotli::BrotliEncoderCompress(quality, WINDOW_BITS, mode, src.len(), src.as_ptr(), &mut len, to)
            };
            (status == SUCCESS).then_some(len)
        });
        let decode: Call = Box::new(|src, dst| {
            let mut len = dst.len();
            // SAFETY: as above.
            let status =
                unsafe { brotli::BrotliDecoderDecompress(src.len(), src.as_ptr(), &mut len, dst.as_mut_ptr()) };
            (status == brotli::BrotliDecoderResult_BROTLI_DECODER_RESULT_SUCCESS).then_some(len)
        });
        compressor(family, quality, encode, decode)
    };
    // SAFETY: it takes nothing, and returns a constant.
    let version = unsafe { brotli::BrotliEncoderVersion() };
    Ok((format!("{}.{}.{}", version >> 24, version >> 12 & 0xFFF, version & 0xFFF), [5, 11].map(codec).into()))
}
