//! What can go wrong, and where.

use alloc::collections::TryReserveError;
use core::fmt;

/// The result of a call into recip.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// A failure: what went wrong and, for damaged input, where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    offset: Option<u64>,
}

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input ends before the data does.
    Truncated,
    /// The input breaks a rule of the format.
    Damaged(Damage),
    /// The input uses a value that this version reserves for later ones.
    Unsupported {
        /// The field that holds the value, such as `"block type"`.
        field: &'static str,
        /// The value found.
        value: u32,
    },
    /// The output does not fit in the buffer given.
    OutputTooSmall,
    /// The scratch memory is smaller than the decoder asked for.
    ScratchTooSmall,
    /// An argument breaks the rule stated.
    InvalidArgument(&'static str),
    /// A symbol to encode has no probability in its model.
    ZeroFrequency,
    /// No kernel has this name.
    UnknownKernel,
    /// This CPU cannot run the kernel asked for.
    KernelUnavailable,
    /// The input does not start with a recip frame.
    NotRecip {
        /// The format that it seems to have, such as `"gzip"`.
        seems: Option<&'static str>,
    },
    /// What follows the last frame is not a frame.
    TrailingJunk {
        /// The format that it seems to have, such as `"gzip"`.
        seems: Option<&'static str>,
    },
    /// The content is longer than the decoder's limit.
    OutputLimit {
        /// The limit, in bytes.
        limit: u64,
    },
    /// A frame's chunks or its long window are larger than the decoder's limit, or the format's.
    WindowLimit {
        /// The size of the chunks or of the long window, in bytes.
        window: u64,
        /// The limit, in bytes.
        limit: u64,
    },
    /// The range asked for reaches past the end of the content.
    OutOfRange,
    /// The allocator refused memory for a buffer.
    OutOfMemory,
    /// The frame was made with a dictionary, or as a patch to a file, that the decoder does not have.
    WrongDictionary {
        /// The [identifier](crate::Dictionary::id) that the frame names.
        needed: u32,
        /// That of the decoder's dictionary, if it has one.
        given: Option<u32>,
    },
    /// The progress callback asked for the work to stop.
    Cancelled,
}

/// The part of the input that is damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Damage {
    /// A length or a field in a header.
    Header,
    /// The description of a probability table.
    Table,
    /// Arithmetic-coded data: a code lies outside the mapped range, or the stream ends wrongly.
    Code,
    /// An LZ sequence: an offset or a length points outside the data.
    Sequence,
    /// The parameters or the streams of a filter.
    Filter,
    /// The payload of a chunk, which is all there but ends before what it describes.
    Payload,
    /// The content of a chunk, which does not match its checksum.
    Checksum,
    /// The seek table, which does not match the chunks.
    SeekTable,
    /// A trained dictionary.
    Dictionary,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The offset in the compressed input of the part that holds the fault, if the fault is in the input. For input that
    /// is truncated, it is where the input ends.
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }

    /// Makes the offset, zero if there is none yet, relative to a point `base` bytes earlier.
    pub(crate) fn after(self, base: u64) -> Self {
        Self { offset: Some(self.offset.unwrap_or(0).saturating_add(base)), ..self }
    }

    /// The error for input that ends too soon, after `len` bytes.
    pub(crate) fn truncated(len: u64) -> Self {
        Self::from(ErrorKind::Truncated).after(len)
    }

    /// If this says that the input is truncated, makes it say that the input has `len` bytes.
    pub(crate) fn ending_at(self, len: usize) -> Self {
        if self.kind == ErrorKind::Truncated { Self::truncated(len as u64) } else { self }
    }

    pub(crate) fn unsupported(field: &'static str, value: impl Into<u32>) -> Self {
        ErrorKind::Unsupported { field, value: value.into() }.into()
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self { kind, offset: None }
    }
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        ErrorKind::Damaged(damage).into()
    }
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        ErrorKind::OutOfMemory.into()
    }
}

/// Wraps the error, which [`std::io::Error::downcast`] gives back. If there is no memory even for that, it gives a bare
/// [`std::io::ErrorKind::OutOfMemory`].
#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        use std::io::ErrorKind as Io;
        // Wrapping takes two small boxes, whose refusal would end the process, so this asks for more than both first.
        let mut probe = alloc::vec::Vec::<[Error; 4]>::new();
        if probe.try_reserve_exact(1).is_err() {
            return Io::OutOfMemory.into();
        }
        drop(core::hint::black_box(probe));
        let kind = match error.kind {
            ErrorKind::Truncated => Io::UnexpectedEof,
            ErrorKind::OutOfMemory => Io::OutOfMemory,
            ErrorKind::OutputTooSmall
            | ErrorKind::ScratchTooSmall
            | ErrorKind::InvalidArgument(_)
            | ErrorKind::ZeroFrequency
            | ErrorKind::OutOfRange => Io::InvalidInput,
            ErrorKind::UnknownKernel | ErrorKind::KernelUnavailable => Io::Unsupported,
            // Not `Interrupted`, which callers retry.
            ErrorKind::Cancelled => Io::Other,
            _ => Io::InvalidData,
        };
        Self::new(kind, error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        match self.offset {
            Some(end) if self.kind == ErrorKind::Truncated => write!(f, " (it ends at byte {end})"),
            Some(offset) => write!(f, " (at byte {offset})"),
            None => Ok(()),
        }
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Truncated => f.write_str("the input is truncated"),
            Self::Damaged(damage) => write!(f, "the input is damaged: {damage}"),
            Self::Unsupported { field, value } => {
                write!(f, "unsupported {field} {value}: the input is damaged, or needs a later version of recip")
            }
            Self::OutputTooSmall => f.write_str("the output buffer is too small"),
            Self::ScratchTooSmall => f.write_str("the scratch memory is too small"),
            Self::InvalidArgument(rule) => write!(f, "invalid argument: {rule}"),
            Self::ZeroFrequency => f.write_str("a symbol has no probability in its model"),
            Self::UnknownKernel => {
                f.write_str("unknown kernel; the names are")?;
                recip_kernels::Kernel::NAMES.iter().try_for_each(|name| write!(f, " {name}"))
            }
            Self::KernelUnavailable => f.write_str("this CPU cannot run the kernel asked for"),
            Self::NotRecip { seems: None } => f.write_str("not recip data"),
            Self::NotRecip { seems: Some(format) } => write!(f, "not recip data: it looks like {format}"),
            Self::TrailingJunk { seems: None } => f.write_str("trailing junk after the last frame"),
            Self::TrailingJunk { seems: Some(format) } => {
                write!(f, "trailing junk after the last frame: it looks like {format}")
            }
            Self::OutputLimit { limit } => write!(f, "the content is longer than the limit of {limit} bytes"),
            Self::WindowLimit { window, limit } => {
                write!(f, "the frame needs a window of {window} bytes, over the limit of {limit}")
            }
            Self::OutOfRange => f.write_str("the range reaches past the end of the content"),
            Self::OutOfMemory => f.write_str("out of memory"),
            Self::Cancelled => f.write_str("cancelled by the progress callback"),
            Self::WrongDictionary { needed, given } => {
                write!(f, "the frame needs the dictionary {needed:08x}, ")?;
                match given {
                    Some(given) => write!(f, "and the one given is {given:08x}"),
                    None => f.write_str("and none was given"),
                }
            }
        }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Header => "invalid header field",
            Self::Table => "invalid probability table",
            Self::Code => "invalid arithmetic code",
            Self::Sequence => "a match or a literal run lies outside the data",
            Self::Filter => "invalid filter data",
            Self::Payload => "a chunk's payload ends too soon",
            Self::Checksum => "checksum mismatch",
            Self::SeekTable => "the seek table does not match the chunks",
            Self::Dictionary => "invalid dictionary",
        })
    }
}

impl core::error::Error for Error {}
