//! Compressing what the caller pushes.

use alloc::vec::Vec;

use super::{Status, Step, give};
use crate::frame::encoder::append_to;
use crate::frame::framer::Framer;
use crate::jobs::Workers;
use crate::{Encoder, Error, ErrorKind, Result};

/// Compresses content that arrives in pieces of any size, into buffers of any size. It never waits, and needs no `std`.
///
/// A frame does not depend on those sizes. Output comes a chunk at a time. Beyond [`Encoder::memory_bound`], the stream
/// holds the content and the payload of one chunk, or of two for each of several workers.
///
/// After an error in encoding, every later call gives it again, until a [`reset`](Self::reset).
///
/// ```
/// use recip::{Encoder, Status, StreamEncoder};
///
/// let mut stream = StreamEncoder::new(Encoder::new(&Default::default())?);
/// let (mut frame, mut buffer) = (Vec::new(), [0; 4]);
/// for mut piece in [&b"some "[..], b"text"] {
///     while !piece.is_empty() {
///         let step = stream.push(piece, &mut buffer)?;
///         frame.extend(&buffer[..step.written]);
///         piece = &piece[step.read..];
///     }
/// }
/// loop {
///     let step = stream.finish(&mut buffer)?;
///     frame.extend(&buffer[..step.written]);
///     if step.status == Status::FrameEnd {
///         break;
///     }
/// }
/// assert_eq!(recip::decompress(&frame)?, b"some text");
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Debug)]
pub struct StreamEncoder {
    encoder: Encoder,
    framer: Framer,
    phase: Phase,
    /// Content that is not encoded yet.
    pending: Vec<u8>,
    /// Workers write here, so that the output stays on the caller's thread.
    coded: Vec<u8>,
    /// How much of `coded` is gone.
    given: usize,
    failure: Option<Error>,
}

/// How far the current frame has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// It has no content yet.
    Empty,
    /// The same, after a frame that a flush ended. That one can serve as the end of the stream.
    Flushed,
    Open,
    /// The frame before it is encoded, but its end has not been reported.
    Ending,
}

impl StreamEncoder {
    /// Starts a stream, with a frame whose length is not known yet.
    pub fn new(encoder: Encoder) -> Self {
        let (framer, pending, coded) = (Framer::new(&encoder, None), Vec::new(), Vec::new());
        Self { encoder, framer, phase: Phase::Empty, pending, coded, given: 0, failure: None }
    }

    /// Declares that the next frame has exactly `len` bytes. It will be the one that [`Encoder::compress`] gives.
    ///
    /// # Errors
    ///
    /// If the current frame has content already, or its end is still to be given.
    pub fn set_content_size(&mut self, len: u64) -> Result<()> {
        if matches!(self.phase, Phase::Open | Phase::Ending) {
            return Err(ErrorKind::InvalidArgument("a size must be declared before a frame's content").into());
        }
        self.start(Some(len));
        Ok(())
    }

    /// Takes content from `src` and puts output in `dst`, until either runs out.
    ///
    /// # Errors
    ///
    /// As for [`Encoder::compress`], and if the content proves longer than was declared.
    pub fn push(&mut self, src: &[u8], dst: &mut [u8]) -> Result<Step> {
        let (capacity, mut free, mut read) = (dst.len(), dst, 0);
        let status = loop {
            if !self.drain(&mut free)? {
                break Status::HasOutput;
            }
            if read == src.len() {
                break Status::NeedsInput;
            }
            read += self.take(&src[read..])?;
        };
        Ok(Step { read, written: capacity - free.len(), status })
    }

    /// Gives out all that a decoder needs for the content so far. Call it until it gives [`Status::FrameEnd`].
    ///
    /// Only a frame's last chunk can be short, so this ends the frame, and later content starts another. Decoders join
    /// them, but cannot tell a stream that is cut just there from a whole one. Unlike [`finish`](Self::finish), it never
    /// writes an empty frame.
    ///
    /// # Errors
    ///
    /// As for [`finish`](Self::finish).
    pub fn flush(&mut self, dst: &mut [u8]) -> Result<Step> {
        self.end_frame(dst, self.phase == Phase::Open, Phase::Flushed)
    }

    /// Ends the frame. Call it until it gives [`Status::FrameEnd`]; the next call then starts another frame. Just after
    /// a flush, there is nothing to write.
    ///
    /// # Errors
    ///
    /// As for [`Encoder::compress`], and if the content does not have the size declared.
    pub fn finish(&mut self, dst: &mut [u8]) -> Result<Step> {
        self.end_frame(dst, matches!(self.phase, Phase::Empty | Phase::Open), Phase::Empty)
    }

    /// Forgets the frame, any output that is not given yet and any error, to start another stream. It keeps the buffers.
    pub fn reset(&mut self) {
        self.start(None);
        self.pending.clear();
        (self.given, self.failure) = (self.coded.len(), None);
    }

    /// Gives back the encoder.
    pub fn into_inner(self) -> Encoder {
        self.encoder
    }

    pub(in crate::frame) fn start(&mut self, content_size: Option<u64>) {
        (self.framer, self.phase) = (Framer::new(&self.encoder, content_size), Phase::Empty);
    }

    /// Encodes the rest of the frame if that `is_due`, gives out what fits, and after the last byte moves to `next`.
    fn end_frame(&mut self, dst: &mut [u8], is_due: bool, next: Phase) -> Result<Step> {
        let (capacity, mut free) = (dst.len(), dst);
        if self.drain(&mut free)? && is_due {
            self.encode_rest()?;
        }
        let is_drained = self.drain(&mut free)?;
        if is_drained && self.phase != Phase::Empty {
            self.phase = next;
        }
        let status = if is_drained { Status::FrameEnd } else { Status::HasOutput };
        Ok(Step { read: 0, written: capacity - free.len(), status })
    }

    /// Gives out what fits in `free`, and returns whether that was all.
    fn drain(&mut self, free: &mut &mut [u8]) -> Result<bool> {
        self.failure.map_or(Ok(()), Err)?;
        self.given += give(&self.coded[self.given..], free);
        Ok(self.given == self.coded.len())
    }

    /// Gives out all the output.
    #[cfg(feature = "std")]
    pub(in crate::frame) fn take_output(&mut self) -> &[u8] {
        &self.coded[core::mem::replace(&mut self.given, self.coded.len())..]
    }

    /// Takes some of `src`, which is not empty, and returns how much. All output must have been given.
    pub(in crate::frame) fn take(&mut self, src: &[u8]) -> Result<usize> {
        let options = &self.encoder.options;
        let batch = options.chunk_len().saturating_mul(Workers::slots_for(options.workers.count()));
        if self.pending.len() == batch {
            self.encode(batch, false)?;
        }
        let (held, len) = (self.pending.len(), src.len().min(batch - self.pending.len()));
        if held + len > self.pending.capacity() {
            let reserved = self.pending.try_reserve_exact(len.max(held).min(batch - held));
            reserved.map_err(|error| *self.failure.insert(error.into()))?;
        }
        self.pending.extend_from_slice(&src[..len]);
        self.phase = Phase::Open;
        Ok(len)
    }

    /// Encodes the chunks that are full and are known not to be the last. All output must have been given.
    #[cfg(feature = "std")]
    pub(in crate::frame) fn encode_settled(&mut self) -> Result<()> {
        let len = self.pending.len().saturating_sub(1);
        if len < self.encoder.options.chunk_len() { Ok(()) } else { self.encode(len, false) }
    }

    /// Encodes the end of the frame. All output must have been given.
    pub(in crate::frame) fn encode_rest(&mut self) -> Result<()> {
        self.encode(self.pending.len(), true)?;
        self.start(None);
        self.phase = Phase::Ending;
        Ok(())
    }

    /// Encodes the chunks that the first `len` pending bytes settle. Unless they end the frame, more follow.
    fn encode(&mut self, len: usize, ends: bool) -> Result<()> {
        self.coded.clear();
        self.given = 0;
        // Chunks in mid-frame take less than a frame of their own with one more byte would.
        let reserved = self.coded.try_reserve_exact(self.encoder.options.compress_bound(len + 1));
        let taken = reserved.map_err(Error::from).and_then(|()| {
            self.encoder.encode_slice(&mut self.framer, &self.pending[..len], ends, append_to(&mut self.coded))
        });
        self.pending.drain(..taken.map_err(|error| *self.failure.insert(error))?);
        Ok(())
    }
}
