//! Recognising an image, with its pixel format and width, from a few snippets of a cell.
//!
//! The tests run from cheap to dear: are neighbours more alike than distant bytes; at which distance is there a row
//! above; and which format then predicts best. One cell says little about the exact width of a smooth or flat image, so
//! the probe favours a steady answer, and the encoder looks again at the whole block.

use core::ops::Range;

use recip_kernels::signal::survey::{DIFFERENCE_CAP, SNIPPET_LEN, SNIPPETS, Sums, Survey};

use super::Layout;
use crate::filter::encode::{CELL_LEN, Guess};
use crate::filter::image::format::MAX_ROW_SAMPLES;
use crate::filter::shared::encode::snippets::{MIN_CELL_LEN, SURVEYED, Words, by_parity, judged, survey, total};
use crate::filter::shared::residuals::encode::fold;
use crate::tuning::Tuning;

const PIXEL_SIZES: [usize; 6] = [1, 2, 3, 4, 6, 8];

/// Every width in this range is scanned. Beyond it only powers of two, and three times those, are tried.
const SCANNED_WIDTHS: Range<usize> = 16..2049;

/// The scan passes on the best width of each of this many interleaved sets.
const SCAN_SETS: usize = 8;

/// At least one cell in this many gets the dearer tests.
const THOROUGH_PERIOD: usize = 4;

/// Rates are in 1024ths of a bit for each byte.
const RATE_BIT: u32 = 1024;

// Each of these is a margin of one part in so many, by which one measure must beat another.

/// Neighbours against distant bytes, for the data to count as smooth.
const SMOOTH_MARGIN: u32 = 8;
/// A row against one that misses by three eighths, for it to stand out.
const ROW_MARGIN: u32 = 16;
/// Another pixel size against the one at which neighbours are most alike.
const PIXEL_SIZE_MARGIN: u32 = 8;
/// A new layout against that of the cell before, which it must also beat by [`MIN_CHANGE_GAIN`].
const CHANGE_MARGIN: u32 = 16;
/// Half the width against the width of the cell before. The next level of a mip chain is likely, so it needs less proof.
const MIP_MARGIN: u32 = 12;
/// Another row, found in one block, against the probe's, which has seen more of the image.
const PROBED_ROW_MARGIN: u32 = 24;
/// What each factor of two in a width gains, in the rough search for rows and in the final choice. Most widths are round.
const ROUND_ROW_MARGIN: u32 = 48;
const ROUND_LAYOUT_MARGIN: u32 = 96;

/// Factors of two beyond this many say no more about a width.
const MAX_ROUNDNESS: u32 = 7;
/// The least that a new layout must gain over that of the cell before: the noise of a rate.
const MIN_CHANGE_GAIN: u32 = RATE_BIT / 6;
/// The least that another pixel format must gain over the probe's.
const MIN_FORMAT_GAIN: u32 = RATE_BIT / 2;
/// A part that is not smooth goes on with the image before it if its rate is below this.
const FLAT_RATE: u32 = 4 * RATE_BIT;
/// Printable bytes are text if more than one in this many is white space.
const TEXT_SPACING: u32 = 32;
/// The bytes of one parity are noise if their differences reach three quarters of the cap.
const NOISE: u32 = SURVEYED / 2 * DIFFERENCE_CAP as u32 * 3 / 4;
/// The powers of two that, times two and three, give the round lengths of a row.
const ROUND_POWERS: Range<usize> = 6..14;
/// A scan may find a row up to this many above the true one.
const MAX_ROWS_UP: usize = 4;

/// The entropy of a geometric distribution, as a rate, from its mean bit length. The constants are a fit.
fn entropy_of_mean_length(mean: u32) -> u32 {
    const MOST_ADDED: u32 = 1650;
    const HALF_WAY: u32 = 460;
    mean + MOST_ADDED * mean / (mean + HALF_WAY)
}

/// Snippets of a part of an image.
struct Sample<'a> {
    survey: Survey<'a>,
    /// The longest distance back that is in the window for every snippet.
    reach: usize,
    /// The pixel size at which neighbours are most alike, and their differences.
    size: usize,
    change: Sums,
    /// Whether the even bytes count, and the odd ones. The low bytes of words may be noise that hides the rest.
    counted: [bool; 2],
}

/// Lowers `score` by `1 / share` for each factor of two in `width`.
fn favour_round(score: u32, width: usize, share: u32) -> u32 {
    score - score / share * width.trailing_zeros().min(MAX_ROUNDNESS)
}

impl<'a> Sample<'a> {
    fn new(window: &'a [u8], range: Range<usize>) -> Self {
        // At the start of the window, the first half is left to be the rows above.
        let reach = range.start.max(range.end / 2);
        let survey = survey(window, reach..range.end);
        let changes = PIXEL_SIZES.map(|size| (size, survey.change(size)));
        let least = |measure: &dyn Fn(Sums) -> u32| {
            changes.into_iter().min_by_key(|change| measure(change.1)).unwrap_or(changes[0])
        };
        let (size, change) = least(&total);
        let [even, odd] = by_parity(change);
        let counted = [even < NOISE || odd >= NOISE / 2, odd < NOISE || even >= NOISE / 2];
        let sample = Self { survey, reach, size, change, counted };
        let (size, change) = least(&|sums| sample.weigh(sums));
        Self { size, change, ..sample }
    }

    fn weigh(&self, sums: Sums) -> u32 {
        by_parity(sums).into_iter().zip(self.counted).map(|(sum, counted)| sum * u32::from(counted)).sum()
    }

    fn is_text(&self) -> bool {
        let count = |first, last| total(self.survey.count(first, last));
        let (controls, spaces) = (count(b'\t', b'\r'), count(b' ', b' '));
        count(b' ', b'~') + controls == SURVEYED && controls + spaces > SURVEYED / TEXT_SPACING
    }

    /// Whether neighbours are clearly more alike than distant bytes.
    fn is_smooth(&self) -> bool {
        let far = self.weigh(self.survey.variety());
        self.weigh(self.change) < far - far / SMOOTH_MARGIN
    }

    /// How badly the bytes `row_len` before would serve as the row above, in level and in slope.
    fn roughness(&self, size: usize, row_len: usize) -> Option<u32> {
        let is_valid = row_len.is_multiple_of(size) && (SCANNED_WIDTHS.start * size..=self.reach).contains(&row_len);
        is_valid
            .then(|| self.weigh(self.survey.change(row_len)) + 2 * self.weigh(self.survey.slope_change(size, row_len)))
    }

    /// Whether rows of `row_len` are clearly better than rows that miss by many pixels.
    fn stands_out(&self, size: usize, row_len: usize) -> bool {
        let missed = self.roughness(size, row_len + row_len / size * 3 / 8 * size);
        let missed = missed.or_else(|| self.roughness(size, row_len - row_len / size * 3 / 8 * size));
        self.roughness(size, row_len).zip(missed).is_some_and(|(own, missed)| own < missed - missed / ROW_MARGIN)
    }

    fn best_row(&self, size: usize, row_lens: impl Iterator<Item = usize>) -> Option<usize> {
        let rate = |row_len: usize| {
            Some((favour_round(self.roughness(size, row_len)?, row_len / size, ROUND_ROW_MARGIN), row_len))
        };
        row_lens.filter_map(rate).min().map(|best| best.1)
    }

    /// The best length of a row: among all if `scans`, or else among round ones.
    fn find_row(&self, size: usize, scans: bool) -> Option<usize> {
        let mut best = [u32::MAX; SCAN_SETS];
        if scans {
            let activity = |at: usize| {
                let bytes = &self.survey.bytes[at - size..at + 16];
                bytes.iter().zip(&bytes[size..]).filter(|(a, b)| a != b).count()
            };
            let mut places = self.survey.starts.map(|at| (activity(at), at));
            places.sort_unstable();
            let widths = SCANNED_WIDTHS.start..SCANNED_WIDTHS.end.min(self.reach / size + 1);
            self.survey.scan(
                [1, 3, 5].map(|rank| places[SNIPPETS - rank].1),
                self.counted,
                size,
                widths,
                |width, sum| {
                    best[width % SCAN_SETS] = best[width % SCAN_SETS].min(sum << 16 | width as u32);
                },
            );
        }
        let scanned = best.into_iter().filter(|&best| best < u32::MAX).map(|best| (best & 0xFFFF) as usize * size);
        let found = self.best_row(size, scanned.chain(ROUND_POWERS.flat_map(|power| [2 << power, 3 << power])))?;
        // That may be a pixel beside the one above, or some rows up.
        let nearby = |row_len: usize| [row_len - size, row_len, row_len + size];
        self.best_row(
            size,
            (1..=if scans { MAX_ROWS_UP } else { 1 })
                .map(|rows| (found / size + rows / 2) / rows * size)
                .flat_map(nearby),
        )
    }

    /// The rate under `layout`, from a fixed predictor and the channel before.
    fn rate(&self, layout: Layout) -> u32 {
        if layout.wide {
            self.rate_of::<2, { SNIPPET_LEN / 2 }>(layout)
        } else {
            self.rate_of::<1, SNIPPET_LEN>(layout)
        }
    }

    fn rate_of<const BYTES: usize, const LEN: usize>(&self, layout: Layout) -> u32 {
        let (size, row_len) = (layout.pixel_size(), layout.row_len());
        // The exponent of a float gives a bit length, and can be vectorised.
        let bit_length = |error: i16| {
            let folded = fold(if BYTES == 1 { (error as i8).into() } else { error });
            ((f32::from(folded) + 0.5).to_bits() >> 23).wrapping_sub(126)
        };
        let (mut alone, mut relative, mut busy) = ([0u32; LEN], [0u32; LEN], 0);
        for at in self.survey.starts.map(|at| at + usize::from(layout.odd)) {
            let snippets =
                [at, at - size, at - row_len, at - row_len - size].map(|at| &self.survey.bytes[at..][..SNIPPET_LEN]);
            let mut errors = [0; SNIPPET_LEN + 1];
            for i in 0..LEN {
                let load = |k: usize| match BYTES {
                    1 => snippets[k][i].into(),
                    _ => i16::from_le_bytes(snippets[k].as_chunks().0[i]),
                };
                let (x, w, n, nw) = (load(0), load(1), load(2), load(3));
                // The median suits bytes. Words are mostly smooth, and get the gradient.
                let nw = if BYTES == 1 { nw.max(w.min(n)).min(w.max(n)) } else { nw };
                errors[i + 1] = x.wrapping_sub(w).wrapping_sub(n).wrapping_add(nw);
            }
            // Runs of zeros are free, and do not thin out the others.
            busy += usize::from(errors.iter().fold(0, |bits, error| bits | error) != 0);
            errors[0] = errors[LEN];
            for i in 0..LEN {
                alone[i] = alone[i].wrapping_add(bit_length(errors[i + 1]));
                relative[i] = relative[i].wrapping_add(bit_length(errors[i + 1].wrapping_sub(errors[i])));
            }
        }
        let channels = usize::from(layout.channels);
        let (mut sum, mut least_gain) = (0, u32::MAX);
        for channel in 0..channels {
            let [alone, relative] = [&alone, &relative].map(|lengths| {
                let mean = lengths[channel..].iter().step_by(channels).sum::<u32>() * RATE_BIT
                    / (busy.max(1) * LEN / channels) as u32;
                entropy_of_mean_length(mean)
            });
            sum += alone.min(relative);
            least_gain = least_gain.min(alone.saturating_sub(relative));
        }
        // One channel must go first.
        (sum + least_gain) * busy as u32 / (SNIPPETS * size) as u32
    }
}

impl Layout {
    fn pixel_size(self) -> usize {
        usize::from(self.channels) << u32::from(self.wide)
    }

    fn row_len(self) -> usize {
        (self.width as usize).saturating_mul(self.pixel_size())
    }

    /// The layouts that rows of `row_len` bytes can have, the simplest first.
    fn all(row_len: usize, odd: bool) -> impl Iterator<Item = Self> {
        [false, true].into_iter().flat_map(move |wide| {
            (1..=4).filter_map(move |channels: u8| {
                let size = usize::from(channels) << u32::from(wide);
                let fits = row_len.is_multiple_of(size) && row_len >> u32::from(wide) <= 2 * MAX_ROW_SAMPLES;
                fits.then_some(Self { width: (row_len / size) as u32, channels, wide, odd: wide && odd })
            })
        })
    }

    /// The layout that suits `window[block]` best, among this one and others that the probe may have taken for it.
    pub(super) fn refined(self, window: &[u8], block: Range<usize>) -> Self {
        const PARTS: usize = 4;
        let part = |i: usize| block.start + block.len() * i / PARTS;
        if block.len() < PARTS * MIN_CELL_LEN {
            return self;
        }
        let samples: [Sample; PARTS] = core::array::from_fn(|i| Sample::new(window, part(i)..part(i + 1)));
        let score = |layout: &Self| {
            let rates = samples.iter().map(|sample| (layout.row_len() <= sample.reach).then(|| sample.rate(*layout)));
            let rate = rates.sum::<Option<u32>>().unwrap_or(u32::MAX);
            favour_round(
                if layout.row_len() == self.row_len() { rate - rate / PROBED_ROW_MARGIN } else { rate },
                layout.width as usize,
                ROUND_LAYOUT_MARGIN,
            )
        };
        let (size, width) = (self.pixel_size(), self.width as usize);
        let found = [1, 3].map(|i| samples[i].find_row(size, true).unwrap_or(0) / size);
        let nearest_round = (width + 16) / 32 * 32;
        let mut widths = [width, width.saturating_sub(1), width + 1, nearest_round, width / 2, found[0], found[1]];
        widths.sort_unstable();
        let layouts = widths
            .chunk_by(|a, b| a == b)
            .filter(|same| same[0] > 0)
            .map(|same| Self { width: same[0] as u32, ..self });
        let best = layouts.min_by_key(score).unwrap_or(self);
        let odd = if self.wide { self.odd } else { Words::of(&samples[1].survey).odd };
        let rated = |layout: &Self| score(layout).saturating_add(if *layout == best { 0 } else { MIN_FORMAT_GAIN });
        Self::all(best.row_len(), odd).filter(|layout| layout.pixel_size() >= size).min_by_key(rated).unwrap_or(best)
    }
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(super) fn probe(
    tuning: Tuning,
    window: &[u8],
    cell: Range<usize>,
    previous: Option<Layout>,
) -> Option<Guess<Layout>> {
    let sample = Sample::new(window, judged(cell.clone())?);
    let previous = previous.filter(|layout| layout.row_len() <= sample.reach);
    let guess =
        |(layout, rate): (Layout, u32)| Guess { layout, size: rate as usize * (cell.len() / 8) / RATE_BIT as usize };
    let is_smooth = sample.is_smooth();
    if (is_smooth || previous.is_some()) && sample.is_text() {
        return None;
    }
    if !is_smooth {
        // Flat or noisy parts do not end an image.
        let layout = previous?;
        let rate = sample.rate(layout);
        let goes_on = rate < FLAT_RATE || sample.stands_out(layout.pixel_size(), layout.row_len());
        return goes_on.then(|| guess((layout, rate)));
    }
    let (size, words) = (sample.size, Words::of(&sample.survey));
    if words.oscillate {
        return None;
    }

    // The row is settled if it stands out, and the next level of a mip chain, with half of it, does not do better.
    let is_settled = previous.is_some_and(|layout| {
        let (size, row_len) = (layout.pixel_size(), layout.row_len());
        sample.stands_out(size, row_len) && sample.best_row(size, [row_len, row_len / 2].into_iter()) == Some(row_len)
    });
    let is_thorough = tuning.level.image.scans_every_cell
        || (cell.start / CELL_LEN) % THOROUGH_PERIOD <= usize::from(previous.is_none());
    let row_len = match previous {
        Some(layout) if is_settled => is_thorough.then(|| layout.row_len()),
        _ => sample.find_row(size, is_thorough).filter(|&row_len| sample.stands_out(size, row_len)),
    };
    // A rate cannot tell well whether channels are apart or in one row, so the size found first has an edge.
    let suits = |layout: &Layout| layout.pixel_size().is_multiple_of(size) || size.is_multiple_of(layout.pixel_size());
    let rival = (row_len.into_iter().flat_map(|row_len| Layout::all(row_len, words.odd)))
        .filter(|layout| Some(*layout) != previous && suits(layout))
        .map(|layout| (layout, sample.rate(layout)))
        .min_by_key(|&(layout, rate)| if layout.pixel_size() == size { rate } else { rate + rate / PIXEL_SIZE_MARGIN });
    let kept = previous.map(|layout| (layout, sample.rate(layout)));
    let (Some((old, _)), Some((new, _))) = (kept, rival) else { return kept.or(rival).map(guess) };

    // A change of layout starts a new block. It must be more than the encoder would mend by itself, and gain more than
    // the noise of the estimate, in the next cell too.
    let gains = |sample: &Sample| {
        let (old, new) = (sample.rate(old), sample.rate(new));
        new + new / CHANGE_MARGIN + MIN_CHANGE_GAIN < old
    };
    let next = Some(cell.end..window.len().min(cell.end + CELL_LEN)).filter(|next| next.len() >= MIN_CELL_LEN);
    let changes = if new == (Layout { width: old.width / 2, ..old }) {
        let [old, new] = [old, new].map(|layout| sample.roughness(layout.pixel_size(), layout.row_len()));
        new.zip(old).is_some_and(|(new, old)| new + new / MIP_MARGIN + SURVEYED / 8 < old)
    } else {
        let is_slight = new.pixel_size() == old.pixel_size() && new.width.abs_diff(old.width) <= 1;
        !is_slight && gains(&sample) && next.is_none_or(|next| gains(&Sample::new(window, next)))
    };
    if changes { rival } else { kept }.map(guess)
}
