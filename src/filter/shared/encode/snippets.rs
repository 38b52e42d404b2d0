//! The first look at a cell, which the PCM and image probes share.

use core::ops::Range;

use recip_kernels::signal::survey::{SNIPPET_LEN, SNIPPETS, Sums, Survey};

use crate::matcher::hash::scattered;

/// The smallest cell that is worth a look. A block of either filter starts at some hundred bytes.
pub(crate) const MIN_CELL_LEN: usize = 2048;

/// A multiple of every pixel size. Snippets start at multiples of it, so that their channels line up.
const PERIOD: usize = SNIPPET_LEN / 2;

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

/// The totals at even and at odd positions.
pub(crate) fn by_parity(sums: Sums) -> [u32; 2] {
    let even = sums
        .as_chunks()
        .0
        .iter()
        .fold(0u32, |total, &pair| total.wrapping_add(u32::from(u16::from_le_bytes(pair) & 0xFF)));
    [even, total(sums) - even]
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
        let mut changes = [u32::MAX; 2];
        for lag in [2, 4, 12, 16] {
            let [even, odd] = by_parity(survey.change(lag));
            changes = [changes[0].min(even), changes[1].min(odd)];
        }
        for (change, zeros) in changes.iter_mut().zip(by_parity(survey.count(0, 0))) {
            *change = if zeros == SURVEYED / 2 { u32::MAX } else { *change };
        }
        let odd = changes[0] < changes[1];
        let is_common = |first, last| by_parity(survey.count(first, last))[usize::from(!odd)] > SURVEYED / 16;
        let noisy = changes[usize::from(odd)] > 4 * SURVEYED;
        Self { odd, noisy, oscillate: noisy && is_common(0, 0x1F) && is_common(0xE0, 0xFF) }
    }
}

/// Whether the words of an asset that fills `window`, but for a header, start at odd positions.
pub(crate) fn words_are_odd(window: &[u8]) -> bool {
    if window.len() < MIN_CELL_LEN { window.len() % 2 == 1 } else { Words::of(&survey(window, 0..window.len())).odd }
}
