//! The eight modes of BC7.

use super::head::{ALPHA, Head, PARTITION_STREAM, SPARE_STREAM};
use super::tail::{FIRST_FAMILY, Tail};
use super::{RAW, Shape, bit_range};

/// The fields of a mode, in the order in which they lie in a block. P-bits and indices follow. All but `subsets` count bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    /// The mode number in unary, the rotation and the index selector.
    pub(crate) header: u32,
    pub(crate) partition: u32,
    pub(crate) subsets: u32,
    pub(crate) colour: u32,
    pub(crate) alpha: u32,
}

const MODES: [Mode; 8] = [
    Mode { header: 1, partition: 4, subsets: 3, colour: 4, alpha: 0 },
    Mode { header: 2, partition: 6, subsets: 2, colour: 6, alpha: 0 },
    Mode { header: 3, partition: 6, subsets: 3, colour: 5, alpha: 0 },
    Mode { header: 4, partition: 6, subsets: 2, colour: 7, alpha: 0 },
    Mode { header: 8, partition: 0, subsets: 1, colour: 5, alpha: 6 },
    Mode { header: 8, partition: 0, subsets: 1, colour: 7, alpha: 8 },
    Mode { header: 7, partition: 0, subsets: 1, colour: 7, alpha: 7 },
    Mode { header: 8, partition: 6, subsets: 2, colour: 5, alpha: 5 },
];

/// The header bits of the unit. The invalid mode gives [`RAW`].
#[inline]
pub(crate) fn header(unit: u128) -> u32 {
    MODES.get((unit as u8).trailing_zeros() as usize).map_or(RAW, |mode| unit as u32 & ((1 << mode.header) - 1))
}

impl Mode {
    #[inline]
    pub(crate) fn of(header: u32) -> Option<Self> {
        MODES.get(header.trailing_zeros() as usize).copied().filter(|mode| header >> mode.header == 0)
    }

    /// The first bit of the endpoints.
    pub(crate) fn endpoints(self) -> u32 {
        self.header + self.partition
    }

    fn endpoints_end(self) -> u32 {
        self.endpoints() + 2 * self.subsets * (3 * self.colour + self.alpha)
    }

    /// The tail is whole bytes, which can be stored, and which encoders that optimise for LZ repeat.
    pub(crate) fn tail_start(self) -> u32 {
        self.endpoints_end().next_multiple_of(8)
    }

    /// Rotations move alpha among the colours, so each has its own parts.
    pub(crate) fn shape(self, header: u32) -> Shape {
        let start = self.tail_start();
        let masks = [bit_range(self.header, start - self.header), bit_range(start, 128 - start)];
        Shape { fixed: header.into(), masks, borrowed: 0, keys: [header.reverse_bits(); 2] }
    }

    pub(crate) fn describe_head(self, head: &mut Head) {
        let (mut start, slots) = (self.endpoints(), 2 * self.subsets as usize);
        let channels = if self.alpha == 0 { 0..3 } else { 0..4 };
        for channel in channels {
            let width = if channel == ALPHA { self.alpha } else { self.colour };
            for slot in 0..slots {
                head.value(slot, channel, start, width);
                start += width;
            }
            (0..slots).step_by(2).for_each(|slot| head.lift(slot, slot + 1, channel));
            (2..slots).step_by(2).for_each(|slot| head.lift(0, slot, channel));
        }
        let spare = self.tail_start() - start;
        let partition = (self.partition > 0).then(|| head.plane(PARTITION_STREAM));
        partition.into_iter().for_each(|plane| head.recipe.place(plane, 0, self.header, self.partition));
        match partition {
            Some(plane) if self.partition + spare <= 8 => head.recipe.place(plane, self.partition, start, spare),
            _ => {
                let plane = head.plane(SPARE_STREAM);
                head.recipe.place(plane, 0, start, spare);
            }
        }
    }

    pub(crate) fn tail(self, header: u32, wave_flags: u32) -> Tail {
        /// The one mode with 4-bit indices.
        const WIDE_MODE: u32 = 6;
        let mode = header.trailing_zeros();
        Tail::new(FIRST_FAMILY + mode as u8, 128 - self.tail_start(), if mode == WIDE_MODE { 2 } else { 1 }, wave_flags)
    }
}
