//! The lane stream, one symbol at a time.

mod decode;
mod encode;
mod narrow;

#[cfg(test)]
pub(crate) use decode::inverse_map;
pub(crate) use decode::{choose_method, decode, decode_in_contexts, fill_slots, refill};
pub(crate) use encode::{backward, forward, forward_symbols, forward_symbols_with};
