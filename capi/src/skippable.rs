//! Frames that decoders pass over.

use core::ffi::c_void;

use recip::ErrorKind;

use crate::args;
use crate::error::{Failure, Result};

/// A skippable frame is this much longer than its payload.
pub const RECIP_SKIPPABLE_OVERHEAD: usize = 12;

pub(crate) fn copy_out(bytes: &[u8], dst: &mut [u8]) -> Result<usize> {
    dst.get_mut(..bytes.len()).ok_or(ErrorKind::OutputTooSmall)?.copy_from_slice(bytes);
    Ok(bytes.len())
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
