//! Stepping from chunk to chunk by their headers. Slices, streams and files all go through here, so all give the same
//! verdict on a frame's structure.

use super::header::{self, CHECKSUM_LEN, ChunkHeader, FrameHeader, MAX_SEEK_ENTRIES, Seed};
use crate::bytes::ByteReader;
use crate::format::Version;
use crate::{Damage, Error, ErrorKind, Result};

/// Compressed input.
pub(super) trait Source {
    type Error: From<Error>;

    /// The bytes from `offset` on: at least `len` of them unless the input ends first, and `None` if it ends before
    /// `offset`. `len` is never more than a header's.
    fn peek(&mut self, offset: u64, len: usize) -> Result<Option<&[u8]>, Self::Error>;

    /// The length of the input. A stream knows it once a `peek` has come short.
    fn end(&self) -> u64;

    /// Parses the fields at `offset` and moves it past them. A stream is never asked for a byte that they do not need.
    fn fields<T>(&mut self, offset: &mut u64, parse: impl Fn(&mut ByteReader) -> Result<T>) -> Result<T, Self::Error> {
        let mut wanted = 0;
        loop {
            let Some(bytes) = self.peek(*offset, wanted)? else { return Err(Error::truncated(self.end()).into()) };
            let mut reader = ByteReader::new(bytes);
            let error = match parse(&mut reader) {
                Ok(value) => {
                    *offset += (bytes.len() - reader.rest().len()) as u64;
                    return Ok(value);
                }
                Err(error) => error,
            };
            let kind = match error.kind() {
                ErrorKind::NotRecip { seems } if *offset > 0 => ErrorKind::TrailingJunk { seems },
                kind => kind,
            };
            let more_may_help = match error.kind() {
                ErrorKind::NotRecip { .. } => header::may_become_foreign(bytes),
                kind => kind == ErrorKind::Truncated,
            };
            if !more_may_help || bytes.len() < wanted {
                return Err(Error::from(kind).ending_at(bytes.len()).after(*offset).into());
            }
            wanted = bytes.len() + 1;
        }
    }
}

impl Source for &[u8] {
    type Error = Error;

    fn peek(&mut self, offset: u64, _len: usize) -> Result<Option<&[u8]>> {
        Ok(usize::try_from(offset).ok().and_then(|offset| self.get(offset..)))
    }

    fn end(&self) -> u64 {
        self.len() as u64
    }
}

/// What a decoder refuses beyond the format's own limits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) output: u64,
    pub(super) window: usize,
    /// The identifier of the decoder's dictionary, if it has one. `None` if nothing is to be decoded.
    pub(super) dictionary: Option<Option<u32>>,
}

impl Limits {
    pub(super) const NONE: Self = Self { output: u64::MAX, window: usize::MAX, dictionary: None };

    /// Checks `len` bytes of content that follow `before` others.
    fn check_output(self, before: u64, len: u64) -> Result<()> {
        let fits = before.checked_add(len).is_some_and(|end| end <= self.output);
        if fits { Ok(()) } else { Err(ErrorKind::OutputLimit { limit: self.output }.into()) }
    }
}

/// Where a chunk is, and what it takes to decode it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Chunk {
    pub(super) version: Version,
    pub(super) header: ChunkHeader,
    /// The offset of the body, which is the payload and then the checksum.
    pub(super) body_offset: u64,
    /// The offset of the content in the joined contents of all the frames.
    pub(super) content_offset: u64,
    /// The seed of the checksum, if there is one.
    pub(super) seed: Option<Seed>,
    /// The bytes of its frame's content before it.
    pub(super) position: u64,
    pub(super) long_window: usize,
    pub(super) has_dictionary: bool,
}

impl Chunk {
    pub(super) fn body_len(&self) -> usize {
        self.header.payload_len + if self.seed.is_some() { CHECKSUM_LEN } else { 0 }
    }

    pub(super) fn end(&self) -> u64 {
        self.body_offset + self.body_len() as u64
    }

    pub(super) fn content_end(&self) -> u64 {
        self.content_offset + self.header.len as u64
    }

    /// The ring that holds what later chunks may copy of the frame's first `len` bytes.
    pub(super) fn ring_len(&self, len: u64) -> usize {
        len.min(self.long_window as u64) as usize
    }

    /// Whether it may copy from earlier chunks, and so must wait for them.
    pub(super) fn is_linked(&self) -> bool {
        self.long_window > 0 && self.header.coding == header::Coding::Copies
    }

    /// Places an error of the payload in the whole input.
    pub(super) fn fault(&self, error: Error) -> Error {
        let kind = match error.kind() {
            // The payload is all there, so more input would not help.
            ErrorKind::Truncated => ErrorKind::Damaged(Damage::Payload),
            ErrorKind::Cancelled => return ErrorKind::Cancelled.into(),
            kind => kind,
        };
        Error::from(kind).after(self.body_offset + error.offset().unwrap_or(0))
    }

    pub(super) fn body<'a>(&self, src: &'a [u8]) -> Result<&'a [u8]> {
        let rest = usize::try_from(self.body_offset).ok().and_then(|offset| src.get(offset..));
        rest.and_then(|rest| rest.get(..self.body_len())).ok_or(Error::truncated(src.len() as u64))
    }
}

/// A frame whose header has been read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) header: FrameHeader,
    pub(super) seed: Seed,
    pub(super) start: u64,
    content_start: u64,
    limits: Limits,
}

impl Frame {
    /// Reads the header at `offset`, which it moves to the first chunk.
    pub(super) fn open<S: Source>(
        source: &mut S,
        offset: &mut u64,
        content_start: u64,
        limits: Limits,
    ) -> Result<Self, S::Error> {
        let start = *offset;
        source.fields(offset, |src| {
            let (header, seed) = FrameHeader::read(src)?;
            let (window, limit) = (header.chunk_size.max(header.long_window) as u64, limits.window as u64);
            if window > limit {
                return Err(ErrorKind::WindowLimit { window, limit }.into());
            }
            if let (Some(needed), Some(given)) = (header.dictionary, limits.dictionary)
                && given != Some(needed)
            {
                return Err(ErrorKind::WrongDictionary { needed, given }.into());
            }
            limits.check_output(content_start, header.content_size.unwrap_or(0))?;
            Ok(Self { header, seed, start, content_start, limits })
        })
    }

    /// Reads the header of the chunk `index`, which is at `offset` and has so much of the frame's content `before` it.
    pub(super) fn chunk<S: Source>(
        &self,
        source: &mut S,
        mut offset: u64,
        index: u64,
        before: u64,
    ) -> Result<Chunk, S::Error> {
        let content_offset = self.content_start + before;
        let header = source.fields(&mut offset, |src| {
            let header = ChunkHeader::read(&self.header, src)?;
            self.limits.check_output(content_offset, header.len as u64)?;
            let end = before + header.len as u64;
            if self.header.content_size.is_some_and(|size| end > size || (end == size) != header.last) {
                return Err(Damage::Header.into());
            }
            if self.header.seek_table && index >= MAX_SEEK_ENTRIES {
                return Err(Damage::SeekTable.into());
            }
            Ok(header)
        })?;
        let seed = self.header.checksum.then(|| self.seed.for_chunk(index, header.last));
        let FrameHeader { version, long_window, dictionary, .. } = self.header;
        let (body_offset, has_dictionary) = (offset, dictionary.is_some());
        Ok(Chunk { version, header, body_offset, content_offset, seed, position: before, long_window, has_dictionary })
    }
}

/// A place between chunks, in a series of frames.
///
/// A step that fails for want of input can be taken again, and then asks for nothing before the fields that it stopped in.
#[derive(Clone, Copy, Debug)]
pub(super) struct Walker {
    pub(super) offset: u64,
    pub(super) content_offset: u64,
    /// The chunks passed in the current frame, or in the one just ended.
    pub(super) chunk_count: u64,
    limits: Limits,
    frame: Option<Frame>,
    /// Whether the last chunk of that frame has been passed.
    has_ended: bool,
    /// A hash of the entries that the seek table must have.
    entries: Seed,
    table: TableSoFar,
}

/// The fields of a seek table that have been passed.
#[derive(Clone, Copy, Debug, Default)]
struct TableSoFar {
    fields: u64,
    entries: Seed,
    is_miscounted: bool,
}

impl Walker {
    pub(super) fn new(limits: Limits) -> Self {
        let (has_ended, entries, table) = Default::default();
        Self { offset: 0, content_offset: 0, chunk_count: 0, limits, frame: None, has_ended, entries, table }
    }

    pub(super) fn is_in_frame(&self) -> bool {
        self.frame.is_some()
    }

    /// The next chunk of any frame, or `None` at the end of the input. Its body may yet prove to be truncated.
    pub(super) fn next_chunk<S: Source>(&mut self, source: &mut S) -> Result<Option<Chunk>, S::Error> {
        loop {
            if self.frame.is_none() && self.next_frame(source)?.is_none() {
                return Ok(None);
            }
            if let Some(chunk) = self.next_in_frame(source)? {
                return Ok(Some(chunk));
            }
        }
    }

    /// Between frames, enters the next one. Input with no frame at all is truncated.
    pub(super) fn next_frame<S: Source>(&mut self, source: &mut S) -> Result<Option<Frame>, S::Error> {
        if self.offset > 0 && source.peek(self.offset, 1)?.is_some_and(<[u8]>::is_empty) {
            return Ok(None);
        }
        let frame = Frame::open(source, &mut self.offset, self.content_offset, self.limits)?;
        self.offset += frame.header.skipped.map_or(0, |(_, len)| u64::from(len));
        self.frame = Some(frame);
        (self.chunk_count, self.has_ended, self.entries, self.table) = Default::default();
        Ok(self.frame)
    }

    /// The next chunk of the current frame. After the last, checks the seek table and leaves the frame.
    pub(super) fn next_in_frame<S: Source>(&mut self, source: &mut S) -> Result<Option<Chunk>, S::Error> {
        let Some(frame) = self.frame else { return Ok(None) };
        if source.peek(self.offset, 0)?.is_none() {
            return Err(Error::truncated(source.end()).into());
        }
        if let Some((_, len)) = frame.header.skipped {
            source
                .fields(&mut self.offset, |src| if src.word()? == len { Ok(()) } else { Err(Damage::Header.into()) })?;
            self.frame = None;
            return Ok(None);
        }
        if self.has_ended {
            if frame.header.seek_table {
                self.pass_seek_table(source, &frame)?;
            }
            self.frame = None;
            return Ok(None);
        }
        let chunk = frame.chunk(source, self.offset, self.chunk_count, self.content_offset - frame.content_start)?;
        (self.offset, self.content_offset, self.has_ended) = (chunk.end(), chunk.content_end(), chunk.header.last);
        self.chunk_count += 1;
        if frame.header.seek_table {
            self.entries = self.entries.chain(self.offset - frame.start);
            if frame.header.chunks_vary {
                self.entries = self.entries.chain(self.content_offset - frame.content_start);
            }
        }
        Ok(Some(chunk))
    }

    fn pass_seek_table<S: Source>(&mut self, source: &mut S, frame: &Frame) -> Result<(), S::Error> {
        let (offset, table) = (&mut self.offset, &mut self.table);
        let entry_fields = self.chunk_count * (frame.header.entry_len() / header::ENTRY_LEN) as u64;
        // If chunks vary, their count follows the entries.
        while table.fields < entry_fields + u64::from(frame.header.chunks_vary) {
            let field = source.fields(offset, header::read_u64)?;
            if table.fields < entry_fields {
                table.entries = table.entries.chain(field);
            } else {
                table.is_miscounted = field != self.chunk_count;
            }
            table.fields += 1;
        }
        let start = *offset - table.fields * header::ENTRY_LEN as u64;
        let content_size = source.fields(offset, |src| header::read_footer(frame.seed, src))?;
        let has_size = content_size == Some(self.content_offset - frame.content_start);
        if table.is_miscounted || table.entries != self.entries || !has_size {
            return Err(Error::from(Damage::SeekTable).after(start).into());
        }
        Ok(())
    }
}
