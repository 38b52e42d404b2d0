//! The reference for the LZ decoder's passes. The other kernels also finish with these.

use crate::lz::copy::copy_match;
use crate::lz::format::{Field, NEW_SLOT};
use crate::lz::state::{BadSequence, Cursor, OffsetParts, Selection};

pub(crate) fn select(Selection { mask, min }: Selection, src: &[u8], dst: &mut [u8]) -> Option<usize> {
    let mut written = 0;
    for &byte in src {
        if let Some(place) = dst.get_mut(written) {
            *place = byte;
        }
        written += usize::from(byte & mask >= min);
    }
    (written <= dst.len()).then_some(written)
}

pub(crate) fn expand(field: Field, tokens: &[u8], symbols: &[u8], values: &mut [u8]) -> usize {
    let mut taken = 0;
    for (value, &token) in values.iter_mut().zip(tokens) {
        let escapes = field.get(token) == field.max();
        *value = core::hint::select_unpredictable(escapes, symbols.get(taken).copied().unwrap_or(0), field.get(token));
        taken += usize::from(escapes);
    }
    taken
}

pub(crate) fn join_offsets(parts: OffsetParts, offsets: &mut [u32]) -> usize {
    let OffsetParts { code, symbols, remainders, raw, mut bit } = parts;
    for ((offset, &symbol), &remainder) in offsets.iter_mut().zip(symbols).zip(remainders) {
        let class = u32::from(symbol.wrapping_sub(NEW_SLOT));
        let bits = code.raw_bits(class) % 32;
        let rest = raw.get(bit / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&bytes) => u64::from_le_bytes(bytes),
            None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        let quotient = (class - (bits << code.mantissa)) << bits | (word >> (bit % 8)) as u32 & ((1 << bits) - 1);
        *offset = quotient.wrapping_mul(code.scale).wrapping_add(u32::from(remainder) + 1);
        bit += bits as usize;
    }
    bit
}

/// Rebuilds a match of `len` bytes, and writes nothing else. `new` is its offset if `slot` is not a recent one.
///
/// # Errors
///
/// If the match or its source is not in the window.
pub fn copy_any_match(
    len: usize,
    slot: u8,
    new: u32,
    window: &mut [u8],
    cursor: &mut Cursor,
) -> Result<(), BadSequence> {
    cursor.pass_match(slot, new);
    let window = window.get_mut(..cursor.at.saturating_add(len)).ok_or(BadSequence)?;
    copy_match(window, cursor.at, valid_offset(cursor)?, len);
    cursor.at += len;
    Ok(())
}

/// The latest offset, if it points into the window.
pub(crate) fn valid_offset(cursor: &Cursor) -> Result<usize, BadSequence> {
    Some(cursor.recent[0] as usize).filter(|offset| (1..=cursor.at).contains(offset)).ok_or(BadSequence)
}
