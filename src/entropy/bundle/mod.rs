//! A bundle: several symbol streams that run through one set of lanes, and raw bytes that ride in its final states.

mod contexts;
mod final_states;
mod log;
mod pieces;
mod reader;
mod writer;

pub(super) use contexts::{count_in_contexts, position_pattern};
pub(super) use final_states::{load_final_states, unload_final_states};
pub(crate) use reader::{BundleReader, bundle_scratch_size};
pub(crate) use writer::BundleWriter;
pub(super) use writer::choose_lanes;

/// The fewest symbols in a piece that is not its stream's last. It keeps the time spent on tables linear in the output.
pub(super) const MIN_PIECE_LEN: usize = 256;

/// The most symbols back that a context can lie.
pub(super) const MAX_DISTANCE: usize = 16;

/// The most tables in a stream with contexts.
const MAX_TABLES: usize = 64;

/// The most slots in all the tables of a stream of `len` symbols with contexts. They stay within a 512 KiB cache, and
/// filling them takes time linear in the output.
const fn slot_limit(len: usize) -> usize {
    if len >= 4096 {
        1 << 16
    } else if len > 256 {
        16 * len
    } else {
        4096
    }
}

/// How a stream is modelled. It is sent in unary; greater values are reserved.
mod stream_kind {
    pub(super) const PIECES: u32 = 0;
    pub(super) const GIVEN: u32 = 1;
    pub(super) const EARLIER: u32 = 2;
    pub(super) const POSITION: u32 = 3;
    pub(super) const ADAPTIVE: u32 = 4;
}

/// How a piece of an order-0 stream is coded, in two bits.
mod piece_kind {
    pub(super) const STORED: u32 = 0;
    pub(super) const RUN: u32 = 1;
    pub(super) const TABLE: u32 = 2;
    pub(super) const PAIRS: u32 = 3;
}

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
