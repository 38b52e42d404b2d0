//! The calls that write frames and dictionaries into a buffer.

use std::ffi::{c_int, c_void};

use recip::{Dictionary, Encoder, ErrorKind, Options};

use super::options::{self, recip_options};
use crate::args;
use crate::dictionary::{collect, recip_dictionary};
use crate::error::{Failure, RECIP_OK, Result, guard};
use crate::skippable::copy_out;

/// The most bytes that `recip_compress` can write for `src_len` bytes, at any level.
#[unsafe(no_mangle)]
pub extern "C" fn recip_compress_bound(src_len: usize) -> usize {
    recip::compress_bound(src_len)
}

/// Compresses `src` into one frame, at a `level` from 1 (fastest) to 9 (smallest); 0 means 5. Returns the bytes written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_compress(
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
    level: c_int,
) -> i64 {
    let level = options::level(level);
    // SAFETY: the contract.
    unsafe { args::transcode((dst, dst_cap), (src, src_len), |src, dst| Ok(recip::compress_into(src, dst, level)?)) }
}

/// Compresses one frame after another, and keeps its buffers. A frame never depends on those before it.
pub struct recip_encoder {
    encoder: Encoder,
    options: Options,
    /// Those without a dictionary.
    bare: Options,
}

impl recip_encoder {
    unsafe fn new(bare: Options, dictionary: *const recip_dictionary) -> Result<Self> {
        // SAFETY: the contract.
        let options = unsafe { recip_dictionary::apply(dictionary, bare.clone(), Options::dictionary) };
        Ok(Self { encoder: Encoder::new(&options)?, options, bare })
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

/// Trains a dictionary of at most `dst_cap` bytes, at least 256, for assets that will be compressed at `level`. Returns the
/// bytes written. `samples` holds `count` such assets end to end, with these `sizes`. At least 8 must have content; give
/// hundreds, and ten times `dst_cap` bytes or more. 110 KiB is a good `dst_cap`. The result is the same on every machine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_dictionary_train(
    dst: *mut c_void,
    dst_cap: usize,
    samples: *const c_void,
    sizes: *const usize,
    count: usize,
    level: c_int,
) -> i64 {
    guard(|| {
        // SAFETY: the contract. The inputs are not used again once the output is.
        unsafe {
            let sizes = args::array(sizes, count)?;
            let total = sizes.iter().try_fold(0usize, |total, &size| total.checked_add(size));
            let total = total.ok_or(Failure::invalid("a buffer must fit in the address space"))?;
            args::check_disjoint((dst, dst_cap), (samples, total))?;
            let mut rest = args::input(samples, total)?;
            let samples = collect(sizes.iter().map(|&size| rest.split_off(..size).unwrap_or_default()))?;
            let bytes = Dictionary::train(&samples, dst_cap, options::level(level))?;
            args::output(dst, dst_cap)?
                .get_mut(..bytes.len())
                .ok_or(ErrorKind::OutputTooSmall)?
                .copy_from_slice(&bytes);
            Ok(bytes.len())
        }
    })
}

/// Writes a frame that holds `src`, such as a pack's metadata, and adds nothing to the content. It may stand before, between
/// or after other frames, and needs format 2. `kind` is yours to choose; padding has 0. Returns the bytes written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_write_skippable(
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
    kind: u8,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (src, src_len), |src, dst| copy_out(&recip::skippable_frame(kind, src)?, dst))
    }
}

/// Writes the shortest skippable frame that takes a file of `file_size` bytes to a multiple of `alignment`, 1 byte to 1 GiB.
/// Returns the bytes written: 0 if it is one already, and fewer than `alignment + RECIP_SKIPPABLE_OVERHEAD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_write_padding(
    dst: *mut c_void,
    dst_cap: usize,
    file_size: u64,
    alignment: usize,
) -> i64 {
    // SAFETY: the contract.
    guard(|| copy_out(&recip::padding_frame(file_size, alignment)?, unsafe { args::output(dst, dst_cap) }?))
}
