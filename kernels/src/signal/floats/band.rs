//! The rows of one channel of floats that are predicted together.

use super::format::MAX_WASTED_FLOAT_BITS;
use crate::signal::band::{BAND_ROWS, row_pitch};
use crate::signal::format::{MAX_WIDTH, ROWS_ABOVE};

/// As a [`Band`](crate::signal::Band), for floats. Its methods must be called in the default floating-point state.
#[derive(Clone, Copy, Debug)]
pub struct FloatBand {
    /// The pixels in a row, 2 to [`MAX_WIDTH`].
    pub width: usize,
    /// 1 to [`BAND_ROWS`].
    pub rows: usize,
    /// The low bits that are zero in every prediction, at most [`MAX_WASTED_FLOAT_BITS`].
    pub wasted_bits: u32,
}

impl FloatBand {
    pub(super) fn check(self, plane: &[i32]) {
        assert!((2..=MAX_WIDTH).contains(&self.width) && (1..=BAND_ROWS).contains(&self.rows));
        assert!(self.wasted_bits <= MAX_WASTED_FLOAT_BITS);
        assert!(plane.len() >= (ROWS_ABOVE + self.rows) * row_pitch(self.width));
    }
}
