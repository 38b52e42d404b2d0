//! The entropy layer: bytes to a blob and back, with no LZ and no frame.

use std::ffi::{c_char, c_int, c_void};

use recip::entropy::{self, Coder, Model};
use recip::{ErrorKind, Kernel};

use crate::args;
use crate::error::{Failure, Result, guard};

/// Order-0 tables, replaced where the statistics change.
pub const RECIP_MODEL_STATIC: c_int = 0;
/// Tables selected by the previous byte, or by position modulo a stride.
pub const RECIP_MODEL_CONTEXT: c_int = 1;
/// Order-0 statistics learned while decoding. No tables are sent.
pub const RECIP_MODEL_ADAPTIVE: c_int = 2;

/// An entropy encoder and decoder that keeps its buffers from one call to the next.
pub struct recip_entropy_coder {
    coder: Coder,
    coded: Vec<u8>,
}

impl recip_entropy_coder {
    /// Copies to `dst` what `encode` appends to a buffer.
    fn encode(&mut self, dst: &mut [u8], encode: impl FnOnce(&mut Coder, &mut Vec<u8>) -> Result<()>) -> Result<usize> {
        self.coded.clear();
        encode(&mut self.coder, &mut self.coded)?;
        dst.get_mut(..self.coded.len()).ok_or(ErrorKind::OutputTooSmall)?.copy_from_slice(&self.coded);
        Ok(self.coded.len())
    }
}

pub(crate) fn model(model: c_int) -> Result<Model> {
    match model {
        RECIP_MODEL_STATIC => Ok(Model::Static),
        RECIP_MODEL_CONTEXT => Ok(Model::Context),
        RECIP_MODEL_ADAPTIVE => Ok(Model::Adaptive),
        _ => Err(Failure::invalid("the model must be 0, 1 or 2")),
    }
}

/// The most bytes in the blob for `src_len` bytes, under any model.
#[unsafe(no_mangle)]
pub extern "C" fn recip_entropy_encode_bound(src_len: usize) -> usize {
    entropy::encode_bound(src_len)
}

/// Codes `src` as a blob, under a `RECIP_MODEL_` value. Returns the bytes written. A blob holds its tables and the
/// length of `src`. It does not hold its own length, and has no checksum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_encode(
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
    model: c_int,
) -> i64 {
    let body = |src: &[u8], dst: &mut [u8]| Ok(entropy::encode_into(src, dst, self::model(model)?)?);
    // SAFETY: the contract.
    unsafe { args::transcode((dst, dst_cap), (src, src_len), body) }
}

/// Decodes the blob that is the whole of `src`. Returns the bytes written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_decode(
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe { args::transcode((dst, dst_cap), (src, src_len), |src, dst| Ok(entropy::decode_into(src, dst)?)) }
}

/// The number of bytes that a blob claims to hold.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_decoded_size(src: *const c_void, src_len: usize) -> i64 {
    // SAFETY: the contract.
    guard(|| Ok(entropy::decoded_len(unsafe { args::input(src, src_len) }?)?))
}

/// Makes a coder. `kernel` names a kernel to force, or is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_coder_create(
    coder: *mut *mut recip_entropy_coder,
    kernel: *const c_char,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(coder, || {
            let kernel = args::parse(kernel)?.map_or_else(Kernel::select, Ok)?;
            Ok(recip_entropy_coder { coder: Coder::with_kernel(kernel), coded: Vec::new() })
        })
    }
}

/// Frees a coder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_coder_destroy(coder: *mut recip_entropy_coder) {
    // SAFETY: the contract.
    unsafe { args::destroy(coder) }
}

/// `recip_entropy_encode` on a coder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_coder_encode(
    coder: *mut recip_entropy_coder,
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
    model: c_int,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (src, src_len), |src, dst| {
            args::exclusive(coder)?
                .encode(dst, |coder, out| self::model(model).map(|model| coder.encode(src, model, out)))
        })
    }
}

/// `recip_entropy_decode` on a coder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_coder_decode(
    coder: *mut recip_entropy_coder,
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (src, src_len), |src, dst| {
            Ok(args::exclusive(coder)?.coder.decode(src, dst)?)
        })
    }
}
