//! What analysis finds out about an image.

use recip_kernels::signal::{Packing, PixelFormat};

use crate::Filter;
use crate::filter::shared::encode::snippets::{Words, lead, phase_of, steady_phase};

/// What the rows of an image are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Depth {
    Byte,
    /// Integers of 16 bits, or half floats.
    Word,
    Float,
    /// Whole pixels, so there is one channel of these.
    Packed(Packing),
}

impl Depth {
    pub(super) fn size(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Word => 2,
            Self::Float | Self::Packed(_) => 4,
        }
    }
}

/// What analysis finds out about an asset. The encoder finds where pixels and rows start in each block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(super) width: u32,
    pub(super) channels: u8,
    pub(super) depth: Depth,
    /// Where a sample starts in the window, modulo its size.
    pub(super) phase: u8,
}

impl Layout {
    /// The layout that the caller names, if it is that of an image.
    pub(super) fn named(filter: Filter, window: &[u8]) -> Option<Self> {
        let (width, channels, depth) = match filter {
            Filter::Image8 { width, channels } => (width, channels, Depth::Byte),
            Filter::Image16 { width, channels } => (width, channels, Depth::Word),
            Filter::Image32F { width, channels } => (width, channels, Depth::Float),
            Filter::Rgb9e5 { width } => (width, 1, Depth::Packed(Packing::Rgb9e5)),
            Filter::R11g11b10 { width } => (width, 1, Depth::Packed(Packing::R11g11b10)),
            _ => return None,
        };
        let layout = Self { width, channels: channels.clamp(1, 4), depth, phase: 0 };
        let phase = phase_of(window, depth.size(), |survey| match depth {
            Depth::Byte => 0,
            Depth::Word => Words::of(survey).odd.into(),
            _ => steady_phase(survey, layout.pixel_size()),
        });
        Some(Self { phase, ..layout })
    }

    pub(super) fn pixel_size(self) -> usize {
        usize::from(self.channels) * self.depth.size()
    }

    pub(super) fn row_len(self) -> usize {
        (self.width as usize).saturating_mul(self.pixel_size())
    }

    /// The bytes from `position` to the next sample.
    pub(super) fn lead(self, position: usize) -> usize {
        lead(position, self.depth.size(), self.phase)
    }

    /// How the pixels become planes of 16 bits, unless they are floats.
    pub(super) fn format(self) -> Option<PixelFormat> {
        match self.depth {
            Depth::Byte | Depth::Word => Some(PixelFormat::plain(self.channels.into(), self.depth == Depth::Word)),
            Depth::Packed(packing) => Some(PixelFormat::packed(packing)),
            Depth::Float => None,
        }
    }
}
