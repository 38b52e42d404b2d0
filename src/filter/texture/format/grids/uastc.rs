//! The nineteen modes of UASTC LDR 4x4.

use recip_kernels::texture::Radix::{self, Quint, Trit};
use recip_kernels::texture::Step;

use super::Outline;
use super::head::{ALPHA, BLUE, GREEN, Head, RED, RGBA};
use super::tail::{Grid, Tail};
use crate::filter::texture::format::{RAW, bit_range};

/// The bits of the fields between the mode and the endpoints: the flags for BC1 and ETC1, ETC1's two intensities, its
/// bias, the hints for EAC, and the partition or the channel that has weights of its own.
type Hints = [u32; 5];

/// The number of the field that holds how the packed digits differ from the values' own.
const DIGITS_FIELD: u8 = 5;

const RGB: &[usize] = &[RED, GREEN, BLUE];
/// Luminance is taken for green.
const LA: &[usize] = &[GREEN, ALPHA];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    /// The low bits of a block, and how many they are.
    code: (u32, u32),
    hints: Hints,
    subsets: u32,
    pub(crate) channels: &'static [usize],
    /// A value has this many bits, and perhaps a digit.
    pub(crate) bits: u32,
    pub(crate) radix: Option<Radix>,
    /// Two planes of weights are interleaved, so they count as one index of twice the bits.
    grid: Option<Grid>,
}

const fn interpolated(
    code: (u32, u32),
    hints: Hints,
    (subsets, channels): (u32, &'static [usize]),
    (bits, radix): (u32, Option<Radix>),
    (weight_bits, planes): (u32, u32),
) -> Mode {
    let missing = if subsets == 3 { [2, 1] } else { [subsets * planes, 0] };
    Mode { code, hints, subsets, channels, bits, radix, grid: Some(Grid { bits: weight_bits * planes, missing }) }
}

/// One colour, with no weights. The hints follow the colour.
const SOLID: Mode =
    Mode { code: (0x17, 5), hints: [0; 5], subsets: 0, channels: &RGBA, bits: 8, radix: None, grid: None };
const SOLID_HINTS: [u32; 4] = [6, 5, 5, 5];

const MODES: [Mode; 19] = [
    interpolated((0x01, 4), [4, 6, 5, 0, 0], (1, RGB), (6, Some(Trit)), (4, 1)),
    interpolated((0x35, 6), [4, 6, 5, 0, 0], (1, RGB), (8, None), (2, 1)),
    interpolated((0x1D, 5), [4, 6, 5, 0, 5], (2, RGB), (4, None), (3, 1)),
    interpolated((0x03, 5), [4, 6, 5, 0, 4], (3, RGB), (2, Some(Trit)), (2, 1)),
    interpolated((0x13, 5), [4, 6, 5, 0, 5], (2, RGB), (3, Some(Quint)), (2, 1)),
    interpolated((0x0B, 5), [4, 6, 5, 0, 0], (1, RGB), (8, None), (3, 1)),
    interpolated((0x1B, 5), [4, 6, 5, 0, 2], (1, RGB), (5, Some(Quint)), (2, 2)),
    interpolated((0x07, 5), [4, 6, 5, 0, 5], (2, RGB), (3, Some(Quint)), (2, 1)),
    SOLID,
    interpolated((0x0F, 5), [4, 6, 5, 8, 5], (2, &RGBA), (4, None), (2, 1)),
    interpolated((0x02, 3), [3, 6, 0, 8, 0], (1, &RGBA), (4, Some(Trit)), (4, 1)),
    interpolated((0x00, 2), [3, 6, 0, 8, 2], (1, &RGBA), (4, Some(Trit)), (2, 2)),
    interpolated((0x06, 3), [3, 6, 0, 8, 0], (1, &RGBA), (6, Some(Trit)), (3, 1)),
    interpolated((0x1F, 5), [4, 6, 5, 8, 2], (1, &RGBA), (8, None), (1, 2)),
    interpolated((0x0D, 5), [4, 6, 5, 8, 0], (1, &RGBA), (8, None), (2, 1)),
    interpolated((0x05, 7), [4, 6, 5, 8, 0], (1, LA), (8, None), (4, 1)),
    interpolated((0x15, 6), [4, 6, 5, 8, 5], (2, LA), (8, None), (2, 1)),
    interpolated((0x25, 6), [4, 6, 5, 8, 0], (1, LA), (8, None), (2, 2)),
    interpolated((0x09, 4), [4, 6, 5, 0, 0], (1, RGB), (5, None), (5, 1)),
];

/// By the low seven bits of a block: one more than its mode's index, or the raw mode.
static MODE_OF: [u8; 128] = {
    let (mut table, mut index) = ([RAW as u8; 128], 0);
    while index < MODES.len() {
        let (mut low, len) = MODES[index].code;
        while low < 128 {
            table[low as usize] = index as u8 + 1;
            low += 1 << len;
        }
        index += 1;
    }
    table
};

#[inline]
pub(super) fn mode(unit: u128) -> u32 {
    MODE_OF[unit as usize % MODE_OF.len()].into()
}

impl Mode {
    #[inline]
    pub(crate) fn of(mode: u32) -> Option<&'static Self> {
        MODES.get(mode.checked_sub(1)? as usize)
    }

    pub(crate) fn is_solid(&self) -> bool {
        self.grid.is_none()
    }

    fn value_count(&self) -> u32 {
        (2 * self.subsets).max(1) * self.channels.len() as u32
    }

    /// The values in a whole group that packs its digits, and the bits that the digits of the first so many values take.
    const fn packing(&self, values: u32) -> (u32, u32) {
        match self.radix {
            Some(Trit) => (5, (8 * values).div_ceil(5)),
            Some(Quint) => (3, (7 * values).div_ceil(3)),
            None => (1, 0),
        }
    }

    /// Where the low bits of the values start.
    #[inline]
    pub(crate) fn values_start(&self) -> u32 {
        self.code.1 + self.hints.iter().sum::<u32>() + self.packing(self.value_count()).1
    }

    #[inline]
    fn head_end(&self) -> u32 {
        let hints = if self.is_solid() { SOLID_HINTS.iter().sum() } else { 0 };
        self.values_start() + self.value_count() * self.bits + hints
    }

    /// The bits from here on are fixed at zero.
    #[inline]
    pub(crate) fn end(&self) -> u32 {
        self.head_end() + self.grid.map_or(0, Grid::len)
    }

    pub(super) fn outline(&self, mode: u32) -> Outline {
        let (first, end) = (self.code.1, self.head_end());
        let tail = self.grid.map_or(Tail::raw(0), |grid| Tail::new(mode as u8 - 1, end, grid));
        Outline { fixed: self.code.0.into(), head: bit_range(first, end - first), tail }
    }

    pub(super) fn describe_head(&self, head: &mut Head) {
        let (mut start, endpoints) = (self.values_start(), if self.is_solid() { 1 } else { 2 });
        for i in 0..self.value_count() as usize {
            let (subset, channel) = (i / endpoints / self.channels.len(), i / endpoints % self.channels.len());
            head.value(2 * subset + i % endpoints, self.channels[channel], [(start, self.bits)]);
            start += self.bits;
        }
        let (hints, mut start) =
            if self.is_solid() { (&SOLID_HINTS[..], start) } else { (&self.hints[..], self.code.1) };
        for (number, &bits) in (0..).zip(hints).filter(|(_, bits)| **bits > 0) {
            head.field(number, [(start, bits)]);
            start += bits;
        }
        let (Some(radix), (group, _)) = (self.radix, self.packing(0)) else { return };
        for first in (0..self.value_count()).step_by(group as usize) {
            let count = group.min(self.value_count() - first);
            let code = head.field(DIGITS_FIELD, [(start + self.packing(first).1, self.packing(count).1)]);
            let [bits, first, count] = [self.bits, first, count].map(|it| it as u8);
            head.recipe.push(Step::PlainRank { radix, bits, first, count, code });
        }
    }
}
