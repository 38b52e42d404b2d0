//! The grid coding, which format 2 adds. It has the tokens and the copies of the byte coding, and differs in the rest.
//!
//! - An endpoint value has up to 16 bits, and is predicted by a weighted sum of the other channels.
//! - Indices are read as the 4x4 *grid* that they form. Those to the left and above are their contexts, and all the
//!   steps through the grid share one set of tables.
//! - A unit may *borrow* a range of its tail's bytes from an earlier unit. Encoders that optimise for LZ repeat such
//!   ranges.

mod bc6h;
mod bc7;
pub(crate) mod etc;
pub(crate) mod head;
pub(crate) mod plan;
mod rgtc;
pub(crate) mod tail;
pub(crate) mod uastc;

pub(crate) use self::bc6h::Mode as Bc6hMode;
use self::head::{ALPHA, GREEN, Head};
use self::tail::Tail;
use super::{Format, RAW, Shape, bit_range};

/// A header is a mode in its low byte, then a [`Borrow`].
const MODE_BITS: u32 = 8;

/// The channels that the two halves of BC5 and of EAC count as, so that each has streams of its own.
const HALF_CHANNELS: [usize; 2] = [ALPHA, GREEN];

/// A range of a unit's bytes: the first in the low four bits, and how many in the high four.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Borrow(pub(crate) u8);

impl Borrow {
    pub(crate) const NONE: Self = Self(0);

    /// Both are below 16.
    pub(crate) const fn new(first: u32, count: u32) -> Self {
        Self((count << 4 | first) as u8)
    }

    /// The header of a unit in `mode` that borrows these bytes.
    pub(crate) const fn header(self, mode: u32) -> u32 {
        mode | (self.0 as u32) << MODE_BITS
    }

    pub(crate) const fn count(self) -> u32 {
        self.0 as u32 >> 4
    }

    /// A bit for each byte.
    pub(crate) const fn bytes(self) -> u16 {
        (((1u32 << self.count()) - 1) << (self.0 & 15)) as u16
    }

    const fn mask(self) -> u128 {
        bit_range(0, 8 * self.count()) << (8 * (self.0 & 15))
    }
}

/// The mode of a header, and what it borrows.
pub(crate) const fn split_header(header: u32) -> (u32, Borrow) {
    (header & ((1 << MODE_BITS) - 1), Borrow((header >> MODE_BITS) as u8))
}

/// What a mode says about a unit, apart from the fields of its head.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    fixed: u128,
    head: u128,
    pub(crate) tail: Tail,
}

/// The mode of the unit at `position`. It may have no outline, or one that the unit does not fit.
#[inline]
pub(crate) fn mode(format: Format, unit: u128, position: usize) -> u32 {
    match format {
        Format::Bc6h => bc6h::mode(unit),
        Format::EtcAlpha if position.is_multiple_of(2) => etc::ALPHA_MODE,
        Format::Etc | Format::EtcAlpha => etc::colour_mode(unit as u64),
        Format::Uastc => uastc::mode(unit),
        _ => format.header(unit, position),
    }
}

/// `None` if the format has no such mode.
pub(crate) fn outline(format: Format, mode: u32) -> Option<Outline> {
    match format {
        _ if mode == RAW => Some(Outline { fixed: 0, head: 0, tail: Tail::raw(8 * format.unit_len() as u32) }),
        Format::Bc6h => bc6h::Mode::of(mode).map(|it| it.outline()),
        Format::Bc7 => bc7::outline(mode),
        Format::EtcAlpha if mode == etc::ALPHA_MODE => Some(etc::eac_outline(etc::ALPHA_FAMILY)),
        Format::Etc | Format::EtcAlpha => etc::colour_outline(mode),
        Format::Uastc => uastc::Mode::of(mode).map(|it| it.outline(mode)),
        _ if mode as usize > format.period() => None,
        Format::Eac | Format::EacPair => Some(etc::eac_outline(mode as u8 - 1)),
        Format::Bc4 | Format::Bc5 => Some(rgtc::outline(mode as u8 - 1)),
        Format::Bc1 | Format::Bc2 | Format::Bc3 | Format::Astc => None,
    }
}

/// `None` if no unit has this header.
pub(crate) fn shape(format: Format, header: u32) -> Option<Shape> {
    let (mode, borrow) = split_header(header);
    let Outline { fixed, head, tail } = outline(format, mode).filter(|_| borrow.header(mode) == header)?;
    let borrowed = tail.mask() & borrow.mask();
    let is_valid = borrow == Borrow::NONE || (borrowed != 0 && mode != RAW);
    is_valid.then_some(Shape { fixed, masks: [head, tail.mask() ^ borrowed], borrowed, keys: [mode, header] })
}

/// Describes the head of a mode whose outline has one.
pub(crate) fn head(format: Format, mode: u32) -> Head {
    let mut head = Head::default();
    match format {
        Format::Bc6h => bc6h::Mode::of(mode).into_iter().for_each(|it| it.describe_head(&mut head)),
        Format::Bc7 => bc7::describe_head(mode, &mut head),
        Format::EtcAlpha if mode == etc::ALPHA_MODE => etc::describe_eac_head(0, &mut head),
        Format::Etc | Format::EtcAlpha => etc::describe_colour_head(mode, &mut head),
        Format::Eac | Format::EacPair => etc::describe_eac_head(mode - 1, &mut head),
        Format::Uastc => uastc::Mode::of(mode).into_iter().for_each(|it| it.describe_head(&mut head)),
        Format::Bc4 | Format::Bc5 => rgtc::describe_head(HALF_CHANNELS[mode as usize - 1], &mut head),
        Format::Bc1 | Format::Bc2 | Format::Bc3 | Format::Astc => {}
    }
    head
}

/// Describes the tail of a mode that has an outline.
pub(crate) fn tail(format: Format, mode: u32) -> Tail {
    outline(format, mode).map_or(Tail::raw(0), |outline| outline.tail)
}
