//! Passes over symbols on their way to or from the lanes.

mod count;
pub(crate) mod group;
pub(crate) mod interleave;
mod pack;
#[cfg(test)]
mod tests;
mod transpose;
mod unpack;

pub use count::{count_absent, histogram, sampled_histogram};
pub use pack::pack_pairs;
pub use transpose::transpose;
pub use unpack::unpack_pairs;
