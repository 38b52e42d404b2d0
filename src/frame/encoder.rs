//! Cutting content into chunks, coding them, and joining them into a frame.

use alloc::vec::Vec;

use recip_kernels::{Kernel, float_env};

use super::Options;
use super::chunk_encoder::{Coded, Coder, Method};
use super::framer::{Framer, Place};
use super::header::{ENTRY_LEN, MAX_SEEK_ENTRIES};
use crate::block::encode::{ChunkEncoder, Request, payload_room};
use crate::buffer::first_of;
use crate::copies::encode::{Job, Split, Splitter};
use crate::dictionary::Shared;
use crate::dictionary::encode::Search;
use crate::jobs::Workers;
use crate::progress::UNWATCHED;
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
    pub(super) tuning: Tuning,
    /// That of the options' dictionary.
    search: Option<Shared<Search>>,
    splitter: Splitter,
    coders: Vec<Coder>,
    slots: Vec<Slot>,
}

impl Encoder {
    /// Makes an encoder. It allocates when it is first used, and no more than the input needs. The first encoder for a
    /// dictionary also indexes that, for all later ones.
    ///
    /// # Errors
    ///
    /// If an option is out of range, or [`Kernel::select`](crate::Kernel::select) fails, or memory for that index is refused.
    pub fn new(options: &Options) -> Result<Self> {
        let tuning = options.check()?;
        let kernel = options.kernel.map_or_else(crate::Kernel::select, Ok)?.0;
        let search = options.dictionary.as_ref().map(crate::Dictionary::search).transpose()?;
        let (splitter, coders, slots) = Default::default();
        Ok(Self { options: options.clone(), kernel, tuning, search, splitter, coders, slots })
    }

    /// An upper bound on the heap bytes that this encoder holds at any time, on all its threads together, while it
    /// compresses buffers of at most `len` bytes. The caller's input and output are not counted, and nor is a dictionary
    /// with its index.
    pub fn memory_bound(&self, len: usize) -> usize {
        let options = &self.options;
        let (chunk_len, chunks) = (options.chunk_len().min(len), options.cuts().most_chunks(len));
        let workers = options.workers.count().min(chunks).max(1);
        let coder = Coder::memory_bound(options, self.tuning, chunk_len, 1);
        // The first coder may have shared a lone chunk among all the workers.
        let sharing = Coder::memory_bound(options, self.tuning, chunk_len, options.workers.count()) - coder;
        let splits = options.long_window > 0 || self.search.as_ref().is_some_and(|search| search.anchors.is_some());
        let (splitter, split) = match splits {
            true => (Splitter::memory_bound(options.long_window.min(len), chunk_len), Split::memory_bound(chunk_len)),
            false => (0, 0),
        };
        // A payload that outgrows its room doubles it.
        let slots = Workers::slots_for(workers).saturating_mul(2 * payload_room(chunk_len) + split + BOOKKEEPING);
        let entries = if options.seekable { chunks.clamp(4, MAX_SEEK_ENTRIES as usize).next_power_of_two() } else { 0 };
        let seek_table = entries * ENTRY_LEN * (1 + usize::from(options.rsyncable));
        let coders = workers.saturating_mul(coder.saturating_add(BOOKKEEPING));
        [slots, seek_table, splitter, sharing].into_iter().fold(coders, usize::saturating_add)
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

    /// Adds `src` to a frame, and returns how much of it. Unless it `ends` the frame, more content follows, and what is
    /// too short to settle a chunk is left.
    pub(super) fn encode_slice(
        &mut self,
        framer: &mut Framer,
        src: &[u8],
        ends: bool,
        sink: impl FnMut(&[&[u8]]) -> Result<()> + Send,
    ) -> Result<usize> {
        let (cuts, mut unread, mut ended) = (self.options.cuts(), src, false);
        let cut = |_: &mut Vec<u8>| {
            if ended || (!ends && unread.len() < cuts.chunk_size) {
                return Ok(None);
            }
            let content = unread.split_off(..cuts.first_len(unread));
            ended = ends && unread.is_empty();
            Ok(Some(Piece { content, last: ended }))
        };
        self.encode(framer, cuts.most_chunks(src.len()), cut, sink)?;
        Ok(src.len() - unread.len())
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
        let (options, splitter, Framer { planner, joiner, tally }) = (&self.options, &mut self.splitter, framer);
        let dictionary = options.dictionary.as_ref().zip(self.search.as_deref());
        let dictionary =
            dictionary.map(|(dictionary, search)| search.reference(dictionary.contents().history().content));
        let anchors = self.search.as_ref().and_then(|search| search.anchors.as_ref());
        let (filter, entropy_only) = (options.filter, options.entropy_only);
        let (kernel, tuning) = (self.kernel, self.tuning);
        // A lone chunk is coded on the calling thread, which leaves the workers free for its blocks.
        let workers = if workers == 1 { &options.workers } else { Workers::ONE };
        let request = Request { kernel, tuning, filter, workers, reach: UNWATCHED };
        let method = Method { request, entropy_only, dictionary, anchors };
        options.workers.pipeline(
            coders.iter_mut(),
            slots,
            |Slot { input, split, .. }| {
                let Some(piece) = cut(input)? else { return Ok(None) };
                let content = piece.content(input);
                let place = planner.place(content.len(), piece.last)?;
                float_env::with_default(|| take_out_repeats(splitter, &method, content, place, split))?;
                Ok(Some((piece, place)))
            },
            |coder, Slot { input, split, coded }, (piece, place)| {
                let content = piece.content(input);
                Ok(tally.track(content.len(), &mut |reach| {
                    float_env::with_default(|| {
                        coder.encode(
                            &Method { request: Request { reach, ..request }, ..method },
                            content,
                            split,
                            *place,
                            coded,
                        )
                    })
                })?)
            },
            |slot, (piece, place)| joiner.join(piece.content(&slot.input), place, &slot.coded, &mut sink),
        )
    }
}

/// Fills `split` for the next chunk of a frame.
fn take_out_repeats(
    splitter: &mut Splitter,
    method: &Method,
    content: &[u8],
    place: Place,
    split: &mut Split,
) -> Result<()> {
    let dictionary = method.dictionary.map_or(&[][..], |dictionary| dictionary.content);
    let anchors = method.anchors;
    let Place { frame, position, last: is_last, .. } = place;
    if anchors.is_none() && frame.long_window == 0 {
        split.keep_whole(dictionary.len());
        return Ok(());
    }
    let (window, view_ratio) = (frame.long_window, method.request.tuning.history().view_ratio);
    splitter.split(Job { content, position, is_last, window, dictionary, anchors, view_ratio }, split)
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
    split: Split,
    coded: Coded,
}
