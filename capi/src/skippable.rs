//! Frames that decoders pass over.

use std::ffi::c_void;

use recip::ErrorKind;

use crate::args;
use crate::error::{Failure, Result, guard};

/// A skippable frame is this much longer than its payload.
pub const RECIP_SKIPPABLE_OVERHEAD: usize = 12;

fn copy_out(bytes: &[u8], dst: &mut [u8]) -> Result<usize> {
    dst.get_mut(..bytes.len()).ok_or(ErrorKind::OutputTooSmall)?.copy_from_slice(bytes);
    Ok(bytes.len())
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

/// Copies the payload of the skippable frame that starts `src`, and returns its length. Stores its kind, unless `kind` is
/// null. `recip_measure_frame` tells whether a frame is skippable, and how long it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_read_skippable(
    dst: *mut c_void,
    dst_cap: usize,
    src: *const c_void,
    src_len: usize,
    kind: *mut u8,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::transcode((dst, dst_cap), (src, src_len), |src, dst| {
            let (found, payload) =
                recip::read_skippable(src)?.ok_or(Failure::invalid("the frame must be skippable"))?;
            let len = copy_out(payload, dst)?;
            if !kind.is_null() {
                kind.write(found);
            }
            Ok(len)
        })
    }
}
