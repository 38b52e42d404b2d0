//! Finding the chunk that holds a given byte of the content.

use super::header::{self, ENTRY_LEN, FOOTER_LEN, MAX_SEEK_ENTRIES};
use super::walk::{Chunk, Frame, Limits, Source, Walker};
use crate::{Damage, Error, Result};

/// Looks chunks up in the seek table, if the input is one frame that has one, and otherwise steps over their headers.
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

/// The seek table of a frame that is the whole input. It is never loaded: a look-up reads two entries.
#[derive(Clone, Copy, Debug)]
struct SeekTable {
    frame: Frame,
    first_chunk: u64,
    start: u64,
    content_size: u64,
}

impl SeekTable {
    fn find<S: Source>(source: &mut S, len: u64, limits: Limits) -> Result<Option<Self>, S::Error> {
        let mut first_chunk = 0;
        let frame = Frame::open(source, &mut first_chunk, 0, limits)?;
        let Some(footer) = len.checked_sub(FOOTER_LEN as u64).filter(|_| frame.header.seek_table) else {
            return Ok(None);
        };
        let content_size = source.fields(&mut { footer }, |src| header::read_footer(frame.seed, src))?.unwrap_or(0);
        let count = content_size.div_ceil(frame.header.chunk_size as u64);
        let plausible = (1..=MAX_SEEK_ENTRIES).contains(&count)
            && frame.header.content_size.is_none_or(|size| size == content_size);
        let Some(start) = footer.checked_sub(count * ENTRY_LEN as u64).filter(|_| plausible) else { return Ok(None) };
        // The table of a later frame with the same header fails here: its entries count from that frame's start.
        let table = Self { frame, first_chunk, start, content_size };
        Ok((table.end_of(source, count - 1)? == start).then_some(table))
    }

    fn end_of<S: Source>(&self, source: &mut S, index: u64) -> Result<u64, S::Error> {
        source.fields(&mut (self.start + index * ENTRY_LEN as u64), header::read_u64)
    }

    fn locate<S: Source>(&self, source: &mut S, position: u64) -> Result<Chunk, S::Error> {
        let chunk_size = self.frame.header.chunk_size as u64;
        let index = position / chunk_size;
        let start = if index == 0 { self.first_chunk } else { self.end_of(source, index - 1)? };
        let end = self.end_of(source, index)?;
        let mismatch = Error::from(Damage::SeekTable).after(self.start + index * ENTRY_LEN as u64);
        if start < self.first_chunk || start >= end || end > self.start {
            return Err(mismatch.into());
        }
        let chunk = self.frame.chunk(source, start, index)?;
        let content_end = self.content_size.min((index + 1) * chunk_size);
        let last = content_end == self.content_size;
        if (chunk.end(), chunk.content_end(), chunk.header.last) != (end, content_end, last) {
            return Err(mismatch.into());
        }
        Ok(chunk)
    }
}
