//! The texture formats, behind one description of a unit.

use super::head::Head;
use super::tail::Tail;
use super::{astc, bc7, s3tc};

/// Indices into the arrays that hold something for each side of a unit.
pub(super) const HEAD: usize = 0;
pub(super) const TAIL: usize = 1;

/// The header of a unit that is not modelled. It has no head, and all its bits are its tail.
pub(super) const RAW: u32 = 0;

/// The `len` bits from bit `start`.
pub(super) const fn bit_range(start: u32, len: u32) -> u128 {
    if len == 0 { 0 } else { u128::MAX >> (128 - len) << start }
}

/// What a header says about a unit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    /// The bits that are in neither the head nor the tail.
    pub(super) fixed: u128,
    /// The bits of the head and of the tail. Zero if there is none.
    pub(super) masks: [u128; 2],
    /// Heads with equal keys have the same layout, and so have tails.
    pub(super) keys: [u32; 2],
}

impl Shape {
    /// Whether the header, the head and the tail can give `unit`.
    pub(super) fn fits(&self, unit: u128) -> bool {
        unit & !(self.masks[HEAD] | self.masks[TAIL]) == self.fixed
    }
}

/// The values are those of the wire format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Bc1,
    Bc2,
    Bc3,
    Bc4,
    Bc5,
    Bc7,
    Astc,
}

impl Format {
    pub(super) const ALL: [Self; 7] = [Self::Bc1, Self::Bc2, Self::Bc3, Self::Bc4, Self::Bc5, Self::Bc7, Self::Astc];

    /// The units of a BC1 to BC5 block. Unit `i` has header `i + 1`. Empty for the formats that have modes.
    pub(super) const fn halves(self) -> &'static [s3tc::Half] {
        use s3tc::Half::{Alpha, Colour, Explicit, Green};
        match self {
            Self::Bc1 => &[Colour],
            Self::Bc2 => &[Explicit, Colour],
            Self::Bc3 => &[Alpha, Colour],
            Self::Bc4 => &[Alpha],
            Self::Bc5 => &[Alpha, Green],
            Self::Bc7 | Self::Astc => &[],
        }
    }

    pub(super) const fn unit_len(self) -> usize {
        if self.halves().is_empty() { 16 } else { 8 }
    }

    /// The bytes in a block of the texture.
    pub(super) const fn block_len(self) -> usize {
        if self.halves().len() == 1 { 8 } else { 16 }
    }

    /// The units in a block of the texture: 1 or 2.
    pub(super) const fn period(self) -> usize {
        if self.halves().len() == 2 { 2 } else { 1 }
    }

    /// The header that the unit at `position` would have. It may have no shape, or one that the unit does not fit.
    #[inline]
    pub(super) fn header(self, unit: u128, position: usize) -> u32 {
        match self {
            Self::Bc7 => bc7::header(unit),
            Self::Astc => astc::header(unit),
            _ => 1 + (position & (self.period() - 1)) as u32,
        }
    }

    /// `None` if no unit has this header.
    pub(super) fn shape(self, header: u32) -> Option<Shape> {
        match self {
            _ if header == RAW => {
                Some(Shape { fixed: 0, masks: [0, bit_range(0, 8 * self.unit_len() as u32)], keys: [u32::MAX; 2] })
            }
            Self::Bc7 => bc7::Mode::of(header).map(|mode| mode.shape(header)),
            Self::Astc => astc::Block::of(header).map(|block| block.shape()),
            _ => self.halves().get(header as usize - 1).map(|half| half.shape()),
        }
    }

    /// Describes the head of a header whose shape has one.
    pub(super) fn head(self, header: u32) -> Head {
        let mut head = Head::default();
        match self {
            Self::Bc7 => bc7::Mode::of(header).into_iter().for_each(|mode| mode.describe_head(&mut head)),
            Self::Astc => astc::Block::of(header).into_iter().for_each(|block| block.describe_head(&mut head)),
            _ => self.halves()[header as usize - 1].describe_head(&mut head),
        }
        head
    }

    /// Describes the tail of a header that has a shape. `waved` has a bit for each family that comes in waves.
    pub(super) fn tail(self, header: u32, waved: u32) -> Tail {
        let tail = match self {
            _ if header == RAW => None,
            Self::Bc7 => bc7::Mode::of(header).map(|mode| mode.tail(header, waved)),
            Self::Astc => astc::Weights::of(header).map(|weights| weights.tail(waved)),
            _ => Some(self.halves()[header as usize - 1].tail(waved)),
        };
        tail.unwrap_or(Tail::raw(8 * self.unit_len() as u32))
    }
}
