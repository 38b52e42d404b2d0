//! The halves that BC1 to BC5 blocks are made of.

use super::head::{ALPHA, BLUE, GREEN, Head, RED};
use super::tail::{FIRST_FAMILY, Tail};
use super::{Shape, bit_range};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Half {
    /// Two RGB 565 endpoints and 2-bit indices.
    Colour,
    /// Two 8-bit endpoints and 3-bit indices.
    Alpha,
    /// BC5's second channel: laid out as `Alpha`, with statistics of its own.
    Green,
    /// BC2's 4-bit alphas.
    Explicit,
}

/// The channel, lowest bit and width of each field of a 565 colour.
const FIELDS_565: [(usize, u32, u32); 3] = [(RED, 11, 5), (GREEN, 5, 6), (BLUE, 0, 5)];

impl Half {
    pub(crate) const fn index_bits(self) -> u32 {
        match self {
            Self::Colour => 2,
            Self::Alpha | Self::Green => 3,
            Self::Explicit => 4,
        }
    }

    pub(crate) const fn shape(self) -> Shape {
        let tail = 16 * self.index_bits();
        Shape {
            fixed: 0,
            masks: [bit_range(0, 64 - tail), bit_range(64 - tail, tail)],
            borrowed: 0,
            keys: [self as u32; 2],
        }
    }

    pub(crate) fn describe_head(self, head: &mut Head) {
        let fields: &[_] = match self {
            Self::Colour => &FIELDS_565,
            Self::Green => &[(GREEN, 0, 8)],
            Self::Alpha | Self::Explicit => &[(ALPHA, 0, 8)],
        };
        let endpoint_bits: u32 = fields.iter().map(|field| field.2).sum();
        for &(channel, start, width) in fields {
            head.value(0, channel, start, width);
            head.value(1, channel, start + endpoint_bits, width);
            head.lift(0, 1, channel);
        }
    }

    pub(crate) fn tail(self, wave_flags: u32) -> Tail {
        let lag = if self == Self::Colour { 1 } else { 2 };
        let tail = Tail::new(FIRST_FAMILY + self as u8, 16 * self.index_bits(), lag, wave_flags);
        if tail.in_waves { Tail { width: 4 * self.index_bits() / lag, ..tail } } else { tail }
    }
}
