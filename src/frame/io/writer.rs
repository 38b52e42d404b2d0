//! Compressing a stream.

use alloc::vec::Vec;
use std::io::{self, Read, Write};

use super::Failure;
use crate::buffer::Grow;
use crate::frame::encoder::Piece;
use crate::frame::framer::Framer;
use crate::{Encoder, Error, StreamEncoder};

impl Encoder {
    /// Compresses all of `src` into one frame in `dst`. Returns the bytes written. If `content_size` is given, the frame
    /// is the one that [`compress`](Self::compress) gives.
    ///
    /// With several workers this is faster than a [`Writer`], since they read and write while others encode. Beyond
    /// [`memory_bound`](Self::memory_bound) it holds one chunk, or two for each of several workers, and one more for
    /// an rsyncable frame. It does not flush `dst`.
    ///
    /// # Errors
    ///
    /// Those of `src` and `dst`, and if `src` does not have the size given.
    pub fn compress_stream(
        &mut self,
        mut src: impl Read + Send,
        mut dst: impl Write + Send,
        content_size: Option<u64>,
    ) -> io::Result<u64> {
        let (cuts, chunk_len) = (self.options.cuts(), self.options.chunk_len());
        let expected = content_size.and_then(|size| usize::try_from(size).ok()).unwrap_or(usize::MAX);
        // A chunk is the last unless a byte follows it, so at least one is read ahead.
        let (mut ahead, mut is_drained, mut ended, mut written) = (Vec::new(), false, false, 0);
        let cut = |input: &mut Vec<u8>| {
            if ended {
                return Ok(None);
            }
            input.clear();
            input.try_reserve_exact(chunk_len.min(expected) + 1).map_err(Error::from)?;
            input.try_append(&ahead)?;
            if !is_drained {
                src.by_ref().take((chunk_len + 1 - input.len()) as u64).read_to_end(input)?;
                is_drained = input.len() <= chunk_len;
            }
            let len = cuts.first_len(input);
            ahead.try_restart(input.len() - len)?;
            ahead.extend_from_slice(&input[len..]);
            input.truncate(len);
            ended = ahead.is_empty();
            Ok::<_, io::Error>(Some(Piece { content: None, last: ended }))
        };
        self.encode(&mut Framer::new(self, content_size), cuts.most_chunks(expected), cut, |parts| {
            written += parts.iter().map(|part| part.len() as u64).sum::<u64>();
            parts.iter().try_for_each(|part| dst.write_all(part))
        })?;
        Ok(written)
    }
}

/// Compresses what is written to it into one frame. It needs no buffering on either side.
///
/// Only [`finish`](Self::finish) ends the frame. A writer that is dropped leaves one that decoders refuse as truncated,
/// so that content cut short by an error never passes for the whole. An error, even `WouldBlock`, is final.
///
/// The frame does not depend on the sizes of writes or on flushes. So `flush` passes on only the chunks that are full
/// and are known not to be the last. Beyond [`Encoder::memory_bound`], a writer holds the content and the payload of one
/// chunk, or of two for each of several workers.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = recip::Writer::new(Vec::new(), recip::Encoder::new(&Default::default())?);
/// writer.write_all(b"some ")?;
/// writer.write_all(b"text")?;
/// let (frame, _encoder) = writer.finish()?;
/// assert_eq!(recip::decompress(&frame)?, b"some text");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "the frame is not complete until `finish` is called"]
pub struct Writer<W> {
    dst: W,
    stream: StreamEncoder,
    failure: Option<Failure>,
}

impl<W: Write> Writer<W> {
    /// Starts a frame whose length is not known yet.
    pub fn new(dst: W, encoder: Encoder) -> Self {
        Self::start(dst, encoder, None)
    }

    /// Starts a frame for exactly `content_size` bytes. It will be the one that [`Encoder::compress`] gives.
    pub fn with_content_size(dst: W, encoder: Encoder, content_size: u64) -> Self {
        Self::start(dst, encoder, Some(content_size))
    }

    fn start(dst: W, encoder: Encoder, content_size: Option<u64>) -> Self {
        let mut stream = StreamEncoder::new(encoder);
        stream.start(content_size);
        Self { dst, stream, failure: None }
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.dst
    }

    /// Ends the frame and flushes the inner writer. Gives back that and the encoder.
    ///
    /// # Errors
    ///
    /// Those of the inner writer, now or earlier, and if the content does not have the size declared.
    pub fn finish(mut self) -> io::Result<(W, Encoder)> {
        self.emit(StreamEncoder::encode_rest)?;
        self.dst.flush()?;
        Ok((self.dst, self.stream.into_inner()))
    }

    /// Takes a `step` of the stream and writes its output, unless there has been a failure.
    fn emit<T>(&mut self, step: impl FnOnce(&mut StreamEncoder) -> Result<T, Error>) -> io::Result<T> {
        if let Some(failure) = &mut self.failure {
            return Err(failure.error());
        }
        let outcome = step(&mut self.stream).map_err(io::Error::from);
        let outcome = outcome.and_then(|value| self.dst.write_all(self.stream.take_output()).map(|()| value));
        outcome.map_err(|error| self.failure.insert(Failure::new(error)).error())
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, src: &[u8]) -> io::Result<usize> {
        self.emit(|stream| if src.is_empty() { Ok(0) } else { stream.take(src) })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.emit(StreamEncoder::encode_settled)?;
        self.dst.flush()
    }
}
