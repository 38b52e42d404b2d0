//! Decoding: the entry points, and the two ends that kernels leave alone, the last words and the last part of a row.

use super::few::{self, FEW_LANES, Run};
use super::format::MAX_LANES;
use super::lookup::Lookup;
use super::rows::{Progress, Rows};
use super::state::{Lanes, RESIDENT_LANES, VECTOR_LANES};
use super::table::ContextSlots;
use crate::dispatch::{Isa, Kernel, dispatch_unchecked};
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
    let Lookup { kernel, table, .. } = *lookup;
    if lanes.count <= FEW_LANES && kernel.isa() != Isa::Scalar {
        return few::decode_run(kernel, lanes, words, Run::Plain(table.slots()), dst);
    }
    // SAFETY: a vector kernel has enough lanes.
    #[allow(unused_unsafe, reason = "only the vector kernels have conditions")]
    let run = |rows: Rows| unsafe { dispatch_unchecked!(kernel, lanes::decode(rows, table)) };
    float_env::with_default(|| all_rows(kernel, lanes, words, dst, 0, &run))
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
    if lanes.count <= FEW_LANES && kernel.isa() != Isa::Scalar {
        return few::decode_run(kernel, lanes, words, Run::Above(tables, above), buffer);
    }
    // SAFETY: a vector kernel has enough lanes.
    #[allow(unused_unsafe, reason = "only the vector kernels have conditions")]
    let run = |rows: Rows| unsafe { dispatch_unchecked!(kernel, lanes::decode_in_contexts(rows, tables)) };
    float_env::with_default(|| all_rows(kernel, lanes, words, buffer, above, &run))
}

type RowKernel<'a> = &'a dyn Fn(Rows) -> Progress;

/// Decodes the whole rows, then the last part of a row.
fn all_rows(
    kernel: Kernel,
    lanes: &mut Lanes,
    words: &mut &[u8],
    buffer: &mut [u8],
    above: usize,
    run: RowKernel,
) -> Result<(), Fault> {
    if lanes.count <= RESIDENT_LANES && kernel.has_own_vectors() {
        return resident_rows(lanes, words, buffer, above, run);
    }
    let count = lanes.count;
    let active = (buffer.len() - above) & (count - 1);
    let whole = buffer.len() - above - active;
    whole_rows(Rows { lanes, words, buffer: &mut buffer[..above + whole], above, active: count }, whole, run)
        .map(|used| *words = &words[used..])?;
    if active == 0 {
        return Ok(());
    }
    let (contexts, mut row) = (&buffer[whole..whole + active], [0; MAX_LANES]);
    row[..active].copy_from_slice(contexts);
    part_of_row(lanes, words, &mut row[..count], active, run)?;
    buffer[above + whole..].copy_from_slice(&row[..active]);
    Ok(())
}

/// As [`all_rows`], for a kernel that keeps the lanes in registers. It can leave lanes out, but always moves whole vectors
/// of symbols, so the last rows go through a buffer with room for that.
fn resident_rows(
    lanes: &mut Lanes,
    words: &mut &[u8],
    buffer: &mut [u8],
    above: usize,
    run: RowKernel,
) -> Result<(), Fault> {
    let (count, len) = (lanes.count, buffer.len() - above);
    let width = count.max(VECTOR_LANES);
    // For half a vector of lanes this is an even number of rows, so that what follows starts with a refill.
    let mut done = len.saturating_sub(width - count) & !(width - 1);
    let room = if done == 0 { 0 } else { done + width - count };
    let used = whole_rows(Rows { lanes, words, buffer: &mut buffer[..above + room], above, active: count }, done, run)?;
    *words = &words[used..];
    while done < len {
        // The last whole rows of half a vector, or else the last part of a row.
        let active = count.min(len - done);
        let taken = (len - done) / active * active;
        let (mut rows, mut shift) = ([0; 2 * RESIDENT_LANES], 0);
        if above == count && taken > count {
            rows[..count].copy_from_slice(&buffer[done..done + count]);
            shift = count;
        } else {
            rows[..taken].copy_from_slice(&buffer[done..done + taken]);
        }
        let whole = taken.max(count);
        let room = &mut rows[..shift + whole + width - count];
        let used = whole_rows(Rows { lanes, words, buffer: room, above: shift, active }, whole, run)?;
        *words = &words[used..];
        buffer[above + done..][..taken].copy_from_slice(&rows[shift..][..taken]);
        done += taken;
    }
    Ok(())
}

/// Decodes the first `active` symbols of `row`. The idle lanes decode a zero code with all its bits valid, which takes no
/// word, and then get their state back.
fn part_of_row(
    lanes: &mut Lanes,
    words: &mut &[u8],
    row: &mut [u8],
    active: usize,
    run: RowKernel,
) -> Result<(), Fault> {
    let (count, saved) = (row.len(), lanes.clone());
    lanes.high[active..count].fill(0);
    lanes.valid[active..count].fill(63);
    let used = whole_rows(Rows { lanes, words, buffer: row, above: 0, active: count }, count, run)?;
    *words = &words[used..];
    lanes.high[active..count].copy_from_slice(&saved.high[active..count]);
    lanes.low[active..count].copy_from_slice(&saved.low[active..count]);
    lanes.range[active..count].copy_from_slice(&saved.range[active..count]);
    lanes.valid[active..count].copy_from_slice(&saved.valid[active..count]);
    Ok(())
}

/// Decodes the `len` symbols of `rows`, and returns the bytes that they took.
#[inline(always)]
fn whole_rows(rows: Rows, len: usize, run: RowKernel) -> Result<usize, Fault> {
    if len == 0 {
        return Ok(0);
    }
    let Rows { lanes, words, buffer, above, active } = rows;
    let first = run(Rows { lanes, words, buffer, above, active });
    if first.out_of_range {
        return Err(Fault::OutOfRange);
    }
    if first.symbols == len {
        return Ok(first.bytes);
    }
    let rest = Rows { lanes, words: &words[first.bytes..], buffer: &mut buffer[first.symbols..], above, active };
    Ok(first.bytes + last_words(rest, run)?)
}

/// Goes on where a kernel has stopped for want of words. With just the padding that its refill reads, it stops at the
/// refill after the one that runs out, whichever kernel it is.
#[inline(never)]
fn last_words(rows: Rows, run: RowKernel) -> Result<usize, Fault> {
    let (left, reach) = (rows.words.len(), Rows::reach(rows.lanes.count));
    let (mut short, mut long);
    let padded = if rows.lanes.count <= RESIDENT_LANES {
        short = [0; 8 * RESIDENT_LANES];
        &mut short[..left + reach]
    } else {
        long = [0; 8 * MAX_LANES];
        &mut long[..left + reach]
    };
    padded[..left].copy_from_slice(rows.words);
    let done = run(Rows { words: padded, ..rows });
    match done {
        Progress { out_of_range: true, .. } => Err(Fault::OutOfRange),
        Progress { bytes, .. } if bytes > left => Err(Fault::Truncated),
        Progress { bytes, .. } => Ok(bytes),
    }
}
