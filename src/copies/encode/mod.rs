//! Takes the repeats out of each chunk of a frame, in order. That is quick, so one thread keeps many workers busy.

mod anchors;
mod search;

use alloc::vec::Vec;
use core::ops::Range;

pub(crate) use self::anchors::Anchors;
use self::anchors::anchors_of;
use self::search::{Repeat, Search};
use super::format::{Outside, Payload, Step, remember, write_list};
use crate::Result;
use crate::buffer::{Grow, room};
use crate::matcher::DictionaryIndex;

/// The least of a long dictionary that LZ gets to see.
const MIN_VIEW_LEN: usize = 1 << 20;
/// In placing that view, a gap counts for at most this much. A long one is a new asset, which has no use for it.
const MAX_GAP_WEIGHT: usize = 4 << 10;
/// The most bytes that the list spends on a repeat.
const MAX_LISTED_LEN: usize = 24;

/// A chunk without its repeats.
#[derive(Debug, Default)]
pub(crate) struct Split {
    /// The payload up to the rest. It is empty if the chunk needs no such payload.
    pub(crate) head: Vec<u8>,
    /// `None` if that is the whole chunk.
    rest_len: Option<usize>,
    rest: Vec<u8>,
    /// The part of the dictionary that LZ may match.
    pub(crate) view: Range<usize>,
}

impl Split {
    /// An upper bound on the heap bytes held for chunks of `len` bytes.
    pub(crate) fn memory_bound(len: usize) -> usize {
        len + 2 * MAX_LISTED_LEN * (Search::max_repeats(len) + 2)
    }

    /// Makes this a chunk with no repeats, which sees all of a dictionary of `dictionary_len` bytes.
    pub(crate) fn keep_whole(&mut self, dictionary_len: usize) {
        self.head.clear();
        (self.rest_len, self.view) = (None, 0..dictionary_len);
    }

    /// What is left of `content`.
    pub(crate) fn rest<'a>(&'a self, content: &'a [u8]) -> &'a [u8] {
        self.rest_len.map_or(content, |len| &self.rest[..len])
    }
}

/// A chunk, and all that it may copy from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job<'a> {
    pub(crate) content: &'a [u8],
    /// The bytes of the frame's content before it.
    pub(crate) position: u64,
    pub(crate) is_last: bool,
    /// How far back repeats of the frame's own content are looked for, or zero. It is the same throughout a frame.
    pub(crate) window: usize,
    pub(crate) dictionary: &'a [u8],
    pub(crate) anchors: Option<&'a Anchors>,
    /// The bytes of a long dictionary that are indexed for each byte of the rest.
    pub(crate) view_ratio: usize,
}

/// Remembers a frame's content, and keeps its buffers from frame to frame.
#[derive(Debug, Default)]
pub(crate) struct Splitter {
    ring: Vec<u8>,
    anchors: Anchors,
    repeats: Vec<Repeat>,
    list: Vec<u8>,
    /// That of the last repeat, which may go on in the next chunk.
    distance: u64,
}

impl Splitter {
    /// An upper bound on the heap bytes held.
    pub(crate) fn memory_bound(window: usize, chunk_len: usize) -> usize {
        let per_repeat = 2 * (size_of::<Repeat>() + MAX_LISTED_LEN);
        window + Anchors::memory_bound(window.max(chunk_len)) + per_repeat * (Search::max_repeats(chunk_len) + 4)
    }

    /// Splits the next chunk of a frame.
    pub(crate) fn split(&mut self, job: Job, split: &mut Split) -> Result<()> {
        let Job { content, position, window, dictionary, .. } = job;
        if position == 0 {
            self.distance = dictionary.len() as u64;
            self.anchors.reset(if job.is_last && window > 0 { content.len() } else { window })?;
        }
        let ring = room(&mut self.ring, if position == 0 && job.is_last { 0 } else { window })?;
        let outside = Outside { dictionary, ring, position, window };
        let mut search = Search::new(content, outside, &mut self.repeats);
        search.offer(0, [self.distance].into_iter())?;
        find(job, &mut self.anchors, &mut search)?;
        search.finish();
        if !job.is_last {
            remember(ring, position, content);
        }

        let rest_len = content.len() - self.repeats.iter().map(|repeat| repeat.end - repeat.start).sum::<usize>();
        split.keep_whole(dictionary.len());
        if dictionary.len() > DictionaryIndex::MAX_LEN && rest_len > 0 {
            let len = rest_len.saturating_mul(job.view_ratio).clamp(MIN_VIEW_LEN, DictionaryIndex::MAX_LEN);
            let start = self.centre(job).saturating_sub(len / 2).min(dictionary.len() - len);
            split.view = start..start + len;
        }
        let hidden = (dictionary.len() - split.view.end) as u64;
        if let Some(last) = self.repeats.last() {
            self.distance = last.distance;
            split.rest.try_restart(rest_len)?;
            gaps(&self.repeats, content.len()).for_each(|gap| split.rest.extend_from_slice(&content[gap]));
            split.rest_len = Some(rest_len);
            let steps = self.repeats.iter().zip(gaps(&self.repeats, content.len()));
            let steps = steps.map(|(&Repeat { start, end, distance }, gap)| Step {
                gap: gap.len(),
                len: end - start,
                distance,
            });
            write_list(steps, dictionary.len(), &mut self.list)?;
        } else if hidden == 0 {
            return Ok(());
        }
        Payload { rest_len, hidden, count: self.repeats.len(), list: &self.list, rest: &[] }.write_head(&mut split.head)
    }

    /// The place in the dictionary that the rest is most likely to resemble: the median of where its gaps would be.
    fn centre(&self, Job { content, position, dictionary, .. }: Job) -> usize {
        let weight = |gap: &Range<usize>| gap.len().min(MAX_GAP_WEIGHT);
        let mut left = gaps(&self.repeats, content.len()).map(|gap| weight(&gap)).sum::<usize>() / 2;
        let mut distance = self.distance;
        for (index, gap) in gaps(&self.repeats, content.len()).enumerate() {
            let middle = dictionary.len() as u64 + position + gap.start.midpoint(gap.end) as u64;
            match left.checked_sub(weight(&gap)) {
                Some(more) => left = more,
                None => return middle.saturating_sub(distance).min(dictionary.len() as u64) as usize,
            }
            let from_dictionary = |repeat: &&Repeat| repeat.distance > position + repeat.start as u64;
            distance = self.repeats.get(index).filter(from_dictionary).map_or(distance, |repeat| repeat.distance);
        }
        0
    }
}

/// Offers `search` the earlier anchors that are like the chunk's, and adds those to `own`.
fn find(job: Job, own: &mut Anchors, search: &mut Search) -> Result<()> {
    // The marks of a wider spacing are among those of a narrower one.
    let spacings = [job.anchors.map(|anchors| anchors.spacing_bits), (job.window > 0).then_some(own.spacing_bits)];
    let Some(spacing_bits) = spacings.into_iter().flatten().min() else { return Ok(()) };
    for anchor in anchors_of(job.content, spacing_bits) {
        let end = job.position + anchor.end as u64;
        if search.wants(anchor.end) {
            let earlier = own.get(anchor).map(|source| u64::from((end as u32).wrapping_sub(source)));
            let in_dictionary = job.anchors.and_then(|anchors| anchors.get(anchor));
            let in_dictionary = in_dictionary.map(|source| end + job.dictionary.len() as u64 - u64::from(source));
            search.offer(anchor.end, earlier.into_iter().chain(in_dictionary))?;
        }
        if job.window > 0 {
            own.insert(anchor, end as u32);
        }
    }
    Ok(())
}

/// What lies before each repeat of a chunk of `len` bytes, and after the last.
fn gaps(repeats: &[Repeat], len: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = [0].into_iter().chain(repeats.iter().map(|repeat| repeat.end));
    starts.zip(repeats.iter().map(|repeat| repeat.start).chain([len])).map(|(start, end)| start..end)
}
