//! Decoding frames that are in memory.

use alloc::vec::Vec;
use core::{fmt, iter};

use super::DecodeOptions;
use super::chunk_decoder::{ChunkDecoder, scratch_for};
use super::header::Coding;
use super::seek::Locator;
use super::tally::Tally;
use super::walk::{Chunk, Limits, Walker};
use crate::buffer::{Grow, room};
use crate::copies::format::remember;
use crate::jobs::Workers;
use crate::scratch::OwnedScratch;
use crate::{Error, ErrorKind, Result};

/// Unless the caller sets a limit, an output that the decoder allocates may have this length, whatever the input's.
const FREE_OUTPUT: u64 = 1 << 30;
/// Beyond that, it may be this many times as long as the input. Real assets stay far below; bombs reach 50,000.
const FREE_RATIO: u64 = 64;

/// Decompresses frames, and keeps its scratch memory. That memory is its own, or the caller's for the lifetime `'a`.
///
/// ```
/// use recip::{DecodeOptions, Decoder};
///
/// let frame = recip::compress(&[42; 5000], 5)?;
/// let mut scratch = vec![0; Decoder::scratch_size(5000)];
/// let mut asset = [0; 5000];
///
/// // Nothing below allocates.
/// let mut decoder = Decoder::with_scratch(&DecodeOptions::new(), &mut scratch)?;
/// assert_eq!(decoder.decompress_into(&frame, &mut asset)?, 5000);
/// assert_eq!(asset, [42; 5000]);
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Debug)]
pub struct Decoder<'a> {
    pub(super) chunks: ChunkDecoder,
    pub(super) limits: Limits,
    has_output_limit: bool,
    pub(super) workers: Workers,
    pub(super) memory: Memory<'a>,
}

impl Decoder<'static> {
    /// Makes a decoder that allocates its scratch memory when it is used, and no more than the input needs. With `std`,
    /// the library keeps one such buffer of at most 1 MiB from a decoder that is dropped, for the next to take.
    ///
    /// # Errors
    ///
    /// If [`Kernel::select`](crate::Kernel::select) fails.
    pub fn new(options: &DecodeOptions) -> Result<Self> {
        Self::with_memory(options, Memory::Owned(OwnedScratch::new()))
    }

    /// Frees the buffer that the library keeps from a dropped decoder, unless another thread is just then at it.
    pub fn free_spare_scratch() {
        OwnedScratch::free_spare();
    }

    /// The scratch that one worker needs to decode any content of at most `len` bytes. It is at most 1 MiB, and that
    /// for `usize::MAX` serves every frame.
    pub const fn scratch_size(len: usize) -> usize {
        // The rest of such a chunk may have any coding.
        scratch_for(Coding::Copies, len)
    }

    /// The scratch that [`decompress_range`](Self::decompress_range) needs for chunks of at most `chunk_size` bytes. It
    /// has room for one of them, since a chunk is verified whole. A frame with a
    /// [long window](crate::FrameHeader::long_window) needs that many bytes more.
    pub const fn range_scratch_size(chunk_size: usize) -> usize {
        Self::scratch_size(chunk_size).saturating_add(chunk_size)
    }
}

impl<'a> Decoder<'a> {
    /// Makes a decoder that works in `scratch`, which may hold anything and have any alignment.
    /// [`decompress_into`](Self::decompress_into) and [`decompress_range`](Self::decompress_range) then allocate
    /// nothing. With jobs, it uses as many workers as `scratch` has room for.
    ///
    /// # Errors
    ///
    /// If [`Kernel::select`](crate::Kernel::select) fails.
    pub fn with_scratch(options: &DecodeOptions, scratch: &'a mut [u8]) -> Result<Self> {
        Self::with_memory(options, Memory::Lent(scratch))
    }

    fn with_memory(options: &DecodeOptions, memory: Memory<'a>) -> Result<Self> {
        let kernel = options.kernel.map_or_else(crate::Kernel::select, Ok)?.0;
        Ok(Self {
            chunks: ChunkDecoder {
                kernel,
                verify: !options.ignore_checksums,
                dictionary: options.dictionary.clone(),
                tally: Tally::new(&options.watcher),
            },
            limits: options.limits(),
            has_output_limit: options.max_output.is_some(),
            workers: options.workers.clone(),
            memory,
        })
    }

    /// Decompresses all the frames in `src` and joins their contents.
    ///
    /// The output at most doubles each time that what it holds is verified. So a false size in a header costs at most
    /// twice the content that verifies, and one chunk for each worker.
    ///
    /// # Errors
    ///
    /// If `src` is anything but one or more intact frames, or passes a [limit](DecodeOptions::max_output), or there is
    /// no memory for the content.
    pub fn decompress(&mut self, src: &[u8]) -> Result<Vec<u8>> {
        self.chunks.tally.restart();
        let mut limits = self.limits;
        if !self.has_output_limit {
            limits.output = FREE_OUTPUT.max(FREE_RATIO.saturating_mul(src.len() as u64));
        }
        let mut walker = Walker::new(limits);
        // Truncation, junk and limits show in the headers, so they are refused before anything is allocated.
        Run::survey(src, walker, |_| true)?;
        let mut content = Vec::new();
        loop {
            let (done, workers) = (content.len(), self.workers.count());
            let run = Run::survey(src, walker, |run| run.chunks < workers || run.len < done as u64)?;
            if run.chunks == 0 {
                return Ok(content);
            }
            let len = usize::try_from(run.len).ok().and_then(|len| len.checked_add(done));
            grow(&mut content, len.ok_or(ErrorKind::OutOfMemory)?)?;
            self.decode_run(src, walker, &run, &mut content)?;
            walker = run.end;
        }
    }

    /// Decompresses all the frames in `src` into the start of `dst`. Returns the bytes written. It needs no padding, and
    /// leaves the rest of `dst` as it was.
    ///
    /// # Errors
    ///
    /// If `src` is anything but one or more intact frames, or passes a limit, or `dst` or the scratch is too small.
    /// `dst` may then hold unverified bytes.
    pub fn decompress_into(&mut self, src: &[u8], dst: &mut [u8]) -> Result<usize> {
        self.chunks.tally.restart();
        let walker = Walker::new(self.limits);
        let run = Run::survey(src, walker, |_| true)?;
        let dst = usize::try_from(run.len).ok().and_then(|len| dst.get_mut(..len)).ok_or(ErrorKind::OutputTooSmall)?;
        self.decode_run(src, walker, &run, dst)?;
        Ok(dst.len())
    }

    /// Fills `dst` with the content from `offset` on. It decodes and verifies only the chunks that hold that range.
    ///
    /// If `src` is one [seekable](crate::Options::seekable) frame, it reads nothing else but the frame's header and a few
    /// entries of the seek table. Otherwise it also reads the headers of the chunks before the range. A frame with a
    /// [long window](crate::Options::long_window) is the exception: it is decoded from its start.
    ///
    /// # Errors
    ///
    /// If what it reads is damaged or passes a limit, or the range reaches past the end of the content, or the scratch is
    /// smaller than [`range_scratch_size`](Decoder::range_scratch_size).
    pub fn decompress_range(&mut self, mut src: &[u8], mut offset: u64, mut dst: &mut [u8]) -> Result<()> {
        self.chunks.tally.restart();
        let src_len = src.len() as u64;
        let mut locator = Locator::new(&mut src, src_len, self.limits)?;
        if dst.is_empty() && offset > locator.content_size(&mut src)? {
            return Err(ErrorKind::OutOfRange.into());
        }
        while !dst.is_empty() {
            let chunk = locator.locate(&mut src, offset)?.ok_or(ErrorKind::OutOfRange)?;
            if chunk.long_window > 0 {
                offset = self.decode_linked_range(src, &mut locator, &chunk, offset, &mut dst)?;
                continue;
            }
            let (body, len, skip) = (chunk.body(src)?, chunk.header.len, (offset - chunk.content_offset) as usize);
            let part;
            (part, dst) = dst.split_at_mut(dst.len().min(len - skip));
            if part.len() == len {
                self.chunks.decode(&chunk, body, part, self.memory.get(chunk.scratch_size())?)?;
            } else {
                let (content, scratch) = self.memory.get(len + chunk.scratch_size())?.split_at_mut(len);
                self.chunks.decode(&chunk, body, content, scratch)?;
                part.copy_from_slice(&content[skip..][..part.len()]);
            }
            offset += part.len() as u64;
        }
        Ok(())
    }

    /// Decodes the frame of `chunk` from its start, and fills `dst` from `offset` on until either ends. Returns the offset
    /// reached, and leaves in `dst` what is still to fill.
    fn decode_linked_range(
        &mut self,
        src: &[u8],
        locator: &mut Locator,
        chunk: &Chunk,
        mut offset: u64,
        dst: &mut &mut [u8],
    ) -> Result<u64> {
        // Going back starts again from the first frame, so only the start of a range may do it.
        let locate =
            |locator: &mut Locator, at| locator.locate(&mut { src }, at)?.ok_or(Error::from(ErrorKind::OutOfRange));
        let mut chunk =
            if chunk.position == 0 { *chunk } else { locate(locator, chunk.content_offset - chunk.position)? };

        // The memory follows the chunks that are read, since a header of a few bytes can claim the largest sizes.
        let (mut scout, mut last, mut longest) = (*locator, chunk, chunk.header.len);
        while !last.header.last && last.content_end() < offset.saturating_add(dst.len() as u64) {
            // A fault here is met again below, after any in the chunks before it.
            let Ok(next) = locate(&mut scout, last.content_end()) else { break };
            (last, longest) = (next, longest.max(next.header.len));
        }
        let memory = self.memory.get(Decoder::range_scratch_size(longest) + last.ring_len(last.position))?;
        let (ring, memory) = memory.split_at_mut(last.ring_len(last.position));
        let (buffer, scratch) = memory.split_at_mut(longest);
        loop {
            let (body, content) = (chunk.body(src)?, &mut buffer[..chunk.header.len]);
            self.chunks.decode(&chunk, body, content, scratch)?;
            self.chunks.link(&chunk, body, ring, content)?;
            remember(ring, chunk.position, content);
            let next = chunk.content_end();
            if offset < next {
                let wanted = &content[(offset - chunk.content_offset) as usize..];
                let part = dst.split_off_mut(..wanted.len().min(dst.len())).unwrap_or_default();
                part.copy_from_slice(&wanted[..part.len()]);
                offset += part.len() as u64;
            }
            if dst.is_empty() || chunk.header.last {
                return Ok(offset);
            }
            chunk = locate(locator, next)?;
        }
    }

    /// Decodes `run`, which starts at `walker`, into the end of `content`. All the content before it is there already.
    fn decode_run(&mut self, src: &[u8], walker: Walker, run: &Run, content: &mut [u8]) -> Result<()> {
        let mut dst = &mut content[walker.content_offset as usize..];
        if run.chunks == 1 && !run.is_linked {
            // For a small asset, a second walk would be a fair part of the whole call.
            return self.chunks.decode(&run.last, run.last.body(src)?, dst, self.memory.get(run.scratch)?);
        }
        let chunks = || {
            let (mut src, mut walker) = (src, walker);
            // The survey has been this way, so the walk cannot fail.
            iter::from_fn(move || walker.next_chunk(&mut src).ok()?).take(run.chunks)
        };
        let tasks = chunks().map_while(|chunk| Some((chunk, dst.split_off_mut(..chunk.header.len)?)));
        let scratches = self.memory.split(run.scratch, self.workers.count().min(run.chunks))?;
        let outcome = self.workers.for_each(scratches, tasks, |scratch, (chunk, dst)| {
            self.chunks.decode(&chunk, chunk.body(src)?, dst, scratch)
        });
        if run.is_linked {
            // A fault in the copies of an earlier chunk is the one that a stream would meet first.
            let sound_end = outcome.map_or_else(|error| error.offset().unwrap_or(0), |()| u64::MAX);
            for chunk in chunks().take_while(|chunk| chunk.end() < sound_end) {
                let (earlier, dst) =
                    content[..chunk.content_end() as usize].split_at_mut(chunk.content_offset as usize);
                self.chunks.link(&chunk, chunk.body(src)?, &earlier[earlier.len() - chunk.position as usize..], dst)?;
            }
        }
        outcome
    }
}

/// Consecutive chunks, measured from their headers.
struct Run {
    chunks: usize,
    len: u64,
    scratch: usize,
    /// Whether any of them must wait for earlier ones.
    is_linked: bool,
    last: Chunk,
    end: Walker,
}

impl Run {
    /// Takes chunks from `start` on, for as long as the run `wants` more.
    fn survey(mut src: &[u8], start: Walker, wants: impl Fn(&Self) -> bool) -> Result<Self> {
        let mut run = Self { chunks: 0, len: 0, scratch: 0, is_linked: false, last: Chunk::default(), end: start };
        while wants(&run)
            && let Some(chunk) = run.end.next_chunk(&mut src)?
        {
            run.chunks += 1;
            run.len += chunk.header.len as u64;
            run.scratch = run.scratch.max(chunk.scratch_size());
            run.is_linked |= chunk.is_linked();
            run.last = chunk;
        }
        Ok(run)
    }
}

/// Lengthens `buffer` to `len` bytes, with no spare capacity.
fn grow(buffer: &mut Vec<u8>, len: usize) -> Result<()> {
    if buffer.is_empty() {
        return buffer.try_zero(len);
    }
    buffer.try_reserve_exact(len - buffer.len())?;
    buffer.try_resize(len, 0)
}

/// A decoder's scratch memory.
pub(super) enum Memory<'a> {
    Owned(OwnedScratch),
    Lent(&'a mut [u8]),
}

impl Memory<'_> {
    pub(super) fn get(&mut self, len: usize) -> Result<&mut [u8]> {
        match self {
            Self::Owned(OwnedScratch(buffer)) => room(buffer, len),
            Self::Lent(buffer) => buffer.get_mut(..len).ok_or(ErrorKind::ScratchTooSmall.into()),
        }
    }

    /// Gives `each` bytes to one worker, and to as many more of `workers` as there is room for.
    pub(super) fn split(&mut self, each: usize, workers: usize) -> Result<impl ExactSizeIterator<Item = &mut [u8]>> {
        let count = match self {
            Self::Owned(_) => workers,
            Self::Lent(buffer) => buffer.len().checked_div(each).unwrap_or(workers).min(workers),
        };
        let mut free = self.get(each * count.max(1))?;
        Ok((0..count.max(1)).map(move |_| free.split_off_mut(..each).unwrap_or_default()))
    }

    /// The most that one worker can have.
    #[cfg(feature = "std")]
    pub(super) fn capacity(&self) -> usize {
        match self {
            Self::Owned(_) => usize::MAX,
            Self::Lent(buffer) => buffer.len(),
        }
    }
}

impl fmt::Debug for Memory<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Owned(OwnedScratch(buffer)) => write!(f, "Owned({} bytes)", buffer.len()),
            Self::Lent(buffer) => write!(f, "Lent({} bytes)", buffer.len()),
        }
    }
}
