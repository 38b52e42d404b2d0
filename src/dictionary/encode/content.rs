//! Picks a dictionary's content from samples.
//!
//! A short string is worth the number of other samples that have it, and nothing once it is in the dictionary. Again and
//! again, the segment whose strings are worth the most is taken. That is the greedy cover of Liao, Petri, Moffat and Wirth,
//! which zstd also trains by. Worth only ever falls, so a heap of stale scores finds the best segment of all.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

use crate::Result;
use crate::buffer::{Grow, try_collect};
use crate::matcher::{hash, load};

/// The bytes in a string: about the shortest match that pays for an offset into a dictionary.
const STRING_LEN: usize = 6;
/// Segments start this many times in the length of one.
const OVERLAP: usize = 4;
const NOT_TAKEN: u32 = u32::MAX;

/// Samples, end to end, and the worth of their strings.
pub(super) struct Pool {
    bytes: Vec<u8>,
    samples: Vec<Range<usize>>,
    /// The slot of the string at each position. Those that run past their sample have slot 0, which is worth nothing.
    slots: Vec<u32>,
    worth: Vec<u32>,
    /// Every piece that is taken starts at a multiple of this and has a multiple of it, so records stay in phase.
    alignment: usize,
}

impl Pool {
    pub(super) fn new<'a>(samples: impl Iterator<Item = &'a [u8]>, alignment: usize) -> Result<Self> {
        let (mut bytes, mut ranges, mut slots) = (Vec::new(), Vec::new(), Vec::new());
        for sample in samples {
            ranges.try_push(bytes.len()..bytes.len() + sample.len())?;
            bytes.try_append(sample)?;
        }
        let bits = bytes.len().next_power_of_two().ilog2() + 1;
        let (mut worth, mut last_seen) = (Vec::<u32>::new(), Vec::<u32>::new());
        worth.try_zero(1 << bits)?;
        last_seen.try_zero(1 << bits)?;
        slots.try_zero(bytes.len())?;
        for (number, sample) in (1..).zip(&ranges) {
            for (at, place) in
                (sample.start..(sample.end + 1).saturating_sub(STRING_LEN)).zip(&mut slots[sample.clone()])
            {
                let slot = hash::bytes(load(&bytes, at), STRING_LEN as u32, bits);
                *place = slot as u32;
                let seen = core::mem::replace(&mut last_seen[slot], number);
                worth[slot] += u32::from(seen != 0 && seen != number);
            }
        }
        worth[0] = 0;
        Ok(Self { bytes, samples: ranges, slots, worth, alignment })
    }

    /// At most `max_len` bytes, in segments of about `segment_len`. The best come last, where offsets are shortest.
    pub(super) fn select(&self, segment_len: usize, max_len: usize) -> Result<Vec<u8>> {
        let (mut worth, mut ranks, mut held) = (try_collect(self.worth.iter().copied())?, Vec::new(), Vec::new());
        ranks.try_refill(self.bytes.len(), NOT_TAKEN)?;
        held.try_restart(segment_len)?;
        // Each string counts once, so it is zeroed as it is counted, and given back afterwards.
        let mut score = |worth: &mut [u32], segment: &Range<usize>| {
            held.extend(
                self.slots[segment.clone()].iter().map(|&slot| (slot, core::mem::take(&mut worth[slot as usize]))),
            );
            held.drain(..).fold(0, |sum, (slot, value)| {
                worth[slot as usize] += value;
                sum + u64::from(value)
            })
        };
        let mut candidates = Vec::new();
        for sample in &self.samples {
            for start in sample.clone().step_by(segment_len / OVERLAP) {
                let end = sample.end.min(start + segment_len);
                candidates.try_push((score(&mut worth, &(start..end)), Reverse(start), end))?;
            }
        }

        let (mut heap, mut room, mut rank) = (BinaryHeap::from(candidates), max_len - max_len % self.alignment, 0);
        while let Some((_, Reverse(start), end)) = heap.pop().filter(|best| best.0 > 0 && room > 0) {
            let now = score(&mut worth, &(start..end));
            if now == 0 || heap.peek().is_some_and(|next| next.0 > now) {
                heap.push((now, Reverse(start), end));
                continue;
            }
            let is_wanted = |at: &usize| worth[self.slots[*at] as usize] > 0;
            let (first, last) =
                ((start..end).find(is_wanted).unwrap_or(start), (start..end).rfind(is_wanted).unwrap_or(start));
            let piece =
                first - first % self.alignment..(last + STRING_LEN).next_multiple_of(self.alignment).min(ranks.len());
            self.slots[first..=last].iter().for_each(|&slot| worth[slot as usize] = 0);
            for place in ranks[piece].iter_mut().filter(|place| **place == NOT_TAKEN).take(room) {
                (*place, room) = (rank, room - 1);
            }
            rank += 1;
        }
        self.gather(&ranks)
    }

    /// The bytes that have a rank. Neighbours stay together, in the place of the best of them.
    fn gather(&self, ranks: &[u32]) -> Result<Vec<u8>> {
        let (mut pieces, mut content, mut start) = (Vec::new(), Vec::new(), 0);
        for run in ranks.chunk_by(|&a, &b| (a == NOT_TAKEN) == (b == NOT_TAKEN)) {
            if run[0] != NOT_TAKEN {
                let mean = run.iter().map(|&rank| u64::from(rank)).sum::<u64>() / run.len() as u64;
                pieces.try_push((Reverse(mean), start, run.len()))?;
            }
            start += run.len();
        }
        pieces.sort_unstable();
        pieces.into_iter().try_for_each(|(_, start, len)| content.try_append(&self.bytes[start..start + len]))?;
        Ok(content)
    }
}
