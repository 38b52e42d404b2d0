//! LZ77 with every stream on the lane coder: levels 3 to 9.

pub(crate) mod matcher;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use crate::Result;
use crate::cost::Tuning;
use crate::entropy::{BundleReader, BundleWriter, Stream};
use crate::scratch::Scratch;

/// What the caller knows about a block. It steers the encoder and is never needed to decode.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints<'a> {
    /// The size of the block's records, or 0 if it is not known.
    pub(crate) stride: usize,
    /// Ascending positions in the window at which the statistics change, such as the starts of planes.
    pub(crate) breaks: &'a [u32],
}

/// Encodes the blocks of one window after another, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Encoder {
    bundle: BundleWriter,
}

impl Encoder {
    /// An upper bound on the heap bytes that an encoder holds for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(_level: u8, _window_len: usize) -> usize {
        0
    }

    /// Forgets everything, ready for a new window of `window_len` bytes.
    pub(crate) fn reset(&mut self, _tuning: Tuning, _window_len: usize) {}

    /// Appends the payload for `window[block]`, and returns an estimate of the cycles that it takes to decode.
    ///
    /// Blocks come in ascending order, perhaps with gaps, which later blocks may still match. A payload depends on no
    /// other, so the caller may drop it.
    pub(crate) fn encode_block(
        &mut self,
        kernel: Kernel,
        window: &[u8],
        block: Range<usize>,
        _hints: Hints,
        out: &mut Vec<u8>,
    ) -> u64 {
        let tuning = Tuning { level: 5, space_speed: Tuning::DEFAULT_SPACE_SPEED };
        self.bundle.encode(kernel, tuning, &[Stream::new(&window[block])], &[], out)
    }
}

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, its bundle's included. At most 736 KiB.
pub(crate) const fn scratch_size(_len: usize) -> usize {
    736 << 10
}

/// Decodes the payload `src` into `window[start..]`. Matches may reach the start of `window`.
pub(crate) fn decode_block(
    kernel: Kernel,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let mut bundle = BundleReader::open(kernel, src, scratch.lend())?;
    bundle.read(&mut window[start..])?;
    bundle.finish(&mut [])
}
