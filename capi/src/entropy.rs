//! The entropy layer: bytes to a blob and back, with no LZ and no frame.

use std::ffi::{c_char, c_int, c_void};

use recip::entropy::{self, Coder, Model, Table};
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

/// Fixed probabilities for byte values, alone or in contexts, that the encoder and the decoder both hold. Many threads
/// may use one table at once. The same counts give the same table on every machine and in every release.
pub struct recip_table(Table);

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
            args::exclusive(coder)?.encode(dst, |coder, out| Ok(coder.try_encode(src, self::model(model)?, out)?))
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

/// Makes the table that codes symbols with these counts in the fewest bits. `counts[s]` is for the symbol `s`, and there
/// are 1 to 256 of them. A symbol whose count is 0 cannot be coded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_table_create(
    table: *mut *mut recip_table,
    counts: *const u32,
    symbol_count: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe { args::create(table, || Ok(recip_table(Table::from_counts(args::array(counts, symbol_count)?)?))) }
}

/// Makes a table for symbols in 1 to 256 contexts. `counts[256 * c + s]` is for the symbol `s` in the context `c`. The
/// counts must sum to 1 to 2^30.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_table_create_with_contexts(
    table: *mut *mut recip_table,
    counts: *const u32,
    context_count: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(table, || Ok(recip_table(Table::from_context_counts(args::array(counts.cast(), context_count)?)?)))
    }
}

/// Frees a table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_table_destroy(table: *mut recip_table) {
    // SAFETY: the contract.
    unsafe { args::destroy(table) }
}

/// One context for each of `count` symbols, unless the pointer is null.
unsafe fn contexts_of<'a>(contexts: *const u8, count: usize, dst: &[u8]) -> Result<Option<&'a [u8]>> {
    if contexts.is_null() {
        return Ok(None);
    }
    args::check_disjoint((contexts.cast(), count), (dst.as_ptr().cast(), dst.len()))?;
    // SAFETY: the contract.
    unsafe { args::array(contexts, count) }.map(Some)
}

/// Codes `count` symbols with `table`. `contexts` has one byte for each, or is null for none. Returns the bytes written,
/// which hold neither the table nor the count. A symbol takes at most 12 bits, and `2 * count + 2048` bytes always suffice.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_coder_encode_symbols(
    coder: *mut recip_entropy_coder,
    dst: *mut c_void,
    dst_cap: usize,
    symbols: *const u8,
    count: usize,
    table: *const recip_table,
    contexts: *const u8,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (symbols.cast(), count), |symbols, dst| {
            let (recip_table(table), contexts) = (args::shared(table)?, contexts_of(contexts, count, dst)?);
            args::exclusive(coder)?.encode(dst, |coder, out| match contexts {
                Some(contexts) => Ok(coder.encode_in_contexts(table, contexts, symbols, out)?),
                None => Ok(coder.encode_symbols(table, symbols, out)?),
            })
        })
    }
}

/// Decodes the whole of `src`, given the `count`, `table` and `contexts` that it was coded with. Returns `count`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_entropy_coder_decode_symbols(
    coder: *mut recip_entropy_coder,
    symbols: *mut u8,
    count: usize,
    src: *const c_void,
    src_len: usize,
    table: *const recip_table,
    contexts: *const u8,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((symbols.cast(), count), (src, src_len), |src, symbols| {
            let (coder, recip_table(table)) = (&mut args::exclusive(coder)?.coder, args::shared(table)?);
            match contexts_of(contexts, count, symbols)? {
                Some(contexts) => coder.decode_in_contexts(table, contexts, src, symbols)?,
                None => coder.decode_symbols(table, src, symbols)?,
            }
            Ok(count)
        })
    }
}
