//! Reversible transforms for asset data, and the analysis that picks them.

use recip_kernels::Kernel;

use crate::cost::Tuning;
use crate::entropy::BundleWriter;
use crate::lz;

pub(crate) mod analysis;
pub(crate) mod code;
mod family;
#[cfg(test)]
mod harness;
pub(crate) mod image;
pub(crate) mod index;
mod layout;
mod least_squares;
pub(crate) mod pcm;
pub(crate) mod records;
mod residuals;
mod snippets;
#[cfg(test)]
pub(crate) mod synthetic;
mod tally;
pub(crate) mod texture;

pub(crate) use family::{Encoders, Family, Layout, scratch_size};
pub use layout::Filter;

pub(crate) use crate::lz::MAX_BLOCK_LEN;

/// The fewest bytes in a block that is not the last of its chunk, so that no stream is a storm of tiny blocks.
pub(crate) const MIN_BLOCK_LEN: usize = 512;

/// From this level on, analysis looks at small arrays too, and doubtful blocks get a trial of LZ.
pub(crate) const THOROUGH_LEVEL: u8 = 7;

/// Analysis looks at the data in cells of this many bytes.
pub(crate) const CELL_LEN: usize = 16 << 10;

/// A family's opinion of one cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess<L> {
    /// Equal for all the cells of one asset. Phases count from the start of the window.
    pub(crate) layout: L,
    /// The estimated size of the cell's payload, in bytes.
    pub(crate) size: usize,
}

/// What a filter encodes its streams with.
pub(crate) struct Tools<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) tuning: Tuning,
    pub(crate) bundle: &'a mut BundleWriter,
    /// For LZ over filtered bytes, in a window of the filter's own: reset it before use.
    pub(crate) lz: &'a mut lz::Encoder,
}

/// Whether a stream of `len` symbols is long enough to repay the encoder's search for contexts, whose time is mostly fixed.
fn affords_contexts(tuning: Tuning, len: usize) -> bool {
    len >= if tuning.level >= THOROUGH_LEVEL { 256 } else { 4096 }
}

/// The largest of `sizes`, for constants.
pub(crate) const fn largest(sizes: &[usize]) -> usize {
    match *sizes {
        [] => 0,
        [first, ref rest @ ..] => {
            let rest = largest(rest);
            if first > rest { first } else { rest }
        }
    }
}
