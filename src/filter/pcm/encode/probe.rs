//! Recognising sound, with its depth and its number of channels, from a few snippets of a cell.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use recip_kernels::signal::survey::{SNIPPET_LEN, SNIPPETS, Survey};
use recip_kernels::signal::{MAX_CHANNELS, Widening};

use super::fit::{Fitter, WEIGHT_COST};
use super::{Layout, narrow, wasted_bits};
use crate::Result;
use crate::cost::BIT;
use crate::filter::encode::{CELL_LEN, Guess};
use crate::filter::pcm::format::Depth;
use crate::filter::shared::encode::snippets::{SURVEYED, Words, aligned, by_phase, judged, survey};
use crate::format::Version;
use crate::matcher::hash::scattered;

/// The size is estimated from predictors of this order, each fitted to this many instants, on this many samples in all.
const TRIAL_ORDER: usize = 6;
const TRIAL_INSTANTS: usize = 96;
const TRIAL_SAMPLES: usize = 384;

/// One cell in this many checks whether a mono sound has become stereo.
const RECHECK_PERIOD: usize = 4;

/// A mean magnitude below this is small enough for a sound to sit on an offset, and below half of it a sound is quiet.
const SMALL_MAGNITUDE: u32 = 2048;
/// A quiet sound's mean may be this far from zero, beside half its magnitude.
const QUIET_OFFSET: u32 = 16;
/// Noise at full scale changes by 21,845 from sample to sample. No sound comes near it.
const MAX_CHANGE: u32 = 14_000;
/// A sound that starts changes by less than its magnitude, or by less than this.
const MAX_FIRST_CHANGE: u32 = 4096;
/// Data that does not look like sound goes on with the one before only if a sample saves more than this.
const MIN_DOUBTFUL_SAVING: u64 = 3 * BIT;
/// The last bytes of positive floats from 2^-31 to 2, which is where sound lies. The sign adds 128.
const AUDIBLE_FLOATS: (u8, u8) = (0x30, 0x3F);
/// A wide sound that starts is seen to be positive in one sample in this many, and negative in as many.
const SIGN_SHARE: u32 = 5;
/// A sound of floats that starts changes by less than one part in this many of its magnitude.
const FIRST_SMOOTHNESS: u32 = 2;
/// The wide samples that are measured at each snippet: two instants of the most channels.
const WIDE_SNIPPET: usize = 2 * MAX_CHANNELS;

/// The means of some measures of the samples.
struct Swing {
    level: u32,
    magnitude: u32,
    /// The difference from the sample an instant before.
    change: u32,
    channels: u8,
    /// Whether the samples are floats that were not made from integers.
    is_floating: bool,
}

impl Swing {
    fn of(survey: &Survey, depth: Depth, phase: u8) -> Self {
        let snippets = survey.starts.map(|start| &survey.bytes[start + usize::from(phase)..]);
        if depth == Depth::Int16 {
            return Self::of_values::<{ SNIPPET_LEN / 2 - MAX_CHANNELS }>(snippets);
        }
        // Wide samples are scaled together, so that the loudest fills 16 bits.
        let (mut samples, len) = (Vec::new(), WIDE_SNIPPET * depth.size());
        snippets.iter().for_each(|snippet| samples.extend(&snippet[..len]));
        let mut values = Vec::with_capacity(samples.len());
        let widening = narrow::choose(depth, &samples);
        narrow::narrow(widening, &samples, &mut values, &mut 0);
        let snippets = core::array::from_fn(|i| &values[2 * i * WIDE_SNIPPET..]);
        let is_floating = matches!(widening, Widening::Floating { .. });
        Self { is_floating, ..Self::of_values::<{ WIDE_SNIPPET - MAX_CHANNELS }>(snippets) }
    }

    /// Measures the first `LEN` values of each snippet, after which it must have an instant more.
    fn of_values<const LEN: usize>(snippets: [&[u8]; SNIPPETS]) -> Self {
        // Samples are scaled down so that their sums fit in 16 bits, which makes for short vector code.
        const SCALE: u32 = SNIPPETS.ilog2();
        let (mut levels, mut magnitudes, mut changes) = ([0i16; LEN], [0u16; LEN], [[0u16; LEN]; MAX_CHANNELS]);
        for snippet in snippets {
            let words = &snippet.as_chunks().0[..LEN + MAX_CHANNELS];
            let sample = |i: usize| i16::from_le_bytes(words[i]);
            for i in 0..LEN {
                levels[i] = levels[i].wrapping_add(sample(i) >> SCALE);
                magnitudes[i] = magnitudes[i].wrapping_add(sample(i).unsigned_abs() >> SCALE);
            }
            for (lag, changes) in (1..=MAX_CHANNELS).zip(&mut changes) {
                (0..LEN).for_each(|i| changes[i] = changes[i].saturating_add(sample(i).abs_diff(sample(i + lag)) >> 2));
            }
        }
        let mean = |sums: [u16; LEN]| sums.into_iter().map(u32::from).sum::<u32>() / LEN as u32;
        // A longer instant must be clearly better, since a tone repeats too.
        let rated = changes.map(mean).into_iter().zip(1..).map(|(sum, lag)| (sum + sum * lag / 16, lag, sum));
        let (_, channels, sum) = rated.min().unwrap_or_default();
        let level = levels.into_iter().map(i32::from).sum::<i32>().unsigned_abs() / LEN as u32;
        Self {
            level,
            magnitude: mean(magnitudes),
            change: sum * 4 / SNIPPETS as u32,
            channels: channels as u8,
            is_floating: false,
        }
    }

    /// Whether the samples are floats that change by more than their magnitude over `smoothness`. Weights and normals swing
    /// about zero too, and prediction would gain little on a sound that is so rough.
    fn is_rough(&self, smoothness: u32) -> bool {
        self.is_floating && self.change * smoothness > self.magnitude
    }

    /// Sound swings about zero or a small offset, and is not noise at full scale.
    fn may_be_sound(&self) -> bool {
        (self.level <= self.magnitude - self.magnitude / 16 || self.magnitude < SMALL_MAGNITUDE)
            && self.change < MAX_CHANGE
    }
}

/// For each place in a wide sample, how often it is seen to hold the last byte of a positive sample and of a negative one.
fn signs<const SIZE: usize>(survey: &Survey, positive: (u8, u8), negative: (u8, u8)) -> [[u32; SIZE]; 2] {
    [positive, negative].map(|(first, last)| by_phase(survey.count(first, last)))
}

/// Where samples of a wide `depth` most likely start, and whether their last bytes then swing about zero.
fn wide_phase(survey: &Survey, depth: Depth) -> (u8, bool) {
    let size = depth.size();
    let (count, is_common) = (SURVEYED / size as u32, |seen: u32| seen > SURVEYED / size as u32 / SIGN_SHARE);
    let (last, swings) = if depth == Depth::Float {
        let (first, last) = AUDIBLE_FLOATS;
        let [positive, negative] = signs::<4>(survey, (first, last), (first + 128, last + 128));
        let last = (0..size).max_by_key(|&i| positive[i] + negative[i]).unwrap_or(0);
        let is_nearly_all =
            || positive[last] + negative[last] + by_phase::<4>(survey.count(0, 0))[last] > count - count / 16;
        (last, is_common(positive[last]) && is_common(negative[last]) && is_nearly_all())
    } else {
        // A middle byte may be near zero too, but the low byte that follows a last one is noise, or always zero.
        let [positive, negative] = signs::<3>(survey, (0, 0x1F), (0xE0, 0xFF));
        let excess = |i: usize| negative[i].saturating_sub(negative[(i + 1) % size]);
        let last = (0..size).max_by_key(|&i| excess(i)).unwrap_or(0);
        (last, is_common(positive[last]) && is_common(excess(last) + count / 16))
    };
    (((last + 1) % size) as u8, swings)
}

/// Where samples of `depth` most likely start.
pub(super) fn likeliest_phase(survey: &Survey, depth: Depth) -> u8 {
    if depth == Depth::Int16 { Words::of(survey).odd.into() } else { wide_phase(survey, depth).0 }
}

/// The layout of a sound that may start in `survey`. To start one takes more than to go on with one.
fn find(version: Version, survey: &Survey) -> Option<Layout> {
    for depth in [Depth::Float, Depth::Int24].into_iter().filter(|_| version >= Version::V2) {
        if let (phase, true) = wide_phase(survey, depth) {
            let swing = Swing::of(survey, depth, phase);
            if swing.may_be_sound() && !swing.is_rough(FIRST_SMOOTHNESS) {
                return Some(Layout { channels: swing.channels, depth, phase });
            }
        }
    }
    let words = Words::of(survey);
    let swing = Swing::of(survey, Depth::Int16, words.odd.into());
    let is_quiet =
        (1..SMALL_MAGNITUDE / 2).contains(&swing.magnitude) && swing.level < swing.magnitude / 2 + QUIET_OFFSET;
    let is_offset = words.noisy && swing.magnitude < SMALL_MAGNITUDE && swing.change < swing.magnitude / 4;
    let is_sound = swing.may_be_sound()
        && (words.oscillate || is_quiet || is_offset)
        && swing.change < swing.magnitude.max(MAX_FIRST_CHANGE);
    is_sound.then_some(Layout { channels: swing.channels, depth: Depth::Int16, phase: words.odd.into() })
}

/// Fits predictors to parts of a cell, and keeps its buffers.
#[derive(Default)]
struct Trial {
    fitter: Fitter,
    values: Vec<u8>,
}

impl Trial {
    /// The cost of a sample of `window[cell]` as `layout`.
    fn sample_cost(&mut self, window: &[u8], cell: Range<usize>, layout: Layout) -> Result<u64> {
        let (channels, size) = (usize::from(layout.channels), layout.depth.size());
        let instants = (TRIAL_ORDER + TRIAL_INSTANTS).min((cell.len() - 2 * size) / (size * channels));
        let (len, parts) = (size * channels * instants, TRIAL_SAMPLES.div_ceil(channels * TRIAL_INSTANTS));
        let (mut total, mut raw_bits, mut costs) = (0, 0, [0; TRIAL_ORDER + 1]);
        for part in 0..parts {
            let start = aligned(cell.start + size + scattered(part, cell.len() - len - size), size, layout.phase);
            let mut bytes = &window[start..][..len];
            if layout.depth != Depth::Int16 {
                self.values.clear();
                narrow::narrow(narrow::choose(layout.depth, bytes), bytes, &mut self.values, &mut raw_bits);
                bytes = &self.values;
            }
            self.fitter.load(bytes, channels, wasted_bits(bytes))?;
            for channel in 0..channels {
                self.fitter.fit(Kernel::SCALAR, channel, TRIAL_ORDER..instants, &mut [0; TRIAL_ORDER], &mut costs);
                // A real segment shares its weights among far more samples.
                total += costs[TRIAL_ORDER].saturating_sub(2 * WEIGHT_COST);
            }
        }
        Ok((total / (instants - TRIAL_ORDER) as u64 + raw_bits * BIT / instants as u64) / (parts * channels) as u64)
    }
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(super) fn probe(
    version: Version,
    window: &[u8],
    cell: Range<usize>,
    previous: Option<Layout>,
) -> Result<Option<Guess<Layout>>> {
    let Some(range) = judged(cell.clone()) else { return Ok(None) };
    let survey = survey(window, range.clone());
    let found = find(version, &survey);
    let goes_on = |layout: &Layout| {
        let swing = Swing::of(&survey, layout.depth, layout.phase);
        // A loud passage looks like noise, and only a trial can tell.
        !swing.is_rough(1) && (swing.may_be_sound() || Words::of(&survey).noisy)
    };
    let previous = previous.filter(|layout| found.is_some() || goes_on(layout));
    // Two channels that are nearly the same look like one.
    let rechecks = previous.is_none() || (cell.start / CELL_LEN).is_multiple_of(RECHECK_PERIOD);
    let doubled =
        found.filter(|layout| layout.channels == 1 && rechecks).map(|layout| Layout { channels: 2, ..layout });

    let mut trial = Trial::default();
    // The best layout so far, and the cost of a byte.
    let mut best: Option<(Layout, u64)> = None;
    let rivals = [found, doubled].into_iter().flatten().filter(|&layout| Some(layout) != previous);
    for layout in previous.into_iter().chain(rivals) {
        let size = layout.depth.size() as u64;
        let cost = trial.sample_cost(window, range.clone(), layout)? / size;
        // A change of layout starts a new block, so it must gain more than the noise of the estimate. A multiple of the
        // true number of channels is only a little worse, and must not last.
        let is_simpler =
            |old: Layout| Layout { channels: old.channels, ..layout } == old && layout.channels < old.channels;
        let margin = |old: Layout| if is_simpler(old) { cost / 16 } else { (cost / 4 + BIT / 2) / size };
        if best.is_none_or(|(old, best)| cost + margin(old) < best) {
            best = Some((layout, cost));
        }
    }
    let saves = |layout: Layout, cost: u64| cost + MIN_DOUBTFUL_SAVING / (layout.depth.size() as u64) < 8 * BIT;
    let best = best.filter(|&(layout, cost)| found.is_some() || saves(layout, cost));
    Ok(best.map(|(layout, cost)| Guess { layout, size: (cost * cell.len() as u64 / (8 * BIT)) as usize }))
}
