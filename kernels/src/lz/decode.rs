//! The entry points of the decoder's passes.

use super::format::Field;
use super::state::{BadSequence, Batch, Cursor, OffsetParts, Selection};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar::lz as scalar;

/// Packs the selected bytes of `src` into `dst` and counts them, or gives `None` if they do not fit. The rest of `dst`
/// may change.
pub fn select(kernel: Kernel, selection: Selection, src: &[u8], dst: &mut [u8]) -> Option<usize> {
    let (read, written) = dispatch!(kernel, lz::select(selection, src, dst), Scalar | Portable => (0, 0));
    Some(written + scalar::select(selection, &src[read..], &mut dst[written..])?)
}

/// Writes each token's `field` to `values`, or where it escapes the next of `symbols`, which go on as zeros past their
/// end. Returns how many it took.
///
/// # Panics
///
/// If `values` is shorter than `tokens`.
pub fn expand(kernel: Kernel, field: Field, tokens: &[u8], symbols: &[u8], values: &mut [u8]) -> usize {
    let values = &mut values[..tokens.len()];
    let (done, taken) = dispatch!(kernel, lz::expand(field, tokens, symbols, values), Scalar | Portable => (0, 0));
    taken + scalar::expand(field, &tokens[done..], &symbols[taken..], &mut values[done..])
}

/// Joins offsets, modulo 2^32. Returns the next bit of the raw ones.
///
/// # Panics
///
/// If there are fewer remainders or `offsets` than symbols.
pub fn join_offsets(kernel: Kernel, parts: OffsetParts, offsets: &mut [u32]) -> usize {
    let OffsetParts { symbols, remainders, .. } = parts;
    let (remainders, offsets) = (&remainders[..symbols.len()], &mut offsets[..symbols.len()]);
    let (done, bit) = dispatch!(kernel, lz::join_offsets(parts, offsets), Scalar | Portable => (0, parts.bit));
    let rest = OffsetParts { symbols: &symbols[done..], remainders: &remainders[done..], bit, ..parts };
    scalar::join_offsets(rest, &mut offsets[done..])
}

/// Rebuilds the sequences of `batch` from the cursor on, for as long as they are ordinary: short of
/// [`LONG`](super::LONG), valid, and some way from the ends of `literals` and `window`. The bytes of `window` after the
/// cursor may change.
///
/// `history` counts as lying just before the window. A match in it is ordinary if it ends some way before it does.
pub fn copy_ordinary(
    kernel: Kernel,
    batch: &Batch,
    literals: &[u8],
    history: &[u8],
    window: &mut [u8],
    cursor: &mut Cursor,
) {
    dispatch!(kernel, lz::copy_ordinary(batch, literals, history, window, cursor), Scalar => ());
}

/// Rebuilds `run` literals, and writes nothing else.
///
/// # Errors
///
/// If there are too few literals, or the run or its source is not in the window.
pub fn copy_literals(
    kernel: Kernel,
    run: usize,
    literals: &[u8],
    window: &mut [u8],
    cursor: &mut Cursor,
) -> Result<(), BadSequence> {
    let Cursor { at, literal, .. } = *cursor;
    let literals = literals.get(literal..literal.saturating_add(run)).ok_or(BadSequence)?;
    let window = window.get_mut(..at.saturating_add(run)).ok_or(BadSequence)?;
    if cursor.difference {
        let offset = scalar::valid_offset(cursor)?;
        let done = dispatch!(kernel, lz::add_most(window, at, offset, literals), Scalar => 0);
        (done..run).for_each(|i| window[at + i] = literals[i].wrapping_add(window[at + i - offset]));
    } else {
        window[at..].copy_from_slice(literals);
    }
    (cursor.at, cursor.literal) = (at + run, literal + run);
    Ok(())
}
