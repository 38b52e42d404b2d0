//! What the kernels take to rebuild a tile.

use super::format::{MAX_COMPONENTS, Shape, TILE_ROWS, token};

/// The words for a tile's raw bits, or its 4-byte residuals. The serial pass may read one field past the last.
pub(super) const VALUE_WORDS: usize = (TILE_ROWS + 1) * MAX_COMPONENTS;

/// The words for as many symbols, a byte each.
pub(super) const SYMBOL_WORDS: usize = VALUE_WORDS / 4;

/// The words of working memory that a tile needs: values, symbols, and as many 2-byte residuals.
pub const TILE_WORDS: usize = VALUE_WORDS + SYMBOL_WORDS + VALUE_WORDS / 2;

/// One field of up to [`TILE_ROWS`] records.
#[derive(Clone, Copy, Debug)]
pub struct Tile<'a> {
    /// The field's components.
    pub shape: Shape,
    /// The bytes in a record.
    pub stride: usize,
    /// The place in the window of the first record's field.
    pub position: usize,
    /// One for each record.
    pub tokens: &'a [u8],
    /// For each component, one for each token that is not a [`token::COPY`].
    pub symbols: [&'a [u8]; MAX_COMPONENTS],
}

/// The distances that selectors refer to.
#[derive(Debug)]
pub struct Distances<'a> {
    /// The field's two latest, the latest first.
    pub recent: &'a mut [u32; 2],
    /// Those of the field before, for each record. They are replaced by this field's.
    pub rows: &'a mut [u32; TILE_ROWS],
}

/// The number of tokens that are not a [`token::COPY`], and so have symbols.
#[inline]
pub fn count_inexact(tokens: &[u8]) -> usize {
    // Sums of bytes vectorise four times as wide as sums of words. This is the most whole vectors that fit such a sum.
    const GROUP: usize = 128;
    let count = |tokens: &[u8]| tokens.iter().fold(0u8, |sum, &t| sum + u8::from(t > token::SELECTOR_MASK));
    tokens.chunks(GROUP).map(|tokens| usize::from(count(tokens))).sum()
}
