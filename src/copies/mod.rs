//! Chunks with copies: long repeats from outside the chunk, which are taken out before anything else is done to it.
//!
//! The *history* of a chunk is the frame's dictionary and then the frame's content so far. Far repeats copy from the
//! content and patches from the dictionary, by one list. The bytes that no copy covers are joined into the *rest*, which
//! is coded as any chunk is. So filters need know nothing of copies, and the costly work stays independent from chunk to
//! chunk: only the copying itself must wait for the chunks before.

pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod explain;
pub(crate) mod format;
