//! LZ77: the decoder's passes, and the few primitives that the match finders cannot write in safe code.

pub(crate) mod copy;
mod search;

pub use search::{common_len, equal_bytes, prefetch};
