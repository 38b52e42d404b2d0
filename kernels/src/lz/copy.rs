//! Copies for LZ decoders. A wild copy moves whole vectors, so it touches bytes past its end.

use crate::baseline::u8x16;

/// A wild copy of `len` bytes touches fewer than `len + WILD` bytes, or `WILD` bytes if `len` is zero.
pub(crate) const WILD: usize = 32;

/// From this length, `memcpy` beats a loop whose loads may wait for its own stores.
const LONG_MATCH: usize = 192;

/// For a period below 16: a mask of that many bytes, and the factor that repeats them through 16 bytes.
static PERIODS: [[u128; 2]; 16] = {
    let mut table = [[0; 2]; 16];
    let mut period = 1;
    while period < 16 {
        table[period][0] = (1 << (8 * period)) - 1;
        let mut at = 0;
        while at < 16 {
            table[period][1] |= 1 << (8 * at);
            at += period;
        }
        period += 1;
    }
    table
};

/// The largest multiple of each period that is at most 16.
static PERIOD_STEPS: [u8; 16] = [16, 16, 16, 15, 16, 15, 12, 14, 16, 9, 10, 11, 12, 13, 14, 15];

/// # Safety
///
/// 16 bytes must be readable at `src`.
#[inline(always)]
pub(super) unsafe fn load(src: *const u8) -> u8x16 {
    // SAFETY: the caller's promise.
    unsafe { src.cast::<u8x16>().read_unaligned() }
}

/// # Safety
///
/// 16 bytes must be writable at `dst`.
#[inline(always)]
pub(super) unsafe fn store(dst: *mut u8, bytes: u8x16) {
    // SAFETY: the caller's promise.
    unsafe { dst.cast::<u8x16>().write_unaligned(bytes) }
}

/// Loads 16 bytes, then stores them.
///
/// # Safety
///
/// 16 bytes must be readable at `src` and writable at `dst`. They may overlap.
#[inline(always)]
pub(crate) unsafe fn copy16(dst: *mut u8, src: *const u8) {
    // SAFETY: the caller's promise.
    unsafe { dst.cast::<[u8; 16]>().write(src.cast::<[u8; 16]>().read()) }
}

/// Copies `len` bytes forwards.
///
/// # Safety
///
/// `len + WILD` bytes must be readable at `src` and writable at `dst`. The result is right if the two do not overlap,
/// or if `src` is at least 16 bytes before `dst`.
#[inline(always)]
pub(crate) unsafe fn copy_wild(dst: *mut u8, src: *const u8, len: usize) {
    let mut done = 0;
    loop {
        // SAFETY: `done` is zero or below `len`, and a round touches `WILD` bytes.
        unsafe {
            copy16(dst.add(done), src.add(done));
            copy16(dst.add(done + 16), src.add(done + 16));
        }
        done += WILD;
        if done >= len {
            break;
        }
    }
}

/// Appends at `dst` a match of `len` bytes from `offset` bytes back. It is fast for every offset and length.
///
/// # Safety
///
/// `offset` must not be zero. The `offset` bytes before `dst` and the `len + WILD` bytes from it must be initialised
/// and writable through `dst`.
#[inline(always)]
pub(crate) unsafe fn copy_match_wild(dst: *mut u8, offset: usize, len: usize) {
    // SAFETY: every access lies in `dst - offset..dst + len + WILD`.
    unsafe {
        let src = dst.sub(offset);
        if len >= LONG_MATCH {
            copy_match(core::slice::from_raw_parts_mut(src, offset + len), offset, offset, len);
        } else if offset >= 16 {
            copy_wild(dst, src, len);
        } else {
            let [mask, factor] = PERIODS[offset];
            let pattern =
                (u128::from_le_bytes(src.cast::<[u8; 16]>().read()) & mask).wrapping_mul(factor).to_le_bytes();
            let step = usize::from(PERIOD_STEPS[offset]);
            let mut done = 0;
            loop {
                dst.add(done).cast::<[u8; 16]>().write(pattern);
                dst.add(done + step).cast::<[u8; 16]>().write(pattern);
                done += 2 * step;
                if done >= len {
                    break;
                }
            }
        }
    }
}

/// Writes a match to `window[at..at + len]` and nowhere else. An overlapping match doubles in each round.
///
/// # Panics
///
/// If `offset` is not in `1..=at`, or the match ends past the window.
#[inline(never)]
pub(crate) fn copy_match(window: &mut [u8], at: usize, offset: usize, len: usize) {
    assert!((1..=at).contains(&offset));
    let from = at - offset;
    if offset == 1 {
        let byte = window[from];
        return window[at..][..len].fill(byte);
    }
    let mut done = 0;
    while done < len {
        let piece = (offset + done).min(len - done);
        window.copy_within(from..from + piece, at + done);
        done += piece;
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn matches_equal_a_byte_loop_and_stay_in_bounds() {
        const AT: usize = 70;
        let mut rng = fastrand::Rng::with_seed(1);
        let before: Vec<u8> = (0..AT + 400).map(|_| rng.u8(..)).collect();
        for offset in 1..=AT {
            for len in (0..70).chain([LONG_MATCH - 1, LONG_MATCH, 333]) {
                let mut expected = before.clone();
                (AT..AT + len).for_each(|i| expected[i] = expected[i - offset]);
                let mut exact = before.clone();
                copy_match(&mut exact, AT, offset, len);
                assert_eq!(exact, expected);
                let mut wild = before.clone();
                // SAFETY: the offset is in `1..=AT`, and the buffer holds `AT + len + WILD` bytes.
                unsafe { copy_match_wild(wild.as_mut_ptr().add(AT), offset, len) };
                assert_eq!(wild[..AT + len], expected[..AT + len]);
                assert_eq!(wild[AT + len + WILD..], before[AT + len + WILD..]);
            }
        }
    }
}
