//! Reusable encoders and decoders.

use std::ffi::c_void;

use recip::{DecodeOptions, Decoder, Encoder, Options};

use crate::args;
use crate::dictionary::recip_dictionary;
use crate::error::{Failure, RECIP_ERROR_INTERNAL, RECIP_OK, Result, guard};
use crate::options::{recip_decode_options, recip_options};

/// Compresses one frame after another, and keeps its buffers. A frame never depends on those before it.
pub struct recip_encoder {
    encoder: Encoder,
    options: Options,
    /// Those without a dictionary.
    bare: Options,
}

/// Decompresses frames, and keeps its scratch memory and its threads.
pub struct recip_decoder {
    /// `None` only while it is replaced, so that two never hold the caller's scratch.
    decoder: Option<Decoder<'static>>,
    /// The options without a dictionary.
    bare: DecodeOptions,
    options: recip_decode_options,
}

impl recip_encoder {
    unsafe fn new(bare: Options, dictionary: *const recip_dictionary) -> Result<Self> {
        // SAFETY: the contract.
        let options = unsafe { recip_dictionary::apply(dictionary, bare.clone(), Options::dictionary) };
        Ok(Self { encoder: Encoder::new(&options)?, options, bare })
    }
}

impl recip_decoder {
    /// The decoder, unless one of `buffers` overlaps its scratch.
    fn for_buffers(&mut self, buffers: &[&[u8]]) -> Result<&mut Decoder<'static>> {
        self.options.check_apart(buffers)?;
        self.decoder.as_mut().ok_or(Failure::Code(RECIP_ERROR_INTERNAL))
    }
}

/// Makes an encoder. It allocates its tables when it is first used, and no more than the input needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_encoder_create(encoder: *mut *mut recip_encoder, options: *const recip_options) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(encoder, || {
            let options = args::shared(options)?;
            recip_encoder::new(options.convert()?, options.dictionary)
        })
    }
}

/// Sets the dictionary of later frames; null means none. The first encoder for a dictionary indexes it, for all others.
/// After an error, the encoder is as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_encoder_set_dictionary(
    encoder: *mut recip_encoder,
    dictionary: *const recip_dictionary,
) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        unsafe {
            let encoder = args::exclusive(encoder)?;
            *encoder = recip_encoder::new(encoder.bare.clone(), dictionary)?;
        }
        Ok(RECIP_OK)
    })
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
            let bare = options.convert()?;
            Ok(recip_decoder { decoder: Some(options.decoder_with(bare.clone(), options.dictionary)?), bare, options })
        })
    }
}

/// Sets the dictionary that later frames may name; null means none. It takes constant time, and allocates nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_decoder_set_dictionary(
    decoder: *mut recip_decoder,
    dictionary: *const recip_dictionary,
) -> i64 {
    guard(|| {
        // SAFETY: the contract, and the decoder that held the scratch is gone before the next takes it.
        unsafe {
            let recip_decoder { decoder, bare, options } = args::exclusive(decoder)?;
            *decoder = None;
            *decoder = Some(options.decoder_with(bare.clone(), dictionary)?);
        }
        Ok(RECIP_OK)
    })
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
            Ok(args::exclusive(decoder)?.for_buffers(&[src, dst])?.decompress_into(src, dst)?)
        })
    }
}

/// Fills `dst` with exactly `len` bytes of the content, from `offset` on, and returns `len`. It decodes and verifies only
/// the chunks that hold them. Any frames will do; in one seekable frame it finds those chunks in constant time. A frame
/// with a long window is decoded from its start.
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
            args::exclusive(decoder)?.for_buffers(&[src, dst])?.decompress_range(src, offset, dst)?;
            Ok(len)
        })
    }
}
