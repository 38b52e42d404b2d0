//! Recognising 16-bit sound, and its number of channels, from a few snippets of a cell.

use core::ops::Range;

use recip_kernels::signal::MAX_CHANNELS;
use recip_kernels::signal::survey::{SNIPPET_LEN, SNIPPETS, Survey};

use super::Layout;
use super::fit::{Fitter, WEIGHT_COST};
use crate::Result;
use crate::cost::BIT;
use crate::filter::encode::{CELL_LEN, Guess};
use crate::filter::shared::encode::snippets::{Words, judged, survey};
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
/// Data that does not look like sound goes on with the one before only if a sample costs less than this.
const MAX_DOUBTFUL_COST: u64 = 13 * BIT;

/// The means of some measures of the samples.
struct Swing {
    level: u32,
    magnitude: u32,
    /// The difference from the sample an instant before.
    change: u32,
    channels: u8,
}

impl Swing {
    fn of(survey: &Survey, odd: bool) -> Self {
        const LEN: usize = SNIPPET_LEN / 2 - MAX_CHANNELS;
        // Samples are scaled down so that their sums fit in 16 bits, which makes for short vector code.
        const SCALE: u32 = SNIPPETS.ilog2();
        let (mut levels, mut magnitudes, mut changes) = ([0i16; LEN], [0u16; LEN], [[0u16; LEN]; MAX_CHANNELS]);
        for start in survey.starts {
            let words = survey.bytes[start + usize::from(odd)..][..SNIPPET_LEN].as_chunks().0;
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
        Self { level, magnitude: mean(magnitudes), change: sum * 4 / SNIPPETS as u32, channels: channels as u8 }
    }

    /// Sound swings about zero or a small offset, and is not noise at full scale.
    fn may_be_sound(&self) -> bool {
        (self.level <= self.magnitude - self.magnitude / 16 || self.magnitude < SMALL_MAGNITUDE)
            && self.change < MAX_CHANGE
    }
}

/// The cost of a sample of `window[cell]` as `layout`, from predictors fitted to parts of it.
fn sample_cost(fitter: &mut Fitter, window: &[u8], cell: Range<usize>, layout: Layout) -> Result<u64> {
    let channels = usize::from(layout.channels);
    let (len, parts) =
        (2 * channels * (TRIAL_ORDER + TRIAL_INSTANTS), TRIAL_SAMPLES.div_ceil(channels * TRIAL_INSTANTS));
    let (mut total, mut costs) = (0, [0; TRIAL_ORDER + 1]);
    for part in 0..parts {
        let start = (cell.start + scattered(part, cell.len() - len - 2)).next_multiple_of(2) + usize::from(layout.odd);
        let bytes = &window[start..][..len];
        let low_bits = bytes.as_chunks().0.iter().fold(0, |bits, &word| bits | u16::from_le_bytes(word));
        fitter.load(bytes, channels, low_bits.trailing_zeros() % u16::BITS)?;
        for channel in 0..channels {
            fitter.fit(channel, TRIAL_ORDER..TRIAL_ORDER + TRIAL_INSTANTS, &mut [0; TRIAL_ORDER], &mut costs);
            // A real segment shares its weights among far more samples.
            total += costs[TRIAL_ORDER].saturating_sub(2 * WEIGHT_COST);
        }
    }
    Ok(total / (parts * channels * TRIAL_INSTANTS) as u64)
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(super) fn probe(window: &[u8], cell: Range<usize>, previous: Option<Layout>) -> Result<Option<Guess<Layout>>> {
    let Some(range) = judged(cell.clone()) else { return Ok(None) };
    let survey = survey(window, range.clone());
    let words = Words::of(&survey);
    let swing = Swing::of(&survey, words.odd);
    // To start a sound takes more than to go on with one.
    let is_quiet =
        (1..SMALL_MAGNITUDE / 2).contains(&swing.magnitude) && swing.level < swing.magnitude / 2 + QUIET_OFFSET;
    let is_offset = words.noisy && swing.magnitude < SMALL_MAGNITUDE && swing.change < swing.magnitude / 4;
    let is_sound = swing.may_be_sound()
        && (words.oscillate || is_quiet || is_offset)
        && swing.change < swing.magnitude.max(MAX_FIRST_CHANGE);
    let found = is_sound.then_some(Layout { channels: swing.channels, odd: words.odd });
    let previous = previous.filter(|layout| {
        is_sound
            || if layout.odd == words.odd {
                swing.may_be_sound()
            } else {
                Swing::of(&survey, layout.odd).may_be_sound()
            }
    });
    // Two channels that are nearly the same look like one.
    let rechecks = previous.is_none() || (cell.start / CELL_LEN).is_multiple_of(RECHECK_PERIOD);
    let doubled =
        found.filter(|layout| layout.channels == 1 && rechecks).map(|layout| Layout { channels: 2, ..layout });

    let mut fitter = Fitter::default();
    let mut best: Option<(Layout, u64)> = None;
    let rivals = [found, doubled].into_iter().flatten().filter(|&layout| Some(layout) != previous);
    for layout in previous.into_iter().chain(rivals) {
        let cost = sample_cost(&mut fitter, window, range.clone(), layout)?;
        // A change of layout starts a new block, so it must gain more than the noise of the estimate.
        if best.is_none_or(|(_, best)| cost + cost / 8 + BIT / 2 < best) {
            best = Some((layout, cost));
        }
    }
    let best = best.filter(|&(_, cost)| is_sound || cost < MAX_DOUBTFUL_COST);
    Ok(best.map(|(layout, cost)| Guess { layout, size: (cost * cell.len() as u64 / (16 * BIT)) as usize }))
}
