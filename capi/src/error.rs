//! Error codes, and the guard through which every fallible call returns.

use core::ffi::c_char;

use recip::{Damage, Error, ErrorKind};

/// Success, from a function that has no count to return.
pub const RECIP_OK: i64 = 0;
/// A pointer is null.
pub const RECIP_ERROR_NULL_POINTER: i64 = -1;
/// An argument or an option is out of range, or buffers overlap.
pub const RECIP_ERROR_INVALID_ARGUMENT: i64 = -2;
/// The output does not fit in the buffer given.
pub const RECIP_ERROR_OUTPUT_TOO_SMALL: i64 = -3;
/// The scratch memory is smaller than the input needs.
pub const RECIP_ERROR_SCRATCH_TOO_SMALL: i64 = -4;
/// The input ends before the data does.
pub const RECIP_ERROR_TRUNCATED: i64 = -5;
/// The input breaks a rule of the format.
pub const RECIP_ERROR_DAMAGED: i64 = -6;
/// The content does not match its checksum.
pub const RECIP_ERROR_CHECKSUM: i64 = -7;
/// The input uses a version or a feature that this library does not know.
pub const RECIP_ERROR_UNSUPPORTED: i64 = -8;
/// The input does not start with a recip frame.
pub const RECIP_ERROR_NOT_RECIP: i64 = -9;
/// What follows the last frame is not a frame.
pub const RECIP_ERROR_TRAILING_JUNK: i64 = -10;
/// The content is longer than `max_output`.
pub const RECIP_ERROR_OUTPUT_LIMIT: i64 = -11;
/// A frame's chunks or its long window are larger than `max_window`, or than the format allows.
pub const RECIP_ERROR_WINDOW_LIMIT: i64 = -12;
/// The range reaches past the end of the content.
pub const RECIP_ERROR_OUT_OF_RANGE: i64 = -13;
/// There is no memory for a buffer.
pub const RECIP_ERROR_OUT_OF_MEMORY: i64 = -14;
/// No kernel has the name given, in the options or in the variable `RECIP_KERNEL`.
pub const RECIP_ERROR_UNKNOWN_KERNEL: i64 = -15;
/// This CPU cannot run the kernel asked for.
pub const RECIP_ERROR_KERNEL_UNAVAILABLE: i64 = -16;
/// A symbol has no probability in its table.
pub const RECIP_ERROR_ZERO_FREQUENCY: i64 = -17;
/// A read or write callback failed.
pub const RECIP_ERROR_IO: i64 = -18;
/// A bug in recip. Destroy the object that the call was given.
pub const RECIP_ERROR_INTERNAL: i64 = -19;
/// The frame needs a dictionary, or is a patch to a file, that the decoder was not given.
pub const RECIP_ERROR_WRONG_DICTIONARY: i64 = -20;
/// The progress callback asked for the work to stop.
pub const RECIP_ERROR_CANCELLED: i64 = -21;
/// This build of the library leaves out what the call asks for.
pub const RECIP_ERROR_NOT_BUILT: i64 = -22;

/// Why a call failed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Failure {
    Codec(Error),
    /// One that only this interface can have.
    Code(i64),
}

pub(crate) type Result<T> = core::result::Result<T, Failure>;

impl Failure {
    pub(crate) const NULL: Self = Self::Code(RECIP_ERROR_NULL_POINTER);

    pub(crate) fn invalid(rule: &'static str) -> Self {
        ErrorKind::InvalidArgument(rule).into()
    }

    fn code(self) -> i64 {
        let kind = match self {
            Self::Codec(error) => error.kind(),
            Self::Code(code) => return code,
        };
        match kind {
            ErrorKind::InvalidArgument(_) => RECIP_ERROR_INVALID_ARGUMENT,
            ErrorKind::OutputTooSmall => RECIP_ERROR_OUTPUT_TOO_SMALL,
            ErrorKind::ScratchTooSmall => RECIP_ERROR_SCRATCH_TOO_SMALL,
            ErrorKind::Truncated => RECIP_ERROR_TRUNCATED,
            ErrorKind::Damaged(Damage::Checksum) => RECIP_ERROR_CHECKSUM,
            ErrorKind::Damaged(_) => RECIP_ERROR_DAMAGED,
            ErrorKind::Unsupported { .. } => RECIP_ERROR_UNSUPPORTED,
            ErrorKind::NotRecip { .. } => RECIP_ERROR_NOT_RECIP,
            ErrorKind::TrailingJunk { .. } => RECIP_ERROR_TRAILING_JUNK,
            ErrorKind::OutputLimit { .. } => RECIP_ERROR_OUTPUT_LIMIT,
            ErrorKind::WindowLimit { .. } => RECIP_ERROR_WINDOW_LIMIT,
            ErrorKind::OutOfRange => RECIP_ERROR_OUT_OF_RANGE,
            ErrorKind::OutOfMemory => RECIP_ERROR_OUT_OF_MEMORY,
            ErrorKind::UnknownKernel => RECIP_ERROR_UNKNOWN_KERNEL,
            ErrorKind::KernelUnavailable => RECIP_ERROR_KERNEL_UNAVAILABLE,
            ErrorKind::ZeroFrequency => RECIP_ERROR_ZERO_FREQUENCY,
            ErrorKind::WrongDictionary { .. } => RECIP_ERROR_WRONG_DICTIONARY,
            ErrorKind::Cancelled => RECIP_ERROR_CANCELLED,
            _ => RECIP_ERROR_INTERNAL,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Codec(error)
    }
}

impl From<ErrorKind> for Failure {
    fn from(kind: ErrorKind) -> Self {
        Self::Codec(kind.into())
    }
}

/// Gives `None` if `body` panics. In the decode-only library, a panic ends the process.
pub(crate) fn without_unwinding<T>(body: impl FnOnce() -> T) -> Option<T> {
    cfg_select! {
        recip_decode_only => Some(body()),
        _ => std::panic::catch_unwind(std::panic::AssertUnwindSafe(body)).ok(),
    }
}

/// Runs the body of a call, and turns its count, its failure or its panic into the value that C gets.
pub(crate) fn guard<T: TryInto<i64>>(body: impl FnOnce() -> Result<T>) -> i64 {
    let outcome = without_unwinding(body).unwrap_or(Err(Failure::Code(RECIP_ERROR_INTERNAL)));
    let too_long = |_| ErrorKind::OutputLimit { limit: i64::MAX as u64 }.into();
    outcome.and_then(|count| count.try_into().map_err(too_long)).unwrap_or_else(|failure| {
        #[cfg(not(recip_decode_only))]
        crate::last_error::LAST_FAILURE.set(failure);
        failure.code()
    })
}

pub(crate) fn message(code: i64) -> &'static core::ffi::CStr {
    match code {
        RECIP_OK.. => c"no error",
        RECIP_ERROR_NULL_POINTER => c"a pointer is null",
        RECIP_ERROR_INVALID_ARGUMENT => c"invalid argument",
        RECIP_ERROR_OUTPUT_TOO_SMALL => c"the output buffer is too small",
        RECIP_ERROR_SCRATCH_TOO_SMALL => c"the scratch memory is too small",
        RECIP_ERROR_TRUNCATED => c"the input is truncated",
        RECIP_ERROR_DAMAGED => c"the input is damaged",
        RECIP_ERROR_CHECKSUM => c"checksum mismatch",
        RECIP_ERROR_UNSUPPORTED => c"the input needs a later version of recip",
        RECIP_ERROR_NOT_RECIP => c"not recip data",
        RECIP_ERROR_TRAILING_JUNK => c"trailing junk after the last frame",
        RECIP_ERROR_OUTPUT_LIMIT => c"the content is longer than the limit",
        RECIP_ERROR_WINDOW_LIMIT => c"the frame needs a window over the limit",
        RECIP_ERROR_OUT_OF_RANGE => c"the range reaches past the end of the content",
        RECIP_ERROR_OUT_OF_MEMORY => c"out of memory",
        RECIP_ERROR_UNKNOWN_KERNEL => c"unknown kernel",
        RECIP_ERROR_KERNEL_UNAVAILABLE => c"this CPU cannot run the kernel asked for",
        RECIP_ERROR_ZERO_FREQUENCY => c"a symbol has no probability in its table",
        RECIP_ERROR_IO => c"a read or write callback failed",
        RECIP_ERROR_INTERNAL => c"internal error in recip",
        RECIP_ERROR_WRONG_DICTIONARY => c"the frame needs a dictionary that was not given",
        RECIP_ERROR_CANCELLED => c"cancelled by the progress callback",
        RECIP_ERROR_NOT_BUILT => c"this build of recip leaves that out",
        _ => c"unknown error code",
    }
}

/// A static message for any value that a function returns.
#[unsafe(no_mangle)]
pub extern "C" fn recip_error_message(code: i64) -> *const c_char {
    message(code).as_ptr()
}

#[cfg(all(test, not(recip_decode_only)))]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_code() {
        assert_eq!(guard::<i64>(|| panic!("on purpose")), RECIP_ERROR_INTERNAL);
    }

    #[test]
    fn every_code_has_its_own_message() {
        let messages: std::collections::HashSet<_> = (RECIP_ERROR_NOT_BUILT - 1..=RECIP_OK).map(message).collect();
        assert_eq!(messages.len() as i64, 2 - RECIP_ERROR_NOT_BUILT);
    }
}
