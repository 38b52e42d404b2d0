//! The sizes of what is compared. They are the encoder's choice, and no part of the format.

/// The bytes that one count covers. The vector kernels add them up in bytes, which would overflow with many more.
pub const SLICE_LEN: usize = 256;

/// The longest lag: that of the longest record.
pub const MAX_LAG: usize = 256;
