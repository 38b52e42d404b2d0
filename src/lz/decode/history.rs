//! Sequences that reach past the start of the window, into a dictionary.

use recip_kernels::Kernel;
use recip_kernels::lz::{self as kernels, BadSequence, Cursor, RECENT};

use crate::lz::format::prepared::Model;

/// What an LZ block can use from outside its chunk.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct History<'a> {
    /// The bytes that count as lying just before the window.
    pub(crate) content: &'a [u8],
    pub(crate) model: Option<&'a Model>,
}

/// The end of `history` from `offset` before `at` on, if that lies in it.
fn outside(history: &[u8], at: usize, offset: u32) -> Option<&[u8]> {
    let back = (offset as usize).checked_sub(at).filter(|&back| back > 0)?;
    history.get(history.len().checked_sub(back)?..)
}

/// As [`kernels::copy_literals`], whose differences may be from `history`.
#[inline]
pub(super) fn copy_literals(
    kernel: Kernel,
    mut run: usize,
    literals: &[u8],
    history: &[u8],
    window: &mut [u8],
    cursor: &mut Cursor,
) -> Result<(), BadSequence> {
    if let Some(bases) = outside(history, cursor.at, cursor.recent[0]).filter(|_| cursor.difference) {
        let len = run.min(bases.len());
        let differences = literals.get(cursor.literal..cursor.literal + len).ok_or(BadSequence)?;
        let dst = window.get_mut(cursor.at..cursor.at + len).ok_or(BadSequence)?;
        dst.iter_mut().zip(differences.iter().zip(bases)).for_each(|(byte, (a, b))| *byte = a.wrapping_add(*b));
        (cursor.at, cursor.literal, run) = (cursor.at + len, cursor.literal + len, run - len);
        if run == 0 {
            return Ok(());
        }
    }
    kernels::copy_literals(kernel, run, literals, window, cursor)
}

/// As [`kernels::copy_any_match`], for a match that may start in `history` and run on into the window.
#[inline]
pub(super) fn copy_match(
    mut len: usize,
    slot: u8,
    new: u32,
    history: &[u8],
    window: &mut [u8],
    cursor: &mut Cursor,
) -> Result<(), BadSequence> {
    let offset = cursor.recent[..RECENT].get(usize::from(slot)).copied().unwrap_or(new);
    if let Some(source) = outside(history, cursor.at, offset) {
        let part = len.min(source.len());
        window.get_mut(cursor.at..cursor.at + part).ok_or(BadSequence)?.copy_from_slice(&source[..part]);
        (cursor.at, len) = (cursor.at + part, len - part);
        if len == 0 {
            cursor.pass_match(slot, new);
            return Ok(());
        }
    }
    kernels::copy_any_match(len, slot, new, window, cursor)
}
