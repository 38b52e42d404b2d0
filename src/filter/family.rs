//! One interface over all the families of filters.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use super::{Filter, Tools, image, index, largest, pcm, records, texture};
use crate::Result;
use crate::scratch::Scratch;

/// A family of filters. Each has its own block type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Records,
    Index,
    Image,
    Pcm,
    Texture,
}

impl Family {
    /// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
    pub(crate) fn decode_block(
        self,
        kernel: Kernel,
        src: &[u8],
        window: &mut [u8],
        start: usize,
        scratch: Scratch,
    ) -> Result<()> {
        match self {
            Self::Records => records::decode_block(kernel, src, window, start, scratch),
            Self::Index => index::decode_block(kernel, src, window, start, scratch),
            Self::Image => image::decode_block(kernel, src, window, start, scratch),
            Self::Pcm => pcm::decode_block(kernel, src, window, start, scratch),
            Self::Texture => texture::decode_block(kernel, src, window, start, scratch),
        }
    }
}

/// The scratch that any family takes to decode a block of at most `len` bytes.
pub(crate) const fn scratch_size(len: usize) -> usize {
    largest(&[
        records::scratch_size(len),
        index::scratch_size(len),
        image::scratch_size(len),
        pcm::scratch_size(len),
        texture::scratch_size(len),
    ])
}

/// A family, and what it knows about an asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Records(records::Layout),
    Index(index::Layout),
    Image(image::Layout),
    Pcm(pcm::Layout),
    Texture(texture::Layout),
}

impl Layout {
    /// The layout that the caller names, if it is one that blocks are coded by.
    pub(crate) fn named(filter: Filter, window: &[u8]) -> Option<Self> {
        match filter {
            Filter::Records { stride } => return Some(Self::Records(records::Layout { stride: stride.into() })),
            Filter::Index16 => return Some(Self::Index(index::Layout { size: 2, gap: 0 })),
            Filter::Index32 => return Some(Self::Index(index::Layout { size: 4, gap: 0 })),
            _ => {}
        }
        (image::Layout::named(filter, window).map(Self::Image))
            .or_else(|| pcm::Layout::named(filter, window).map(Self::Pcm))
            .or_else(|| texture::Layout::named(filter, window).map(Self::Texture))
    }

    pub(crate) fn family(self) -> Family {
        match self {
            Self::Records(_) => Family::Records,
            Self::Index(_) => Family::Index,
            Self::Image(_) => Family::Image,
            Self::Pcm(_) => Family::Pcm,
            Self::Texture(_) => Family::Texture,
        }
    }

    /// The bytes from one record or triangle to the next.
    pub(crate) fn stride(self) -> Option<usize> {
        match self {
            Self::Records(layout) => Some(layout.stride),
            Self::Index(layout) => Some(layout.stride()),
            _ => None,
        }
    }

    /// The last position at or before `position` at which a block may best start.
    pub(crate) fn align(self, position: usize) -> usize {
        match self {
            Self::Records(_) | Self::Index(_) => position,
            Self::Image(layout) => layout.align(position),
            Self::Pcm(layout) => layout.align(position),
            Self::Texture(layout) => layout.align(position),
        }
    }
}

/// The encoders of all the families.
#[derive(Debug, Default)]
pub(crate) struct Encoders {
    pub(super) records: records::Encoder,
    pub(super) index: index::Encoder,
    image: image::Encoder,
    pcm: pcm::Encoder,
    texture: texture::Encoder,
}

impl Encoders {
    /// An upper bound on the heap bytes that they hold for windows of at most `window_len` bytes.
    pub(crate) fn memory_bound(level: u8, window_len: usize) -> usize {
        let media = image::Encoder::MEMORY_BOUND + pcm::Encoder::MEMORY_BOUND + texture::Encoder::MEMORY_BOUND;
        records::Encoder::memory_bound(level, window_len) + index::Encoder::MEMORY_BOUND + media
    }

    /// Forgets everything, ready for a new window.
    pub(crate) fn reset(&mut self, window_len: usize) {
        self.records.reset(window_len);
    }

    /// Appends the payload for `window[block]`. Returns an estimate of the cycles that it takes to decode, or
    /// `None` if the family cannot code the block or sees early that it would cost over `limit`.
    pub(crate) fn encode_block(
        &mut self,
        tools: &mut Tools,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
        limit: u64,
        out: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        match layout {
            Layout::Records(layout) => self.records.encode_block(tools, layout, window, block, limit, out),
            Layout::Index(layout) => self.index.encode_block(tools, layout, window, block, out),
            Layout::Image(layout) => self.image.encode_block(tools, layout, window, block, out).map(Some),
            Layout::Pcm(layout) => self.pcm.encode_block(tools, layout, window, block, out).map(Some),
            Layout::Texture(layout) => self.texture.encode_block(tools, layout, window, block, out).map(Some),
        }
    }
}
