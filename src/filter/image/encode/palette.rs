//! Images of at most 256 colours, as a palette and a grey image of indices.
//!
//! Art that was made with a palette is often shipped expanded. Prediction of its channels wastes bits on colours that
//! do not exist. With the palette in order of brightness, the indices can be predicted instead, and there is one plane
//! to decode.

use alloc::vec::Vec;

use crate::Result;
use crate::buffer::Grow;
use crate::bytes::put_varint;
use crate::filter::image::format::{Header, MAX_COLOURS, PALETTE_FLAG};
use crate::matcher::hash::{self, scattered};

/// This many pixels at either end of a block may be a file's header or footer, and may go uncoded.
const FRINGE: usize = 64;

/// More than the fields around a palette take.
const HEADER_ROOM: usize = 16;

/// The hash table has two to this power of slots, so it is never more than a quarter full.
const SLOT_BITS: u32 = 10;

/// Finds palettes, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Finder {
    /// In order of appearance.
    colours: Vec<u64>,
    slots: Vec<Option<u8>>,
}

impl Finder {
    pub(super) const MEMORY_BOUND: usize = 2 * MAX_COLOURS * size_of::<u64>() + (2 << SLOT_BITS);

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

    /// If a palette may pay for `block`, fills `indices` and appends all of the payload but their image. Says whether
    /// it did.
    pub(super) fn split(
        &mut self,
        shape: &Header,
        block: &[u8],
        indices: &mut Vec<u8>,
        out: &mut Vec<u8>,
    ) -> Result<bool> {
        let format = shape.format;
        let mut planes = shape.predicted().map(|(i, ..)| (format.base + i) % format.channels);
        let Some(first) = planes.next() else { return Ok(false) };
        if planes.next().is_none() && !format.wide && !has_gaps(shape, block, first) {
            return Ok(false);
        }
        indices.try_restart(block.len() / format.size())?;
        // Two bytes, the colours, and a fringe with its length at either end.
        out.try_reserve((MAX_COLOURS + 2 * (FRINGE + 2)) * format.size() + HEADER_ROOM)?;
        // Colours that have little in common may have hidden where pixels start.
        let mut leads =
            (0..format.channels).map(|channel| (shape.lead + (channel << u32::from(format.wide))) % format.size());
        let found = leads.find_map(|lead| {
            let pixels = block.len().checked_sub(lead)? / format.size();
            self.split_from(&Header { lead, pixels, ..*shape }, block, indices, out)
        });
        Ok(found.is_some())
    }

    fn split_from(&mut self, shape: &Header, block: &[u8], indices: &mut Vec<u8>, out: &mut Vec<u8>) -> Option<()> {
        let (format, size) = (shape.format, shape.format.size());
        let pixel = |i: usize| &block[shape.lead + i * size..][..size];
        self.colours.clear();
        self.slots.clear();
        self.slots.resize(1 << SLOT_BITS, None);
        indices.clear();
        indices.resize(shape.pixels, 0);
        let mut range = FRINGE..shape.pixels.checked_sub(FRINGE).filter(|&end| end > FRINGE)?;
        for i in range.clone() {
            indices[i] = self.index(pixel(i))?;
        }
        while let Some(index) = range.start.checked_sub(1).and_then(|i| self.index(pixel(i))) {
            range.start -= 1;
            indices[range.start] = index;
        }
        while let Some(index) = (range.end < shape.pixels).then(|| self.index(pixel(range.end))).flatten() {
            indices[range.end] = index;
            range.end += 1;
        }
        indices.truncate(range.end);
        indices.drain(..range.start);

        let brightness = |colour: u64| -> u32 {
            (0..format.channels).map(|channel| u32::from(format.sample(&colour.to_le_bytes(), channel) as u16)).sum()
        };
        let mut sorted: Vec<_> =
            self.colours.iter().zip(0..=u8::MAX).map(|(&colour, i)| (brightness(colour), colour, i)).collect();
        sorted.sort_unstable();
        let mut ranks = [0; MAX_COLOURS];
        sorted.iter().zip(0..=u8::MAX).for_each(|(&(.., index), rank)| ranks[usize::from(index)] = rank);
        indices.iter_mut().for_each(|index| *index = ranks[usize::from(*index)]);

        let (head, tail) = (&block[..shape.lead + range.start * size], &block[shape.lead + range.end * size..]);
        out.extend([PALETTE_FLAG | (size - 1) as u8, (sorted.len() - 1) as u8]);
        sorted.iter().for_each(|(_, colour, _)| out.extend(&colour.to_le_bytes()[..size]));
        for bytes in [head, tail] {
            put_varint(out, bytes.len() as u64);
            out.extend(bytes);
        }
        Some(())
    }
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
