//! The constants of the lane coder. Frozen: see "Lanes" in `docs/format.md`.

/// The bits in a CDF.
pub const CDF_BITS: u32 = 12;
/// What the frequencies of a table sum to.
pub const CDF_TOTAL: u32 = 1 << CDF_BITS;
/// The most lanes in one stream.
pub const MAX_LANES: usize = 128;
/// The top 8 bits of every lane's range at the start of a stream.
pub(crate) const FIRST_RANGE: u32 = 255;
/// The bits in a word. A lane takes one at a refill if it has fewer valid bits than this.
pub(crate) const WORD_BITS: u32 = 32;
