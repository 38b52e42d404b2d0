//! Recognising an image, with its pixel format and width, from a few snippets of a cell.
//!
//! The tests run from cheap to dear: are neighbours more alike than distant bytes; at which distance is there a row
//! above; and which format then predicts best.

use core::ops::Range;

use recip_kernels::Kernel;

use super::Layout;
use super::header::MAX_ROW_SAMPLES;
use crate::cost::Tuning;
use crate::filter::Guess;
use crate::filter::pcm::residuals::fold;
use crate::filter::pcm::words_are_odd;

const PIXEL_SIZES: [usize; 6] = [1, 2, 3, 4, 6, 8];

/// A multiple of every pixel size. Snippets start at multiples of it, so that their channels line up.
const PERIOD: usize = 24;

const SNIPPETS: usize = 16;
const SNIPPET_LEN: usize = 2 * PERIOD;

/// How far a snippet's users read to either side of it, besides the row above.
const MARGIN: usize = 16;

/// The smallest cell that is worth a look.
const MIN_CELL_LEN: usize = 2048;

/// A difference counts for no more than this, so that edges and noise do not drown the rest.
const DIFFERENCE_CAP: u8 = 24;

/// Every width up to this is scanned. Beyond it only powers of two, and three times those, are tried.
const SCANNED_WIDTHS: Range<usize> = 16..2049;

/// The scan passes on the best width of each of this many interleaved sets.
const SCAN_SETS: usize = 16;

/// Snippets of one cell.
struct Sample<'a> {
    window: &'a [u8],
    starts: [usize; SNIPPETS],
    /// The longest distance back that is in the window for every snippet.
    reach: usize,
}

#[inline]
fn capped(difference: u8) -> u8 {
    difference.min(difference.wrapping_neg()).min(DIFFERENCE_CAP)
}

#[inline]
fn total(bytes: [u8; SNIPPET_LEN]) -> u32 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte.into()))
}

impl<'a> Sample<'a> {
    fn new(window: &'a [u8], cell: Range<usize>) -> Self {
        // At the start of the window, the first half is left to be the rows above.
        let first = cell.start.max(cell.end / 2).next_multiple_of(PERIOD);
        let periods = ((cell.end - first - SNIPPET_LEN - MARGIN) / PERIOD) as u64;
        // Multiples of the golden ratio avoid falling in step with the rows.
        let start = |i: usize| {
            first + PERIOD * ((u64::from((i as u32 + 1).wrapping_mul(0x9E37_79B9)) * periods) >> 32) as usize
        };
        Self { window, starts: core::array::from_fn(start), reach: first - MARGIN }
    }

    fn bytes<const N: usize>(&self, at: usize) -> &'a [u8; N] {
        self.window[at..].first_chunk().expect("snippets have margins")
    }

    /// How much the snippet at `a` differs from that at `b`.
    fn distance(&self, a: usize, b: usize) -> u32 {
        let [a, b] = [a, b].map(|at| self.bytes::<SNIPPET_LEN>(at));
        total(core::array::from_fn(|i| capped(a[i].wrapping_sub(b[i]))))
    }

    /// The pixel size at which neighbours are most alike, if they are clearly more so than distant bytes.
    fn pixel_size(&self) -> Option<usize> {
        let far: u32 = (0..SNIPPETS).map(|i| self.distance(self.starts[i], self.starts[(i + 1) % SNIPPETS])).sum();
        let near = |size: usize| self.starts.iter().map(|&at| self.distance(at, at - size)).sum::<u32>();
        let (near, size) = PIXEL_SIZES.into_iter().map(|size| (near(size), size)).min()?;
        (near < far - far / 4).then_some(size)
    }

    /// How badly the bytes `row_len` before would serve as the row above, in level and in slope.
    fn roughness(&self, size: usize, row_len: usize) -> u32 {
        let snippet = |&at: &usize| {
            let [x, w, n, nw] = [0, size, row_len, row_len + size].map(|back| self.bytes::<SNIPPET_LEN>(at - back));
            total(core::array::from_fn(|i| {
                let down = x[i].wrapping_sub(n[i]);
                capped(down).wrapping_add(2u8.wrapping_mul(capped(down.wrapping_sub(w[i]).wrapping_add(nw[i]))))
            }))
        };
        if row_len > self.reach { u32::MAX } else { self.starts.iter().map(snippet).sum() }
    }

    /// Whether rows of `row_len` are clearly better than rows that miss by some pixels.
    fn stands_out(&self, size: usize, row_len: usize) -> bool {
        let missed = self.roughness(size, row_len - row_len / size * 3 / 8 * size);
        self.roughness(size, row_len) < missed - missed / 8
    }

    /// The roughness and the length of the best row, among those with at least [`SCANNED_WIDTHS`]`.start` pixels.
    fn find_row(&self, size: usize) -> Option<(u32, usize)> {
        let mut busiest = self.starts;
        busiest.sort_by_cached_key(|&at| core::cmp::Reverse(self.distance(at, at - size)));
        let widths = SCANNED_WIDTHS.start..SCANNED_WIDTHS.end.min(self.reach / size + 1);
        let mut best = [u32::MAX; SCAN_SETS];
        let [a, b, c] = [busiest[1], busiest[3], busiest[5]].map(|at| (at, self.bytes::<16>(at)));
        let differences = |(at, here): (usize, &[u8; 16]), back: usize| {
            here.iter()
                .zip(self.bytes::<16>(at - back))
                .fold(0u32, |sum, (x, n)| sum.wrapping_add(x.abs_diff(*n).into()))
        };
        for width in widths {
            let sum = differences(a, width * size) + differences(b, width * size) + differences(c, width * size);
            best[width % SCAN_SETS] = best[width % SCAN_SETS].min(sum << 16 | width as u32);
        }
        let scanned = best.into_iter().map(|best| (best & 0xFFFF) as usize * size);
        let round = (5..=15).flat_map(|power| [1 << power, 3 << power]);
        let rate = |row_len: usize| {
            let is_valid = row_len.is_multiple_of(size) && row_len >= SCANNED_WIDTHS.start * size;
            is_valid.then(|| (self.roughness(size, row_len), row_len))
        };
        let (_, found) = scanned.chain(round).filter_map(rate).min().filter(|best| best.0 < u32::MAX)?;
        // The scan may have found a pixel beside the one above, or some rows up.
        let nearby = |row_len: usize| [row_len - size, row_len, row_len + size];
        (1..=4).map(|rows| (found / size + rows / 2) / rows * size).flat_map(nearby).filter_map(rate).min()
    }

    /// The bits for 1024 bytes under `layout`, from the median predictor and the channel before.
    fn bits(&self, layout: Layout) -> u32 {
        if layout.wide {
            self.bits_of::<2, { SNIPPET_LEN / 2 }>(layout)
        } else {
            self.bits_of::<1, SNIPPET_LEN>(layout)
        }
    }

    fn bits_of<const BYTES: usize, const LEN: usize>(&self, layout: Layout) -> u32 {
        let (size, row_len) = (layout.pixel_size(), layout.row_len());
        let load = |at: usize| -> [i16; LEN] {
            let bytes = self.bytes::<SNIPPET_LEN>(at);
            core::array::from_fn(|i| {
                if BYTES == 1 { bytes[i].into() } else { i16::from_le_bytes([bytes[2 * i], bytes[2 * i + 1]]) }
            })
        };
        // The exponent of a float gives a bit length, and can be vectorised.
        let bit_length = |error: i16| {
            let folded = fold(if BYTES == 1 { (error as i8).into() } else { error });
            ((f32::from(folded) + 0.5).to_bits() >> 23).wrapping_sub(126)
        };
        let (mut alone, mut relative) = ([0u32; LEN], [0u32; LEN]);
        for at in self.starts.map(|at| at + usize::from(layout.odd)) {
            let [x, w, n, nw] = [at, at - size, at - row_len, at - row_len - size].map(load);
            let mut errors = [0; SNIPPET_LEN + 1];
            for i in 0..LEN {
                errors[i + 1] = x[i]
                    .wrapping_sub(w[i])
                    .wrapping_sub(n[i])
                    .wrapping_add(nw[i].max(w[i].min(n[i])).min(w[i].max(n[i])));
            }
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
                let mean = lengths[channel..].iter().step_by(channels).sum::<u32>() * 1024
                    / (SNIPPETS * LEN / channels) as u32;
                // The entropy of a geometric distribution, from its mean bit length, in 1024ths of a bit.
                mean + 1750 * mean / (mean + 460)
            });
            sum += alone.min(relative);
            least_gain = least_gain.min(alone.saturating_sub(relative));
        }
        // One channel must go first.
        (sum + least_gain) / size as u32
    }

    /// The formats that rows of `row_len` bytes can have, the simplest first.
    fn layouts(&self, row_len: usize, odd: bool) -> impl Iterator<Item = Layout> {
        [false, true].into_iter().flat_map(move |wide| {
            (1..=4).filter_map(move |channels: u8| {
                let size = usize::from(channels) << u32::from(wide);
                let fits = row_len.is_multiple_of(size) && row_len >> u32::from(wide) <= 2 * MAX_ROW_SAMPLES;
                fits.then_some(Layout { width: (row_len / size) as u32, channels, wide, odd: wide && odd })
            })
        })
    }
}

impl Layout {
    fn pixel_size(self) -> usize {
        usize::from(self.channels) << u32::from(self.wide)
    }

    fn row_len(self) -> usize {
        (self.width as usize).saturating_mul(self.pixel_size())
    }
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(crate) fn probe(
    _kernel: Kernel,
    _tuning: Tuning,
    window: &[u8],
    cell: Range<usize>,
    previous: Option<Layout>,
) -> Option<Guess<Layout>> {
    // A short last cell is judged together with the end of the one before.
    let judged = cell.start.min(cell.end.checked_sub(MIN_CELL_LEN)?)..cell.end;
    let sample = Sample::new(window, judged.clone());
    let previous = previous.filter(|layout| layout.row_len() <= sample.reach);
    let guess =
        |layout: Layout, bits: u32| Guess { layout, size: (u64::from(bits) * cell.len() as u64 / (8 * 1024)) as usize };
    let kept = previous.map(|layout| (layout, sample.bits(layout)));
    let Some(size) = sample.pixel_size() else {
        // Flat parts do not end an image.
        return kept.filter(|&(_, bits)| bits < 4 * 1024).map(|(layout, bits)| guess(layout, bits));
    };

    // The row is settled if it stands out, and the next level of a mip chain, with half of it, does not do better.
    let old = previous.map(|layout| (sample.roughness(layout.pixel_size(), layout.row_len()), layout.row_len()));
    let is_settled = previous.zip(old).is_some_and(|(layout, (roughness, row_len))| {
        let size = layout.pixel_size();
        let mut rivals = [row_len / size / 2 * size, row_len - size, row_len + size].into_iter();
        sample.stands_out(size, row_len) && rivals.all(|rival| roughness <= sample.roughness(size, rival))
    });
    let new = if is_settled { None } else { sample.find_row(size).filter(|new| sample.stands_out(size, new.1)) };
    let (_, row_len) = new.or(old)?;

    // A change of layout starts a new block, so it must gain more than the noise of the estimate.
    let odd = words_are_odd(window, judged, PERIOD);
    let rivals = sample.layouts(row_len, odd).filter(|&layout| Some(layout) != previous);
    let rival = rivals
        .map(|layout| (layout, sample.bits(layout)))
        .reduce(|best, next| if next.1 + next.1 / 32 < best.1 { next } else { best });
    let (layout, bits) = match (kept, rival) {
        (Some(kept), Some(rival)) if rival.1 + rival.1 / 12 + 48 < kept.1 => rival,
        _ => kept.or(rival)?,
    };
    Some(guess(layout, bits))
}
