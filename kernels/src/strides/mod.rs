//! How much data resembles itself at a distance, by which the encoder finds the strides of records.

mod count;
pub(crate) mod slice;

pub use count::count_equal;
pub use slice::{MAX_LAG, SLICE_LEN};
