//! A bundle: several symbol streams that run through one set of lanes, and raw bytes that ride in its final states.

pub(super) mod adaptive;
pub(super) mod context_map;
pub(super) mod final_states;
pub(super) mod predefined;
pub(super) mod prepared;
pub(super) mod rungs;
pub(super) mod segments;

/// The fewest symbols in a piece that is not its stream's last. It keeps the time spent on tables linear in the output.
pub(crate) const MIN_PIECE_LEN: usize = 256;

/// The most symbols back that a context can lie.
pub(crate) const MAX_DISTANCE: usize = 16;

/// The most tables in a stream with contexts.
pub(crate) const MAX_TABLES: usize = 64;

/// The most slots in all the tables of a stream of `len` symbols with contexts. They stay within a 512 KiB cache, and
/// filling them takes time linear in the output.
pub(crate) const fn slot_limit(len: usize) -> usize {
    if len >= 4096 {
        1 << 16
    } else if len > 256 {
        16 * len
    } else {
        4096
    }
}

/// How a stream is modelled. It is sent in unary; greater values are reserved.
pub(crate) mod stream_kind {
    pub(crate) const PIECES: u32 = 0;
    pub(crate) const GIVEN: u32 = 1;
    pub(crate) const EARLIER: u32 = 2;
    pub(crate) const POSITION: u32 = 3;
    pub(crate) const ADAPTIVE: u32 = 4;
    /// Pieces that may have predefined tables, since version 2.
    pub(crate) const PREDEFINED: u32 = 5;
}

/// How a piece of an order-0 stream is coded, in two bits.
pub(crate) mod piece_kind {
    pub(crate) const STORED: u32 = 0;
    pub(crate) const RUN: u32 = 1;
    pub(crate) const TABLE: u32 = 2;
    pub(crate) const PAIRS: u32 = 3;
}

/// Fills `buffer` with its positions modulo `stride`, which is 1 to 256.
pub(crate) fn position_pattern(buffer: &mut [u8], stride: usize) {
    buffer.iter_mut().take(stride).zip(0..=255).for_each(|(context, position)| *context = position);
    let mut filled = stride;
    while filled < buffer.len() {
        buffer.copy_within(..filled.min(buffer.len() - filled), filled);
        filled *= 2;
    }
}
