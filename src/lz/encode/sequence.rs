//! What a parser produces.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::lz::{LEN, MIN_MATCH, NEW_SLOT, RECENT, RUN, SLOT};

use crate::Result;
use crate::buffer::Grow;
use crate::lz::format::{FIRST_OFFSETS, LiteralCode};
use crate::matcher::load;

/// A run of literals, then a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sequence {
    pub(super) run: u32,
    pub(super) len: u32,
    pub(super) offset: u32,
    /// The place of the offset among the recent ones, or [`NEW_SLOT`].
    pub(super) slot: u8,
}

#[inline(always)]
pub(super) fn token(run: usize, len: usize, slot: u8) -> u8 {
    RUN.put(run) | LEN.put(len - MIN_MATCH) | SLOT.put(slot.into())
}

/// The recent offsets, latest first. The spare last place makes them one vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Recent(pub(super) [u32; RECENT + 1]);

impl Recent {
    pub(super) const FIRST: Self = Self(FIRST_OFFSETS);

    /// Moves `offset` from `slot` to the front.
    #[inline(always)]
    pub(super) fn after(self, slot: u8, offset: u32) -> Self {
        /// Masks, since a choice for each place would become a masked store, which is slow on AMD's cores.
        static MOVES: [u32; 2 * (RECENT + 1)] = [!0, !0, !0, !0, !0, !0, !0, !0, 0, 0, 0, 0, 0, 0, 0, 0];
        let moves = &MOVES[RECENT - usize::from(slot) % (RECENT + 1)..];
        let [a, b, c, d, e, f, g, _] = self.0;
        let shifted = [offset, a, b, c, d, e, f, g];
        Self(core::array::from_fn(|i| shifted[i] & moves[i] | self.0[i] & !moves[i]))
    }

    /// The first slot that holds `offset`, or [`NEW_SLOT`].
    #[inline(always)]
    pub(super) fn slot_of(&self, offset: u32) -> u8 {
        let holding = (0..RECENT).fold(1 << NEW_SLOT, |bits, slot| bits | u32::from(self.0[slot] == offset) << slot);
        holding.trailing_zeros() as u8
    }

    /// Those that a sequence can name.
    #[inline(always)]
    pub(super) fn offsets(&self) -> &[u32; RECENT] {
        &self.0.as_chunks().0[0]
    }
}

/// A block and its sequences. The literals after the last match have no sequence.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parse<'a> {
    /// The window up to the end of the block.
    pub(super) window: &'a [u8],
    pub(super) start: usize,
    pub(super) sequences: &'a [Sequence],
}

impl Parse<'_> {
    pub(super) fn len(&self) -> usize {
        self.window.len() - self.start
    }

    /// The bytes that matches cover.
    pub(super) fn matched(&self) -> usize {
        self.sequences.iter().map(|sequence| sequence.len as usize).sum()
    }

    /// The symbol of the literal at `at`, which follows a match at `offset`, or none if that is zero.
    #[inline(always)]
    pub(super) fn literal(&self, code: LiteralCode, at: usize, offset: usize) -> u8 {
        self.window[at].wrapping_sub(if code.difference && offset > 0 { self.window[at - offset] } else { 0 })
    }

    /// Calls `visit` with each run of literals, empty ones too, and the offset of the match before it, or zero.
    #[inline(always)]
    pub(super) fn for_each_run(&self, mut visit: impl FnMut(Range<usize>, usize)) {
        let (mut at, mut offset) = (self.start, 0);
        for sequence in self.sequences {
            visit(at..at + sequence.run as usize, offset);
            (at, offset) = (at + (sequence.run + sequence.len) as usize, sequence.offset as usize);
        }
        visit(at..self.window.len(), offset);
    }
}

/// Replaces `part` with what `whole`, whose block starts at `start`, has for `range`. Matches that cross its ends are cut.
pub(super) fn cut_out(whole: &[Sequence], start: usize, range: Range<usize>, part: &mut Vec<Sequence>) -> Result<()> {
    part.clear();
    let (mut recent, mut at, mut run_start) = (Recent::FIRST, start, range.start);
    for &Sequence { run, len, offset, .. } in whole {
        let from = range.start.max(at + run as usize);
        at += (run + len) as usize;
        let to = range.end.min(at);
        if from + MIN_MATCH <= to {
            let slot = recent.slot_of(offset);
            part.try_push(Sequence { run: (from - run_start) as u32, len: (to - from) as u32, offset, slot })?;
            (recent, run_start) = (recent.after(slot, offset), to);
        } else if from >= range.end {
            break;
        }
    }
    Ok(())
}

/// Turns the matches shorter than `min_len` into literals.
pub(super) fn drop_short_matches(sequences: &mut Vec<Sequence>, min_len: u32) {
    let (mut recent, mut dropped) = (Recent::FIRST, 0);
    sequences.retain_mut(|sequence| {
        sequence.run += dropped;
        if sequence.len < min_len {
            dropped = sequence.run + sequence.len;
            return false;
        }
        sequence.slot = recent.slot_of(sequence.offset);
        (recent, dropped) = (recent.after(sequence.slot, sequence.offset), 0);
        true
    });
}

/// Gives a match with a new offset the new offset of one of the next `reach`, if its bytes match there too. The later match
/// then names a recent offset. The last of `sequences` ends where `window` does.
#[inline(always)]
pub(super) fn share_offsets(window: &[u8], sequences: &mut [Sequence], reach: usize) {
    /// A match keeps its offset if one of this many after it repeats that.
    const FOLLOWERS: usize = 4;
    let (mut run_start, mut has_changed) = (window.len(), false);
    for later in (0..sequences.len()).rev() {
        let Sequence { run, len, offset, slot } = sequences[later];
        run_start -= (run + len) as usize;
        if slot != NEW_SLOT {
            continue;
        }
        let mut end = run_start;
        for index in (later.saturating_sub(reach)..later).rev() {
            let earlier = sequences[index];
            let start = end - earlier.len as usize;
            let Some(source) = start.checked_sub(offset as usize) else { break };
            let first_three_match = (load(window, source) ^ load(window, start)) & 0xFF_FFFF == 0;
            if first_three_match
                && earlier.slot == NEW_SLOT
                && window[source..][..end - start] == window[start..end]
                && sequences[index + 1..].iter().take(FOLLOWERS).all(|next| next.offset != earlier.offset)
            {
                (sequences[index].offset, has_changed) = (offset, true);
                break;
            }
            end = start - earlier.run as usize;
        }
    }
    if has_changed {
        let mut recent = Recent::FIRST;
        for sequence in sequences {
            sequence.slot = recent.slot_of(sequence.offset);
            recent = recent.after(sequence.slot, sequence.offset);
        }
    }
}
