//! Finds the repeats of one chunk, and keeps those that are worth taking out of it.

use alloc::vec::Vec;

use crate::Result;
use crate::buffer::Grow;
use crate::copies::format::Outside;
use crate::matcher::rolling::ROLLING_LEN;

/// After a difference, a repeat is taken up again if this many bytes agree, within so many.
const RESUMED_LEN: usize = 12;
const MAX_EDIT_LEN: usize = 256;
/// A repeat takes over at most this much of those before it, beyond its own length. That keeps the work linear.
const MAX_TAKEOVER: usize = 64 << 10;

/// Repeats make a *chain* if they are this close, and their distances are too: they are what edits left of one asset.
const CHAIN_GAP: usize = 4 << 10;
const CHAIN_DRIFT: u64 = 4 << 10;
/// The least that a chain must cover. A shorter one would save less than its hole costs the filter of an asset around it.
const MIN_CHAIN_LEN: usize = 1 << 10;
/// The same for a repeat whose source is in the chunk, where LZ can reach it too.
const MIN_INNER_LEN: usize = 16 << 10;
/// A nearer source is a row or a record of the same asset, which is for its filter to use.
const MIN_DISTANCE: u64 = 4 << 10;

/// The bytes `start..end` of the chunk equal those `distance` before them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Repeat {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) distance: u64,
}

impl Repeat {
    fn len(&self) -> usize {
        self.end - self.start
    }

    fn is_inner(&self) -> bool {
        self.distance <= self.start as u64
    }

    fn leads_to(&self, next: &Self) -> bool {
        !next.is_inner() && next.start - self.end <= CHAIN_GAP && self.distance.abs_diff(next.distance) <= CHAIN_DRIFT
    }
}

/// The length of the common prefix.
fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    const PIECE: usize = 32;
    let pieces = a.as_chunks::<PIECE>().0.iter().zip(b.as_chunks::<PIECE>().0);
    let whole = PIECE * pieces.take_while(|(a, b)| a == b).count();
    whole + a[whole..].iter().zip(&b[whole..]).take_while(|(a, b)| a == b).count()
}

/// A search through one chunk.
pub(super) struct Search<'a> {
    content: &'a [u8],
    outside: Outside<'a>,
    /// Ascending and disjoint.
    repeats: &'a mut Vec<Repeat>,
    /// The end of the last repeat that was looked at, kept or not.
    seen: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(content: &'a [u8], outside: Outside<'a>, repeats: &'a mut Vec<Repeat>) -> Self {
        repeats.clear();
        Self { content, outside, repeats, seen: 0 }
    }

    /// The most repeats in a chunk of `len` bytes.
    pub(super) fn max_repeats(len: usize) -> usize {
        len / RESUMED_LEN + 1
    }

    /// As [`Outside::locate`], within the chunk too.
    fn source(&self, at: usize, distance: u64) -> Option<(&'a [u8], usize)> {
        match (at as u64).checked_sub(distance) {
            Some(index) => (distance > 0).then_some((self.content, index as usize)),
            None => self.outside.locate(at, distance),
        }
    }

    /// Where the bytes from `at` on stop agreeing with those `distance` before.
    fn end_from(&self, mut at: usize, distance: u64) -> usize {
        while let Some((piece, index)) = self.source(at, distance) {
            let len = common_prefix(&self.content[at..], &piece[index..]);
            at += len;
            if index + len < piece.len() {
                break;
            }
        }
        at
    }

    /// The same backwards, no further than `limit`.
    fn start_from(&self, mut at: usize, distance: u64, limit: usize) -> usize {
        while at > limit
            && let Some((piece, index)) = self.source(at - 1, distance)
        {
            let pairs = self.content[limit..at].iter().rev().zip(piece[..=index].iter().rev());
            let len = pairs.take_while(|(a, b)| a == b).count();
            at -= len;
            if len <= index {
                break;
            }
        }
        at
    }

    /// Whether [`Self::offer`] would look at `at`.
    pub(super) fn wants(&self, at: usize) -> bool {
        at > self.seen
    }

    /// Tries the repeats through `at` at these distances, and follows the one that gets furthest.
    pub(super) fn offer(&mut self, at: usize, distances: impl Iterator<Item = u64>) -> Result<()> {
        let ends = distances.map(|distance| (self.end_from(at, distance), distance));
        let Some((end, distance)) = ends.max() else { return Ok(()) };
        let covered = self.repeats.last().map_or(0, |last| last.end);
        let start = self.start_from(at, distance, covered.saturating_sub(MAX_TAKEOVER.min(8 * (end - at))));
        let mut repeat = Repeat { start, end, distance };
        if end < start.max(covered) + ROLLING_LEN {
            return Ok(());
        }
        self.seen = end;
        if repeat.is_inner() && (repeat.len() < MIN_INNER_LEN || distance < MIN_DISTANCE) {
            return Ok(());
        }
        while self.repeats.pop_if(|last| last.start >= start).is_some() {}
        repeat.start = start.max(self.repeats.last().map_or(0, |last| last.end));
        loop {
            self.repeats.try_push(repeat)?;
            self.seen = repeat.end;
            let Some(next) = self.resume(repeat) else { return Ok(()) };
            repeat = next;
        }
    }

    /// The next repeat at the same distance, if only an edit lies between.
    fn resume(&self, Repeat { end, distance, .. }: Repeat) -> Option<Repeat> {
        let (mut start, last) = (end + 1, self.content.len().min(end + MAX_EDIT_LEN));
        while start < last && distance > start as u64 {
            let end = self.end_from(start, distance);
            if end - start >= RESUMED_LEN {
                return Some(Repeat { start, end, distance });
            }
            start = end + 1;
        }
        None
    }

    /// Drops the chains that are too short. One counts as longer if it goes on from the last that was kept, or if the
    /// edge of the chunk may have cut it.
    pub(super) fn finish(self) {
        let (repeats, mut kept, mut first) = (self.repeats, 0, 0);
        while let Some(chain) = repeats[first..].chunk_by(Repeat::leads_to).next() {
            let (count, covered) = (chain.len(), chain.iter().map(Repeat::len).sum::<usize>());
            let goes_on = repeats[..kept].last().is_some_and(|last| last.leads_to(&chain[0]));
            let is_cut = chain[0].start == 0 || chain[count - 1].end == self.content.len();
            if covered >= MIN_CHAIN_LEN || goes_on || (is_cut && covered >= MAX_EDIT_LEN) {
                repeats.copy_within(first..first + count, kept);
                kept += count;
            }
            first += count;
        }
        repeats.truncate(kept);
    }
}
