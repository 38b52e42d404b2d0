//! Decompressing what the caller pushes.

use super::batch::Batch;
use super::feed::{Feed, Halt, Taken};
use super::{Status, Step, give};
use crate::frame::walk::Walker;
use crate::{Decoder, Error, FrameHeader, Result};

/// Decompresses frames that arrive in pieces of any size, into buffers of any size. It never waits, and needs no `std`.
///
/// It gives only bytes that it has verified, so content comes a chunk at a time. With several workers, it gathers a chunk
/// for each, unless the frame ends first. It holds the content and the payload of those chunks, and a frame's long window.
/// [`DecodeOptions::max_window`](crate::DecodeOptions::max_window) limits them.
///
/// All the content before a fault is given before the error is. Every later call gives it again, until a
/// [`reset`](Self::reset).
///
/// ```
/// use recip::{Decoder, Status, StreamDecoder};
///
/// let frame = recip::compress(b"some text", 5)?;
/// let mut stream = StreamDecoder::new(Decoder::new(&Default::default())?);
/// let (mut text, mut buffer) = (Vec::<u8>::new(), [0; 4]);
/// for mut piece in frame.chunks(5) {
///     loop {
///         let step = stream.push(piece, &mut buffer)?;
///         text.extend(&buffer[..step.written]);
///         piece = &piece[step.read..];
///         if piece.is_empty() && step.status != Status::HasOutput {
///             break;
///         }
///     }
/// }
/// // This fails if the input was cut short.
/// assert_eq!(stream.finish(&mut buffer)?.status, Status::FrameEnd);
/// assert_eq!(text, b"some text");
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Debug)]
pub struct StreamDecoder<'a> {
    decoder: Decoder<'a>,
    taken: Taken,
    walk: Walk,
    batch: Batch,
    failure: Option<Error>,
}

impl<'a> StreamDecoder<'a> {
    /// Starts a stream. The decoder's limit on output counts all its frames.
    pub fn new(mut decoder: Decoder<'a>) -> Self {
        decoder.chunks.tally.restart();
        Self { walk: Walk::new(&decoder), decoder, taken: Taken::default(), batch: Batch::default(), failure: None }
    }

    /// Takes input from `src` and puts content in `dst`, until either runs out or a frame ends. A skippable frame counts
    /// as one. It takes no byte past that end, and the next call starts the next frame.
    ///
    /// # Errors
    ///
    /// If the input is damaged or passes a limit, or memory is refused. Such a call writes nothing.
    pub fn push(&mut self, src: &[u8], dst: &mut [u8]) -> Result<Step> {
        self.run(src, false, dst)
    }

    /// Says that all the input has been taken, and gives any content that is left. Call it until it gives
    /// [`Status::FrameEnd`].
    ///
    /// # Errors
    ///
    /// As for [`push`](Self::push), and unless the input ended just after a frame.
    pub fn finish(&mut self, dst: &mut [u8]) -> Result<Step> {
        self.run(&[], true, dst)
    }

    /// The header of the frame that is being decoded or has just ended, once one has been read.
    pub fn header(&self) -> Option<FrameHeader> {
        self.walk.header
    }

    /// Forgets the stream and any error, to start another. It keeps the buffers.
    pub fn reset(&mut self) {
        (self.taken, self.walk, self.failure) = (Taken::default(), Walk::new(&self.decoder), None);
        self.batch.clear();
        self.decoder.chunks.tally.restart();
    }

    /// Gives back the decoder.
    pub fn into_inner(self) -> Decoder<'a> {
        self.decoder
    }

    fn run(&mut self, src: &[u8], is_last: bool, dst: &mut [u8]) -> Result<Step> {
        let (capacity, mut free) = (dst.len(), dst);
        let mut feed = Feed { taken: &mut self.taken, piece: src, is_last };
        let status = loop {
            if !self.batch.content().is_empty() {
                if free.is_empty() {
                    break Status::HasOutput;
                }
                self.batch.consume(give(self.batch.content(), &mut free));
                continue;
            }
            match self.failure {
                Some(error) if free.len() == capacity => return Err(error),
                Some(_) => break Status::HasOutput,
                None => {}
            }
            let loaded = match self.walk.load(&mut feed, &mut self.batch, self.decoder.workers.count()) {
                Ok(false) => break Status::FrameEnd,
                Err(Halt::Starved) => break Status::NeedsInput,
                Ok(true) => Ok(()),
                Err(Halt::Failed(error)) => Err(error),
            };
            self.failure = self.batch.decode(&mut self.decoder).and(loaded).err();
        };
        Ok(Step { read: src.len() - feed.piece.len(), written: capacity - free.len(), status })
    }
}

/// The place that the input has reached.
#[derive(Debug)]
struct Walk {
    walker: Walker,
    header: Option<FrameHeader>,
    /// Whether the batch's vacant slot has a part of its body.
    is_in_body: bool,
}

impl Walk {
    fn new(decoder: &Decoder) -> Self {
        Self { walker: Walker::new(decoder.limits), header: None, is_in_body: false }
    }

    /// Loads chunks until `batch` has `count`, or the last of a frame. Returns false if there are none, since a frame ends.
    fn load(&mut self, feed: &mut Feed, batch: &mut Batch, count: usize) -> Result<bool, Halt> {
        if !self.walker.is_in_frame() {
            let Some(frame) = self.walker.next_frame(feed)? else { return Ok(false) };
            self.header = Some(frame.header);
        }
        loop {
            if !self.is_in_body {
                let Some(chunk) = self.walker.next_in_frame(feed)? else { return Ok(false) };
                batch.vacant()?.assign(chunk);
                self.is_in_body = true;
            }
            let slot = batch.vacant()?;
            feed.read_body(slot)?;
            let ends_frame = slot.chunk.header.last;
            self.is_in_body = false;
            batch.loaded += 1;
            if ends_frame || batch.loaded == count {
                return Ok(true);
            }
        }
    }
}
