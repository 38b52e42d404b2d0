//! The decoder of every vector kernel. An instruction set supplies a byte shuffle and the step that decodes offsets.
//!
//! It works in batches, and makes three passes over each: lengths, offsets, copies. The first two run on vectors, which
//! leaves the copy loop about 20 instructions for a sequence and one branch. A repeat match is simply one that does not
//! advance in the offsets. A single pass would need about 50 instructions for a sequence. The copy loop is bound by
//! instructions and not by memory, so it does not prefetch the sources of matches.

use super::block::Block;
use super::controls::{BATCH, Batch, LONG, Shuffle};
use crate::lz::copy::{WILD, copy_match, copy_match_wild, copy_wild};
use crate::scalar::lznib::{Cursor, OffsetCursor};

/// The offsets that one vector step decodes.
pub(crate) const STEP: usize = 8;

/// From the bytes at the next head and at the next tail, writes [`STEP`] offsets and returns the tail bytes they took.
pub(crate) trait OffsetStep: Fn(&[u8; 2 * STEP], &[u8; 2 * STEP], &mut [u32; STEP]) -> usize + Copy {}
impl<F: Fn(&[u8; 2 * STEP], &[u8; 2 * STEP], &mut [u32; STEP]) -> usize + Copy> OffsetStep for F {}

/// A short sequence has at most this many literals, and a match of at most this many bytes that does not overlap.
const SHORT: usize = 32;

/// Offsets decoded ahead of their matches.
struct Tile {
    offsets: [u32; BATCH + 2 * STEP],
    /// The index of the offset that the last match used.
    current: usize,
    /// The index of the last offset decoded. Between batches, it is fewer than [`STEP`] past the current one.
    last: usize,
    cursor: OffsetCursor,
}

impl Tile {
    /// Moves the live offsets to the front, and decodes until `wanted` follow the current one. At most [`BATCH`].
    #[inline(always)]
    fn fill(&mut self, block: &Block, wanted: usize, step: impl OffsetStep) -> Option<()> {
        self.offsets.copy_within(self.current..self.current + STEP, 0);
        let (mut last, mut cursor) = (self.last - self.current, self.cursor);
        let bytes_at = |at: usize| block.body.get(at..).and_then(<[u8]>::first_chunk);
        // Once a step is impossible it stays so, hence every step starts on a byte.
        while last < wanted
            && cursor.head + STEP <= block.head_count
            && let Some(heads) = bytes_at(block.heads_start + cursor.head / 2 * 3)
            && let Some(tails) = bytes_at(cursor.tail)
        {
            cursor.tail += step(heads, tails, self.offsets[last + 1..].first_chunk_mut()?);
            cursor.head += STEP;
            last += STEP;
        }
        while last < wanted {
            last += 1;
            self.offsets[last] = cursor.offset(block)?;
        }
        (self.current, self.last, self.cursor) = (0, last, cursor);
        Some(())
    }
}

/// The state of the copy pass.
struct Copier<'a> {
    /// The body from the next literal on.
    literals: &'a [u8],
    window: &'a mut [u8],
    position: usize,
}

impl Copier<'_> {
    /// Copies the sequences of `batch`. `tile` must hold their offsets.
    #[inline(always)]
    fn batch(&mut self, batch: &Batch, tile: &mut Tile) -> Option<()> {
        let mut index = 0;
        while index < batch.len {
            index = self.short_sequences(batch, index, tile);
            if index < batch.len {
                let [literals, match_len] = match batch.match_len[index] {
                    LONG => batch.long[index],
                    match_len => [batch.literals[index].into(), match_len.into()],
                };
                tile.current += usize::from(batch.new_offset[index]);
                self.any_sequence(literals as usize, match_len as usize, tile.offsets[tile.current] as usize)?;
                index += 1;
            }
        }
        Some(())
    }

    /// Copies sequences from `index` on while they are short, valid and far from any end. Returns the next index.
    #[inline(always)]
    fn short_sequences(&mut self, batch: &Batch, mut index: usize, tile: &mut Tile) -> usize {
        let room = ((self.window.len() - self.position) / 2).min(self.literals.len()) / SHORT;
        let end = batch.len.min(index + room);
        let base = self.window.as_mut_ptr();
        // SAFETY: a round reads `SHORT` literals, writes within `2 * SHORT` bytes and advances by no more, and there
        // are at most `room` rounds. Its match starts in the window, and no later than the bytes that it writes.
        // `batch.len` is at most `BATCH`, and `current` starts each batch at 0 and grows by at most 1 for a sequence.
        unsafe {
            let (mut out, mut literal, mut current) = (base.add(self.position), self.literals.as_ptr(), tile.current);
            while index < end {
                let literals = usize::from(*batch.literals.get_unchecked(index));
                let match_len = usize::from(*batch.match_len.get_unchecked(index));
                let next = current + usize::from(*batch.new_offset.get_unchecked(index));
                let offset = *tile.offsets.get_unchecked(next) as usize;
                let reach = out.offset_from_unsigned(base) + literals;
                if match_len > SHORT || literals > SHORT || offset < match_len || offset > reach {
                    break;
                }
                core::ptr::copy_nonoverlapping(literal, out, SHORT);
                (out, literal) = (out.add(literals), literal.add(literals));
                core::ptr::copy(out.sub(offset), out, SHORT);
                (out, current, index) = (out.add(match_len), next, index + 1);
            }
            self.literals = self.literals.get_unchecked(literal.offset_from_unsigned(self.literals.as_ptr())..);
            (self.position, tile.current) = (out.offset_from_unsigned(base), current);
        }
        index
    }

    /// Copies one sequence of any kind, with every check.
    #[inline(always)]
    fn any_sequence(&mut self, literals: usize, match_len: usize, offset: usize) -> Option<()> {
        let (start, match_start) = (self.position, self.position + literals);
        let (source, end) = (self.literals, match_start + match_len);
        if end > self.window.len() || !(1..=match_start).contains(&offset) {
            return None;
        }
        (self.literals, self.position) = (source.get(literals..)?, end);
        if end + WILD <= self.window.len() && WILD <= self.literals.len() {
            let base = self.window.as_mut_ptr();
            // SAFETY: both copies have `WILD` bytes to spare, and the match starts in the window.
            unsafe {
                copy_wild(base.add(start), source.as_ptr(), literals);
                copy_match_wild(base.add(match_start), offset, match_len);
            }
        } else {
            self.window[start..match_start].copy_from_slice(&source[..literals]);
            copy_match(self.window, match_start, offset, match_len);
        }
        Some(())
    }
}

/// Decodes `block` into `window[start..]`.
#[inline(always)]
pub(crate) fn decode(
    block: &Block,
    window: &mut [u8],
    start: usize,
    shuffle: impl Shuffle,
    step: impl OffsetStep,
) -> Option<()> {
    let (mut cursor, mut batch) = (Cursor::new(block), Batch::new());
    let mut tile = Tile { offsets: [1; _], current: 0, last: 0, cursor: OffsetCursor::new(block) };
    let mut copier = Copier { literals: block.body, window, position: start };
    while let room @ 1.. = copier.window.len() - copier.position {
        batch.fill(block, &mut cursor, shuffle)?;
        if batch.len == 0 {
            batch.set(cursor.sequence(block, room)?);
        }
        tile.fill(block, batch.offsets, step)?;
        copier.batch(&batch, &mut tile)?;
    }
    cursor.literal = block.body.len() - copier.literals.len();
    (tile.current == tile.last).then_some(()).and(cursor.finish(block)).and(tile.cursor.finish(block))
}
