//! Entropy coding of bytes on interleaved lanes.

mod blob;
mod bundle;
mod payload;

pub use blob::{Coder, decode, decode_into, decoded_len, encode, encode_bound, encode_into};
pub(crate) use bundle::{BundleReader, BundleWriter, Contexts, Stream, bundle_scratch_size};
pub(crate) use payload::{PAYLOAD_MEMORY_BOUND, decode_payload, encode_payload, payload_scratch_size};

/// How the probabilities of bytes are modelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// Order-0 tables, replaced where the statistics change.
    #[default]
    Static,
    /// Tables selected by the previous byte, or by position modulo a stride.
    Context,
    /// Order-0 statistics learned while decoding. No tables are sent.
    Adaptive,
}
