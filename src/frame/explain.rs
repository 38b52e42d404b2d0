//! What the encoder did with each part of the content.

use alloc::vec::Vec;
use core::iter;

use super::header;
use super::walk::{Chunk, Limits, Walker};
use crate::block::explain::{Coding, Part, explain_chunk};
use crate::buffer::Grow;
use crate::copies::format::Payload;
use crate::{Error, Result, copies};

/// Describes each run of blocks in `src` that share a coding, in order. An error is the last item.
///
/// It reads headers alone: nothing is decoded, and no checksum verified.
///
/// ```
/// use recip::{Coding, Encoder, Filter, Options};
///
/// let ramp: Vec<u8> = (0..5000u32).flat_map(|i| (i * i).to_le_bytes()).collect();
/// let frame = Encoder::new(&Options::new().filter(Filter::Records { stride: 4 }))?.compress(&ramp)?;
/// let part = recip::explain(&frame).next().unwrap()?;
/// assert_eq!((part.coding, part.content_size), (Coding::Filter(Filter::Records { stride: 4 }), 20_000));
/// # Ok::<(), recip::Error>(())
/// ```
pub fn explain(src: &[u8]) -> impl Iterator<Item = Result<Part>> {
    let (mut source, mut walker) = (src, Walker::new(Limits::NONE));
    joined_parts(move |parts| {
        let Some(chunk) = walker.next_chunk(&mut source)? else { return Ok(false) };
        chunk.explain(chunk.body(src)?, parts).map(|()| true)
    })
}

impl Chunk {
    /// Appends a part for each block.
    pub(super) fn explain(&self, body: &[u8], parts: &mut Vec<Part>) -> Result<()> {
        let header::ChunkHeader { coding, len, payload_len, .. } = self.header;
        self.explain_payload(coding, &body[..payload_len], len, parts).map_err(|error| self.fault(error))
    }

    fn explain_payload(&self, coding: header::Coding, payload: &[u8], len: usize, parts: &mut Vec<Part>) -> Result<()> {
        let offset = self.content_offset;
        let whole = |coding| Part::new(offset, len, payload.len(), coding);
        match coding {
            header::Coding::Stored => parts.try_extend((len > 0).then(|| whole(Coding::Stored))),
            header::Coding::Entropy => parts.try_push(whole(Coding::Entropy)),
            header::Coding::Blocks => explain_chunk(self.version, payload, offset, len, parts),
            header::Coding::Copies => {
                let (copies, mut rest) = (Payload::read(payload, len)?, Vec::new());
                if let Some((&coding, inner)) = copies.rest.split_first() {
                    let explained =
                        self.explain_payload(header::Coding::parse_inner(coding)?, inner, copies.rest_len, &mut rest);
                    explained.map_err(|error| error.after((payload.len() - inner.len()) as u64))?;
                }
                copies::explain::explain_chunk(&copies, &mut rest, offset, len, parts)
            }
        }
    }
}

/// The parts that `next_chunk` appends until it gives `false`, with neighbours of one coding joined.
pub(super) fn joined_parts<E: From<Error>>(
    mut next_chunk: impl FnMut(&mut Vec<Part>) -> Result<bool, E>,
) -> impl Iterator<Item = Result<Part, E>> {
    let (mut waiting, mut next, mut has_ended) = (Vec::new(), 0, false);
    let blocks = iter::from_fn(move || {
        while next == waiting.len() && !has_ended {
            waiting.clear();
            next = 0;
            let outcome = next_chunk(&mut waiting);
            has_ended = !matches!(outcome, Ok(true));
            if let Err(error) = outcome {
                waiting.clear();
                return Some(Err(error));
            }
        }
        let part = *waiting.get(next)?;
        next += 1;
        Some(Ok(part))
    });
    let mut blocks = blocks.peekable();
    iter::from_fn(move || {
        Some(blocks.next()?.map(|mut part| {
            let kind = (part.coding, part.machine_code);
            let is_alike = |next: &Result<Part, E>| next.as_ref().is_ok_and(|it| (it.coding, it.machine_code) == kind);
            while let Some(Ok(next)) = blocks.next_if(is_alike) {
                part.content_size += next.content_size;
                part.compressed_size += next.compressed_size;
            }
            part
        }))
    })
}
