//! Reusable decoders.

use core::ffi::c_void;

use recip::{DecodeOptions, Decoder};

use crate::args;
use crate::dictionary::recip_dictionary;
use crate::error::{Failure, RECIP_ERROR_INTERNAL, RECIP_OK, Result, guard};
use crate::options::recip_decode_options;

/// Decompresses frames, and keeps its scratch memory and its threads.
pub struct recip_decoder {
    /// `None` only while it is replaced, so that two never hold the caller's scratch.
    decoder: Option<Decoder<'static>>,
    /// The options without a dictionary.
    bare: DecodeOptions,
    options: recip_decode_options,
}

impl recip_decoder {
    /// The decoder, unless one of `buffers` overlaps its scratch.
    fn for_buffers(&mut self, buffers: &[&[u8]]) -> Result<&mut Decoder<'static>> {
        self.options.check_apart(buffers)?;
        self.decoder.as_mut().ok_or(Failure::Code(RECIP_ERROR_INTERNAL))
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
