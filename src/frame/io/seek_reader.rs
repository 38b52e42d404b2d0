//! Reading ranges of the content from a file.

use alloc::vec::Vec;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::input::Input;
use super::read_buffered;
use crate::frame::info::frames_of;
use crate::frame::seek::Locator;
use crate::frame::stream::Slot;
use crate::frame::walk::Chunk;
use crate::{Decoder, Error, ErrorKind, FrameInfo};

/// Reads and seeks in the content of a compressed file. It decodes and verifies only the chunks that reads touch, on the
/// calling thread, and keeps the last one.
///
/// Any frames will do, but a seek takes constant time only in a file of one [seekable](crate::Options::seekable) frame.
/// In others it steps over the headers of the chunks on the way. After an error, other ranges can still be read.
///
/// A frame with a [long window](crate::Options::long_window) is decoded from its start up to the position, and from there
/// again after each seek backwards.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use recip::{Decoder, Encoder, Options, SeekReader};
///
/// let content: Vec<u8> = (0..100_000u32).map(|i| (i / 1000) as u8).collect();
/// let file = Cursor::new(Encoder::new(&Options::new().seekable(true).chunk_size(16 << 10))?.compress(&content)?);
///
/// let mut reader = SeekReader::new(file, Decoder::new(&Default::default())?)?;
/// let mut range = [0; 2];
/// reader.seek(SeekFrom::Start(69_999))?;
/// reader.read_exact(&mut range)?;
/// assert_eq!(range, [69, 70]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct SeekReader<'a, R> {
    input: Input<R>,
    decoder: Decoder<'a>,
    locator: Locator,
    slot: Slot,
    position: u64,
    /// The content within a long window, up to the end of the slot's chunk.
    ring: Vec<u8>,
}

impl<'a, R: Read + Seek> SeekReader<'a, R> {
    /// Opens the frames that run from the position of `src` to its end.
    ///
    /// # Errors
    ///
    /// Those of `src`, and if the first header is damaged or passes a limit.
    pub fn new(src: R, decoder: Decoder<'a>) -> io::Result<Self> {
        let (mut input, len) = Input::seekable(src)?;
        let locator = Locator::new(&mut input, len, decoder.limits)?;
        Ok(Self { input, decoder, locator, slot: Slot::default(), position: 0, ring: Vec::new() })
    }

    /// Describes each frame of `src`, as [`frames`](crate::frames) does for a slice. It seeks over the payloads.
    ///
    /// # Errors
    ///
    /// If `src` cannot seek.
    pub fn frames(src: R) -> io::Result<impl Iterator<Item = io::Result<FrameInfo>>> {
        Ok(frames_of(Input::seekable(src)?.0))
    }

    /// The length of the content, as the seek table or the headers claim.
    ///
    /// # Errors
    ///
    /// Those of the inner reader, and if a header is damaged or passes a limit.
    pub fn content_size(&mut self) -> io::Result<u64> {
        self.locator.content_size(&mut self.input)
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.input.reader
    }

    /// Gives back the inner reader, at no particular position, and the decoder.
    pub fn into_parts(self) -> (R, Decoder<'a>) {
        (self.input.reader, self.decoder)
    }

    fn decode(&mut self, chunk: Chunk) -> io::Result<()> {
        self.input.load(&mut self.slot, chunk)?;
        self.slot.decode(&self.decoder.chunks, self.decoder.memory.get(chunk.scratch_size())?)?;
        Ok(self.slot.link(&self.decoder.chunks, &mut self.ring)?)
    }

    /// Decodes those chunks of its frame before `chunk` that the ring lacks.
    fn catch_up(&mut self, chunk: &Chunk) -> io::Result<()> {
        let (frame_start, held_end) = (chunk.content_offset - chunk.position, self.slot.chunk.content_end());
        let goes_on = self.slot.decoded && (frame_start..=chunk.content_offset).contains(&held_end);
        let mut next = if goes_on { held_end } else { frame_start };
        while next < chunk.content_offset {
            let earlier = self.locator.locate(&mut self.input, next)?.ok_or(Error::from(ErrorKind::OutOfRange))?;
            self.decode(earlier)?;
            next = earlier.content_end();
        }
        Ok(())
    }
}

impl<R: Read + Seek> BufRead for SeekReader<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let held = self.slot.chunk.content_offset..self.slot.chunk.content_end();
        if !(self.slot.decoded && held.contains(&self.position)) {
            let Some(chunk) = self.locator.locate(&mut self.input, self.position)? else { return Ok(&[]) };
            self.decoder.chunks.tally.restart();
            if chunk.long_window > 0 {
                self.catch_up(&chunk)?;
            }
            self.decode(chunk)?;
        }
        Ok(&self.slot.content()[(self.position - self.slot.chunk.content_offset) as usize..])
    }

    fn consume(&mut self, len: usize) {
        self.position = self.position.saturating_add(len as u64);
    }
}

impl<R: Read + Seek> Read for SeekReader<'_, R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, dst)
    }
}

impl<R: Read + Seek> Seek for SeekReader<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.content_size()?.checked_add_signed(step),
        };
        self.position = position.ok_or(Error::from(ErrorKind::InvalidArgument("a position must be 0 to 2^64 - 1")))?;
        Ok(self.position)
    }
}
