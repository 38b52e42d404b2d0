//! The copy loop, written once over each instruction set's way to hold the recent offsets.
//!
//! Nearly every sequence is one 16-byte copy of literals and one 32-byte copy of a match, with no branch taken. Short
//! periods are rare enough that their branch costs less than a shuffle on every match would.

use core::hint::select_unpredictable;

use bytemuck::{Pod, cast};

use super::copy::{WILD, copy_match_wild, copy_wild, copy16, load, store};
use super::format::{LONG, MIN_MATCH, RECENT};
use super::state::{BATCH_LEN, Batch, Cursor};

/// The longest literal run that takes no loop: one 128-bit vector.
const SHORT_RUN: usize = 16;
/// The longest match that takes no loop. Two vectors cover nearly all matches, and one leaves too many to a branch.
const SHORT_MATCH: usize = 32;

/// The recent offsets and a spare place, in registers.
pub(crate) trait Recent: Pod {
    /// Puts `new` in the spare place, then moves `slot` to the front. Also returns the offset there.
    ///
    /// # Safety
    ///
    /// The implementer's instruction set must be usable.
    unsafe fn promote(self, slot: usize, new: &u32) -> (Self, u32);
}

/// See [`super::copy_ordinary`].
///
/// # Safety
///
/// The instruction set of `R` must be usable.
#[inline(always)]
pub(crate) unsafe fn copy_ordinary<R: Recent>(
    batch: &Batch,
    literals: &[u8],
    history: &[u8],
    window: &mut [u8],
    cursor: &mut Cursor,
) {
    let inside =
        cursor.at.saturating_add(WILD) <= window.len() && cursor.literal.saturating_add(WILD) <= literals.len();
    if !inside || batch.len > BATCH_LEN || cursor.offset > cursor.sequence {
        return;
    }
    let latest = cursor.recent[0] as usize;
    let has_bases =
        (1..=cursor.at).contains(&latest) || (WILD..=history.len()).contains(&latest.saturating_sub(cursor.at));
    // SAFETY: the checks above and below are the loop's conditions.
    unsafe {
        match (cursor.difference, history.is_empty()) {
            (false, true) => copy_loop::<R, false, false>(batch, literals, history, window, cursor),
            (false, false) => copy_loop::<R, false, true>(batch, literals, history, window, cursor),
            (true, true) if has_bases => copy_loop::<R, true, false>(batch, literals, history, window, cursor),
            (true, false) if has_bases => copy_loop::<R, true, true>(batch, literals, history, window, cursor),
            (true, _) => {}
        }
    }
}

/// # Safety
///
/// The cursor must be at least [`WILD`] bytes from the ends of `window` and `literals`, and have taken no more offsets
/// than sequences. With `DIFFERENCE`, its latest offset must point into the window, or with `HISTORY` into the history,
/// at least [`WILD`] bytes from its end.
#[inline(always)]
unsafe fn copy_loop<R: Recent, const DIFFERENCE: bool, const HISTORY: bool>(
    batch: &Batch,
    literals: &[u8],
    history: &[u8],
    window: &mut [u8],
    cursor: &mut Cursor,
) {
    let Cursor { mut sequence, mut at, .. } = *cursor;
    let (base, last_at) = (window.as_mut_ptr(), window.len() - WILD);
    let mut latest = cursor.recent[0] as usize;
    // The byte that lies `offset` before the window's byte `at`.
    let source = |at: usize, offset: usize| {
        let start = if HISTORY { select_unpredictable(offset > at, history.as_ptr_range().end, base) } else { base };
        start.wrapping_add(at).wrapping_sub(offset)
    };
    // SAFETY: fewer offsets than sequences are taken, and `sequence < batch.len <= BATCH_LEN`, which bounds the batch's
    // arrays. Nothing is copied until it is known to end `WILD` bytes inside its buffers and to start inside them. So
    // the bases of the next differences, which follow the source of a match, are inside too.
    unsafe {
        let (mut literal, last_literal) =
            (literals.as_ptr().add(cursor.literal), literals.as_ptr_range().end.sub(WILD));
        let mut next_offset = batch.offsets.as_ptr().wrapping_add(cursor.offset);
        let mut recent: R = cast(cursor.recent);
        while sequence < batch.len {
            let run = usize::from(*batch.runs.get_unchecked(sequence));
            let len = usize::from(*batch.lens.get_unchecked(sequence));
            let slot = usize::from(*batch.slots.get_unchecked(sequence)) % (RECENT + 1);
            let (match_at, next_literal) = (at + run, literal.wrapping_add(run));
            let next_at = match_at + len + MIN_MATCH;
            if next_at > last_at || next_literal > last_literal {
                break;
            }

            let dst = base.add(at);
            if DIFFERENCE {
                store(dst, load(literal) + load(source(at, latest)));
            } else {
                copy16(dst, literal);
            }
            if run > if DIFFERENCE { latest.min(SHORT_RUN) } else { SHORT_RUN } {
                core::hint::cold_path();
                if run == usize::from(LONG) || (DIFFERENCE && HISTORY && latest > at) {
                    break;
                } else if DIFFERENCE {
                    add_wild(dst, literal, latest, run);
                } else {
                    copy_wild(dst.add(SHORT_RUN), literal.add(SHORT_RUN), run - SHORT_RUN);
                }
            }

            let (promoted, offset) = recent.promote(slot, &*next_offset);
            let (dst, offset) = (base.add(match_at), offset as usize);
            let back = offset.saturating_sub(match_at);
            let nears_window = back.wrapping_sub(1) < len + MIN_MATCH + WILD;
            if if HISTORY { (back > history.len()) | nears_window } else { offset > match_at } {
                break;
            }
            let src = source(match_at, offset);
            if len + MIN_MATCH <= offset.min(SHORT_MATCH) {
                dst.cast::<[u8; SHORT_MATCH]>().write(src.cast::<[u8; SHORT_MATCH]>().read());
            } else {
                core::hint::cold_path();
                if len == usize::from(LONG) || offset == 0 {
                    break;
                }
                if HISTORY && back > 0 {
                    copy_wild(dst, src, len + MIN_MATCH);
                } else {
                    copy_match_wild(dst, offset, len + MIN_MATCH);
                }
            }
            (recent, latest, at, literal) = (promoted, offset, next_at, next_literal);
            next_offset = next_offset.add(usize::from(slot == RECENT));
            sequence += 1;
        }
        let offset = (next_offset.addr() - batch.offsets.as_ptr().addr()) / size_of::<u32>();
        let literal = literal.offset_from_unsigned(literals.as_ptr());
        *cursor = Cursor { sequence, offset, literal, at, recent: cast(recent), ..*cursor };
    }
}

/// Writes `len` sums of a difference from `src` and the byte `offset` before its place.
///
/// # Safety
///
/// `offset` must not be zero, `dst - offset..dst + len + 16` must be writable, and `src..src + len + 16` readable.
#[inline(always)]
pub(crate) unsafe fn add_wild(dst: *mut u8, src: *const u8, offset: usize, len: usize) {
    let mut done = 0;
    // SAFETY: `done < len`, and each round touches 16 bytes from there, or from `offset` before.
    unsafe {
        if offset <= 16 {
            // Only the first `offset` bytes are right, and they are all that the next round needs.
            let mut sums = load(dst.sub(offset));
            while done < len {
                sums += load(src.add(done));
                store(dst.add(done), sums);
                done += offset;
            }
        } else {
            while done < len {
                store(dst.add(done), load(src.add(done)) + load(dst.add(done).sub(offset)));
                done += 16;
            }
        }
    }
}

/// Does all but the last few of the sums that [`super::copy_literals`] needs for `window[at..]`, and says how many.
pub(crate) fn add_most(window: &mut [u8], at: usize, offset: usize, differences: &[u8]) -> usize {
    assert!((1..=at).contains(&offset) && window[at..].len() >= differences.len());
    let len = differences.len().saturating_sub(16);
    if len > 0 {
        // SAFETY: the offset points into the window, and both slices go on for `len + 16` bytes.
        unsafe { add_wild(window.as_mut_ptr().add(at), differences.as_ptr(), offset, len) };
    }
    len
}
