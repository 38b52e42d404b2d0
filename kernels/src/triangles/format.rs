//! What the symbols of triangles mean. Frozen: see "Triangles blocks" in `docs/format.md`.

/// The earlier indices that a symbol may refer to.
pub const HISTORY: usize = 64;

/// What the symbol of an index stands for: a base, and what is added to it.
pub mod corner {
    /// Symbols below this have the counter as their base, and set it.
    pub const DELTAS: u8 = 32;
    /// Symbols below this have a number of raw bits in their low five bits. Above those, 1 to 3 say which earlier
    /// index is the base. Symbols from this one up copy the index 1 to 64 back.
    pub const COPIES: u8 = 128;
    /// Symbols from this one up have an index 1 to 16 back in their low four bits, and one of [`NUDGES`] above.
    pub const NUDGED: u8 = 192;
    /// What a nudged copy adds.
    pub const NUDGES: [i32; 4] = [1, -1, 2, -2];

    /// The number of raw bits that go with a symbol.
    #[inline(always)]
    pub const fn width(symbol: u8) -> u8 {
        if symbol < COPIES { symbol % DELTAS } else { 0 }
    }

    /// How far back a symbol's base is. Zero stands for the counter.
    #[inline(always)]
    pub(crate) fn back(symbol: u8) -> u8 {
        let copied = if symbol < NUDGED { symbol % 64 } else { symbol % 16 };
        if symbol < COPIES { symbol / DELTAS } else { copied + 1 }
    }

    /// What a symbol adds besides its raw bits.
    #[inline(always)]
    pub(crate) fn nudge(symbol: u8) -> i8 {
        let size = if symbol & 32 == 0 { 1 } else { 2 };
        let nudge = if symbol & 16 == 0 { size } else { -size };
        if symbol < NUDGED { 0 } else { nudge }
    }
}
