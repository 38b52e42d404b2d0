//! Decoding: the entry points, and the two ends that kernels leave alone, the last words and the last part of a row.

use super::format::MAX_LANES;
use super::lookup::Lookup;
use super::rows::{Progress, Rows};
use super::state::Lanes;
use super::table::ContextSlots;
use crate::dispatch::{Kernel, dispatch_unchecked};
use crate::float_env;

/// Why a stream cannot be decoded. It is the same on every kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The lanes need more words than there are. Reported only if no code was out of range before.
    Truncated,
    /// A code lies outside the mapped range.
    OutOfRange,
}

/// Fills `dst` with symbols of one table, and moves `words` past the words that it takes.
///
/// # Errors
///
/// If the stream is damaged. `dst` and `lanes` then hold nothing of use.
///
/// # Panics
///
/// If `lookup` was prepared for another number of lanes.
pub fn decode(lanes: &mut Lanes, words: &mut &[u8], lookup: &Lookup, dst: &mut [u8]) -> Result<(), Fault> {
    assert_eq!(lookup.lane_count, lanes.count);
    let (kernel, table) = (lanes.kernel(lookup.kernel), lookup.table);
    // SAFETY: a vector kernel has enough lanes.
    #[allow(unused_unsafe, reason = "only the vector kernels have conditions")]
    let run = |rows: Rows| unsafe { dispatch_unchecked!(kernel, lanes::decode(rows, table)) };
    float_env::with_default(|| all_rows(lanes, words, dst, 0, &run))
}

/// Fills `buffer[above..]` with symbols, each decoded with the table that the byte `above` before it selects.
///
/// So with `above` zero the symbols replace their contexts, and with a few rows the context is an earlier symbol of the
/// same lane.
///
/// # Errors
///
/// As [`decode`].
///
/// # Panics
///
/// If `above` is not a whole number of rows within the buffer.
pub fn decode_in_contexts(
    kernel: Kernel,
    lanes: &mut Lanes,
    words: &mut &[u8],
    tables: &ContextSlots,
    buffer: &mut [u8],
    above: usize,
) -> Result<(), Fault> {
    assert!(above <= buffer.len() && above.is_multiple_of(lanes.count));
    let kernel = lanes.kernel(kernel);
    // SAFETY: a vector kernel has enough lanes.
    #[allow(unused_unsafe, reason = "only the vector kernels have conditions")]
    let run = |rows: Rows| unsafe { dispatch_unchecked!(kernel, lanes::decode_in_contexts(rows, tables)) };
    float_env::with_default(|| all_rows(lanes, words, buffer, above, &run))
}

type RowKernel<'a> = &'a dyn Fn(Rows) -> Progress;

/// Decodes the whole rows, then the last part of a row.
fn all_rows(
    lanes: &mut Lanes,
    words: &mut &[u8],
    buffer: &mut [u8],
    above: usize,
    run: RowKernel,
) -> Result<(), Fault> {
    let count = lanes.count;
    let active = (buffer.len() - above) & (count - 1);
    let whole = buffer.len() - above - active;
    whole_rows(lanes, words, &mut buffer[..above + whole], above, run)?;
    if active == 0 {
        return Ok(());
    }
    // The idle lanes decode a zero code with all its bits valid, which takes no word, and then get their state back.
    let saved = lanes.clone();
    lanes.high[active..count].fill(0);
    lanes.valid[active..count].fill(63);
    let mut row = [0; MAX_LANES];
    row[..active].copy_from_slice(&buffer[whole..whole + active]);
    whole_rows(lanes, words, &mut row[..count], 0, run)?;
    buffer[above + whole..].copy_from_slice(&row[..active]);
    lanes.high[active..count].copy_from_slice(&saved.high[active..count]);
    lanes.low[active..count].copy_from_slice(&saved.low[active..count]);
    lanes.range[active..count].copy_from_slice(&saved.range[active..count]);
    lanes.valid[active..count].copy_from_slice(&saved.valid[active..count]);
    Ok(())
}

fn whole_rows(
    lanes: &mut Lanes,
    words: &mut &[u8],
    buffer: &mut [u8],
    above: usize,
    run: RowKernel,
) -> Result<(), Fault> {
    if buffer.len() == above {
        return Ok(());
    }
    let done = run(Rows { lanes, words, buffer, above });
    if done.out_of_range {
        return Err(Fault::OutOfRange);
    }
    *words = &words[done.bytes..];
    let buffer = &mut buffer[done.symbols..];
    if buffer.len() == above {
        return Ok(());
    }
    // Less than a word for each lane is left. With exactly that much padding, the kernel stops at the refill after the
    // one that runs out, whichever kernel it is.
    let mut padded = [0; 8 * MAX_LANES];
    padded[..words.len()].copy_from_slice(words);
    let padded = &padded[..words.len() + 4 * lanes.count];
    let done = run(Rows { lanes, words: padded, buffer, above });
    if done.out_of_range {
        return Err(Fault::OutOfRange);
    }
    *words = words.get(done.bytes..).ok_or(Fault::Truncated)?;
    Ok(())
}
