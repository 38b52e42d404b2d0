//! The lane stream: many recip_arith coders side by side, after Charles Bloom's posts.
//!
//! Symbol `i` belongs to lane `i % count`, and one symbol from each lane makes a row. Before every second row, each
//! lane with fewer than 32 valid bits takes a 32-bit word from the shared stream. If the symbols end within a row, the
//! lanes of that last part refill once more first.

mod decode;
mod encode;
pub(crate) mod few;
pub(crate) mod format;
pub(crate) mod log;
mod lookup;
pub(crate) mod rows;
pub(crate) mod state;
pub(crate) mod table;
#[cfg(test)]
mod tests;
#[cfg(vector_kernels)]
pub(crate) mod vector;

pub use decode::{Fault, decode, decode_in_contexts};
pub use encode::{backward, forward, forward_symbols};
pub use few::{FEW_LANES, Order, decode_few};
pub use format::{CDF_BITS, CDF_TOTAL, MAX_LANES};
pub use log::TILE_LEN;
pub use lookup::{Lookup, fill_slots};
pub use state::{Lanes, VECTOR_LANES};
pub use table::{CLASS_MIN_SLOTS, ContextSlots, Entry, MAX_CLASSES, MAX_TARGETS, SLOT_SLACK};
