//! Entropy coding of bytes on many interleaved recip_arith coders, after Charles Bloom's posts.
//!
//! [`encode()`] and [`decode()`] turn bytes into a self-describing blob and back. A [`Coder`] does the same without
//! allocating again for each call, and also codes symbols under a [`Table`] that the caller supplies.
//!
//! ```
//! use recip::entropy::{self, Model};
//!
//! let text = b"how much wood would a woodchuck chuck, ".repeat(100);
//! let blob = entropy::encode(&text, Model::Context)?;
//! assert!(blob.len() < text.len() / 2);
//! assert_eq!(entropy::decode(&blob, text.len())?, text);
//! # Ok::<(), recip::Error>(())
//! ```

mod blob;
pub(crate) mod decode;
pub(crate) mod encode;
mod format;
mod table;
#[cfg(test)]
mod tests;

pub use blob::{Coder, decode, decode_into, decoded_len, encode, encode_bound, encode_into};
pub use table::Table;

/// How the probabilities of bytes are modelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// Order-0 tables, replaced where the statistics change.
    #[default]
    Static,
    /// Tables selected by the previous byte, by position modulo a stride, or by the byte one stride back: whichever is
    /// smallest. Where none pays, this is the same as `Static`.
    Context,
    /// Statistics learned while decoding, apart for each byte of a record where that pays. No tables are sent.
    Adaptive,
}
