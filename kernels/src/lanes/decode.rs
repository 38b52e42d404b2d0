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
    let (contexts, mut row) = (&buffer[whole..whole + active], [0; MAX_LANES]);
    row[..active].copy_from_slice(contexts);
    if count <= SHORT_ROW {
        part_of_row::<SHORT_ROW>(lanes, words, &mut row[..count], active, run)?;
    } else {
        part_of_row::<MAX_LANES>(lanes, words, &mut row[..count], active, run)?;
    }
    buffer[above + whole..].copy_from_slice(&row[..active]);
    Ok(())
}

/// Short streams have no more lanes than this, and would notice the time to save the state of all.
const SHORT_ROW: usize = 32;

/// Decodes the first `active` symbols of `row`, on at most `LANES`. The idle lanes decode a zero code with all its bits
/// valid, which takes no word, and then get their state back.
#[inline(always)]
fn part_of_row<const LANES: usize>(
    lanes: &mut Lanes,
    words: &mut &[u8],
    row: &mut [u8],
    active: usize,
    run: RowKernel,
) -> Result<(), Fault> {
    let set_idle = |field: &mut [u32; MAX_LANES], values: &[u32; LANES]| {
        for (lane, (place, &value)) in (0..).zip(field.iter_mut().zip(values)) {
            *place = core::hint::select_unpredictable(lane < active as i32, *place, value);
        }
    };
    let first = |field: &[u32; MAX_LANES]| field.as_chunks::<LANES>().0[0];
    let saved = [first(&lanes.high), first(&lanes.low), first(&lanes.range), first(&lanes.valid)];
    set_idle(&mut lanes.high, &[0; LANES]);
    set_idle(&mut lanes.valid, &[63; LANES]);
    whole_rows(lanes, words, row, 0, run)?;
    for (field, values) in [&mut lanes.high, &mut lanes.low, &mut lanes.range, &mut lanes.valid].into_iter().zip(&saved)
    {
        set_idle(field, values);
    }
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
