//! The copy loop, written once over each instruction set's way to hold the recent offsets.
//!
//! Nearly every sequence is one 16-byte copy of literals and one 32-byte copy of a match, with no branch taken.

use wide::u8x16;

use super::copy::{WILD, copy_match_wild, copy_wild, copy16};
use super::{BATCH_LEN, Batch, Cursor, LONG, MIN_MATCH, NEW_SLOT, RECENT};

/// The recent offsets, in registers.
///
/// # Safety
///
/// The methods may be called only where the implementer's instruction set is usable.
pub(crate) trait Recent: Copy {
    unsafe fn load(offsets: [u32; RECENT + 1]) -> Self;
    unsafe fn store(self) -> [u32; RECENT + 1];
    /// Puts `new` in the spare place, then moves `slot` to the front. Also returns the offset there.
    unsafe fn promote(self, slot: usize, new: &u32) -> (Self, u32);
}

/// See [`super::copy_ordinary`].
///
/// # Safety
///
/// The instruction set of `R` must be usable.
#[inline(always)]
pub(crate) unsafe fn copy_ordinary<R: Recent>(batch: &Batch, literals: &[u8], window: &mut [u8], cursor: &mut Cursor) {
    let inside =
        cursor.at.saturating_add(WILD) <= window.len() && cursor.literal.saturating_add(WILD) <= literals.len();
    if !inside || batch.len > BATCH_LEN || cursor.offset > cursor.sequence {
        return;
    }
    // SAFETY: the checks above and below are the loop's conditions.
    unsafe {
        if !cursor.difference {
            copy_loop::<R, false>(batch, literals, window, cursor);
        } else if (1..=cursor.at).contains(&(cursor.recent[0] as usize)) {
            copy_loop::<R, true>(batch, literals, window, cursor);
        }
    }
}

/// # Safety
///
/// The cursor must be at least [`WILD`] bytes from the ends of `window` and `literals`, and have taken no more offsets
/// than sequences. With `DIFFERENCE`, its latest offset must point into the window.
#[inline(always)]
unsafe fn copy_loop<R: Recent, const DIFFERENCE: bool>(
    batch: &Batch,
    literals: &[u8],
    window: &mut [u8],
    cursor: &mut Cursor,
) {
    let (base, last_at, last_literal) = (window.as_mut_ptr(), window.len() - WILD, literals.len() - WILD);
    let Cursor { mut sequence, offset: mut next_offset, mut literal, mut at, .. } = *cursor;
    let mut latest = cursor.recent[0] as usize;
    // SAFETY: `next_offset <= sequence < batch.len <= BATCH_LEN` bounds the batch's arrays. Nothing is copied until the
    // sequence is known to end `WILD` bytes inside both buffers, and its offset to be in `1..=match_at`.
    unsafe {
        let mut recent = R::load(cursor.recent);
        while sequence < batch.len {
            let run = usize::from(*batch.runs.get_unchecked(sequence));
            let len = usize::from(*batch.lens.get_unchecked(sequence)) + MIN_MATCH;
            let slot = usize::from(*batch.slots.get_unchecked(sequence)).min(NEW_SLOT.into());
            let (promoted, offset) = recent.promote(slot, batch.offsets.get_unchecked(next_offset));
            let (offset, match_at) = (offset as usize, at + run);
            if match_at + len > last_at || literal + run > last_literal || offset.wrapping_sub(1) >= match_at {
                break;
            }

            let (dst, src) = (base.add(at), literals.as_ptr().add(literal));
            if DIFFERENCE {
                store(dst, load(src) + load(dst.sub(latest)));
            } else {
                copy16(dst, src);
            }
            if run > if DIFFERENCE { latest.min(16) } else { 16 } {
                core::hint::cold_path();
                if run == usize::from(LONG) {
                    break;
                } else if DIFFERENCE {
                    add_wild(dst, src, latest, run);
                } else {
                    copy_wild(dst.add(16), src.add(16), run - 16);
                }
            }

            let dst = base.add(match_at);
            if len <= offset.min(32) {
                dst.cast::<[u8; 32]>().write(dst.sub(offset).cast::<[u8; 32]>().read());
            } else {
                core::hint::cold_path();
                if len == usize::from(LONG) + MIN_MATCH {
                    break;
                }
                copy_match_wild(dst, offset, len);
            }
            (recent, latest, at, literal) = (promoted, offset, match_at + len, literal + run);
            next_offset += (slot + 1) / (RECENT + 1);
            sequence += 1;
        }
        *cursor = Cursor { sequence, offset: next_offset, literal, at, recent: recent.store(), ..*cursor };
    }
}

#[inline(always)]
unsafe fn load(src: *const u8) -> u8x16 {
    // SAFETY: the caller sees that 16 bytes are readable.
    unsafe { src.cast::<u8x16>().read_unaligned() }
}

#[inline(always)]
unsafe fn store(dst: *mut u8, bytes: u8x16) {
    // SAFETY: the caller sees that 16 bytes are writable.
    unsafe { dst.cast::<u8x16>().write_unaligned(bytes) }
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
            // Only the first `offset` lanes are right, and they are all that the next round needs.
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
