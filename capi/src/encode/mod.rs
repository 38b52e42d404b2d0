//! The calls that compress.

mod buffers;
mod options;
mod push;

pub use buffers::*;
pub use options::*;
pub use push::*;
