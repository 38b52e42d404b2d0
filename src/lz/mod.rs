//! LZ77 with every stream on the lane coder. `docs/format.md` has the format.
//!
//! The format holds what LZMA knows about binary data in a shape that lanes can decode. One token joins a sequence's run,
//! length and choice of offset, and the token before is its context, which stands in for LZMA's state. Every other
//! stream has a context that is known before it is read. Literals by position need only the lengths, and literals as
//! differences replace both LZMA's matched literals and its one-byte repeat. Seven recent offsets instead of three save
//! up to 4% on meshes, and moving one to the front is a single permute.

pub(crate) mod decode;
pub(crate) mod encode;
mod format;
