//! The latest failure of each thread.

use std::cell::Cell;
use std::ffi::c_char;
use std::io::{self, Write};

use recip::ErrorKind;

use crate::args;
use crate::error::{Failure, RECIP_OK, guard, message};

thread_local! {
    pub(crate) static LAST_FAILURE: Cell<Failure> = const { Cell::new(Failure::Code(RECIP_OK)) };
}

/// Describes the latest failure on this thread in full: what went wrong and, for bad input, at which byte. Writes at
/// most `dst_cap` bytes, the last of them a NUL; 256 hold any message. Returns the length written, without the NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_last_error(dst: *mut c_char, dst_cap: usize) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        let dst = unsafe { args::output(dst.cast(), dst_cap) }?;
        let room = dst_cap.checked_sub(1).ok_or(ErrorKind::OutputTooSmall)?;
        let mut text = io::Cursor::new(&mut dst[..room]);
        // The only error is that the message is cut short.
        let _ = match LAST_FAILURE.get() {
            Failure::Codec(error) => write!(text, "{error}"),
            Failure::Code(code) => text.write_all(message(code).to_bytes()),
        };
        let len = text.position() as usize;
        dst[len] = 0;
        Ok(len)
    })
}
