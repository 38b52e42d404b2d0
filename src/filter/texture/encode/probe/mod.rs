//! Finds the format and the phase of a texture from a sample of its blocks.
//!
//! Indices look like noise, which rules out most other data for the price of a few vector operations. What is left is
//! read as each format at each phase, and scored by what its endpoints would save. Noise fails that within a few blocks.

mod evidence;
mod modes;

use core::ops::Range;

use super::Layout;
use super::estimate;
use crate::filter::encode::{CELL_LEN, Guess};
use crate::filter::texture::format::s3tc::Half;
use crate::filter::texture::format::{Format, HEAD, TAIL, bit_range};
use crate::format::Version;
use crate::tuning::estimate::ROUGH_BIT;

/// The largest block. The sample is taken in rows of this length.
const ROW: usize = 16;

/// The rows that are looked at, and the most of them that are scored.
const MAX_ROWS: usize = 160;
const MAX_SAMPLES: usize = 64;

/// Fewer rows than this that differ from the one before say nothing.
const MIN_SAMPLES: usize = 16;

/// A reading is dropped as soon as a multiple of this many blocks averages too little.
const BATCH: usize = 8;

/// The least savings on a block's endpoints, or on a half's. Noise scores about 2 and -1.5 bits.
const MIN_COLOUR_SAVING: i32 = 7 * ROUGH_BIT;
const MIN_ALPHA_SAVING: i32 = ROUGH_BIT;

/// Text and small numbers look like cheap colours wherever they are read, so the endpoints must beat the indices by this
/// much. Endpoints that are nearly always in the same order, as most encoders leave them, make up for that.
const MIN_COLOUR_CONTRAST: i32 = 7 * ROUGH_BIT;
const ORDER_EVIDENCE: i32 = 8 * ROUGH_BIT;

/// What the layout of the cell before is given, so that a texture stays in one piece. Against rivals it counts
/// [`RIVAL_CONTINUITY`] times.
const CONTINUITY: i32 = 3 * ROUGH_BIT / 2;
const RIVAL_CONTINUITY: i32 = 4;

// The share of rows, in percent, above which a column counts as doing something. Noise jumps in 50, flips in 50 and changes
// its low bits in 88.
const NOISY_PERCENT: usize = 14;
const ROUGH_PERCENT: usize = 36;
const UNSTEADY_PERCENT: usize = 79;

/// How far the first batch may fall short, for each block, before a reading is dropped.
const BATCH_NOISE: i32 = 3 * ROUGH_BIT / 2;
/// Endpoints are mostly in one order if, of [`ORDER_SCALE`] blocks, this many more have that order than the other.
const MIN_ORDER_LEAD: i32 = 11;
const ORDER_SCALE: i32 = 16;
/// How much worse the half just before may predict a colour than the block before, in BC1.
const BC1_MARGIN: i32 = 2 * ROUGH_BIT;
/// What keeps the choice between BC2 and BC3, or BC4 and BC5, as it was in the cell before.
const FORMAT_MARGIN: i32 = ROUGH_BIT / 2;
/// The bits by which alpha indices are more like their neighbours than like other bits, and the weight of any more.
const MIN_ALPHA_STRUCTURE: i32 = 4 * ROUGH_BIT;
const STRUCTURE_WEIGHT: i32 = 4;
/// ASTC may have one invalid block, and one more in this many. Valid blocks are proof enough to beat any other reading.
const ASTC_FAULT_PERIOD: usize = 16;
const ASTC_SCORE: i32 = 16 * ROUGH_BIT;

// The bits that the parts of a block are taken to cost once coded.
const COLOUR_ENDPOINT_BITS: i32 = 32;
const COLOUR_INDEX_BITS: i32 = 26;
/// A column of BC2's or BC3's alpha that is noisy, and all those that are not.
const NOISY_ALPHA_BITS: i32 = 7;
const QUIET_ALPHA_BITS: i32 = 6;
/// Two halves of BC4 or BC5: their endpoints, and their indices if both or only one are noisy.
const ALPHA_ENDPOINT_BITS: i32 = 32;
const TWO_ALPHA_INDEX_BITS: i32 = 82;
const ONE_ALPHA_INDEX_BITS: i32 = 48;
const ASTC_MODE_BITS: u32 = 5;
const VOID_EXTENT_BITS: u32 = 40;
/// Blocks too few to judge are taken to shrink by half.
const UNKNOWN_BITS: i32 = 64;

/// The low half of an ASTC block of one colour, with either dynamic range.
const VOID_EXTENT: u64 = 0xFFFF_FFFF_FFFF_FDFC;

/// Whether the set `columns` has all the bytes of a block at `phase` that `bytes` has bits for.
fn covers(columns: u32, phase: usize, bytes: u32) -> bool {
    columns >> (phase % ROW) & bytes == bytes
}

/// The bytes of a half that hold a colour's indices, and an alpha's.
const COLOUR_INDICES: u32 = 0xF0;
const ALPHA_INDICES: u32 = 0xFC;

/// Rows of a cell that differ from the row before. Each has a row before it and one after it in the window.
struct Sample<'a> {
    /// Only the formats that this version has are tried.
    version: Version,
    window: &'a [u8],
    cell_start: usize,
    rows: [usize; MAX_SAMPLES],
    len: usize,
    /// The rows that were looked at, and those of them that differ.
    seen: usize,
    changed: usize,
    /// How often even the most restless column repeats in those that differ.
    echoes: usize,
    /// These have a bit for each column, twice over. From row to row, a noisy column often jumps by a quarter of its
    /// range and often flips its top bit; a smooth one jumps less often than noise; a steady one keeps its low bits.
    noisy: u32,
    smooth: u32,
    steady: u32,
}

/// A layout, the evidence for it, and the bits in 128 that it would take.
#[derive(Clone, Copy)]
struct Reading {
    layout: Layout,
    score: i32,
    bits: i32,
}

impl<'a> Sample<'a> {
    fn new(version: Version, window: &'a [u8], cell: Range<usize>) -> Self {
        let rows = window.as_chunks::<ROW>().0;
        let range = (cell.start / ROW).max(1)..(cell.end / ROW).saturating_sub(1);
        let (mut changed, mut count) = ([0; MAX_ROWS], 0);
        let [mut jumps, mut flips, mut shifts, mut repeats] = [[0u8; ROW]; 4];
        // An odd step visits every column of the texture.
        let step = range.len().div_ceil(MAX_ROWS) | 1;
        let seen = range.len().div_ceil(step);
        for pick in (0..seen).map(|i| range.start + i * step) {
            let (row, before) = (&rows[pick], &rows[pick - 1]);
            for column in 0..ROW {
                jumps[column] += row[column].wrapping_sub(before[column]).wrapping_add(64) >> 7;
                flips[column] += (row[column] ^ before[column]) >> 7;
                shifts[column] += u8::from((row[column] ^ before[column]) & 7 != 0);
                repeats[column] += u8::from(row[column] == before[column]);
            }
            changed[count] = pick * ROW;
            count += usize::from(row != before);
        }
        // The columns that are counted in more than `percent` of the rows that differ.
        let above = |counts: [u8; ROW], percent: usize| {
            let least = (count * percent / 100) as u8;
            0x1_0001 * counts.iter().rev().fold(0, |columns, &count| columns << 1 | u32::from(count > least))
        };
        let (noisy, smooth, steady) = (
            above(jumps, NOISY_PERCENT) & above(flips, NOISY_PERCENT),
            !above(jumps, ROUGH_PERCENT),
            !above(shifts, UNSTEADY_PERCENT),
        );
        let (mut rows, len) = ([0; MAX_SAMPLES], count.min(MAX_SAMPLES));
        // Every batch is spread over the whole cell.
        let order = (0..BATCH).flat_map(|batch| (0..len / BATCH).map(move |i| batch + i * BATCH));
        let stride = (count << 8) / len.max(1);
        rows.iter_mut().zip(order).for_each(|(row, i)| *row = changed[(i * stride) >> 8]);
        let echoes = usize::from(repeats.into_iter().min().unwrap_or(0)) - (seen - count);
        Self {
            version,
            window,
            cell_start: cell.start,
            rows,
            echoes,
            len: len / BATCH * BATCH,
            seen,
            changed: count,
            noisy,
            smooth,
            steady,
        }
    }

    fn read<const N: usize>(&self, at: usize) -> [u8; N] {
        self.window[at..].first_chunk().copied().unwrap_or([0; N])
    }

    fn half(&self, at: usize) -> u64 {
        u64::from_le_bytes(self.read(at))
    }

    /// The mean of `score` over the blocks at a phase, or `None` once it falls clearly below `least`.
    fn mean(&self, phase: usize, least: i32, score: impl Fn(usize) -> i32) -> Option<i32> {
        let (mut sum, mut count) = (0, 0);
        for batch in self.rows[..self.len].chunks(BATCH) {
            sum += batch.iter().map(|row| score(row + phase % ROW)).sum::<i32>();
            count += batch.len() as i32;
            if sum < least.saturating_mul(count).saturating_sub(BATCH as i32 * BATCH_NOISE) {
                return None;
            }
        }
        Some(sum / count.max(1))
    }

    /// What the endpoints of a half at `phase` save, if they are predicted from those `back` bytes before.
    fn saving(&self, half: Half, phase: usize, back: usize, least: i32) -> Option<i32> {
        let bits = (64 - 16 * half.index_bits() as i32) * ROUGH_BIT;
        self.mean(phase, least, |at| bits - estimate::endpoints(half, self.half(at), self.half(at - back)))
    }

    /// How many more bits of the `indices` of the half at `phase` change over `unlike` bits than over `like` bits.
    fn likeness(&self, phase: usize, indices: impl Fn(u64) -> u64, like: u32, unlike: u32) -> i32 {
        let changes = |indices: u64, shift: u32| ((indices ^ indices >> shift) as u32).count_ones() as i32 * ROUGH_BIT;
        let evidence = |at| changes(indices(self.half(at)), unlike) - changes(indices(self.half(at)), like);
        self.mean(phase, i32::MIN, evidence).unwrap_or(0)
    }

    /// Indices of 3 bits are like those beside and below them. Floats, which also have two smooth bytes, follow byte lines.
    fn structure(&self, phase: usize, indices: impl Fn(u64) -> u64) -> i32 {
        self.likeness(phase, &indices, 3, 8) + self.likeness(phase, &indices, 12, 16)
    }

    /// [`ORDER_EVIDENCE`] if the two endpoints of `bits` at `phase` are mostly in the same order.
    fn order_evidence(&self, phase: usize, bits: u32) -> i32 {
        let endpoint = |half: u64| half << (64 - bits);
        let order = |at| ORDER_SCALE * endpoint(self.half(at)).cmp(&endpoint(self.half(at) >> bits)) as i32;
        if self.mean(phase, i32::MIN, order).is_some_and(|mean| mean.abs() >= MIN_ORDER_LEAD) {
            ORDER_EVIDENCE
        } else {
            0
        }
    }

    /// BC1, BC2 or BC3, with a colour half at `phase`.
    fn colour(&self, phase: usize, previous: Option<Layout>) -> Option<Reading> {
        let cost = |at: usize| estimate::endpoints(Half::Colour, self.half(at), self.half(at - ROW));
        let least = MIN_COLOUR_CONTRAST - self.order_evidence(phase, 16);
        let score = self.mean(phase, least - CONTINUITY, |at| cost(at + 4) - cost(at))? - least;
        let saving = self.saving(Half::Colour, phase, ROW, MIN_COLOUR_SAVING - CONTINUITY)?;
        let bits = COLOUR_ENDPOINT_BITS + COLOUR_INDEX_BITS - saving / ROUGH_BIT;
        // Only in BC1 does the half just before predict a colour as well as the block before.
        if self.saving(Half::Colour, phase, 8, i32::MIN)? + BC1_MARGIN > saving {
            return Some(Reading { layout: Layout::new(Format::Bc1, phase), score, bits: 2 * bits });
        }
        // BC2's alpha has rows of 16 bits, and BC3's of 12.
        let explicit = Layout::new(Format::Bc2, phase + 8);
        let threshold = if previous == Some(explicit) { -FORMAT_MARGIN } else { FORMAT_MARGIN };
        let format =
            if self.likeness(phase + 8, |half| half >> 16, 16, 12) > threshold { Format::Bc2 } else { Format::Bc3 };
        let alpha = NOISY_ALPHA_BITS * (self.noisy >> ((phase + 8) % ROW) & 0xFF).count_ones() as i32;
        Some(Reading { layout: Layout::new(format, phase + 8), score, bits: bits + alpha + QUIET_ALPHA_BITS })
    }

    /// BC4 or BC5, with a half at `phase`.
    fn alpha(&self, phase: usize, previous: Option<Layout>) -> Option<Reading> {
        let structure = self.structure(phase, |half| half >> 16);
        let evidence = Some(STRUCTURE_WEIGHT * (structure - MIN_ALPHA_STRUCTURE) + self.order_evidence(phase, 8))
            .filter(|&it| it > -CONTINUITY)?;
        let saving = self.saving(Half::Alpha, phase, ROW, MIN_ALPHA_SAVING - CONTINUITY)?;
        let other = self.saving(Half::Alpha, phase + 8, ROW, -ROUGH_BIT)?;
        let score = (saving.min(other) - MIN_ALPHA_SAVING).min(evidence);
        let adjacent = self.saving(Half::Alpha, phase, 8, i32::MIN)?;
        let single = Layout::new(Format::Bc4, phase);
        let margin = if previous == Some(single) { FORMAT_MARGIN } else { 0 };
        let layout = if adjacent + margin > saving { single } else { Layout::new(Format::Bc5, phase % 8) };
        let indices =
            if covers(self.noisy, phase + 8, ALPHA_INDICES) { TWO_ALPHA_INDEX_BITS } else { ONE_ALPHA_INDEX_BITS };
        Some(Reading { layout, score, bits: indices + ALPHA_ENDPOINT_BITS - (saving + other) / ROUGH_BIT })
    }

    /// About one in eight random blocks is valid ASTC with zeros in its unused bits.
    fn astc(&self, phase: usize) -> Option<Reading> {
        let (mut faults, mut bits) = (0, 0);
        for (i, row) in self.rows[..self.len].iter().enumerate() {
            let unit = u128::from_le_bytes(self.read(row + phase));
            let shape = Format::Astc.shape(Format::Astc.header(unit, 0)).filter(|shape| shape.masks[HEAD] != 0);
            match shape.filter(|shape| shape.fits(unit)) {
                // Endpoints shrink by half, and weights by an eighth.
                Some(shape) => {
                    bits += ASTC_MODE_BITS + shape.masks[HEAD].count_ones() / 2 + shape.masks[TAIL].count_ones() * 7 / 8
                }
                None if unit as u64 & !(bit_range(9, 1) as u64) == VOID_EXTENT => bits += VOID_EXTENT_BITS,
                None => faults += 1,
            }
            if faults > 1 + i / ASTC_FAULT_PERIOD {
                return None;
            }
        }
        Some(Reading {
            layout: Layout::new(Format::Astc, phase),
            score: ASTC_SCORE,
            bits: bits as i32 / self.len as i32,
        })
    }

    /// Each format is tried only where the columns suit it.
    fn readings(&self, phases: impl Iterator<Item = usize>, previous: Option<Layout>) -> impl Iterator<Item = Reading> {
        phases.filter(|_| self.len >= MIN_SAMPLES && self.noisy != 0).flat_map(move |phase| {
            let noisy = |bytes| covers(self.noisy, phase, bytes);
            let smooth = |bytes| covers(self.smooth, phase, bytes);
            // A mode comes first. In every BC7 mode the middle bytes are noise, and in ASTC the top ones are.
            let has_modes = covers(self.steady, phase, 1);
            let is_new = self.version >= Version::V2;
            // Flat stretches have quiet indices, and these two formats show themselves by their endpoints alone.
            let goes_on = |format| previous == Some(Layout::new(format, phase));
            let readings = [
                (noisy(COLOUR_INDICES) && (smooth(0b10) || smooth(0b1000))).then(|| self.colour(phase, previous)),
                (noisy(ALPHA_INDICES) && (smooth(0b01) || smooth(0b10))).then(|| self.alpha(phase, previous)),
                (has_modes && noisy(0x0F00) || goes_on(Format::Bc7)).then(|| self.bc7(phase)),
                (has_modes && noisy(0xF000)).then(|| self.astc(phase)),
                // BC6H's red and UASTC's hints start just after the mode. UASTC's top bytes may be unused.
                (is_new && has_modes && noisy(0b11)).then(|| self.bc6h(phase, previous)),
                (is_new && has_modes && noisy(0x380E) || goes_on(Format::Uastc)).then(|| self.uastc(phase)),
                (is_new && noisy(0xC0) && smooth(0b111)).then(|| self.etc(phase, previous)),
                (is_new && self.may_be_eac(phase)).then(|| self.eac(phase, previous)),
            ];
            readings.into_iter().flatten().flatten()
        })
    }

    /// The best reading. Other phases are not tried while the layout of the cell before holds up.
    fn best(&self, previous: Option<Layout>) -> Option<Reading> {
        let continuity = |reading: &Reading| if previous == Some(reading.layout) { CONTINUITY } else { 0 };
        let phases =
            previous.into_iter().flat_map(|layout| [0, 8].map(|half| (usize::from(layout.phase) + half) % ROW));
        self.readings(phases, previous).find(|reading| continuity(reading) > 0 && reading.score > CONTINUITY).or_else(
            || {
                let plausible =
                    self.readings(0..ROW, previous).filter(|reading| reading.score + continuity(reading) > 0);
                plausible.max_by_key(|reading| reading.score + RIVAL_CONTINUITY * continuity(reading))
            },
        )
    }
}

/// Says whether `window[cell]` is of this family. `previous` is this family's answer for the cell before.
pub(super) fn probe(
    version: Version,
    window: &[u8],
    cell: Range<usize>,
    previous: Option<Layout>,
) -> Option<Guess<Layout>> {
    let sample = Sample::new(version, window, cell.clone());
    let reading = match sample.len {
        ..MIN_SAMPLES => Reading { layout: previous?, score: 0, bits: UNKNOWN_BITS },
        _ => sample.best(previous)?,
    };
    // A block that repeats the one before costs next to nothing. Where bytes of the others do, whole blocks, heads and
    // tails repeat from further back too, and the more so the longer the unit.
    let echoes = sample.echoes * reading.layout.format.unit_len() / 8;
    let changed_len = cell.len() * sample.changed.saturating_sub(echoes).max(sample.changed / 4) / sample.seen.max(1);
    Some(Guess { layout: reading.layout, size: changed_len * reading.bits.max(0) as usize / 128 })
}

/// Where the blocks of a texture of known format start, modulo their length.
pub(super) fn phase(format: Format, window: &[u8]) -> usize {
    const CELLS: usize = 16;
    let mut votes = [0; ROW];
    for start in (0..window.len()).step_by(window.len().div_ceil(CELLS).max(CELL_LEN)) {
        let sample = Sample::new(Version::NEWEST, window, start..window.len().min(start + CELL_LEN));
        let fits =
            |other: Format| other == format || [other, format].iter().all(|it| matches!(it, Format::Bc2 | Format::Bc3));
        let readings = sample.readings(0..ROW, None).filter(|reading| reading.score > 0 && fits(reading.layout.format));
        readings.for_each(|reading| votes[usize::from(reading.layout.phase)] += reading.score);
    }
    // A container's header usually comes first, so without evidence the blocks end with the data.
    let by_length = window.len() % format.block_len();
    (0..ROW).max_by_key(|&phase| (votes[phase], phase == by_length)).unwrap_or(by_length)
}
