//! Decompressing a stream from start to end.

use alloc::vec::Vec;
use std::io::{self, BufRead, Read, Write};

use super::input::Input;
use super::{Failure, read_buffered};
use crate::buffer::try_collect;
use crate::frame::explain::joined_parts;
use crate::frame::info::frames_of;
use crate::frame::stream::{Batch, Slot};
use crate::frame::walk::{Limits, Walker};
use crate::{Decoder, FrameInfo, Part};

impl Decoder<'_> {
    /// Decompresses all the frames of `src` into `dst`. Returns the bytes written, all of which were verified first.
    ///
    /// With several workers this is faster than a [`Reader`], since they read and write while others decode. It holds
    /// the content and the payload of one chunk for each worker, of one more if there are several, and a frame's long window.
    /// It does not flush `dst`.
    ///
    /// # Errors
    ///
    /// Those of `src` and `dst`, and those of [`decompress_into`](Self::decompress_into), wrapped.
    pub fn decompress_stream(&mut self, src: impl Read + Send, mut dst: impl Write + Send) -> io::Result<u64> {
        self.chunks.tally.restart();
        let (mut input, mut walker) = (Input::stream(src), Walker::new(self.limits));
        let each = Decoder::scratch_size(self.limits.window).min(self.memory.capacity());
        let scratches = self.memory.split(each, self.workers.count())?;
        // Each slot's fresh pages cost a fair part of a chunk's time, so the workers share one spare.
        let spare = usize::from(scratches.len() > 1);
        let mut slots = try_collect((0..scratches.len() + spare).map(|_| Slot::default()))?;
        let mut ring = Vec::new();
        self.workers.pipeline(
            scratches,
            &mut slots,
            |slot| walker.next_chunk(&mut input)?.map(|chunk| input.load(slot, chunk)).transpose(),
            |scratch, slot, ()| Ok(slot.decode(&self.chunks, scratch)?),
            |slot, ()| {
                slot.link(&self.chunks, &mut ring)?;
                dst.write_all(slot.content())
            },
        )?;
        Ok(walker.content_offset)
    }
}

/// Reads the joined contents of the frames that another reader gives. It needs no buffering on either side.
///
/// It gives only bytes that it has verified, and reports the end only if the input ends just after a frame. An error,
/// even `WouldBlock`, is final. It holds the content and the payload of one chunk for each worker, and a frame's
/// long window.
///
/// ```
/// use std::io::Read;
///
/// let frame = recip::compress(b"some text", 5)?;
/// let mut text = String::new();
/// recip::Reader::new(&frame[..], recip::Decoder::new(&Default::default())?).read_to_string(&mut text)?;
/// assert_eq!(text, "some text");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Reader<'a, R> {
    input: Input<R>,
    decoder: Decoder<'a>,
    walker: Walker,
    batch: Batch,
    /// What follows the batch, if it is not more chunks.
    end: Option<Result<(), Failure>>,
}

impl<'a, R: Read> Reader<'a, R> {
    /// Wraps `src`. Nothing is read yet.
    pub fn new(src: R, mut decoder: Decoder<'a>) -> Self {
        decoder.chunks.tally.restart();
        let walker = Walker::new(decoder.limits);
        Self { input: Input::stream(src), decoder, walker, batch: Batch::default(), end: None }
    }

    /// Describes each frame of `src` without decoding it, as [`frames`](crate::frames) does for a slice.
    /// [`SeekReader::frames`](crate::SeekReader::frames) does so without reading the payloads.
    pub fn frames(src: R) -> impl Iterator<Item = io::Result<FrameInfo>> {
        frames_of(Input::stream(src))
    }

    /// Describes each run of blocks in `src` that share a coding, as [`explain`](crate::explain) does for a slice. It holds
    /// the payload of one chunk.
    pub fn explain(src: R) -> impl Iterator<Item = io::Result<Part>> {
        let (mut input, mut walker, mut body) = (Input::stream(src), Walker::new(Limits::NONE), Vec::new());
        joined_parts(move |parts| {
            let Some(chunk) = walker.next_chunk(&mut input)? else { return Ok(false) };
            input.read_body(&chunk, &mut body)?;
            chunk.explain(&body, parts)?;
            Ok(true)
        })
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.input.reader
    }

    /// Gives back the inner reader, which may have been read ahead, and the decoder.
    pub fn into_parts(self) -> (R, Decoder<'a>) {
        (self.input.reader, self.decoder)
    }

    /// Reads a chunk for each worker, and returns whether the input may have more.
    fn load(&mut self) -> io::Result<bool> {
        while self.batch.loaded < self.decoder.workers.count() {
            let Some(chunk) = self.walker.next_chunk(&mut self.input)? else { return Ok(false) };
            self.input.load(self.batch.vacant()?, chunk)?;
            self.batch.loaded += 1;
        }
        Ok(true)
    }
}

impl<R: Read> BufRead for Reader<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.batch.content().is_empty() {
            if let Some(end) = &mut self.end {
                return end.as_mut().map(|()| &[][..]).map_err(Failure::error);
            }
            let loaded = self.load();
            self.end = match self.batch.decode(&mut self.decoder).map_err(io::Error::from).and(loaded) {
                Ok(goes_on) => (!goes_on).then_some(Ok(())),
                Err(error) => Some(Err(Failure::new(error))),
            };
        }
        Ok(self.batch.content())
    }

    fn consume(&mut self, len: usize) {
        self.batch.consume(len);
    }
}

impl<R: Read> Read for Reader<'_, R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, dst)
    }
}
