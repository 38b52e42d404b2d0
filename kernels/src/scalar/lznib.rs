//! The reference decoder of lznib blocks. The vector kernels use its readers for every sequence that is not short.

use crate::lznib::block::Block;
use crate::lznib::format::{LENGTH_MOD, LENGTH_STOP, Lengths};

/// A literal run, perhaps empty, and the match after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequence {
    pub(crate) literals: usize,
    /// Zero if the literals end the block.
    pub(crate) match_len: usize,
    /// Whether the match takes an offset from the offset streams.
    pub(crate) new_offset: bool,
}

/// Positions in the body's control, length and literal streams.
///
/// A read is bounded by the body and not by its stream: [`Cursor::finish`] refuses a stream that was overrun.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor {
    /// Counts nibbles.
    pub(crate) control: usize,
    pub(crate) length: usize,
    pub(crate) literal: usize,
}

impl Cursor {
    pub(crate) fn new(block: &Block) -> Self {
        Self { control: block.controls_start * 2, length: block.lengths_start, literal: 0 }
    }

    #[inline(always)]
    fn control(&mut self, block: &Block) -> Option<u32> {
        let byte = *block.body.get(self.control / 2)?;
        let nibble = byte >> (4 - self.control % 2 * 4) & 0xF;
        self.control += 1;
        Some(nibble.into())
    }

    /// The length that `control` stands for, with an encodemod number of at most three bytes if it is the escape.
    #[inline(always)]
    fn length(&mut self, block: &Block, lengths: Lengths, control: u32) -> Option<usize> {
        let mut len = lengths.of(control);
        if len < lengths.escape {
            return Some(len as usize);
        }
        for weight in [1, LENGTH_MOD, LENGTH_MOD * LENGTH_MOD] {
            let byte = u32::from(*block.body.get(self.length)?);
            self.length += 1;
            len += byte * weight;
            if byte < LENGTH_STOP {
                return Some(len as usize);
            }
        }
        None
    }

    /// Reads the next sequence's controls and lengths. It must fit in the `room` bytes that the block has left.
    #[inline(always)]
    pub(crate) fn sequence(&mut self, block: &Block, room: usize) -> Option<Sequence> {
        let controls = block.controls;
        let mut control = self.control(block)?;
        let (mut literals, mut lengths, mut new_offset) = (0, controls.match_after_match(), true);
        if control < lengths.first_control {
            literals = self.length(block, controls.literal_run(), control)?;
            if literals == room {
                return Some(Sequence { literals, match_len: 0, new_offset: false });
            }
            control = self.control(block)?;
            new_offset = control >= controls.match_after_literals().first_control;
            lengths = if new_offset { controls.match_after_literals() } else { controls.repeat() };
        }
        let match_len = self.length(block, lengths, control)?;
        (literals + match_len <= room).then_some(Sequence { literals, match_len, new_offset })
    }

    /// Checks that the three streams were used up exactly, and that a spare nibble is zero.
    pub(crate) fn finish(mut self, block: &Block) -> Option<()> {
        let padding = if self.control % 2 == 1 { self.control(block)? } else { 0 };
        let ends = (self.literal, self.length, self.control / 2);
        (padding == 0 && ends == (block.lengths_start, block.tails_start, block.body.len())).then_some(())
    }
}

/// Positions in the body's head and tail streams.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OffsetCursor {
    /// Counts heads from the first.
    pub(crate) head: usize,
    pub(crate) tail: usize,
}

impl OffsetCursor {
    pub(crate) fn new(block: &Block) -> Self {
        Self { head: 0, tail: block.tails_start }
    }

    /// Reads the next offset, which is at least 1.
    #[inline(always)]
    pub(crate) fn offset(&mut self, block: &Block) -> Option<u32> {
        if self.head == block.head_count {
            return None;
        }
        // Two bytes can always be read at a tail that is in its stream, since at least one head follows the tails.
        let word = |at: usize| Some(u32::from(u16::from_le_bytes(*block.body.get(at..)?.first_chunk()?)));
        let head = word(block.heads_start + self.head + self.head / 2)? >> (self.head % 2 * 4) & 0xFFF;
        let [_, middle, far] = block.offsets.first_heads();
        let tail_len = usize::from(head >= middle) + usize::from(head >= far);
        let tail = word(self.tail)? & ((1 << (8 * tail_len)) - 1);
        self.head += 1;
        self.tail += tail_len;
        Some((head << block.offsets.shifts()[tail_len] | tail).wrapping_add(block.offsets.biases()[tail_len]))
    }

    /// Checks that both streams were used up exactly, and that a spare nibble is zero.
    pub(crate) fn finish(self, block: &Block) -> Option<()> {
        let padding = if block.head_count % 2 == 1 { block.body[block.controls_start - 1] >> 4 } else { 0 };
        (padding == 0 && (self.head, self.tail) == (block.head_count, block.heads_start)).then_some(())
    }
}

pub(crate) fn decode(block: &Block, window: &mut [u8], mut position: usize) -> Option<()> {
    let (mut cursor, mut offsets) = (Cursor::new(block), OffsetCursor::new(block));
    let mut offset = 1;
    while position < window.len() {
        let Sequence { literals, match_len, new_offset } = cursor.sequence(block, window.len() - position)?;
        window[position..][..literals].copy_from_slice(block.body.get(cursor.literal..cursor.literal + literals)?);
        cursor.literal += literals;
        position += literals;
        if new_offset {
            offset = offsets.offset(block)? as usize;
        }
        // What is already copied repeats the period, so each step can take twice as much as the last.
        let (source, end) = (position.checked_sub(offset)?, position + match_len);
        while position < end {
            let step = (position - source).min(end - position);
            window.copy_within(source..source + step, position);
            position += step;
        }
    }
    cursor.finish(block).and(offsets.finish(block))
}
