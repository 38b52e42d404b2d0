//! Compressed input that comes from a reader.

use alloc::vec::Vec;
use std::io::{self, Read, Seek, SeekFrom};

use crate::Error;
use crate::frame::stream::Slot;
use crate::frame::walk::{Chunk, Source};

/// The bytes asked of a stream at a time, so that small frames and seek tables do not cost a call for each field.
const STREAM_READ_AHEAD: usize = 8 << 10;
/// The same for a file that is read in places, where what follows a header is mostly not wanted.
const SEEK_READ_AHEAD: usize = 256;

type SeekFn<R> = fn(&mut R, SeekFrom) -> io::Result<u64>;

/// A reader and the last few bytes that it gave.
#[derive(Debug)]
pub(super) struct Input<R> {
    pub(super) reader: R,
    buffer: Vec<u8>,
    /// The offset of `buffer`. The reader is at its end.
    start: u64,
    /// How to seek, the reader's position at offset 0, and the input's length.
    seek: Option<(SeekFn<R>, u64, u64)>,
}

impl<R: Read> Input<R> {
    /// Offsets must never go back.
    pub(super) fn stream(reader: R) -> Self {
        Self { reader, buffer: Vec::new(), start: 0, seek: None }
    }

    /// The input runs from the reader's position to its end. Also returns that length.
    pub(super) fn seekable(mut reader: R) -> io::Result<(Self, u64)>
    where
        R: Seek,
    {
        let base = reader.stream_position()?;
        let len = reader.seek(SeekFrom::End(0))?.saturating_sub(base);
        Ok((Self { reader, buffer: Vec::new(), start: len, seek: Some((R::seek, base, len)) }, len))
    }

    /// Makes the buffer start at `offset`. Returns false if the input ends before it.
    fn move_to(&mut self, offset: u64) -> io::Result<bool> {
        if let Some(passed) = self.buffered(offset) {
            self.buffer.drain(..passed);
        } else if let Some((seek, base, len)) = self.seek {
            if offset > len {
                return Ok(false);
            }
            self.lose_place();
            seek(&mut self.reader, SeekFrom::Start(base + offset))?;
        } else {
            let position = self.start + self.buffer.len() as u64;
            self.buffer.clear();
            self.start = position + io::copy(&mut self.reader.by_ref().take(offset - position), &mut io::sink())?;
            if self.start < offset {
                return Ok(false);
            }
        }
        self.start = offset;
        Ok(true)
    }

    /// Where `offset` is in the buffer, whose end counts as inside.
    fn buffered(&self, offset: u64) -> Option<usize> {
        usize::try_from(offset.checked_sub(self.start)?).ok().filter(|&at| at <= self.buffer.len())
    }

    /// Makes the next access seek, as it must if a call on the reader fails midway.
    fn lose_place(&mut self) {
        self.buffer.clear();
        self.start = u64::MAX;
    }

    /// Puts `chunk` and its body in `slot`.
    pub(super) fn load(&mut self, slot: &mut Slot, chunk: Chunk) -> io::Result<()> {
        slot.assign(chunk);
        self.read_body(&chunk, &mut slot.body)
    }

    /// Replaces `body` with that of `chunk`. It grows as the bytes arrive, so a false length touches no memory.
    pub(super) fn read_body(&mut self, chunk: &Chunk, body: &mut Vec<u8>) -> io::Result<()> {
        let len = chunk.body_len();
        body.clear();
        body.try_reserve_exact(len).map_err(Error::from)?;
        let Some(buffered) = self.peek(chunk.body_offset, 0)? else { return Err(Error::truncated(self.end()).into()) };
        body.extend_from_slice(&buffered[..len.min(buffered.len())]);
        if body.len() < len {
            self.lose_place();
            self.reader.by_ref().take((len - body.len()) as u64).read_to_end(body)?;
            if body.len() < len {
                return Err(Error::truncated(chunk.body_offset + body.len() as u64).into());
            }
            self.start = chunk.end();
        }
        Ok(())
    }
}

impl<R: Read> Source for Input<R> {
    type Error = io::Error;

    fn peek(&mut self, offset: u64, len: usize) -> io::Result<Option<&[u8]>> {
        if let Some(at) = self.buffered(offset).filter(|at| self.buffer.len() - at >= len) {
            return Ok(Some(&self.buffer[at..]));
        }
        if !self.move_to(offset)? {
            return Ok(None);
        }
        let read_ahead = if self.seek.is_some() { SEEK_READ_AHEAD } else { STREAM_READ_AHEAD };
        while self.buffer.len() < len {
            let filled = self.buffer.len();
            self.buffer.try_reserve_exact(read_ahead - filled).map_err(Error::from)?;
            self.buffer.resize(read_ahead, 0);
            let outcome = self.reader.read(&mut self.buffer[filled..]);
            self.buffer.truncate(filled + outcome.as_ref().map_or(0, |&count| count));
            match outcome {
                Ok(0) => break,
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        }
        Ok(Some(&self.buffer))
    }

    fn end(&self) -> u64 {
        self.seek.map_or_else(|| self.start + self.buffer.len() as u64, |(.., len)| len)
    }
}
