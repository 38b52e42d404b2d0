//! The filter for machine code. It makes relative addresses absolute, so that calls to one function become equal.
//!
//! Unlike the other filters it works in place before any block is coded, and is undone after the chunk's last block.

pub(crate) mod encode;
pub(crate) mod format;
