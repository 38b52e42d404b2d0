//! Images of at most 256 colours, as a palette and a grey image of indices.
//!
//! Art that was made with a palette is often shipped expanded. Prediction of its channels wastes bits on colours that
//! do not exist. With the palette in order of brightness, the indices can be predicted instead, and there is one plane
//! to decode.
//!
//! Likewise, half floats and floats that were made from bytes have at most 256 levels. Then each sample is a colour, and the
//! indices have as many channels as the image.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Depth, Layout};
use crate::Result;
use crate::buffer::Grow;
use crate::bytes::put_varint;
use crate::filter::image::format::{Header, MAX_COLOURS, PALETTE_FLAG, PATCHES_FLAG};
use crate::format::{MAX_BLOCK_LEN, Version};
use crate::matcher::hash::{self, scattered};

/// This many pixels at either end of a block may be a file's header or footer, and may go uncoded.
const FRINGE: usize = 64;

/// One pixel in this many may have a colour that the palette lacks, such as a size between the levels of a mip chain.
const PATCH_SHARE: usize = 256;

/// More than the patches of a block take: each has a gap of three bytes at most.
const PATCHES_ROOM: usize = 4 * MAX_BLOCK_LEN / PATCH_SHARE;

/// More than the fields around a palette take.
const HEADER_ROOM: usize = 16;

/// The hash table has two to this power of slots, so it is never more than a quarter full.
const SLOT_BITS: u32 = 10;

/// Finds palettes, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Finder {
    /// In order of appearance, until they are sorted.
    colours: Vec<u64>,
    slots: Vec<Option<u8>>,
    /// Whether the format allows patches, and those of the last search, as they are written.
    may_patch: bool,
    patches: Vec<u8>,
}

impl Finder {
    pub(super) const MEMORY_BOUND: usize = 2 * MAX_COLOURS * size_of::<u64>() + (2 << SLOT_BITS) + PATCHES_ROOM;

    /// Makes ready for a block of `version`.
    pub(super) fn start(&mut self, version: Version) -> Result<&mut Self> {
        self.may_patch = version >= Version::V2;
        self.patches.try_restart(PATCHES_ROOM)?;
        Ok(self)
    }

    /// The index of the colour of `pixel`, which is added if it is new and there is room.
    #[inline]
    fn index(&mut self, pixel: &[u8]) -> Option<u8> {
        let colour = pixel.iter().rev().fold(0, |colour, &byte| colour << 8 | u64::from(byte));
        let mut slot = hash::bytes(colour, 8, SLOT_BITS);
        while let Some(index) = self.slots[slot] {
            if self.colours[usize::from(index)] == colour {
                return Some(index);
            }
            slot = (slot + 1) % (1 << SLOT_BITS);
        }
        self.slots[slot] = Some(u8::try_from(self.colours.len()).ok()?);
        self.colours.push(colour);
        self.slots[slot]
    }

    /// If a palette may pay for `block`, fills `indices`, appends all of the payload but their image, and gives their number
    /// of channels. The first sample is after `lead` bytes. `shape` is the block's header, unless it holds floats.
    pub(super) fn split(
        &mut self,
        layout: Layout,
        shape: Option<&Header>,
        lead: usize,
        block: &[u8],
        indices: &mut Vec<u8>,
        out: &mut Vec<u8>,
    ) -> Result<Option<u8>> {
        let (size, sample_size) = (layout.pixel_size(), layout.depth.size());
        if let Some(shape) = shape {
            let mut planes = shape.predicted().map(|(i, ..)| (shape.format.base + i) % shape.format.channels);
            let Some(first) = planes.next() else { return Ok(None) };
            if planes.next().is_none() && layout.depth == Depth::Byte && !has_gaps(shape, block, first) {
                return Ok(None);
            }
        }
        indices.try_restart(block.len() / sample_size)?;
        // Two bytes, the colours, and a fringe with its length at either end.
        out.try_reserve((MAX_COLOURS + 2 * (FRINGE + 2)) * size + PATCHES_ROOM + HEADER_ROOM)?;
        if let Some(&Header { format, lead, .. }) = shape {
            let brightness = |colour: u64| {
                (0..format.channels).map(move |channel| format.sample(&colour.to_le_bytes(), channel) as u16)
            };
            // Colours that have little in common may have hidden where pixels start.
            for lead in (0..size).step_by(sample_size).map(|skipped| (lead + skipped) % size) {
                if let Some(body) = self.find(block, lead, size, indices) {
                    self.sort(|colour| brightness(colour).map(u32::from).sum(), indices);
                    self.write(size, block, body, out);
                    return Ok(Some(1));
                }
            }
        }
        let has_levels = layout.depth == Depth::Float || layout.depth == Depth::Word && layout.channels > 1;
        let Some(body) = has_levels.then(|| self.find(block, lead, sample_size, indices)).flatten() else {
            return Ok(None);
        };
        // Words may be integers, whose top bit is no sign.
        let (sign, channels) = (1 << (8 * sample_size - 1), usize::from(layout.channels));
        let signed = |level: u64| if level & sign == 0 { level | sign } else { !level & (sign - 1) } as u32;
        let unsigned = |level: u64| level as u32;
        self.sort(unsigned, indices);
        let unsigned_roughness = roughness(indices, channels);
        self.sort(signed, indices);
        if roughness(indices, channels) > unsigned_roughness {
            self.sort(unsigned, indices);
        }
        self.write(sample_size, block, body, out);
        Ok(Some(layout.channels))
    }

    /// Finds the colours of `size` bytes that follow `lead` others, and their indices. Gives the bytes that those stand for.
    fn find(&mut self, block: &[u8], lead: usize, size: usize, indices: &mut Vec<u8>) -> Option<Range<usize>> {
        let (pixels, pixel) = (block.len().checked_sub(lead)? / size, |i: usize| &block[lead + i * size..][..size]);
        self.colours.clear();
        self.slots.clear();
        self.slots.resize(1 << SLOT_BITS, None);
        indices.clear();
        indices.resize(pixels, 0);
        let mut range = FRINGE..pixels.checked_sub(FRINGE).filter(|&end| end > FRINGE)?;
        let mut strays = Vec::new();
        for i in range.clone() {
            indices[i] = match self.index(pixel(i)) {
                Some(index) => index,
                None if self.may_patch && strays.len() < pixels / PATCH_SHARE => {
                    strays.push(i as u32);
                    indices[i - 1]
                }
                None => return None,
            };
        }
        while let Some(index) = range.start.checked_sub(1).and_then(|i| self.index(pixel(i))) {
            range.start -= 1;
            indices[range.start] = index;
        }
        while let Some(index) = (range.end < pixels).then(|| self.index(pixel(range.end))).flatten() {
            indices[range.end] = index;
            range.end += 1;
        }
        indices.truncate(range.end);
        indices.drain(..range.start);
        self.patches.clear();
        let mut next = range.start;
        for i in strays.into_iter().map(|i| i as usize) {
            put_varint(&mut self.patches, (i - core::mem::replace(&mut next, i + 1)) as u64);
            self.patches.extend(pixel(i));
        }
        Some(lead + range.start * size..lead + range.end * size)
    }

    /// Puts the colours in the order of `key`, and renumbers `indices`.
    fn sort(&mut self, key: impl Fn(u64) -> u32, indices: &mut [u8]) {
        let mut sorted: Vec<_> =
            self.colours.iter().zip(0..=u8::MAX).map(|(&colour, i)| (key(colour), colour, i)).collect();
        sorted.sort_unstable();
        let mut ranks = [0; MAX_COLOURS];
        for ((&(_, colour, index), slot), rank) in sorted.iter().zip(&mut self.colours).zip(0..=u8::MAX) {
            (ranks[usize::from(index)], *slot) = (rank, colour);
        }
        indices.iter_mut().for_each(|index| *index = ranks[usize::from(*index)]);
    }

    /// Appends the colours, of `size` bytes, and the bytes of `block` around its `body`.
    fn write(&self, size: usize, block: &[u8], body: Range<usize>, out: &mut Vec<u8>) {
        let patches = Some(&self.patches[..]).filter(|patches| !patches.is_empty());
        out.extend([
            PALETTE_FLAG | patches.map_or(0, |_| PATCHES_FLAG) | (size - 1) as u8,
            (self.colours.len() - 1) as u8,
        ]);
        self.colours.iter().for_each(|colour| out.extend(&colour.to_le_bytes()[..size]));
        for bytes in [&block[..body.start], &block[body.end..]].into_iter().chain(patches) {
            put_varint(out, bytes.len() as u64);
            out.extend(bytes);
        }
    }
}

/// The sum of the steps from each index to the one `lag` after it.
fn roughness(indices: &[u8], lag: usize) -> u32 {
    indices.iter().zip(indices.iter().skip(lag)).fold(0, |sum, (a, b)| sum.wrapping_add(a.abs_diff(*b).into()))
}

/// Whether the bytes of `channel` often skip a level. If not, they are their own indices.
fn has_gaps(shape: &Header, block: &[u8], channel: usize) -> bool {
    const SAMPLES: usize = 2048;
    let level = |i: usize| block[shape.lead + scattered(i, shape.pixels) * shape.format.size() + channel];
    let mut counts = [0; 256];
    (0..SAMPLES).for_each(|i| counts[usize::from(level(i))] += 1);
    let before_gaps: usize = counts.windows(2).filter(|pair| pair[1] == 0).map(|pair| pair[0]).sum();
    before_gaps > SAMPLES / 4
}
