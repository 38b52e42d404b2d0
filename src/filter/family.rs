//! One interface over all the families of filters.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use super::{Filter, Tools, image, largest, pcm, texture};
use crate::scratch::Scratch;
use crate::{Damage, Result};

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
            Self::Records | Self::Index => Err(Damage::Filter.into()),
            Self::Image => image::decode_block(kernel, src, window, start, scratch),
            Self::Pcm => pcm::decode_block(kernel, src, window, start, scratch),
            Self::Texture => texture::decode_block(kernel, src, window, start, scratch),
        }
    }
}

/// The scratch that any family takes to decode a block of at most `len` bytes.
pub(crate) const fn scratch_size(len: usize) -> usize {
    largest(&[image::scratch_size(len), pcm::scratch_size(len), texture::scratch_size(len)])
}

/// A family, and what it knows about an asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Image(image::Layout),
    Pcm(pcm::Layout),
    Texture(texture::Layout),
}

impl Layout {
    /// The layout that the caller names, if it is one that blocks are coded by.
    pub(crate) fn named(filter: Filter, window: &[u8]) -> Option<Self> {
        (image::Layout::named(filter, window).map(Self::Image))
            .or_else(|| pcm::Layout::named(filter, window).map(Self::Pcm))
            .or_else(|| texture::Layout::named(filter, window).map(Self::Texture))
    }

    pub(crate) fn family(self) -> Family {
        match self {
            Self::Image(_) => Family::Image,
            Self::Pcm(_) => Family::Pcm,
            Self::Texture(_) => Family::Texture,
        }
    }

    /// The last position at or before `position` at which a block may best start.
    pub(crate) fn align(self, position: usize) -> usize {
        match self {
            Self::Image(layout) => layout.align(position),
            Self::Pcm(layout) => layout.align(position),
            Self::Texture(layout) => layout.align(position),
        }
    }
}

/// The encoders of all the families.
#[derive(Debug, Default)]
pub(crate) struct Encoders {
    image: image::Encoder,
    pcm: pcm::Encoder,
    texture: texture::Encoder,
}

impl Encoders {
    /// Appends the payload for `window[block]`. Returns an estimate of the cycles that it takes to decode.
    pub(crate) fn encode_block(
        &mut self,
        tools: &mut Tools,
        layout: Layout,
        window: &[u8],
        block: Range<usize>,
        out: &mut Vec<u8>,
    ) -> u64 {
        match layout {
            Layout::Image(layout) => self.image.encode_block(tools, layout, window, block, out),
            Layout::Pcm(layout) => self.pcm.encode_block(tools, layout, window, block, out),
            Layout::Texture(layout) => self.texture.encode_block(tools, layout, window, block, out),
        }
    }
}
