//! The rows of one channel of an image that are predicted together.

use super::format::{MAX_WIDTH, ROWS_ABOVE};
use super::vector::ELEMENTS;

/// The most rows in a band.
pub const BAND_ROWS: usize = ELEMENTS;

/// The pixels by which each row trails the one above while it is restored.
///
/// Two would do. The third takes the move between elements off the path that each step waits for.
pub(super) const SKEW: usize = 3;

/// The steps that are transposed together.
pub(super) const GROUP: usize = 8;

/// The values from one row of a band to the next. Elements that are outside their row work on the padding.
pub const fn row_pitch(width: usize) -> usize {
    (width + SKEW * ELEMENTS + GROUP).next_multiple_of(ELEMENTS)
}

/// The shape of some rows of one channel, held [`row_pitch`] apart after the [`ROWS_ABOVE`] rows that precede them.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    /// The pixels in a row, 2 to [`MAX_WIDTH`].
    pub width: usize,
    /// 1 to [`BAND_ROWS`].
    pub rows: usize,
    /// Whether values have 16 bits and not 8.
    pub wide: bool,
}

impl Band {
    pub(super) fn check(self, plane: &[i16]) {
        assert!((2..=MAX_WIDTH).contains(&self.width) && (1..=BAND_ROWS).contains(&self.rows));
        assert!(plane.len() >= (ROWS_ABOVE + self.rows) * row_pitch(self.width));
    }
}
