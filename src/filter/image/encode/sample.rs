//! Snippets of a part of an image: whether they are smooth, and at which distance they have a row above them.

use core::cell::OnceCell;
use core::ops::Range;

use recip_kernels::signal::Packing;
use recip_kernels::signal::survey::{DIFFERENCE_CAP, SNIPPET_LEN, SNIPPETS, Sums, Survey};

use super::Depth;
use super::rate::Levels;
use crate::filter::shared::encode::snippets::{SURVEYED, by_phase, steady_phase, survey, total};
use crate::format::Version;

const PIXEL_SIZES: [usize; 6] = [1, 2, 3, 4, 6, 8];
const FLOAT_PIXEL_SIZES: [usize; 4] = [4, 8, 12, 16];

/// Every width in this range is scanned. Beyond it only powers of two, and three times those, are tried.
const SCANNED_WIDTHS: Range<usize> = 16..2049;

/// The scan passes on the best width of each of this many interleaved sets.
const SCAN_SETS: usize = 8;

// Each of these is a margin of one part in so many, by which one measure must beat another.

/// Neighbours against distant bytes, for the data to count as smooth.
const SMOOTH_MARGIN: u32 = 8;
/// A row against one that misses by three eighths, for it to stand out.
const ROW_MARGIN: u32 = 16;
/// What each factor of two in a width gains in the rough search for rows. Most widths are round.
const ROUND_ROW_MARGIN: u32 = 48;

/// Factors of two beyond this many say no more about a width.
const MAX_ROUNDNESS: u32 = 7;
/// Printable bytes are text if more than one in this many is white space.
const TEXT_SPACING: u32 = 32;
/// The bytes of one parity are noise if their differences reach three quarters of the cap.
const NOISE: u32 = SURVEYED / 2 * DIFFERENCE_CAP as u32 * 3 / 4;
/// The powers of two that, times two and three, give the round lengths of a row.
const ROUND_POWERS: Range<usize> = 6..14;
/// A scan may find a row up to this many above the true one.
const MAX_ROWS_UP: usize = 4;

/// The last bytes of positive floats from 2^-23 to 2^25. The sign adds 128.
const EVERYDAY_FLOATS: (u8, u8) = (0x34, 0x4B);
/// The last bytes of packed pixels differ from their neighbours by less than this on average.
const MAX_PACKED_CHANGE: u32 = 3;

/// Where floats start, if nearly all the bytes would be zeros or floats of everyday sizes, and the bytes two before their
/// last would not be the same, as they are in half floats.
fn float_phase(survey: &Survey) -> Option<u8> {
    const WORDS: u32 = SURVEYED / 4;
    let (first, last) = EVERYDAY_FLOATS;
    let [positive, negative] = [0, 128].map(|sign| by_phase::<4>(survey.count(first + sign, last + sign)));
    let everyday = |i: usize| positive[i % 4] + negative[i % 4];
    let last = (0..4)
        .max_by_key(|&i| everyday(i))
        .filter(|&i| everyday(i) > WORDS / 4 && everyday(i + 2) < everyday(i) / 2)?;
    let is_nearly_all = everyday(last) + by_phase::<4>(survey.count(0, 0))[last] > WORDS - WORDS / 8;
    is_nearly_all.then_some((last as u8 + 1) % 4)
}

/// Where packed pixels would start, if pixels of `size` bytes with this `change` may be such: their last bytes are steady, and
/// are not the alpha of an opaque image.
fn packed_phase(survey: &Survey, size: usize, change: Sums) -> Option<u8> {
    let phase = (size == Packing::SIZE).then(|| steady_phase(survey, size))?;
    let last = (usize::from(phase) + 3) % 4;
    let is_opaque = by_phase::<4>(survey.count(u8::MAX, u8::MAX))[last] > SURVEYED / 8;
    (by_phase::<4>(change)[last] < MAX_PACKED_CHANGE * SURVEYED / 4 && !is_opaque).then_some(phase)
}

/// Snippets of a part of an image.
pub(super) struct Sample<'a> {
    pub(super) survey: Survey<'a>,
    /// The longest distance back that is in the window for every snippet.
    pub(super) reach: usize,
    /// The pixel size at which neighbours are most alike, and their differences.
    pub(super) size: usize,
    change: Sums,
    /// Which bytes of every four count. The low bytes of words may be noise that hides the rest.
    counted: [bool; 4],
    /// Where samples of four bytes would start, if their last bytes are steady and the format has codings for them.
    pub(super) long_phase: Option<u8>,
    /// Whether those would be floats of everyday sizes.
    pub(super) has_floats: bool,
    /// The first depth and phase for which levels were looked for, and what was found.
    pub(super) levels: OnceCell<((Depth, u8), Option<Levels>)>,
}

/// Lowers `score` by `1 / share` for each factor of two in `width`.
pub(super) fn favour_round(score: u32, width: usize, share: u32) -> u32 {
    score - score / share * width.trailing_zeros().min(MAX_ROUNDNESS)
}

impl<'a> Sample<'a> {
    pub(super) fn new(version: Version, window: &'a [u8], range: Range<usize>) -> Self {
        // At the start of the window, the first half is left to be the rows above.
        let reach = range.start.max(range.end / 2);
        let survey = survey(window, reach..range.end);
        let float_phase = float_phase(&survey);
        let sizes = if float_phase.is_some() { &FLOAT_PIXEL_SIZES[..] } else { &PIXEL_SIZES[..] };
        let mut changes = [(0, [0; SNIPPET_LEN]); PIXEL_SIZES.len()];
        changes.iter_mut().zip(sizes).for_each(|(change, &size)| *change = (size, survey.change(size)));
        let least = |measure: &dyn Fn(Sums) -> u32| {
            changes[..sizes.len()].iter().copied().min_by_key(|change| measure(change.1)).unwrap_or(changes[0])
        };
        let (size, change) = least(&total);
        let [even, odd] = by_phase(change);
        let [even, odd] = [even < NOISE || odd >= NOISE / 2, odd < NOISE || even >= NOISE / 2];
        let counted = match float_phase {
            Some(_) => by_phase(change).map(|sum| sum < NOISE / 2),
            None => [even, odd, even, odd],
        };
        let has_floats = float_phase.is_some();
        let sample =
            Self { survey, reach, size, change, counted, long_phase: None, has_floats, levels: OnceCell::new() };
        let (size, change) = least(&|sums| sample.weigh(sums));
        let long_phase = float_phase.or_else(|| packed_phase(&survey, size, change)).filter(|_| version >= Version::V2);
        Self { size, change, long_phase, ..sample }
    }

    fn weigh(&self, sums: Sums) -> u32 {
        by_phase::<4>(sums).into_iter().zip(self.counted).map(|(sum, counted)| sum * u32::from(counted)).sum()
    }

    pub(super) fn is_text(&self) -> bool {
        let count = |first, last| total(self.survey.count(first, last));
        let (controls, spaces) = (count(b'\t', b'\r'), count(b' ', b' '));
        count(b' ', b'~') + controls == SURVEYED && controls + spaces > SURVEYED / TEXT_SPACING
    }

    /// Whether neighbours are clearly more alike than distant bytes.
    pub(super) fn is_smooth(&self) -> bool {
        let far = self.weigh(self.survey.variety());
        self.weigh(self.change) < far - far / SMOOTH_MARGIN
    }

    /// How badly the bytes `distance` before would serve as the row above, in level and in slope.
    fn roughness_at(&self, size: usize, distance: usize) -> u32 {
        self.weigh(self.survey.change(distance)) + 2 * self.weigh(self.survey.slope_change(size, distance))
    }

    /// The same, if a row can have `row_len` bytes.
    pub(super) fn roughness(&self, size: usize, row_len: usize) -> Option<u32> {
        let is_valid = row_len.is_multiple_of(size) && (SCANNED_WIDTHS.start * size..=self.reach).contains(&row_len);
        is_valid.then(|| self.roughness_at(size, row_len))
    }

    /// Whether rows of `row_len` are clearly better than rows that miss by many pixels on either side. In any smooth data, a
    /// short distance beats a longer one.
    pub(super) fn stands_out(&self, size: usize, row_len: usize) -> bool {
        let Some(own) = self.roughness(size, row_len) else { return false };
        let miss = row_len / size * 3 / 8 * size;
        let mut missed = [row_len - miss, row_len + miss].into_iter().filter(|&distance| distance <= self.reach);
        missed.all(|distance| {
            let missed = self.roughness_at(size, distance);
            own < missed - missed / ROW_MARGIN
        })
    }

    /// Whether these are most likely small integers of 32 bits, such as the indices of a mesh. Their low bytes repeat as they
    /// count up, which passes for rows.
    pub(super) fn has_long_integers(&self) -> bool {
        let is_zero = by_phase::<4>(self.survey.count(0, 0)).map(|zeros| zeros == SURVEYED / 4);
        !self.has_floats && is_zero[0] != is_zero[2] && is_zero[1] != is_zero[3]
    }

    pub(super) fn best_row(&self, size: usize, row_lens: impl Iterator<Item = usize>) -> Option<usize> {
        let rate = |row_len: usize| {
            Some((favour_round(self.roughness(size, row_len)?, row_len / size, ROUND_ROW_MARGIN), row_len))
        };
        row_lens.filter_map(rate).min().map(|best| best.1)
    }

    /// The best length of a row: among all if `scans`, or else among round ones.
    pub(super) fn find_row(&self, size: usize, scans: bool) -> Option<usize> {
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
}
