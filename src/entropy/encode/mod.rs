//! Choosing the tables of a bundle's streams, and writing it.

mod cluster;
mod contexts;
mod fit;
pub(super) mod log;
mod payload;
mod pieces;
mod predefined;
pub(crate) mod prepared;
mod rungs;
mod split;
mod stride;
mod writer;

pub(crate) use contexts::count_in_contexts;
pub(crate) use payload::{PAYLOAD_MEMORY_BOUND, encode_payload};
pub(crate) use writer::BundleWriter;
pub(super) use writer::choose_lanes;

/// What may select a symbol's table. The encoder uses a context only where it pays.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Contexts<'a> {
    /// Nothing: order-0 tables.
    None,
    /// The previous symbol of the stream.
    Previous,
    /// The position in the stream, modulo this stride of at most 256.
    Position(usize),
    /// The best of the previous symbol, the position modulo this stride, and the symbol one stride back.
    Records(usize),
    /// One byte for each symbol, which the decoder knows before it reads the stream.
    Given(&'a [u8]),
    /// As `Given`, but the decoder learns them step by step. Each of the stream's breaks starts a step.
    InSteps(&'a [u8]),
    /// The position modulo this stride, with tables that adapt and are not sent. This is used whether it pays or not.
    Adaptive(usize),
}

/// Fewer than 2^24 symbols to encode. Their number is not stored: the decoder must know it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stream<'a> {
    pub(crate) symbols: &'a [u8],
    pub(crate) contexts: Contexts<'a>,
    /// Ascending positions at which the statistics probably change.
    pub(crate) breaks: &'a [u32],
}

impl<'a> Stream<'a> {
    pub(crate) fn new(symbols: &'a [u8]) -> Self {
        Self { symbols, contexts: Contexts::None, breaks: &[] }
    }
}
