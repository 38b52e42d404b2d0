//! The lane stream on vectors of four lanes.
//!
//! Baseline SSE2 and simd128 cannot shift each lane by its own count. So vectors do the arithmetic on the range, with
//! floats for the inverse map and for counting leading zeros, and on SSE2 the codes stay in scalar 64-bit words.

mod decode;
mod encode;
mod narrow;
mod shuffled;

#[cfg(test)]
pub(crate) use decode::inverse_map;
pub(crate) use decode::{decode, decode_in_contexts};
pub(crate) use encode::{forward, forward_symbols};

// The backward pass and the other methods need shifts or shuffles by a count for each lane.
pub(crate) use crate::scalar::lanes::{backward, choose_method, fill_slots};
