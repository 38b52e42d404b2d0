//! Recognising an image, with its pixel format and width, from a few snippets of a cell.
//!
//! The tests run from cheap to dear: are neighbours more alike than distant bytes; at which distance is there a row
//! above; and which format then predicts best. One cell says little about the exact width of a smooth or flat image, so
//! the probe favours a steady answer, and the encoder looks again at the whole block.

use core::ops::Range;

use recip_kernels::signal::Packing;

use super::rate::RATE_BIT;
use super::sample::{Sample, favour_round};
use super::{Depth, Layout};
use crate::filter::encode::{CELL_LEN, Guess};
use crate::filter::image::format::{MAX_ROW_SAMPLES, MIN_WIDTH};
use crate::filter::shared::encode::snippets::{MIN_CELL_LEN, SURVEYED, Words, judged};
use crate::format::Version;
use crate::tuning::Tuning;

/// At least one cell in this many gets the dearer tests.
const THOROUGH_PERIOD: usize = 4;

// Each of these is a margin of one part in so many, by which one measure must beat another.

/// Another pixel size against the one at which neighbours are most alike.
const PIXEL_SIZE_MARGIN: u32 = 8;
/// A new layout against that of the cell before, which it must also beat by [`MIN_CHANGE_GAIN`].
const CHANGE_MARGIN: u32 = 16;
/// Half the width against the width of the cell before. The next level of a mip chain is likely, so it needs less proof.
const MIP_MARGIN: u32 = 12;
/// The same by their rates, in two cells. Those still tell where noise in the low bytes hides the rows.
const MIP_RATE_MARGIN: u32 = 32;
/// The rate under the row of the cell before against that under one that misses by three eighths, for the image to go on.
const USEFUL_ROW_MARGIN: u32 = 64;
/// Another row, found in one block, against the probe's, which has seen more of the image.
const PROBED_ROW_MARGIN: u32 = 24;
/// What each factor of two in a width gains in the final choice. Most widths are round.
const ROUND_LAYOUT_MARGIN: u32 = 96;

/// The least that a new layout must gain over that of the cell before: the noise of a rate.
const MIN_CHANGE_GAIN: u32 = RATE_BIT / 6;
/// The least that another pixel format must gain over the probe's.
const MIN_FORMAT_GAIN: u32 = RATE_BIT / 2;
/// A part that is not smooth goes on with the image before it if its rate is below this.
const FLAT_RATE: u32 = 4 * RATE_BIT;
/// A part whose rate is below this goes on with it even if the rows do not help.
const BLANK_RATE: u32 = RATE_BIT;

impl Layout {
    /// The layouts that rows of `row_len` bytes can have in `sample`, the simplest first. Words start at `odd` positions.
    fn all(row_len: usize, odd: bool, sample: &Sample) -> impl Iterator<Item = Self> {
        let phase = sample.long_phase;
        let packed = |packing| phase.map(|phase| (Depth::Packed(packing), phase, 1));
        let kinds = [
            Some((Depth::Byte, 0, 4)),
            Some((Depth::Word, odd.into(), 4)),
            packed(Packing::Rgb9e5),
            packed(Packing::R11g11b10),
            phase.filter(|_| sample.has_floats).map(|phase| (Depth::Float, phase, 4)),
        ];
        kinds.into_iter().flatten().flat_map(move |(depth, phase, most_channels)| {
            (1..=most_channels).filter_map(move |channels: u8| {
                let size = usize::from(channels) * depth.size();
                let fits = row_len.is_multiple_of(size) && row_len / depth.size() <= 2 * MAX_ROW_SAMPLES;
                // Narrow rows of floats are most likely the strips of a mesh.
                (fits && (depth.size() < 4 || row_len / size >= MIN_WIDTH)).then_some(Self {
                    width: (row_len / size) as u32,
                    channels,
                    depth,
                    phase,
                })
            })
        })
    }

    /// The layout that suits `window[block]` best, among this one and others that the probe may have taken for it.
    pub(super) fn refined(self, version: Version, window: &[u8], block: Range<usize>) -> Self {
        const PARTS: usize = 4;
        let part = |i: usize| block.start + block.len() * i / PARTS;
        if block.len() < PARTS * MIN_CELL_LEN {
            return self;
        }
        let samples: [Sample; PARTS] = core::array::from_fn(|i| Sample::new(version, window, part(i)..part(i + 1)));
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
        // In a volume or a table of colours that is a cube, the slice before may serve better than the row above.
        let slice = if self.depth == Depth::Byte { 0 } else { width.saturating_mul(width) };
        let slice = if slice <= MAX_ROW_SAMPLES / 4 { slice } else { 0 };
        let mut widths =
            [width, width.saturating_sub(1), width + 1, nearest_round, width / 2, found[0], found[1], slice];
        widths.sort_unstable();
        let layouts = widths
            .chunk_by(|a, b| a == b)
            // A narrower row would be coded as a multiple of itself, so its rate would mislead.
            .filter(|same| same[0] >= width.clamp(1, MIN_WIDTH))
            .map(|same| Self { width: same[0] as u32, ..self });
        let best = layouts.min_by_key(score).unwrap_or(self);
        let odd = if self.depth == Depth::Word { self.phase == 1 } else { Words::of(&samples[1].survey).odd };
        let rated = |layout: &Self| score(layout).saturating_add(if *layout == best { 0 } else { MIN_FORMAT_GAIN });
        let others = Self::all(best.row_len(), odd, &samples[1]).filter(|layout| layout.pixel_size() >= size);
        others.chain([best]).min_by_key(rated).unwrap_or(best)
    }
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(super) fn probe(
    tuning: Tuning,
    window: &[u8],
    cell: Range<usize>,
    previous: Option<Layout>,
) -> Option<Guess<Layout>> {
    let sample = Sample::new(tuning.version, window, judged(cell.clone())?);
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
    if words.oscillate && !sample.has_floats || previous.is_none() && sample.has_long_integers() {
        return None;
    }

    let next = Some(cell.end..window.len().min(cell.end + CELL_LEN)).filter(|next| next.len() >= MIN_CELL_LEN);
    let holds = |test: &dyn Fn(&Sample) -> bool| {
        test(&sample) && next.clone().is_none_or(|next| test(&Sample::new(tuning.version, window, next)))
    };
    let kept = previous.map(|layout| (layout, sample.rate(layout)));
    if let Some((old, old_rate)) = kept.filter(|(layout, _)| layout.width as usize >= 2 * MIN_WIDTH) {
        let half = Layout { width: old.width / 2, ..old };
        let (rate, is_below) = (sample.rate(half), |new: u32, old: u32| new + new / MIP_RATE_MARGIN < old);
        if is_below(rate, old_rate) && holds(&|sample| is_below(sample.rate(half), sample.rate(old))) {
            return Some(guess((half, rate)));
        }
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
    let rival = (row_len.into_iter().flat_map(|row_len| Layout::all(row_len, words.odd, &sample)))
        .filter(|layout| Some(*layout) != previous && suits(layout))
        .map(|layout| (layout, sample.rate(layout)))
        .min_by_key(|&(layout, rate)| if layout.pixel_size() == size { rate } else { rate + rate / PIXEL_SIZE_MARGIN });
    // An image ends where its rows no longer help.
    let kept = kept.filter(|&(layout, rate)| {
        let missed = || sample.rate(Layout { width: layout.width - layout.width * 3 / 8, ..layout });
        is_settled || rate < BLANK_RATE || rate + rate / USEFUL_ROW_MARGIN < missed()
    });
    let (Some((old, _)), Some((new, _))) = (kept, rival) else { return kept.or(rival).map(guess) };

    // A change of layout starts a new block. It must be more than the encoder would mend by itself, and gain more than
    // the noise of the estimate, in the next cell too.
    let gains = |sample: &Sample| {
        let (old, new) = (sample.rate(old), sample.rate(new));
        new + new / CHANGE_MARGIN + MIN_CHANGE_GAIN < old
    };
    let changes = if new == (Layout { width: old.width / 2, ..old }) {
        let [old, new] = [old, new].map(|layout| sample.roughness(layout.pixel_size(), layout.row_len()));
        new.zip(old).is_some_and(|(new, old)| new + new / MIP_MARGIN + SURVEYED / 8 < old)
    } else {
        let is_slight = new.pixel_size() == old.pixel_size() && new.width.abs_diff(old.width) <= 1;
        !is_slight && holds(&gains)
    };
    if changes { rival } else { kept }.map(guess)
}
