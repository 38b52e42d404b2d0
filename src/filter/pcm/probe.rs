//! Recognising 16-bit sound, and its number of channels, from a few snippets of a cell.

use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::signal::MAX_CHANNELS;

use super::Layout;
use super::fit::Fitter;
use crate::cost::{BIT, Tuning};
use crate::filter::Guess;

/// The snippets that the first, cheap tests look at, and the samples in each.
const SNIPPETS: usize = 8;
const SNIPPET_LEN: usize = 32;

/// The smallest cell that is worth a look. A block of PCM starts at some hundred bytes.
const MIN_CELL_LEN: usize = 2048;

/// The size is estimated from predictors of this order, each fitted to this many frames, on this many samples in all.
const TRIAL_ORDER: usize = 6;
const TRIAL_FRAMES: usize = 96;
const TRIAL_SAMPLES: usize = 576;

/// The share of a block, in 1024ths, that tables and classes add.
const OVERHEAD: u64 = 20;

/// The starts of `count` evenly spread snippets of `len` bytes in `range`, at even positions or else at odd ones.
fn spread(range: Range<usize>, count: usize, len: usize, odd: bool) -> impl Iterator<Item = usize> {
    let room = range.len().checked_sub(len + 2);
    let start = move |room: usize, i: usize| (range.start + room / (2 * count) * (2 * i + 1)).next_multiple_of(2);
    room.into_iter().flat_map(move |room| (0..count).map(move |i| start(room, i) + usize::from(odd)))
}

/// Whether the little-endian words in `window[range]` start at odd positions, given that those `lag` bytes apart are
/// alike. High bytes change less than low ones, unless the low ones are all zero.
pub(crate) fn words_are_odd(window: &[u8], range: Range<usize>, lag: usize) -> bool {
    let (mut changes, mut bits) = ([0u16; 2 * SNIPPET_LEN], [0; 2 * SNIPPET_LEN]);
    for start in spread(range, 2 * SNIPPETS, 2 * SNIPPET_LEN + lag, false) {
        let (bytes, next) = (&window[start..][..2 * SNIPPET_LEN], &window[start + lag..][..2 * SNIPPET_LEN]);
        for i in 0..2 * SNIPPET_LEN {
            changes[i] = changes[i].wrapping_add((bytes[i].wrapping_sub(next[i]) as i8).unsigned_abs().into());
            bits[i] |= bytes[i];
        }
    }
    let [even, odd] = [0, 1].map(|parity| {
        let is_zero = bits[parity..].iter().step_by(2).all(|&bits| bits == 0);
        if is_zero { u32::MAX } else { changes[parity..].iter().step_by(2).map(|&sum| u32::from(sum)).sum() }
    });
    even < odd
}

/// The number of channels that the samples suggest, if they look like sound: they swing about zero, and each is close
/// to the one a frame before.
fn likely_channels(window: &[u8], cell: Range<usize>, odd: bool) -> Option<u8> {
    const LEN: usize = SNIPPET_LEN + MAX_CHANNELS;
    let (mut sum, mut size, mut changes) = (0i32, 0u32, [0u32; MAX_CHANNELS]);
    for start in spread(cell, SNIPPETS, 2 * LEN, odd) {
        let words = window[start..][..2 * LEN].as_chunks().0;
        let samples: [i16; LEN] = core::array::from_fn(|i| i16::from_le_bytes(words[i]));
        sum += samples[..SNIPPET_LEN].iter().map(|&sample| i32::from(sample)).sum::<i32>();
        size += samples[..SNIPPET_LEN].iter().map(|sample| u32::from(sample.unsigned_abs())).sum::<u32>();
        for (lag, change) in (1..).zip(&mut changes) {
            *change += (0..SNIPPET_LEN).map(|i| u32::from(samples[i].abs_diff(samples[i + lag]))).sum::<u32>();
        }
    }
    let count = (SNIPPETS * SNIPPET_LEN) as u32;
    // A longer frame must be clearly better, since a tone repeats too.
    let (change, channels) = (1..).zip(changes).map(|(lag, change)| (change + change / 16 * lag, lag)).min()?;
    let is_centred = sum.unsigned_abs() <= size - size / 8 || size < 256 * count;
    let is_predictable = change < size || size < 4096 * count;
    (is_centred && is_predictable && change < 8192 * count).then_some(channels as u8)
}

/// The size of `window[cell]` as `layout`, from predictors fitted to parts of it.
fn estimate(fitter: &mut Fitter, window: &[u8], cell: Range<usize>, layout: Layout) -> usize {
    let channels = usize::from(layout.channels);
    let len = 2 * channels * (TRIAL_ORDER + TRIAL_FRAMES);
    let (mut total, mut samples, mut costs) = (0, 0, [0; TRIAL_ORDER + 1]);
    for start in spread(cell.clone(), TRIAL_SAMPLES.div_ceil(channels * TRIAL_FRAMES), len, layout.odd) {
        let bytes = &window[start..][..len];
        let low_bits = bytes.iter().step_by(2).fold(0, |bits, byte| bits | byte);
        fitter.load(bytes, channels, low_bits.trailing_zeros());
        for channel in 0..channels {
            fitter.fit(channel, TRIAL_ORDER..TRIAL_ORDER + TRIAL_FRAMES, &mut [0; TRIAL_ORDER], &mut costs);
            total += costs[TRIAL_ORDER];
            samples += TRIAL_FRAMES as u64;
        }
    }
    let sample_cost = total.checked_div(samples).unwrap_or(16 * BIT) * (1024 + OVERHEAD) / 1024;
    (sample_cost * cell.len() as u64 / (16 * BIT)) as usize
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(crate) fn probe(
    _kernel: Kernel,
    _tuning: Tuning,
    window: &[u8],
    cell: Range<usize>,
    previous: Option<Layout>,
) -> Option<Guess<Layout>> {
    if cell.len() < MIN_CELL_LEN {
        // A short last cell is judged together with the end of the one before.
        let wider = cell.end.checked_sub(MIN_CELL_LEN)?..cell.end;
        let size = estimate(&mut Fitter::default(), window, wider, previous?);
        return Some(Guess { layout: previous?, size: size * cell.len() / MIN_CELL_LEN });
    }
    // Twelve bytes are whole frames of the commonest layouts.
    let odd = words_are_odd(window, cell.clone(), 12);
    let found = likely_channels(window, cell.clone(), odd).map(|channels| Layout { channels, odd });
    // Two channels that are nearly the same look like one.
    let doubled = found.filter(|layout| layout.channels == 1).map(|layout| Layout { channels: 2, ..layout });
    let previous =
        previous.filter(|layout| found.is_some() || likely_channels(window, cell.clone(), layout.odd).is_some());

    let mut fitter = Fitter::default();
    let mut best: Option<Guess<Layout>> = None;
    let rivals = [found, doubled].into_iter().flatten().filter(|&layout| Some(layout) != previous);
    for layout in previous.into_iter().chain(rivals) {
        let size = estimate(&mut fitter, window, cell.clone(), layout);
        // A change of layout starts a new block, so it must gain more than the noise of the estimate.
        if best.is_none_or(|best| size + size / 8 + cell.len() / 128 < best.size) {
            best = Some(Guess { layout, size });
        }
    }
    best
}
