//! Says which parts of a chunk are copies.

use alloc::vec::Vec;

use super::format::Payload;
use crate::Result;
use crate::block::explain::{Coding, Part};
use crate::buffer::Grow;

/// A shorter gap before a copy counts as part of it, so that scattered edits do not make thousands of parts.
const MIN_GAP: usize = 512;

/// Appends the parts of a chunk of `len` bytes whose content starts at `offset`. `rest` has those of the rest.
pub(crate) fn explain_chunk(
    payload: &Payload,
    mut rest: &mut [Part],
    offset: u64,
    len: usize,
    parts: &mut Vec<Part>,
) -> Result<()> {
    let (first, mut offset, mut list_len) = (parts.len(), offset, payload.list.len() as u64);
    let mut add = |part: Part| {
        let kind = (part.coding, part.machine_code);
        match parts[first..].last_mut().filter(|last| (last.coding, last.machine_code) == kind) {
            Some(last) => {
                last.content_size += part.content_size;
                last.compressed_size += part.compressed_size;
            }
            None => parts.try_push(Part { offset, ..part })?,
        }
        offset += part.content_size;
        Ok(())
    };
    let (copy, mut copies_left) = (Part::new(0, 0, 0, Coding::Copy), payload.count as u64);
    payload.for_each_step(len, 0, |step| {
        let mut gap = step.gap as u64;
        while let Some(part) = take(&mut rest, gap) {
            gap -= part.content_size;
            add(if step.gap < MIN_GAP { Part { coding: Coding::Copy, machine_code: None, ..part } } else { part })?;
        }
        let share = list_len / copies_left;
        (list_len, copies_left) = (list_len - share, copies_left - 1);
        add(Part { content_size: step.len as u64, compressed_size: share, ..copy })
    })?;
    rest.iter().copied().try_for_each(add)
}

/// Takes up to `len` bytes of the first of `parts`, with their share of its size.
fn take(parts: &mut &mut [Part], len: u64) -> Option<Part> {
    let part = parts.first_mut().filter(|_| len > 0)?;
    let content_size = len.min(part.content_size);
    let taken =
        Part { content_size, compressed_size: part.compressed_size * content_size / part.content_size, ..*part };
    part.content_size -= taken.content_size;
    part.compressed_size -= taken.compressed_size;
    if part.content_size == 0 {
        parts.split_off_first_mut();
    }
    Some(taken)
}
