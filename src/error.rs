//! What can go wrong, and where.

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
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The offset in the compressed input of the part that holds the fault, if the fault is in the input.
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }

    /// Makes the offset, zero if there is none yet, relative to a point `base` bytes earlier.
    pub(crate) fn after(self, base: u64) -> Self {
        Self { offset: Some(self.offset.unwrap_or(0).saturating_add(base)), ..self }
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

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.kind)
    }
}

impl core::error::Error for Error {}
