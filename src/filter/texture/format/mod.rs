//! The texture formats, behind one description of a unit.

pub(super) mod astc;
pub(super) mod bc7;
pub(super) mod classes;
pub(super) mod copies;
pub(super) mod grids;
pub(super) mod head;
pub(super) mod plan;
pub(super) mod s3tc;
pub(super) mod tail;

use self::head::Head;
use self::tail::Tail;
use crate::Filter;

/// Indices into the arrays that hold something for each side of a unit.
pub(crate) const HEAD: usize = 0;
pub(crate) const TAIL: usize = 1;

/// The header of a unit that is not modelled. It has no head, and all its bits are its tail.
pub(crate) const RAW: u32 = 0;

/// The `len` bits from bit `start`.
pub(crate) const fn bit_range(start: u32, len: u32) -> u128 {
    if len == 0 { 0 } else { u128::MAX >> (128 - len) << start }
}

/// What a header says about a unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// The bits that are in neither the head nor the tail.
    pub(crate) fixed: u128,
    /// The bits of the head and of the tail. Zero if there is none.
    pub(crate) masks: [u128; 2],
    /// The bits that every unit with this header copies. They are not part of its tail.
    pub(crate) borrowed: u128,
    /// Heads with equal keys have the same layout, and so have tails.
    pub(crate) keys: [u32; 2],
}

impl Shape {
    /// Whether the header, the head and the tail can give `unit`.
    pub(crate) fn fits(&self, unit: u128) -> bool {
        unit & !(self.masks[HEAD] | self.masks[TAIL]) == self.fixed
    }
}

/// What the streams of heads have as contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HeadContexts {
    None,
    /// Another channel of the same endpoint.
    Channel,
    /// The number of the part. There are too many kinds of head for each to have tables, so the bundle clusters them.
    Part,
}

/// The values are those of the wire format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Bc1,
    Bc2,
    Bc3,
    Bc4,
    Bc5,
    Bc7,
    Astc,
    Bc6h,
    /// ETC1, and ETC2 without a half for alpha.
    Etc,
    EtcAlpha,
    Eac,
    EacPair,
    Uastc,
}

/// The value of the format's four bits that stands for the grid coding. The format then follows in a byte.
pub(crate) const GRID_CODING: u8 = 7;

/// A format, and which of the two codings its units are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Coding {
    pub(crate) format: Format,
    pub(crate) is_grid: bool,
}

impl Coding {
    /// The header that the unit at `position` would have. It may have no shape, or one that the unit does not fit.
    #[inline]
    pub(crate) fn header(self, unit: u128, position: usize) -> u32 {
        if self.is_grid { grids::mode(self.format, unit, position) } else { self.format.header(unit, position) }
    }

    /// `None` if no unit has this header.
    pub(crate) fn shape(self, header: u32) -> Option<Shape> {
        if self.is_grid { grids::shape(self.format, header) } else { self.format.shape(header) }
    }

    /// Whether a part of heads can be assembled with one part of tails. ASTC's heads and tails vary apart.
    pub(crate) fn may_fuse(self) -> bool {
        !self.is_grid && self.format != Format::Astc
    }
}

impl Format {
    /// Each format, in the order of their values, with its name.
    pub(crate) const ALL: [(Self, Filter); 13] = [
        (Self::Bc1, Filter::Bc1),
        (Self::Bc2, Filter::Bc2),
        (Self::Bc3, Filter::Bc3),
        (Self::Bc4, Filter::Bc4),
        (Self::Bc5, Filter::Bc5),
        (Self::Bc7, Filter::Bc7),
        (Self::Astc, Filter::Astc),
        (Self::Bc6h, Filter::Bc6h),
        (Self::Etc, Filter::Etc2),
        (Self::EtcAlpha, Filter::Etc2Rgba),
        (Self::Eac, Filter::EacR11),
        (Self::EacPair, Filter::EacRg11),
        (Self::Uastc, Filter::Uastc),
    ];

    pub(crate) const fn has_byte_coding(self) -> bool {
        (self as u8) < GRID_CODING
    }

    /// BC1 to BC3 would gain only one part in a hundred by it, and ASTC's grids have too many shapes.
    pub(crate) const fn has_grid_coding(self) -> bool {
        !matches!(self, Self::Bc1 | Self::Bc2 | Self::Bc3 | Self::Astc)
    }

    /// Whether a unit's header depends on its bits. If not, the units take the headers from 1 in turn.
    pub(crate) const fn has_modes(self) -> bool {
        self.halves().is_empty() && !matches!(self, Self::Eac | Self::EacPair)
    }

    /// The units of a BC1 to BC5 block. Unit `i` has header `i + 1`. Empty for the other formats.
    pub(crate) const fn halves(self) -> &'static [s3tc::Half] {
        use s3tc::Half::{Alpha, Colour, Explicit, Green};
        match self {
            Self::Bc1 => &[Colour],
            Self::Bc2 => &[Explicit, Colour],
            Self::Bc3 => &[Alpha, Colour],
            Self::Bc4 => &[Alpha],
            Self::Bc5 => &[Alpha, Green],
            _ => &[],
        }
    }

    pub(crate) const fn unit_len(self) -> usize {
        match self {
            Self::Bc1 | Self::Bc2 | Self::Bc3 | Self::Bc4 | Self::Bc5 => 8,
            Self::Etc | Self::EtcAlpha | Self::Eac | Self::EacPair => 8,
            Self::Bc6h | Self::Bc7 | Self::Astc | Self::Uastc => 16,
        }
    }

    /// The bytes in a block of the texture.
    pub(crate) const fn block_len(self) -> usize {
        self.unit_len() * self.period()
    }

    /// The units in a block of the texture: 1 or 2.
    pub(crate) const fn period(self) -> usize {
        if self.halves().len() == 2 || matches!(self, Self::EtcAlpha | Self::EacPair) { 2 } else { 1 }
    }
}

/// The byte coding, for the formats that have it.
impl Format {
    /// What the streams of heads have as contexts.
    pub(crate) const fn head_contexts(self) -> HeadContexts {
        match self {
            Self::Bc7 => HeadContexts::None,
            Self::Astc => HeadContexts::Part,
            _ => HeadContexts::Channel,
        }
    }

    /// The header that the unit at `position` would have. It may have no shape, or one that the unit does not fit.
    #[inline]
    pub(crate) fn header(self, unit: u128, position: usize) -> u32 {
        match self {
            Self::Bc7 => bc7::header(unit),
            Self::Astc => astc::header(unit),
            _ => 1 + (position & (self.period() - 1)) as u32,
        }
    }

    /// `None` if no unit has this header.
    pub(crate) fn shape(self, header: u32) -> Option<Shape> {
        match self {
            _ if header == RAW => Some(Shape {
                fixed: 0,
                masks: [0, bit_range(0, 8 * self.unit_len() as u32)],
                borrowed: 0,
                keys: [u32::MAX; 2],
            }),
            Self::Bc7 => bc7::Mode::of(header).map(|mode| mode.shape(header)),
            Self::Astc => astc::Block::of(header).map(|block| block.shape()),
            _ => self.halves().get(header as usize - 1).map(|half| half.shape()),
        }
    }

    /// Describes the head of a header whose shape has one.
    pub(crate) fn head(self, header: u32) -> Head {
        let mut head = Head::default();
        match self {
            Self::Bc7 => bc7::Mode::of(header).into_iter().for_each(|mode| mode.describe_head(&mut head)),
            Self::Astc => astc::Block::of(header).into_iter().for_each(|block| block.describe_head(&mut head)),
            _ => self.halves()[header as usize - 1].describe_head(&mut head),
        }
        head
    }

    /// Describes the tail of a header that has a shape. `wave_flags` has a bit for each family that comes in waves.
    pub(crate) fn tail(self, header: u32, wave_flags: u32) -> Tail {
        let tail = match self {
            _ if header == RAW => None,
            Self::Bc7 => bc7::Mode::of(header).map(|mode| mode.tail(header, wave_flags)),
            Self::Astc => astc::Weights::of(header).map(|weights| weights.tail(wave_flags)),
            _ => Some(self.halves()[header as usize - 1].tail(wave_flags)),
        };
        tail.unwrap_or(Tail::raw(8 * self.unit_len() as u32))
    }
}
