//! Coding one chunk, with its headers and its checksum.

use alloc::vec::Vec;

use super::Options;
use super::framer::Place;
use super::header::{CHECKSUM_LEN, ChunkHeader, Coding, FrameHeader, Seed};
use crate::Result;
use crate::block::encode::history::{HistoryEncoder, Reference};
use crate::block::encode::{ChunkEncoder, Request, payload_room};
use crate::buffer::{Grow, first_of};
use crate::bytes::varint_len;
use crate::copies::encode::{Anchors, Split};
use crate::entropy::Model;
use crate::entropy::encode::{BundleWriter, PAYLOAD_MEMORY_BOUND, encode_payload};
use crate::tuning::Tuning;

/// How a chunk is coded.
#[derive(Clone, Copy)]
pub(super) struct Method<'a> {
    pub(super) request: Request<'a>,
    pub(super) entropy_only: Option<Model>,
    pub(super) dictionary: Option<Reference<'a>>,
    /// Those of the dictionary, if chunks are to copy from it.
    pub(super) anchors: Option<&'a Anchors>,
}

/// A chunk that is ready to be written.
#[derive(Debug, Default)]
pub(super) struct Coded {
    /// The chunk's header, after the frame's if the chunk is the first.
    pub(super) headers: Vec<u8>,
    pub(super) coding: Coding,
    pub(super) payload: Vec<u8>,
    pub(super) checksum: Option<[u8; CHECKSUM_LEN]>,
    pub(super) frame_seed: Seed,
}

/// The tables of one worker.
#[derive(Debug, Default)]
pub(super) struct Coder {
    /// At most one. It is on the heap, because each move of it would take tens of kilobytes of stack.
    blocks: Vec<ChunkEncoder>,
    history: HistoryEncoder,
    entropy: BundleWriter,
}

impl Coder {
    /// An upper bound on the heap bytes held for chunks of at most `chunk_len` bytes, each shared by so many `workers`.
    pub(super) fn memory_bound(options: &Options, tuning: Tuning, chunk_len: usize, workers: usize) -> usize {
        if options.entropy_only.is_some() {
            return PAYLOAD_MEMORY_BOUND;
        }
        let for_dictionary = options.dictionary.as_ref().map_or(0, |dictionary| {
            HistoryEncoder::memory_bound(tuning, dictionary.contents().history().content.len(), chunk_len)
        });
        ChunkEncoder::memory_bound(tuning, chunk_len, workers) + for_dictionary
    }

    pub(super) fn encode(
        &mut self,
        method: &Method,
        content: &[u8],
        split: &Split,
        place: Place,
        out: &mut Coded,
    ) -> Result<()> {
        let (Place { mut frame, index, last, .. }, len) = (place, content.len());
        out.payload.try_restart(payload_room(len))?;
        let coding = match split.head.is_empty() {
            true => self.pack(method, content, split, &mut out.payload)?,
            false => self.pack_with_copies(method, split.rest(content), split, &mut out.payload)?,
        };
        let payload_len = out.payload.len();
        out.coding = if varint_len(payload_len as u64) + payload_len < len { coding } else { Coding::Stored };

        if index == 0 && last {
            frame = frame.shortened(out.coding, len);
        }
        out.headers.try_restart(2 * FrameHeader::MAX_LEN)?;
        out.frame_seed = frame.write(&mut out.headers);
        if index > 0 {
            out.headers.clear();
        }
        ChunkHeader { coding: out.coding, last, len, payload_len }.write(&frame, &mut out.headers);
        out.checksum = frame.checksum.then(|| out.frame_seed.for_chunk(index, last).checksum(content));
        Ok(())
    }

    /// Appends a payload for `src`, and returns its coding.
    fn pack(&mut self, method: &Method, src: &[u8], split: &Split, out: &mut Vec<u8>) -> Result<Coding> {
        let request @ Request { kernel, tuning, reach, .. } = method.request;
        if src.is_empty() {
            return Ok(Coding::Stored);
        }
        if let Some(model) = method.entropy_only {
            return encode_payload(&mut self.entropy, kernel, tuning, model, src, out, reach).map(|()| Coding::Entropy);
        }
        let blocks = &mut first_of(&mut self.blocks, 1)?[0];
        match method.dictionary {
            Some(dictionary) => self.history.encode(blocks, request, (dictionary, split.view.clone()), src, out)?,
            None => blocks.encode(request, src, out)?,
        }
        Ok(Coding::Blocks)
    }

    fn pack_with_copies(&mut self, method: &Method, rest: &[u8], split: &Split, out: &mut Vec<u8>) -> Result<Coding> {
        out.try_reserve_exact(split.head.len() + payload_room(rest.len()))?;
        out.extend(&split.head);
        if !rest.is_empty() {
            out.push(Coding::Stored as u8);
            let start = out.len();
            let coding = self.pack(method, rest, split, out)?;
            if out.len() - start < rest.len() {
                out[start - 1] = coding as u8;
            } else {
                out.truncate(start);
                out.extend(rest);
            }
        }
        Ok(Coding::Copies)
    }
}
