//! The decode loop of every vector kernel. An instruction set supplies only the step that decodes eight offsets.
//!
//! Offsets are decoded a tile ahead, so a repeat match is simply one that does not advance in the tile. One table
//! lookup on the next two nibbles then gives a whole sequence, and a short one is copied without a branch on its kind.

use super::{Block, Controls, LENGTH_STOP};
use crate::lz::copy::{WILD, copy_match, copy_match_wild, copy_wild, copy16};
use crate::scalar::lznib::{Cursor, OffsetCursor, Sequence};

/// The offsets that one vector step decodes.
pub(crate) const STEP: usize = 8;

/// The bytes that one step may read of the heads, and of the tails.
pub(crate) type StepBytes = [u8; 2 * STEP];

/// The offsets decoded ahead: enough to hide the branch that ends the loop, and only 2 KiB of stack.
const TILE: usize = 512;

/// The sequences that one load of controls serves: it yields at least 15 nibbles, and a sequence takes at most two.
const GROUP: usize = 7;

/// A short sequence has at most this many literals, and a match of at most this many bytes.
const SHORT: usize = 32;

// A length byte that is not the last of its number makes the sequence long, so the short path need not look for one.
const _: () = assert!(SHORT < LENGTH_STOP as usize);

/// What a pair of nibbles means at the start of a sequence. The second is ignored unless the first is a literal run.
struct Table {
    literals: [u8; 256],
    /// -1 where a length byte is added to `literals`, else 0.
    literals_escape: [i8; 256],
    match_len: [u8; 256],
    /// -1 where a length byte is added to `match_len`, else 0.
    match_escape: [i8; 256],
    /// 1 where the match takes an offset, else 0.
    new_offset: [u8; 256],
}

impl Table {
    #[inline(always)]
    fn new(controls: Controls) -> Self {
        let (run, alone) = (controls.literal_run(), controls.match_after_match());
        let (repeat, fresh) = (controls.repeat(), controls.match_after_literals());
        let describe = |lengths: super::Lengths, control| {
            (lengths.of(control) as u8, -i8::from(lengths.of(control) == lengths.escape))
        };
        let is_fresh = |control: usize| control as u32 >= fresh.first_control;
        let second: [_; 16] = core::array::from_fn(|i| describe(if is_fresh(i) { fresh } else { repeat }, i as u32));
        let (second_len, second_escape) = (second.map(|entry| entry.0), second.map(|entry| entry.1));
        let second_new: [u8; 16] = core::array::from_fn(|i| is_fresh(i).into());
        let mut table = Self {
            literals: [0; 256],
            literals_escape: [0; 256],
            match_len: [0; 256],
            match_escape: [0; 256],
            new_offset: [1; 256],
        };
        for first in 0..16 {
            let row = first as usize * 16..first as usize * 16 + 16;
            if first < alone.first_control {
                let (len, escape) = describe(run, first);
                table.literals[row.clone()].fill(len);
                table.literals_escape[row.clone()].fill(escape);
                table.match_len[row.clone()].copy_from_slice(&second_len);
                table.match_escape[row.clone()].copy_from_slice(&second_escape);
                table.new_offset[row].copy_from_slice(&second_new);
            } else {
                let (len, escape) = describe(alone, first);
                table.match_len[row.clone()].fill(len);
                table.match_escape[row].fill(escape);
            }
        }
        table
    }
}

/// Offsets decoded ahead of their matches. None is zero.
struct Tile {
    /// A group that runs out of offsets reads stale ones before it is refused, so there is room past the last.
    offsets: [u32; TILE + 2 * STEP],
    /// The index of the offset that the last match used.
    current: usize,
    /// The index of the last offset decoded, at most [`TILE`].
    last: usize,
    cursor: OffsetCursor,
}

impl Tile {
    /// Moves the at most [`STEP`] live offsets to the front, and decodes more behind them.
    #[inline(always)]
    fn refill(
        &mut self,
        block: &Block,
        step: impl Fn(&StepBytes, &StepBytes, &mut [u32; STEP]) -> usize,
    ) -> Option<()> {
        self.offsets.copy_within(self.current..self.current + STEP, 0);
        (self.current, self.last) = (0, self.last - self.current);
        let Self { offsets, last, cursor, .. } = self;
        let bytes_at = |at: usize| block.body.get(at..).and_then(<[u8]>::first_chunk);
        let count = (TILE / STEP - 1) * STEP;
        let (steps, rest) = offsets[*last + 1..][..count.min(block.head_count - cursor.head)].as_chunks_mut();
        let end = *last + steps.len() * STEP + rest.len();
        // Only the last refill takes an odd number of heads, so each step starts on a byte.
        for out in steps {
            let Some((heads, tails)) = bytes_at(block.heads_start + cursor.head / 2 * 3).zip(bytes_at(cursor.tail))
            else {
                break;
            };
            cursor.tail += step(heads, tails, out);
            cursor.head += STEP;
            *last += STEP;
        }
        for offset in &mut offsets[*last + 1..=end] {
            *offset = cursor.offset(block)?;
        }
        *last = end;
        Some(())
    }
}

/// Decodes up to [`GROUP`] short sequences. Returns whether all of them were short, and valid as far as it checks.
///
/// # Safety
///
/// `window` must have `GROUP * 2 * SHORT` bytes from `position`. `body` must have `GROUP * SHORT` bytes from the cursor's
/// literal and `2 * GROUP` from its length. `tile.current` must be at most [`TILE`].
#[inline(always)]
unsafe fn short_group(
    (table, literal_controls): (&Table, u64),
    (body, mut controls): (&[u8], u64),
    cursor: &mut Cursor,
    tile: &mut Tile,
    (window, position): (&mut [u8], &mut usize),
) -> bool {
    let (base, mut all_short) = (window.as_mut_ptr(), true);
    // SAFETY: a round reads two length bytes, reads `SHORT` literals, writes within `2 * SHORT` bytes and advances each
    // pointer by no more, and takes at most one offset. Its match starts in the window, before the bytes it writes.
    unsafe {
        let (mut literal, mut length) = (body.as_ptr().add(cursor.literal), body.as_ptr().add(cursor.length));
        let (mut out, mut current) = (base.add(*position), tile.current);
        for _ in 0..GROUP {
            let pair = (controls >> 56) as usize;
            let mut next_length = length;
            let mut extend = |len: u8, escape: i8| {
                let extra = usize::from(next_length.read()) & escape as usize;
                next_length = next_length.offset(-isize::from(escape));
                usize::from(len) + extra
            };
            let literals = extend(table.literals[pair], table.literals_escape[pair]);
            let match_len = extend(table.match_len[pair], table.match_escape[pair]);
            let next = current + usize::from(table.new_offset[pair]);
            let offset = *tile.offsets.get_unchecked(next) as usize;
            let reach = out.offset_from_unsigned(base) + literals;
            if literals > SHORT || match_len > SHORT || offset > reach || offset < match_len.min(16) {
                all_short = false;
                break;
            }
            copy16(out, literal);
            copy16(out.add(16), literal.add(16));
            (out, literal) = (out.add(literals), literal.add(literals));
            copy16(out, out.sub(offset));
            copy16(out.add(16), out.sub(offset).add(16));
            (out, length, current) = (out.add(match_len), next_length, next);
            let nibbles = 1 + usize::from(controls < literal_controls);
            controls <<= 4 * nibbles;
            cursor.control += nibbles;
        }
        cursor.literal = literal.offset_from_unsigned(body.as_ptr());
        cursor.length = length.offset_from_unsigned(body.as_ptr());
        (*position, tile.current) = (out.offset_from_unsigned(base), current);
    }
    all_short
}

/// Decodes one sequence of any kind, with every check. Returns the position after it.
#[inline(always)]
fn any_sequence(block: &Block, cursor: &mut Cursor, tile: &mut Tile, window: &mut [u8], at: usize) -> Option<usize> {
    let Sequence { literals, match_len, new_offset } = cursor.sequence(block, window.len() - at)?;
    let source = block.body.get(cursor.literal..)?;
    cursor.literal += literals;
    tile.current += usize::from(new_offset);
    let offset = *tile.offsets.get(tile.current)? as usize;
    let (match_start, end) = (at + literals, at + literals + match_len);
    if !(1..=match_start).contains(&offset) {
        return None;
    }
    if end + WILD <= window.len() && literals + WILD <= source.len() {
        // SAFETY: both copies have `WILD` bytes to spare, and the match starts in the window.
        unsafe {
            copy_wild(window.as_mut_ptr().add(at), source.as_ptr(), literals);
            copy_match_wild(window.as_mut_ptr().add(match_start), offset, match_len);
        }
    } else {
        window[at..match_start].copy_from_slice(source.get(..literals)?);
        copy_match(window, match_start, offset, match_len);
    }
    Some(end)
}

/// Decodes `block` into `window[position..]`. From the bytes at the next head and at the next tail, `step` writes
/// [`STEP`] offsets and returns the tail bytes that they took.
#[inline(always)]
pub(crate) fn decode(
    block: &Block,
    window: &mut [u8],
    mut position: usize,
    step: impl Fn(&StepBytes, &StepBytes, &mut [u32; STEP]) -> usize,
) -> Option<()> {
    let body = block.body;
    let table = Table::new(block.controls);
    let literal_controls = u64::from(block.controls.match_after_match().first_control) << 60;
    let mut cursor = Cursor::new(block);
    let mut tile = Tile { offsets: [1; _], current: 0, last: 0, cursor: OffsetCursor::new(block) };
    while position < window.len() {
        if tile.last.checked_sub(tile.current)? < GROUP && tile.cursor.head < block.head_count {
            tile.refill(block, &step)?;
        }
        if position + GROUP * 2 * SHORT < window.len()
            && (cursor.literal + GROUP * SHORT).max(cursor.length + 2 * GROUP) <= body.len()
            && let Some(&bytes) = body.get(cursor.control / 2..).and_then(<[u8]>::first_chunk)
        {
            let controls = u64::from_be_bytes(bytes) << (cursor.control % 2 * 4);
            let output = (&mut *window, &mut position);
            // SAFETY: the margins were just checked, and `tile.current <= tile.last <= TILE`.
            if unsafe { short_group((&table, literal_controls), (body, controls), &mut cursor, &mut tile, output) } {
                continue;
            }
        }
        position = any_sequence(block, &mut cursor, &mut tile, window, position)?;
    }
    (tile.current == tile.last).then_some(()).and(cursor.finish(block)).and(tile.cursor.finish(block))
}
