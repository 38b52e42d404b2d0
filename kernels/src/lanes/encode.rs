//! Encoding: the entry points of the two passes over the log, which `log.rs` describes.

use core::ops::Range;

use super::state::Lanes;
use super::table::Entry;
use crate::dispatch::{Kernel, dispatch_unchecked};
use crate::{float_env, scalar};

/// Fills `log` with the steps for `symbols`. Returns whether every frequency was positive; if not, the log is of no
/// use.
///
/// # Panics
///
/// If the lengths differ.
pub fn forward_symbols(
    kernel: Kernel,
    lanes: &mut Lanes,
    entry_of: &[Entry; 256],
    symbols: &[u8],
    log: &mut [Entry],
) -> bool {
    assert_eq!(symbols.len(), log.len());
    let kernel = lanes.kernel(kernel);
    let whole = log.len() & !(lanes.count - 1);
    let ((symbols, last_symbols), (rows, last)) = (symbols.split_at(whole), log.split_at_mut(whole));
    // SAFETY: a vector kernel has enough lanes, and the symbols and the log are the same whole rows.
    #[allow(unused_unsafe, reason = "only the vector kernels have conditions")]
    let run = || unsafe { dispatch_unchecked!(kernel, lanes::forward_symbols(lanes, entry_of, symbols, rows)) };
    float_env::with_default(run) & scalar::lanes::forward_symbols(lanes, entry_of, last_symbols, last)
}

/// Turns the entries in `log` into steps. Returns whether every frequency was positive; if not, the log is of no use.
///
/// One call may be split into several at multiples of [`TILE_LEN`](super::TILE_LEN), which is also the fastest length.
pub fn forward(kernel: Kernel, lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    let kernel = lanes.kernel(kernel);
    let (rows, last) = log.split_at_mut(log.len() & !(lanes.count - 1));
    // SAFETY: a vector kernel has enough lanes, and the rows are whole.
    #[allow(unused_unsafe, reason = "only the vector kernels have conditions")]
    let run = || unsafe { dispatch_unchecked!(kernel, lanes::forward(lanes, rows)) };
    float_env::with_default(run) & scalar::lanes::forward(lanes, last)
}

/// Undoes the `steps` of `log` that one call of [`forward`] made, and writes the words that the decoder takes for them,
/// as little-endian bytes, just before `log[end]`. Returns where they start, which is never before the steps do.
///
/// # Panics
///
/// Unless the steps lie before `end`, and that within the log.
pub fn backward(kernel: Kernel, lanes: &mut Lanes, log: &mut [Entry], steps: Range<usize>, end: usize) -> usize {
    assert!(steps.start <= steps.end && steps.end <= end && end <= log.len());
    let rows = steps.start..steps.end - (steps.len() & (lanes.count - 1));
    let end = scalar::lanes::backward(lanes, log, rows.end..steps.end, end);
    let kernel = lanes.kernel(kernel);
    // SAFETY: a vector kernel has enough lanes, and the whole rows lie before `end`, in the log.
    #[allow(unused_unsafe, reason = "only the vector kernels have conditions")]
    let run = || unsafe { dispatch_unchecked!(kernel, lanes::backward(lanes, log, rows, end)) };
    float_env::with_default(run)
}
