//! The first look at a cell, which the PCM and image probes share.

use core::ops::Range;

use recip_kernels::signal::survey::{SNIPPET_LEN, SNIPPETS, Sums, Survey};

use crate::matcher::hash::scattered;

/// The smallest cell that is worth a look. A block of either filter starts at some hundred bytes.
pub(crate) const MIN_CELL_LEN: usize = 2048;

/// A multiple of every pixel size. Snippets start at multiples of it, so that their channels line up.
const PERIOD: usize = SNIPPET_LEN;

/// The bytes to either side of a snippet that are in the window too.
const MARGIN: usize = PERIOD;

/// The bytes in all the snippets.
pub(crate) const SURVEYED: u32 = (SNIPPETS * SNIPPET_LEN) as u32;

/// The bytes by which to judge `cell`: a short one goes together with the end of the one before.
pub(crate) fn judged(cell: Range<usize>) -> Option<Range<usize>> {
    Some(cell.start.min(cell.end.checked_sub(MIN_CELL_LEN)?)..cell.end)
}

/// Snippets of `window[range]`, which must hold half of [`MIN_CELL_LEN`].
pub(crate) fn survey(window: &[u8], range: Range<usize>) -> Survey<'_> {
    let first = (range.start + MARGIN).next_multiple_of(PERIOD);
    let periods = (range.end - first - SNIPPET_LEN - MARGIN) / PERIOD;
    Survey { bytes: window, starts: core::array::from_fn(|i| first + PERIOD * scattered(i, periods)) }
}

pub(crate) fn total(sums: Sums) -> u32 {
    sums.iter().fold(0, |total, &sum| total.wrapping_add(sum.into()))
}

/// The totals at the positions that leave each remainder by `N`, which divides the length of a snippet.
pub(crate) fn by_phase<const N: usize>(sums: Sums) -> [u32; N] {
    let mut totals = [0u32; N];
    for group in sums.as_chunks::<N>().0 {
        totals.iter_mut().zip(group).for_each(|(total, &sum)| *total = total.wrapping_add(sum.into()));
    }
    totals
}

/// The bytes from `position` to the next multiple of `size` that is `phase` too large.
pub(crate) fn lead(position: usize, size: usize, phase: u8) -> usize {
    (usize::from(phase) + size - position % size) % size
}

/// The last position at or before `position` that has no [`lead`], if there is one.
pub(crate) fn aligned(position: usize, size: usize, phase: u8) -> usize {
    position.saturating_sub((size - lead(position, size, phase)) % size)
}

/// How the bytes would look as little-endian 16-bit words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Words {
    /// Whether the words would start at odd positions.
    pub(crate) odd: bool,
    /// Whether the low bytes would be noise.
    pub(crate) noisy: bool,
    /// Whether the high bytes would also hover on both sides of zero, as in most sounds and in hardly any image.
    pub(crate) oscillate: bool,
}

impl Words {
    /// High bytes change less than low ones, unless the low ones are all zero.
    pub(crate) fn of(survey: &Survey) -> Self {
        let least = |a: [u32; 2], b: [u32; 2]| [a[0].min(b[0]), a[1].min(b[1])];
        let apart = [4, 12, 16].map(|lag| by_phase(survey.change(lag))).into_iter().fold([u32::MAX; 2], least);
        let mut changes = least(apart, by_phase(survey.change(2)));
        for (change, zeros) in changes.iter_mut().zip(by_phase::<2>(survey.count(0, 0))) {
            *change = if zeros == SURVEYED / 2 { u32::MAX } else { *change };
        }
        let odd = changes[0] < changes[1];
        let is_common = |first, last| by_phase::<2>(survey.count(first, last))[usize::from(!odd)] > SURVEYED / 16;
        // Neighbours say nothing about noise, since the channels of a sound may be nearly the same.
        let noisy = changes[usize::from(odd)] == u32::MAX || apart[usize::from(odd)] > 4 * SURVEYED;
        Self { odd, noisy, oscillate: noisy && is_common(0, 0x1F) && is_common(0xE0, 0xFF) }
    }
}

/// Where the samples of `size` bytes start in an asset that fills `window`, but for a header. `find` tells from a survey.
pub(crate) fn phase_of(window: &[u8], size: usize, find: impl FnOnce(&Survey) -> u8) -> u8 {
    if window.len() < MIN_CELL_LEN { (window.len() % size) as u8 } else { find(&survey(window, 0..window.len())) }
}

/// Where words of four bytes start, if the last byte of each is the one that changes least over `lag`, and is not always zero.
pub(crate) fn steady_phase(survey: &Survey, lag: usize) -> u8 {
    let (changes, zeros) = (by_phase::<4>(survey.change(lag)), by_phase::<4>(survey.count(0, 0)));
    let last = (0..4).min_by_key(|&i| (zeros[i] == SURVEYED / 4, changes[i])).unwrap_or(0);
    (last as u8 + 1) % 4
}
