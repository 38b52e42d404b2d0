//! Giving chunks their places in a frame, and joining them.

use alloc::vec::Vec;

use super::Encoder;
use super::chunk_encoder::Coded;
use super::header::{Coding, FrameHeader, MAX_SEEK_ENTRIES};
use super::tally::Tally;
use crate::{Dictionary, Error, ErrorKind, Result};

/// Where a chunk goes.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) frame: FrameHeader,
    pub(super) index: u64,
    /// The bytes of content before it.
    pub(super) position: u64,
    pub(super) last: bool,
}

/// The state of a frame that is being written. The planner and the joiner serve the two ends of the pipeline.
#[derive(Debug)]
pub(super) struct Framer {
    pub(super) planner: Planner,
    pub(super) joiner: Joiner,
    pub(super) tally: Tally,
}

impl Framer {
    pub(super) fn new(encoder: &Encoder, content_size: Option<u64>) -> Self {
        let options = &encoder.options;
        let frame = FrameHeader {
            checksum: options.checksum,
            seek_table: options.seekable,
            chunk_size: options.chunk_len(),
            content_size,
            dictionary: options.dictionary.as_ref().map(Dictionary::id),
            long_window: content_size.map_or(options.long_window, |size| size.min(options.long_window as u64) as usize),
            chunks_vary: options.rsyncable,
            ..FrameHeader::bare(encoder.tuning.version)
        };
        let planner = Planner { frame, chunk_count: 0, position: 0 };
        Self { planner, joiner: Joiner::default(), tally: Tally::new(&options.watcher) }
    }
}

/// Gives chunks their places, and refuses those that would make an invalid frame.
#[derive(Debug)]
pub(super) struct Planner {
    frame: FrameHeader,
    chunk_count: u64,
    position: u64,
}

impl Planner {
    pub(super) fn place(&mut self, len: usize, last: bool) -> Result<Place> {
        let (frame, index, position) = (self.frame, self.chunk_count, self.position);
        let end = position + len as u64;
        if frame.content_size.is_some_and(|size| end > size || (end == size) != last) {
            return Err(ErrorKind::InvalidArgument("the content must have the size declared").into());
        }
        let fewest_chunks = frame.content_size.map_or(0, |size| size.div_ceil(frame.chunk_size as u64)).max(index + 1);
        if frame.seek_table && fewest_chunks > MAX_SEEK_ENTRIES {
            return Err(ErrorKind::InvalidArgument("a seekable frame must have at most 2^24 chunks").into());
        }
        (self.chunk_count, self.position) = (index + 1, end);
        Ok(Place { frame, index, position, last })
    }
}

/// Writes chunks in order, and then the seek table.
#[derive(Debug, Default)]
pub(super) struct Joiner {
    len: u64,
    /// Little-endian.
    entries: Vec<u64>,
}

impl Joiner {
    pub(super) fn join<E: From<Error>>(
        &mut self,
        content: &[u8],
        Place { frame, index, position, last }: Place,
        coded: &Coded,
        sink: &mut impl FnMut(&[&[u8]]) -> Result<(), E>,
    ) -> Result<(), E> {
        let payload = if coded.coding == Coding::Stored { content } else { &coded.payload };
        let parts = [&coded.headers, payload, coded.checksum.as_slice().as_flattened()];
        sink(&parts)?;
        self.len += parts.iter().map(|part| part.len() as u64).sum::<u64>();
        if frame.seek_table {
            let content_end = position + content.len() as u64;
            self.entries.try_reserve(1 + usize::from(frame.chunks_vary)).map_err(Error::from)?;
            self.entries.push(self.len.to_le());
            self.entries.extend(frame.chunks_vary.then_some(content_end.to_le()));
            if last && index > 0 {
                let footer = coded.frame_seed.footer(content_end);
                let count = frame.chunks_vary.then_some((index + 1).to_le_bytes());
                sink(&[bytemuck::cast_slice(&self.entries), count.as_slice().as_flattened(), &footer])?;
            }
        }
        Ok(())
    }
}
