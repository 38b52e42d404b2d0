//! The chunks that the decoder of a stream holds.

use alloc::vec::Vec;
use core::ops::Range;

use crate::buffer::{Grow, first_of, room};
use crate::copies::format::remember;
use crate::frame::chunk_decoder::ChunkDecoder;
use crate::frame::walk::Chunk;
use crate::{Decoder, Result};

/// A ring doubles with the content, since a header of a few bytes can claim the largest window. From one part in this many
/// of the window it takes all of it, so that the old ring and the new one are together little more than that.
const RING_JUMP: usize = 32;

/// The buffers of one chunk on its way from a stream.
#[derive(Debug, Default)]
pub(in crate::frame) struct Slot {
    pub(in crate::frame) chunk: Chunk,
    pub(in crate::frame) body: Vec<u8>,
    buffer: Vec<u8>,
    /// Whether the chunk is ready for [`Slot::link`].
    unpacked: bool,
    /// Whether the buffer holds the chunk's verified content.
    pub(in crate::frame) decoded: bool,
}

impl Slot {
    /// Makes this the slot of `chunk`, whose body is still to come.
    pub(in crate::frame) fn assign(&mut self, chunk: Chunk) {
        (self.chunk, self.unpacked, self.decoded) = (chunk, false, false);
        self.body.clear();
    }

    pub(in crate::frame) fn decode(&mut self, decoder: &ChunkDecoder, scratch: &mut [u8]) -> Result<()> {
        decoder.decode(&self.chunk, &self.body, room(&mut self.buffer, self.chunk.header.len)?, scratch)?;
        self.unpacked = true;
        Ok(())
    }

    /// Completes the chunk. In a frame with a long window, each chunk must come here in turn, with the same `ring`.
    pub(in crate::frame) fn link(&mut self, decoder: &ChunkDecoder, ring: &mut Vec<u8>) -> Result<()> {
        let (chunk, content) = (&self.chunk, &mut self.buffer[..self.chunk.header.len]);
        decoder.link(chunk, &self.body, &ring[..ring.len().min(chunk.ring_len(chunk.position))], content)?;
        if !chunk.header.last {
            let len = chunk.ring_len(chunk.position + content.len() as u64);
            if chunk.position == 0 && ring.len() < chunk.long_window {
                // An earlier frame's ring would be held beside each larger one.
                *ring = Vec::new();
            }
            if ring.len() < len {
                let mut grown = Vec::new();
                grown.try_zero(if len < chunk.long_window / RING_JUMP { 2 * len } else { chunk.long_window })?;
                grown[..ring.len()].copy_from_slice(ring);
                *ring = grown;
            }
            remember(&mut ring[..len], chunk.position, content);
        }
        self.decoded = true;
        Ok(())
    }

    /// Empty unless the chunk is decoded.
    pub(in crate::frame) fn content(&self) -> &[u8] {
        if self.decoded { &self.buffer[..self.chunk.header.len] } else { &[] }
    }
}

/// Up to one chunk for each worker. They are loaded, then decoded together, and then their content is given out.
#[derive(Debug, Default)]
pub(in crate::frame) struct Batch {
    slots: Vec<Slot>,
    /// The first so many slots have their bodies, and wait to be decoded.
    pub(in crate::frame) loaded: usize,
    /// The content within a long window.
    ring: Vec<u8>,
    /// The slots with content still to give, and how much of the first is gone.
    ready: Range<usize>,
    consumed: usize,
}

impl Batch {
    /// The slot to load next. All content must have been given.
    pub(in crate::frame) fn vacant(&mut self) -> Result<&mut Slot> {
        Ok(&mut first_of(&mut self.slots, self.loaded + 1)?[self.loaded])
    }

    /// Decodes the chunks that are loaded. Those before a failure stay good.
    pub(in crate::frame) fn decode(&mut self, decoder: &mut Decoder) -> Result<()> {
        let (slots, Decoder { chunks, workers, memory, .. }) = (&mut self.slots[..self.loaded], decoder);
        let each = slots.iter().map(|slot| slot.chunk.scratch_size()).max().unwrap_or(0);
        let outcome = memory.split(each, slots.len()).and_then(|scratches| {
            workers.for_each(scratches, slots.iter_mut(), |scratch, slot| slot.decode(chunks, scratch))
        });
        let linked =
            slots.iter_mut().take_while(|slot| slot.unpacked).try_for_each(|slot| slot.link(chunks, &mut self.ring));
        self.ready = 0..slots.iter().take_while(|slot| slot.decoded).count();
        (self.loaded, self.consumed) = (0, 0);
        self.consume(0);
        linked.and(outcome)
    }

    /// The next of the verified content. It is empty only if there is none.
    pub(in crate::frame) fn content(&self) -> &[u8] {
        if self.ready.is_empty() { &[] } else { &self.slots[self.ready.start].content()[self.consumed..] }
    }

    /// Moves past `len` bytes of [`Self::content`].
    pub(in crate::frame) fn consume(&mut self, len: usize) {
        self.consumed += len.min(self.content().len());
        while !self.ready.is_empty() && self.content().is_empty() {
            (self.ready.start, self.consumed) = (self.ready.start + 1, 0);
        }
    }

    /// Drops the chunks, and keeps their buffers.
    pub(super) fn clear(&mut self) {
        (self.loaded, self.ready) = (0, 0..0);
    }
}
