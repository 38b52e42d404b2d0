//! The fourteen modes of BC6H. Signed and unsigned blocks have the same fields, and differences wrap alike in both.

use super::Outline;
use super::head::{Bits, Head, RGBA};
use super::tail::{Grid, Tail};
use crate::filter::texture::format::bit_range;

/// Each channel of the first two endpoints has a stretch of this many bits, from these bits on.
const STRETCH: u32 = 10;
const FIRST_ENDPOINT: u32 = 5;
const SECOND_ENDPOINT: u32 = 35;

/// Where the reds of the last two endpoints start.
const LATE_REDS: [u32; 2] = [65, 71];

/// Where the low four bits of their greens and blues start. The last blue has no such place.
const LATE_NIBBLES: [[Option<u32>; 2]; 2] = [[Some(41), Some(61)], [Some(51), None]];

const PARTITION: Bits = (77, 5);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    /// The low two or five bits of a block.
    code: u32,
    /// The bits of the first endpoint, and of the red, green and blue of the others.
    base: u32,
    others: [u32; 3],
    /// With two subsets, where the other bits of the late greens and blues are: by endpoint, then channel, lowest first.
    scattered: &'static [u8],
}

const MODES: [Mode; 14] = [
    Mode { code: 0, base: 10, others: [5, 5, 5], scattered: &[2, 3, 40, 50, 60, 70, 76, 4] },
    Mode { code: 1, base: 7, others: [6, 6, 6], scattered: &[24, 2, 14, 22, 3, 4, 12, 13, 23, 32, 34, 33] },
    Mode { code: 2, base: 11, others: [5, 4, 4], scattered: &[50, 60, 70, 76] },
    Mode { code: 6, base: 11, others: [4, 5, 4], scattered: &[75, 40, 69, 60, 70, 76] },
    Mode { code: 10, base: 11, others: [4, 4, 5], scattered: &[40, 50, 69, 70, 76, 75] },
    Mode { code: 14, base: 9, others: [5, 5, 5], scattered: &[24, 14, 40, 50, 60, 70, 76, 34] },
    Mode { code: 18, base: 8, others: [6, 5, 5], scattered: &[24, 14, 13, 50, 60, 23, 33, 34] },
    Mode { code: 22, base: 8, others: [5, 6, 5], scattered: &[24, 23, 14, 40, 33, 13, 60, 70, 76, 34] },
    Mode { code: 26, base: 8, others: [5, 5, 6], scattered: &[24, 14, 23, 40, 50, 13, 70, 76, 34, 33] },
    Mode { code: 30, base: 6, others: [6, 6, 6], scattered: &[24, 21, 14, 22, 11, 31, 12, 13, 23, 32, 34, 33] },
    Mode { code: 3, base: 10, others: [10; 3], scattered: &[] },
    Mode { code: 7, base: 11, others: [9; 3], scattered: &[] },
    Mode { code: 11, base: 12, others: [8; 3], scattered: &[] },
    Mode { code: 15, base: 16, others: [4; 3], scattered: &[] },
];

/// One more than the unit's code, since 0 is the raw mode.
#[inline]
pub(super) fn mode(unit: u128) -> u32 {
    1 + (unit as u32 & if unit & 2 == 0 { 3 } else { 31 })
}

impl Mode {
    #[inline]
    pub(crate) fn of(mode: u32) -> Option<&'static Self> {
        const FIRST_WHOLE: usize = 10;
        let code = mode.checked_sub(1)? as usize;
        let index = match code % 4 {
            2 => 2 + code / 4,
            3 => FIRST_WHOLE + code / 4,
            _ => code,
        };
        MODES.get(index).filter(|it| it.code as usize == code)
    }

    pub(crate) const STRETCH: u32 = STRETCH;

    /// Where the reds of the first two endpoints start, and the bits that all three channels have in one piece.
    #[inline]
    pub(crate) fn first_reds(&self) -> [Bits; 2] {
        let [red, green, blue] = self.others;
        [(FIRST_ENDPOINT, self.base.min(STRETCH)), (SECOND_ENDPOINT, red.min(green).min(blue))]
    }

    /// Whether the other endpoints are differences from the first.
    pub(crate) fn is_relative(&self) -> bool {
        self.others[0] != self.base
    }

    fn is_split(&self) -> bool {
        !self.scattered.is_empty()
    }

    pub(super) fn outline(&self) -> Outline {
        let grid = if self.is_split() { Grid { bits: 3, missing: [1, 1] } } else { Grid { bits: 4, missing: [1, 0] } };
        let (first, start) = (if self.code < 2 { 2 } else { FIRST_ENDPOINT }, 128 - grid.len());
        let tail = Tail::new(self.is_split().into(), start, grid);
        Outline { fixed: self.code.into(), head: bit_range(first, start - first), tail }
    }

    pub(super) fn describe_head(&self, head: &mut Head) {
        head.is_relative = self.is_relative();
        // Wide values share the stream of high bytes, where they lie in the order of the channels' numbers.
        const BY_NUMBER: [u32; 3] = [1, 0, 2];
        let channels = BY_NUMBER.map(|i| (RGBA[i as usize], i * STRETCH, self.others[i as usize]));
        for (channel, offset, others) in channels {
            // Bits that do not fit go to the second endpoint's stretch: just after it, or down from the stretch's top.
            let top = SECOND_ENDPOINT + offset + if self.is_split() { others } else { STRETCH - 1 };
            let high = (0..self.base.saturating_sub(STRETCH)).map(|bit| (top - bit, 1));
            head.value(0, channel, [(FIRST_ENDPOINT + offset, self.base.min(STRETCH))].into_iter().chain(high));
        }
        for (channel, offset, others) in channels {
            head.value(1, channel, [(SECOND_ENDPOINT + offset, others)]);
        }
        if !self.is_split() {
            return;
        }
        let mut scattered = self.scattered.iter().map(|&bit| (bit.into(), 1));
        for (slot, (red, nibbles)) in (2..).zip(LATE_REDS.into_iter().zip(LATE_NIBBLES)) {
            head.value(slot, RGBA[0], [(red, self.others[0])]);
            for (i, nibble) in (1..).zip(nibbles) {
                let rest = self.others[i] as usize - nibble.map_or(0, |_| 4);
                head.value(
                    slot,
                    RGBA[i],
                    nibble.map(|start| (start, 4)).into_iter().chain(scattered.by_ref().take(rest)),
                );
            }
        }
        head.field(0, [PARTITION]);
    }
}
