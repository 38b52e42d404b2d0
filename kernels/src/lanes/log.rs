//! The encoder's log, which holds first entries, then steps, then words.
//!
//! The forward pass follows the decoder's `range` and `valid`, which do not depend on the code, and logs each step:
//! `cdf * range` in bits 12 to 31, in a row that refills `valid` before that in bits 6 to 11, and the shift in bits 0
//! to 5. The backward pass runs the decoder in reverse, adding what it subtracted, so carries need no handling.

use super::format::MAX_LANES;

/// The forward pass works in tiles that stay in the first cache. A whole number of pairs of rows.
pub const TILE_LEN: usize = 16 * MAX_LANES;

/// A step of the log shifts by at least this if its frequency was zero, and by at most 12 otherwise.
pub(crate) const ZERO_FREQ_SHIFT: u32 = 16;
