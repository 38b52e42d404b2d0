//! Cutting content into chunks, coding them, and joining them into a frame.

use alloc::vec::Vec;

use recip_kernels::{Kernel, float_env};

use super::Options;
use super::header::{CHECKSUM_LEN, ChunkHeader, Coding, ENTRY_LEN, FrameHeader, MAX_SEEK_ENTRIES, Seed};
use super::jobs::Workers;
use crate::block::encode::{ChunkEncoder, payload_room};
use crate::bytes::varint_len;
use crate::entropy::encode::{BundleWriter, PAYLOAD_MEMORY_BOUND, encode_payload};
use crate::tuning::Tuning;
use crate::{Error, ErrorKind, Result};

/// Covers, for one worker or slot, its own size, its headers and its share of the pipeline's lists.
const BOOKKEEPING: usize = size_of::<Coder>() + size_of::<ChunkEncoder>() + 1024;

/// Compresses one frame after another, and keeps its buffers. A frame never depends on those before it.
///
/// ```
/// use recip::{Encoder, Options};
///
/// let mut encoder = Encoder::new(&Options::new().level(7))?;
/// for asset in [&b"one asset"[..], b"another"] {
///     let frame = encoder.compress(asset)?;
///     assert_eq!(recip::decompress(&frame)?, asset);
/// }
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Debug)]
pub struct Encoder {
    pub(super) options: Options,
    kernel: Kernel,
    tuning: Tuning,
    coders: Vec<Coder>,
    slots: Vec<Slot>,
}

impl Encoder {
    /// Makes an encoder. It allocates when it is first used, and no more than the input needs.
    ///
    /// # Errors
    ///
    /// If an option is out of range, or [`Kernel::select`](crate::Kernel::select) fails.
    pub fn new(options: &Options) -> Result<Self> {
        let tuning = options.check()?;
        let kernel = options.kernel.map_or_else(crate::Kernel::select, Ok)?.0;
        Ok(Self { options: options.clone(), kernel, tuning, coders: Vec::new(), slots: Vec::new() })
    }

    /// An upper bound on the heap bytes that this encoder holds at any time, on all its threads together, while it
    /// compresses buffers of at most `len` bytes. The caller's input and output are not counted.
    pub fn memory_bound(&self, len: usize) -> usize {
        let (chunk_len, chunks) = (self.options.chunk_len().min(len), len.div_ceil(self.options.chunk_len()));
        let workers = self.options.workers.count().min(chunks).max(1);
        let coder = match self.options.entropy_only {
            Some(_) => PAYLOAD_MEMORY_BOUND,
            None => ChunkEncoder::memory_bound(self.tuning, chunk_len),
        };
        // A payload that outgrows its room doubles it.
        let slots = Workers::slots_for(workers).saturating_mul(2 * payload_room(chunk_len) + BOOKKEEPING);
        let entries =
            if self.options.seekable { chunks.clamp(4, MAX_SEEK_ENTRIES as usize).next_power_of_two() } else { 0 };
        let seek_table = entries * ENTRY_LEN;
        workers.saturating_mul(coder.saturating_add(BOOKKEEPING)).saturating_add(slots).saturating_add(seek_table)
    }

    /// Compresses `src` into one frame.
    ///
    /// # Errors
    ///
    /// If there is no memory for the tables or the output, or a seekable frame would have more than 2^24 chunks.
    pub fn compress(&mut self, src: &[u8]) -> Result<Vec<u8>> {
        let mut frame = Vec::new();
        self.encode_slice(&mut Framer::new(self, Some(src.len() as u64)), src, true, append_to(&mut frame))?;
        Ok(frame)
    }

    /// Compresses `src` into one frame at the start of `dst`. Returns the bytes written.
    ///
    /// # Errors
    ///
    /// As for [`compress`](Self::compress), and if the frame does not fit. It always fits in
    /// [`Options::compress_bound`] bytes.
    pub fn compress_into(&mut self, src: &[u8], dst: &mut [u8]) -> Result<usize> {
        let (capacity, mut free) = (dst.len(), dst);
        self.encode_slice(&mut Framer::new(self, Some(src.len() as u64)), src, true, |parts| {
            parts.iter().try_for_each(|part| {
                free.split_off_mut(..part.len()).ok_or(ErrorKind::OutputTooSmall)?.copy_from_slice(part);
                Ok(())
            })
        })?;
        Ok(capacity - free.len())
    }

    /// Adds `src` to a frame. Unless it `ends` the frame, it is a whole number of chunks, and more content follows.
    pub(super) fn encode_slice(
        &mut self,
        framer: &mut Framer,
        src: &[u8],
        ends: bool,
        sink: impl FnMut(&[&[u8]]) -> Result<()> + Send,
    ) -> Result<()> {
        let chunk_len = self.options.chunk_len();
        let mut rest = Some(src);
        let cut = |_: &mut Vec<u8>| {
            Ok(rest.take().map(|unread| {
                let (content, after) = unread.split_at(chunk_len.min(unread.len()));
                rest = Some(after).filter(|after| !after.is_empty());
                Piece { content: Some(content), last: ends && after.is_empty() }
            }))
        };
        self.encode(framer, src.len().div_ceil(chunk_len), cut, sink)
    }

    /// Adds the pieces that `cut` gives to a frame, on no more workers than `chunks`. `sink` takes the frame's bytes.
    pub(super) fn encode<'a, E: From<Error> + Send>(
        &mut self,
        framer: &mut Framer,
        chunks: usize,
        mut cut: impl FnMut(&mut Vec<u8>) -> Result<Option<Piece<'a>>, E> + Send,
        mut sink: impl FnMut(&[&[u8]]) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let workers = self.options.workers.count().min(chunks).max(1);
        let coders = first_of(&mut self.coders, workers)?;
        let slots = first_of(&mut self.slots, Workers::slots_for(workers))?;
        let (options, kernel, tuning, Framer { planner, joiner }) = (&self.options, self.kernel, self.tuning, framer);
        options.workers.pipeline(
            coders.iter_mut(),
            slots,
            |slot| {
                let Some(piece) = cut(&mut slot.input)? else { return Ok(None) };
                Ok(Some((piece, planner.place(piece.content(&slot.input).len(), piece.last)?)))
            },
            |coder, Slot { input, coded }, (piece, place)| {
                Ok(float_env::with_default(|| {
                    coder.encode(options, kernel, tuning, piece.content(input), *place, coded)
                })?)
            },
            |slot, (piece, place)| joiner.join(piece.content(&slot.input), place, &slot.coded, &mut sink),
        )
    }
}

/// The first `len` items, which are made if need be. Out of line, so that the stack which that takes is free again before
/// the encoding starts.
#[inline(never)]
fn first_of<T: Default>(items: &mut Vec<T>, len: usize) -> Result<&mut [T]> {
    items.try_reserve_exact(len.saturating_sub(items.len()))?;
    items.resize_with(len.max(items.len()), T::default);
    Ok(&mut items[..len])
}

/// A sink that appends to `out`.
pub(super) fn append_to(out: &mut Vec<u8>) -> impl FnMut(&[&[u8]]) -> Result<()> {
    |parts| {
        out.try_reserve(parts.iter().map(|part| part.len()).sum())?;
        parts.iter().for_each(|part| out.extend_from_slice(part));
        Ok(())
    }
}

/// The content of one chunk.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    /// `None` if it is in the slot's input buffer.
    pub(super) content: Option<&'a [u8]>,
    pub(super) last: bool,
}

impl<'a> Piece<'a> {
    fn content(self, input: &'a [u8]) -> &'a [u8] {
        self.content.unwrap_or(input)
    }
}

/// The buffers of one chunk on its way through the encoder.
#[derive(Debug, Default)]
struct Slot {
    input: Vec<u8>,
    coded: Coded,
}

/// A chunk that is ready to be written.
#[derive(Debug, Default)]
struct Coded {
    /// The chunk's header, after the frame's if the chunk is the first.
    headers: Vec<u8>,
    coding: Coding,
    payload: Vec<u8>,
    checksum: Option<[u8; CHECKSUM_LEN]>,
    frame_seed: Seed,
}

/// Where a chunk goes.
#[derive(Clone, Copy)]
struct Place {
    frame: FrameHeader,
    index: u64,
    last: bool,
}

/// The tables of one worker.
#[derive(Debug, Default)]
struct Coder {
    /// At most one. It is on the heap, because each move of it would take tens of kilobytes of stack.
    blocks: Vec<ChunkEncoder>,
    entropy: BundleWriter,
}

impl Coder {
    fn encode(
        &mut self,
        options: &Options,
        kernel: Kernel,
        tuning: Tuning,
        content: &[u8],
        place: Place,
        out: &mut Coded,
    ) -> Result<()> {
        let (Place { mut frame, index, last }, len) = (place, content.len());
        out.payload.clear();
        out.payload.try_reserve_exact(payload_room(len))?;
        let coding = match options.entropy_only {
            _ if content.is_empty() => Coding::Stored,
            Some(model) => {
                encode_payload(&mut self.entropy, kernel, tuning, model, content, &mut out.payload)?;
                Coding::Entropy
            }
            None => {
                let blocks = &mut first_of(&mut self.blocks, 1)?[0];
                blocks.encode(kernel, tuning, options.filter, content, &mut out.payload)?;
                Coding::Blocks
            }
        };
        let payload_len = out.payload.len();
        out.coding = if varint_len(payload_len as u64) + payload_len < len { coding } else { Coding::Stored };

        if index == 0 && last {
            let content_size = Some(len as u64);
            frame = FrameHeader { short: Some(out.coding), seek_table: false, chunk_size: len, content_size, ..frame };
        }
        out.headers.clear();
        out.headers.try_reserve(2 * FrameHeader::MAX_LEN)?;
        out.frame_seed = frame.write(&mut out.headers);
        if index > 0 {
            out.headers.clear();
        }
        ChunkHeader { coding: out.coding, last, len, payload_len }.write(&frame, &mut out.headers);
        out.checksum = frame.checksum.then(|| out.frame_seed.for_chunk(index, last).checksum(content));
        Ok(())
    }
}

/// The state of a frame that is being written. Its halves serve the two ends of the pipeline.
#[derive(Debug)]
pub(super) struct Framer {
    planner: Planner,
    joiner: Joiner,
}

impl Framer {
    pub(super) fn new(encoder: &Encoder, content_size: Option<u64>) -> Self {
        let (options, version) = (&encoder.options, encoder.tuning.version);
        let (checksum, seek_table, chunk_size) = (options.checksum, options.seekable, options.chunk_len());
        let frame = FrameHeader { version, short: None, checksum, seek_table, chunk_size, content_size };
        Self { planner: Planner { frame, chunk_count: 0 }, joiner: Joiner::default() }
    }
}

/// Gives chunks their places, and refuses those that would make an invalid frame.
#[derive(Debug)]
struct Planner {
    frame: FrameHeader,
    chunk_count: u64,
}

impl Planner {
    fn place(&mut self, len: usize, last: bool) -> Result<Place> {
        let (frame, index) = (self.frame, self.chunk_count);
        let end = index * frame.chunk_size as u64 + len as u64;
        if frame.content_size.is_some_and(|size| end > size || (end == size) != last) {
            return Err(ErrorKind::InvalidArgument("the content must have the size declared").into());
        }
        if frame.seek_table && frame.content_size.unwrap_or(end) > MAX_SEEK_ENTRIES * frame.chunk_size as u64 {
            return Err(ErrorKind::InvalidArgument("a seekable frame must have at most 2^24 chunks").into());
        }
        self.chunk_count += 1;
        Ok(Place { frame, index, last })
    }
}

/// Writes chunks in order, and then the seek table.
#[derive(Debug, Default)]
struct Joiner {
    len: u64,
    /// Little-endian.
    entries: Vec<u64>,
}

impl Joiner {
    fn join<E: From<Error>>(
        &mut self,
        content: &[u8],
        Place { frame, index, last }: Place,
        coded: &Coded,
        sink: &mut impl FnMut(&[&[u8]]) -> Result<(), E>,
    ) -> Result<(), E> {
        let payload = if coded.coding == Coding::Stored { content } else { &coded.payload };
        let parts = [&coded.headers, payload, coded.checksum.as_slice().as_flattened()];
        sink(&parts)?;
        self.len += parts.iter().map(|part| part.len() as u64).sum::<u64>();
        if frame.seek_table {
            self.entries.try_reserve(1).map_err(Error::from)?;
            self.entries.push(self.len.to_le());
            if last && index > 0 {
                let footer = coded.frame_seed.footer(index * frame.chunk_size as u64 + content.len() as u64);
                sink(&[bytemuck::cast_slice(&self.entries), &footer])?;
            }
        }
        Ok(())
    }
}
