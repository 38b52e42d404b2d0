//! Finding the chunk that holds a given byte of the content.

use super::header::{
    self, ENTRY_LEN, FOOTER_LEN, FrameHeader, MAX_SEEK_ENTRIES, SKIPPABLE_HEADER_LEN, SKIPPABLE_TRAILER_LEN,
};
use super::walk::{Chunk, Frame, Limits, Source, Walker};
use crate::{Damage, Error, Result};

/// Looks chunks up in the seek table, if the input is one frame that has one, perhaps among skippable frames. Otherwise
/// it steps over their headers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Locator {
    table: Option<SeekTable>,
    walker: Walker,
    limits: Limits,
}

impl Locator {
    /// `len` is the length of `source`.
    pub(super) fn new<S: Source>(source: &mut S, len: u64, limits: Limits) -> Result<Self, S::Error> {
        Ok(Self { table: SeekTable::find(source, len, limits)?, walker: Walker::new(limits), limits })
    }

    /// The chunk that holds the content's byte `position`, or `None` if the content ends before it.
    pub(super) fn locate<S: Source>(&mut self, source: &mut S, position: u64) -> Result<Option<Chunk>, S::Error> {
        if let Some(table) = &self.table {
            return (position < table.content_size).then(|| table.locate(source, position)).transpose();
        }
        let mut walker = if position < self.walker.content_offset { Walker::new(self.limits) } else { self.walker };
        let mut next = walker.next_chunk(source)?;
        while next.is_some_and(|chunk| chunk.content_end() <= position) {
            next = walker.next_chunk(source)?;
        }
        // Only now, so that an error leaves the locator usable.
        self.walker = walker;
        Ok(next)
    }

    pub(super) fn content_size<S: Source>(&mut self, source: &mut S) -> Result<u64, S::Error> {
        self.locate(source, u64::MAX)?;
        Ok(self.table.map_or(self.walker.content_offset, |table| table.content_size))
    }
}

/// The seek table of the frame that has all the content. It is never loaded: a look-up reads two entries, or searches
/// them by halves if chunks vary.
#[derive(Clone, Copy, Debug)]
struct SeekTable {
    frame: Frame,
    first_chunk: u64,
    start: u64,
    count: u64,
    content_size: u64,
}

impl SeekTable {
    fn find<S: Source>(source: &mut S, mut end: u64, limits: Limits) -> Result<Option<Self>, S::Error> {
        let mut walker = Walker::new(limits);
        let frame = loop {
            match walker.next_frame(source)? {
                // A frame with a long window is read from its start, and a false table could leave holes in its ring.
                Some(frame) if frame.header.seek_table && frame.header.long_window == 0 => break frame,
                Some(frame) if frame.header.skipped.is_some() => walker.next_in_frame(source)?,
                _ => return Ok(None),
            };
        };
        loop {
            if let Some(table) = Self::ending_at(source, frame, walker.offset, end)? {
                return Ok(Some(table));
            }
            let Some(start) = skippable_ending_at(source, end)? else { return Ok(None) };
            end = start;
        }
    }

    fn ending_at<S: Source>(
        source: &mut S,
        frame: Frame,
        first_chunk: u64,
        end: u64,
    ) -> Result<Option<Self>, S::Error> {
        let count_len = if frame.header.chunks_vary { ENTRY_LEN } else { 0 };
        let Some(entries_end) = end.checked_sub((count_len + FOOTER_LEN) as u64) else { return Ok(None) };
        let footer = entries_end + count_len as u64;
        let content_size = source.fields(&mut { footer }, |src| header::read_footer(frame.seed, src))?.unwrap_or(0);
        let fewest = content_size.div_ceil(frame.header.chunk_size as u64);
        let count = if count_len > 0 { source.fields(&mut { entries_end }, header::read_u64)? } else { fewest };
        let plausible = (1..=count).contains(&fewest)
            && count <= MAX_SEEK_ENTRIES
            && frame.header.content_size.is_none_or(|size| size == content_size);
        let start = plausible.then(|| entries_end.checked_sub(count * frame.header.entry_len() as u64)).flatten();
        let Some(start) = start else { return Ok(None) };
        // The table of a later frame with the same header fails here: its entries count from that frame's start.
        let table = Self { frame, first_chunk, start, count, content_size };
        Ok((table.ends_of(source, count - 1)? == (start, content_size)).then_some(table))
    }

    fn entry(&self, index: u64) -> u64 {
        self.start + index * self.frame.header.entry_len() as u64
    }

    /// Where a chunk ends, in the input and in the content.
    fn ends_of<S: Source>(&self, source: &mut S, index: u64) -> Result<(u64, u64), S::Error> {
        let FrameHeader { chunks_vary, chunk_size, .. } = self.frame.header;
        source.fields(&mut self.entry(index), |src| {
            let end = self.frame.start.saturating_add(header::read_u64(src)?);
            let regular = self.content_size.min((index + 1) * chunk_size as u64);
            Ok((end, if chunks_vary { header::read_u64(src)? } else { regular }))
        })
    }

    /// The index of the chunk that holds the content's byte `position`.
    fn index_of<S: Source>(&self, source: &mut S, position: u64) -> Result<u64, S::Error> {
        let (mut low, mut high) = (position / self.frame.header.chunk_size as u64, self.count - 1);
        while self.frame.header.chunks_vary && low < high {
            let middle = low.midpoint(high);
            (low, high) = if self.ends_of(source, middle)?.1 > position { (low, middle) } else { (middle + 1, high) };
        }
        Ok(low)
    }

    fn locate<S: Source>(&self, source: &mut S, position: u64) -> Result<Chunk, S::Error> {
        let index = self.index_of(source, position)?;
        let (start, before) = if index == 0 { (self.first_chunk, 0) } else { self.ends_of(source, index - 1)? };
        let (end, content_end) = self.ends_of(source, index)?;
        let mismatch = Error::from(Damage::SeekTable).after(self.entry(index));
        let holds_position = (before..content_end).contains(&position) && content_end <= self.content_size;
        if start < self.first_chunk || start >= end || end > self.start || !holds_position {
            return Err(mismatch.into());
        }
        let chunk = self.frame.chunk(source, start, index, before)?;
        let last = content_end == self.content_size;
        if (chunk.end(), chunk.content_end(), chunk.header.last) != (end, content_end, last) {
            return Err(mismatch.into());
        }
        Ok(chunk)
    }
}

/// The start of the skippable frame that ends at `end`, if one does.
fn skippable_ending_at<S: Source>(source: &mut S, end: u64) -> Result<Option<u64>, S::Error> {
    let Some(trailer) = end.checked_sub(SKIPPABLE_TRAILER_LEN as u64) else { return Ok(None) };
    let len = source.fields(&mut { trailer }, |src| src.word())?;
    let Some(start) = trailer.checked_sub(u64::from(len) + SKIPPABLE_HEADER_LEN as u64) else { return Ok(None) };
    let header = source.peek(start, SKIPPABLE_HEADER_LEN)?.and_then(|bytes| FrameHeader::parse(bytes).ok());
    Ok(header.and_then(|header| header.skipped).filter(|skipped| skipped.1 == len).map(|_| start))
}
