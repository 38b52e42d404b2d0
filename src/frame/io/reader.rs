//! Decompressing a stream from start to end.

use alloc::vec::Vec;
use std::io::{self, BufRead, Read, Write};

use super::input::{Input, Slot};
use super::{Failure, read_buffered};
use crate::buffer::try_collect;
use crate::frame::explain::joined_parts;
use crate::frame::info::frames_of;
use crate::frame::jobs::Workers;
use crate::frame::walk::{Limits, Walker};
use crate::{Decoder, FrameInfo, Part};

impl Decoder<'_> {
    /// Decompresses all the frames of `src` into `dst`. Returns the bytes written, all of which were verified first.
    ///
    /// With several workers this is faster than a [`Reader`], since they read and write while others decode. It holds
    /// the content and the payload of one chunk, or of two for each of several workers, and a frame's long window. It does
    /// not flush `dst`.
    ///
    /// # Errors
    ///
    /// Those of `src` and `dst`, and those of [`decompress_into`](Self::decompress_into), wrapped.
    pub fn decompress_stream(&mut self, src: impl Read + Send, mut dst: impl Write + Send) -> io::Result<u64> {
        let (mut input, mut walker) = (Input::stream(src), Walker::new(self.limits));
        let each = Decoder::scratch_size(self.limits.window).min(self.memory.capacity());
        let scratches = self.memory.split(each, self.workers.count())?;
        let mut slots = try_collect((0..Workers::slots_for(scratches.len())).map(|_| Slot::default()))?;
        let mut ring = Vec::new();
        self.workers.pipeline(
            scratches,
            &mut slots,
            |slot| walker.next_chunk(&mut input)?.map(|chunk| slot.load(&mut input, chunk)).transpose(),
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
    /// One for each worker, from the first read on.
    slots: Vec<Slot>,
    /// The content within a long window.
    ring: Vec<u8>,
    /// The slots with content still to give, and how much of the first is gone.
    ready: core::ops::Range<usize>,
    consumed: usize,
    /// What follows those slots, if it is not more chunks.
    end: Option<Result<(), Failure>>,
}

impl<'a, R: Read> Reader<'a, R> {
    /// Wraps `src`. Nothing is read yet.
    pub fn new(src: R, decoder: Decoder<'a>) -> Self {
        let walker = Walker::new(decoder.limits);
        Self {
            input: Input::stream(src),
            decoder,
            walker,
            slots: Vec::new(),
            ring: Vec::new(),
            ready: 0..0,
            consumed: 0,
            end: None,
        }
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

    /// Reads and decodes a chunk for each worker. Those before a failure stay good.
    fn refill(&mut self) {
        if self.slots.is_empty() {
            match try_collect((0..self.decoder.workers.count()).map(|_| Slot::default())) {
                Ok(slots) => self.slots = slots,
                Err(error) => return self.end = Some(Err(Failure::new(error.into()))),
            }
        }
        let mut loaded = 0;
        while loaded < self.slots.len() && self.end.is_none() {
            let chunk = self.walker.next_chunk(&mut self.input);
            match chunk.and_then(|chunk| chunk.map(|chunk| self.slots[loaded].load(&mut self.input, chunk)).transpose())
            {
                Ok(Some(())) => loaded += 1,
                Ok(None) => self.end = Some(Ok(())),
                Err(error) => self.end = Some(Err(Failure::new(error))),
            }
        }
        let (slots, Decoder { chunks, workers, memory, .. }) = (&mut self.slots[..loaded], &mut self.decoder);
        let each = slots.iter().map(|slot| slot.chunk.scratch_size()).max().unwrap_or(0);
        let outcome = memory.split(each, loaded).and_then(|scratches| {
            workers.for_each(scratches, slots.iter_mut(), |scratch, slot| slot.decode(chunks, scratch))
        });
        let linked =
            slots.iter_mut().take_while(|slot| slot.unpacked).try_for_each(|slot| slot.link(chunks, &mut self.ring));
        if let Err(error) = linked.and(outcome) {
            self.end = Some(Err(Failure::new(error.into())));
        }
        self.ready = 0..slots.iter().take_while(|slot| slot.decoded).count();
    }
}

impl<R: Read> BufRead for Reader<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        loop {
            if !self.ready.is_empty() {
                if self.consumed < self.slots[self.ready.start].content().len() {
                    return Ok(&self.slots[self.ready.start].content()[self.consumed..]);
                }
                self.ready.start += 1;
            } else if let Some(end) = &mut self.end {
                return end.as_mut().map(|()| &[][..]).map_err(Failure::error);
            } else {
                self.refill();
            }
            self.consumed = 0;
        }
    }

    fn consume(&mut self, len: usize) {
        self.consumed = self.consumed.saturating_add(len);
    }
}

impl<R: Read> Read for Reader<'_, R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, dst)
    }
}
