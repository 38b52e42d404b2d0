//! Streams that the caller drives, with buffers of any size on both sides. `Reader` and `Writer` are made of their parts.

mod batch;
mod decoder;
mod encoder;
mod feed;

#[cfg(feature = "std")]
pub(super) use batch::{Batch, Slot};
pub use decoder::StreamDecoder;
pub use encoder::StreamEncoder;

/// What one call of a [`StreamEncoder`] or a [`StreamDecoder`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a call may leave input unread and output unwritten"]
pub struct Step {
    /// The bytes taken from the start of the input. The rest must be given again.
    pub read: usize,
    /// The bytes put at the start of the output.
    pub written: usize,
    /// Why the call returned.
    pub status: Status,
}

/// Why a call of a [`StreamEncoder`] or a [`StreamDecoder`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// All the input is taken, and all the output that is ready is given.
    NeedsInput,
    /// There is more to give. Call again, with room for it and with the input that is left.
    HasOutput,
    /// A frame has ended, and all its output is given. Any input that is left comes after that frame.
    FrameEnd,
}

/// Copies as much of `bytes` as fits to the start of `free`, and takes that part off `free`. Returns its length.
fn give(bytes: &[u8], free: &mut &mut [u8]) -> usize {
    let part = free.split_off_mut(..bytes.len().min(free.len())).unwrap_or_default();
    part.copy_from_slice(&bytes[..part.len()]);
    part.len()
}
