//! Reusable encoders and decoders.

use std::ffi::c_void;

use recip::{Decoder, Encoder, Options};

use crate::args;
use crate::error::guard;
use crate::options::{recip_decode_options, recip_options};

/// Compresses one frame after another, and keeps its buffers. A frame never depends on those before it.
pub struct recip_encoder {
    encoder: Encoder,
    options: Options,
}

/// Decompresses frames, and keeps its scratch memory and its threads.
pub struct recip_decoder {
    decoder: Decoder<'static>,
    options: recip_decode_options,
}

/// Makes an encoder. It allocates its tables when it is first used, and no more than the input needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_encoder_create(encoder: *mut *mut recip_encoder, options: *const recip_options) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(encoder, || {
            let options = args::shared(options)?.convert()?;
            Ok(recip_encoder { encoder: Encoder::new(&options)?, options })
        })
    }
}

/// Frees an encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_encoder_destroy(encoder: *mut recip_encoder) {
    // SAFETY: the contract.
    unsafe { args::destroy(encoder) }
}

/// The most bytes that this encoder can write for `src_len` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_encoder_compress_bound(encoder: *const recip_encoder, src_len: usize) -> i64 {
    // SAFETY: the contract.
    guard(|| Ok(unsafe { args::shared(encoder) }?.options.compress_bound(src_len)))
}

/// The most heap memory that this encoder holds, on all its threads, for inputs of at most `src_len` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_encoder_memory_bound(encoder: *const recip_encoder, src_len: usize) -> i64 {
    // SAFETY: the contract.
    guard(|| Ok(unsafe { args::shared(encoder) }?.encoder.memory_bound(src_len)))
}

/// Compresses `src` into one frame. Returns the bytes written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_encoder_compress(
    encoder: *mut recip_encoder,
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (src, src_len), |src, dst| {
            Ok(args::exclusive(encoder)?.encoder.compress_into(src, dst)?)
        })
    }
}

/// Makes a decoder. Given `scratch`, it allocates nothing after this call, unless it is to start threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decoder_create(
    decoder: *mut *mut recip_decoder,
    options: *const recip_decode_options,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(decoder, || {
            let options = *args::shared(options)?;
            Ok(recip_decoder { decoder: options.decoder()?, options })
        })
    }
}

/// Frees a decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decoder_destroy(decoder: *mut recip_decoder) {
    // SAFETY: the contract.
    unsafe { args::destroy(decoder) }
}

/// Decompresses all the frames in `src` and joins their contents. Returns the bytes written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decoder_decompress(
    decoder: *mut recip_decoder,
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (src, src_len), |src, dst| {
            let recip_decoder { decoder, options } = args::exclusive(decoder)?;
            options.check_apart(&[src, dst])?;
            Ok(decoder.decompress_into(src, dst)?)
        })
    }
}

/// Fills `dst` with exactly `len` bytes of the content, from `offset` on, and returns `len`. It decodes and verifies only
/// the chunks that hold them. Any frames will do; in one seekable frame it finds those chunks in constant time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decoder_decompress_range(
    decoder: *mut recip_decoder,
    dst: *mut c_void,
    len: usize,
    src: *const c_void,
    src_len: usize,
    offset: u64,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, len), (src, src_len), |src, dst| {
            let recip_decoder { decoder, options } = args::exclusive(decoder)?;
            options.check_apart(&[src, dst])?;
            decoder.decompress_range(src, offset, dst)?;
            Ok(len)
        })
    }
}
