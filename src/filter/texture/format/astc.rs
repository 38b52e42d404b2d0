//! The layout of an ASTC block. It does not depend on the footprint. Only the block modes of 2D textures are modelled.

use recip_kernels::texture::{Radix, Step};

use super::head::{ALPHA, BLUE, CODE_STREAM, GREEN, Head, PARTITION_STREAM, RED, SPARE_STREAM};
use super::tail::{FIRST_FAMILY, Tail};
use super::{RAW, Shape, bit_range};

/// A header starts with the block's lowest bits: the block mode, and the number of partitions less one.
const MODE_BITS: u32 = 13;
const PARTITION_BITS: u32 = 10;
const MAX_WEIGHTS: u32 = 64;
const MAX_VALUES: u32 = 18;
/// Endpoints have at least six levels.
const MIN_ENDPOINT_RANGE: u8 = 4;
const MAX_ENDPOINT_RANGE: u8 = 20;

/// One of the 21 quantisation ranges, in ascending order: 2, 3, 4, 5, 6, 8, 10, 12, ... 160, 192, 256 levels.
#[derive(Clone, Copy, Debug)]
struct Range(u8);

impl Range {
    /// The base of each value's digit, and its number of low bits.
    const fn coding(self) -> (Option<Radix>, u32) {
        let octave = self.0 as u32 / 3;
        match (self.0, self.0 % 3) {
            (0, _) => (None, 1),
            (_, 0) => (Some(Radix::Quint), octave - 1),
            (_, 1) => (Some(Radix::Trit), octave),
            _ => (None, octave + 2),
        }
    }

    /// The bits that `count` values take.
    const fn size(self, count: u32) -> u32 {
        match self.coding() {
            (None, bits) => count * bits,
            (Some(Radix::Trit), bits) => count * bits + (8 * count).div_ceil(5),
            (Some(Radix::Quint), bits) => count * bits + (7 * count).div_ceil(3),
        }
    }
}

/// `ENDPOINT_RANGES[values / 2 - 1][bits]` is the largest range in which the values fit, or 0 if none does.
static ENDPOINT_RANGES: [[u8; 128]; MAX_VALUES as usize / 2] = {
    let mut table = [[0; 128]; MAX_VALUES as usize / 2];
    let mut i = 0;
    while i < table.len() * 128 {
        let mut range = MAX_ENDPOINT_RANGE;
        while range > 0 && Range(range).size(2 * (i as u32 / 128 + 1)) > i as u32 % 128 {
            range -= 1;
        }
        table[i / 128][i % 128] = range;
        i += 1;
    }
    table
};

/// What the block mode says. The weights fill the block from its top bit down.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weights {
    range: Range,
    /// The bytes in a row of the grid, to the nearest.
    lag: u8,
    /// The bits that they all take.
    size: u8,
    dual: bool,
}

static BLOCK_MODES: [Option<Weights>; 2048] = {
    let mut table = [None; 2048];
    let mut mode = 0;
    while mode < table.len() {
        table[mode] = Weights::parse(mode as u32);
        mode += 1;
    }
    table
};

impl Weights {
    const fn parse(mode: u32) -> Option<Self> {
        let (a, b) = (mode >> 5 & 3, mode >> 7 & 3);
        let (mut precise, mut dual) = (mode >> 9 & 1, mode >> 10 & 1);
        let (width, height) = match (mode & 3, mode >> 2 & 3, b) {
            (0, 0, _) => return None,
            (0, _, 0) => (12, a + 2),
            (0, _, 1) => (a + 2, 12),
            (0, _, 2) => {
                (precise, dual) = (0, 0);
                (a + 6, (mode >> 9) + 6)
            }
            (0, _, _) if a < 2 => (6 + 4 * a, 10 - 4 * a),
            (0, _, _) => return None,
            (_, 0, _) => (b + 4, a + 2),
            (_, 1, _) => (b + 8, a + 2),
            (_, 2, _) => (a + 2, b + 8),
            (_, _, 0 | 1) => (a + 2, b + 6),
            _ => (b, a + 2),
        };
        let high = if mode & 3 == 0 { mode >> 2 & 3 } else { mode & 3 };
        let range = Range((2 * high - 2 + (mode >> 4 & 1) + 6 * precise) as u8);
        let count = (width * height) << dual;
        let size = range.size(count);
        if count > MAX_WEIGHTS || size < 24 || size > 96 {
            return None;
        }
        let lag = (size / height + 4) / 8;
        Some(Self { range, lag: if lag == 0 { 1 } else { lag as u8 }, size: size as u8, dual: dual == 1 })
    }

    #[inline]
    pub(crate) fn of(header: u32) -> Option<Self> {
        BLOCK_MODES[header as usize % BLOCK_MODES.len()]
    }

    pub(crate) fn tail(self, wave_flags: u32) -> Tail {
        Tail::new(FIRST_FAMILY + self.range.0, self.size.into(), self.lag.into(), wave_flags)
    }
}

/// Where the bits that choose the endpoint modes lie.
#[derive(Clone, Copy, Debug)]
struct Selectors {
    partitions: u32,
    /// The first bit and the width of the field near the bottom of the block.
    field: (u32, u32),
    /// The first bit and the width of what lies just below the weights: the second plane's channel, then more modes.
    below: (u32, u32),
}

impl Selectors {
    /// `field_at` reads the field, given where it starts in the block.
    #[inline]
    fn new(mode: u32, weights: Weights, field_at: impl Fn(u32) -> u32) -> Self {
        let partitions = (mode >> 11 & 3) + 1;
        let field = if partitions == 1 { (MODE_BITS, 4) } else { (MODE_BITS + PARTITION_BITS, 6) };
        let mixed = partitions > 1 && field_at(field.0) & 3 != 0;
        let below = 2 * u32::from(weights.dual) + if mixed { 3 * partitions - 4 } else { 0 };
        Self { partitions, field, below: (128 - u32::from(weights.size) - below, below) }
    }
}

/// The block's lowest bits, then the two places of its [`Selectors`]. A block mode without weights gives [`RAW`].
#[inline]
pub(crate) fn header(unit: u128) -> u32 {
    let read = |(start, len): (u32, u32)| (unit >> start) as u32 & ((1 << len) - 1);
    let mode = read((0, MODE_BITS));
    Weights::of(mode).map_or(RAW, |weights| {
        let Selectors { field, below, .. } = Selectors::new(mode, weights, |start| unit as u32 >> start);
        mode | (read(field) | read(below) << field.1) << MODE_BITS
    })
}

/// All that a header says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    header: u32,
    weights: Weights,
    selectors: Selectors,
    /// The colour endpoint mode of each partition.
    modes: [u8; 4],
    values: u32,
    range: Range,
}

impl Block {
    pub(crate) fn of(header: u32) -> Option<Self> {
        let weights = Weights::of(header)?;
        let selectors = Selectors::new(header, weights, |_| header >> MODE_BITS);
        let Selectors { partitions, field, below } = selectors;
        let (choice, rest) = (header >> MODE_BITS & ((1 << field.1) - 1), header >> (MODE_BITS + field.1));
        let all = choice | rest >> (2 * u32::from(weights.dual)) << field.1;
        let (mut modes, mut values) = ([0; 4], 0);
        for i in 0..partitions {
            let mode = match (partitions, choice & 3) {
                (1, _) => choice,
                (_, 0) => choice >> 2,
                (_, class) => (class - 1 + (all >> (2 + i) & 1)) << 2 | all >> (2 + partitions + 2 * i) & 3,
            };
            modes[i as usize] = mode as u8;
            values += 2 * (mode / 4 + 1);
        }
        let room = below.0.checked_sub(field.0 + field.1)?;
        let range = ENDPOINT_RANGES.get(values as usize / 2 - 1)?[room as usize];
        let valid = range >= MIN_ENDPOINT_RANGE && rest >> below.1 == 0;
        valid.then_some(Self { header, weights, selectors, modes, values, range: Range(range) })
    }

    pub(crate) fn shape(self) -> Shape {
        let Selectors { partitions, field, below } = self.selectors;
        let rest = u128::from(self.header >> MODE_BITS);
        let fixed = u128::from(self.header) & bit_range(0, MODE_BITS)
            | (rest & bit_range(0, field.1)) << field.0
            | rest >> field.1 << below.0;
        let Weights { range, lag, size, .. } = self.weights;
        let head =
            bit_range(MODE_BITS, field.0 - MODE_BITS) | bit_range(field.0 + field.1, self.range.size(self.values));
        let modes = self.modes.iter().fold(0, |key, &mode| key << 4 | u32::from(mode));
        let keys =
            [(modes << 3 | partitions) << 5 | u32::from(self.range.0), u32::from_be_bytes([0, range.0, size, lag])];
        Shape { fixed, masks: [head, bit_range(128 - u32::from(size), size.into())], borrowed: 0, keys }
    }

    pub(crate) fn describe_head(self, head: &mut Head) {
        let Selectors { partitions, field, .. } = self.selectors;
        let modes = &self.modes[..partitions as usize];
        let (radix, bits) = self.range.coding();
        let code_bits = radix.map_or(&[0][..], Radix::code_bits);
        let (mut start, mut gaps) = (field.0 + field.1, code_bits.iter().cycle());
        for (partition, &mode) in modes.iter().enumerate() {
            for (&(endpoint, channel), gap) in value_roles(mode).iter().zip(&mut gaps) {
                head.value(2 * partition + endpoint, channel, start, bits);
                start += bits + gap;
            }
        }
        if let Some(radix) = radix {
            self.describe_codes(radix, bits, head);
        }
        for channel in [RED, GREEN, BLUE, ALPHA] {
            for (partition, &mode) in modes.iter().enumerate() {
                if is_direct(mode, channel) {
                    head.lift(2 * partition, 2 * partition + 1, channel);
                }
            }
            (1..modes.len()).filter(|&i| modes[i] == modes[0]).for_each(|i| head.lift(0, 2 * i, channel));
        }
        if partitions > 1 {
            for (stream, start, len) in [(PARTITION_STREAM, 0, 8), (SPARE_STREAM, 8, PARTITION_BITS - 8)] {
                let plane = head.plane(stream);
                head.recipe.place(plane, 0, MODE_BITS + start, len);
            }
        }
    }

    fn describe_codes(self, radix: Radix, bits: u32, head: &mut Head) {
        let (mut start, group) = (self.selectors.field.0 + self.selectors.field.1, radix.code_bits().len());
        for first in (0..self.values as usize).step_by(group) {
            let (code, count) = (head.plane(CODE_STREAM), group.min(self.values as usize - first));
            let mut low = 0;
            for &len in &radix.code_bits()[..count] {
                head.recipe.place(code, low, start + bits, len);
                (start, low) = (start + bits + len, low + len);
            }
            let [bits, first, count, code] = [bits as usize, first, count, code].map(|field| field as u8);
            head.recipe.push(Step::Rank { radix, bits, first, count, code });
        }
    }
}

/// The endpoint and the channel of each value of a colour endpoint mode. A scale counts as the second green.
fn value_roles(mode: u8) -> &'static [(usize, usize)] {
    const PAIRS: [(usize, usize); 8] =
        [(0, RED), (1, RED), (0, GREEN), (1, GREEN), (0, BLUE), (1, BLUE), (0, ALPHA), (1, ALPHA)];
    let roles: &[_] = match mode {
        0..=5 => &[(0, GREEN), (1, GREEN), (0, ALPHA), (1, ALPHA)],
        6 | 7 | 10 => &[(0, RED), (0, GREEN), (0, BLUE), (1, GREEN), (0, ALPHA), (1, ALPHA)],
        _ => &PAIRS,
    };
    &roles[..2 * usize::from(mode / 4 + 1)]
}

/// Whether the channel's two values are both endpoints, and not a base with an offset or a scale.
fn is_direct(mode: u8, channel: usize) -> bool {
    matches!((mode, channel), (0 | 2 | 4 | 8 | 12, _) | (10 | 14, ALPHA))
}
