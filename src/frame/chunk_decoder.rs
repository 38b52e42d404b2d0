//! Decoding and verifying one chunk.

use recip_kernels::{Kernel, float_env};

use super::Options;
use super::header::Coding;
use super::tally::Tally;
use super::walk::Chunk;
use crate::copies::decode::expand;
use crate::copies::format::{Outside, Payload};
use crate::format::Decoding;
use crate::lz::decode::History;
use crate::progress::Reach;
use crate::scratch::{MAX_SCRATCH, SCRATCH_ALIGN, Scratch, largest};
use crate::{Damage, Dictionary, Error, ErrorKind, Result, block, entropy};

/// The scratch for one chunk, with room to align it.
pub(super) const fn scratch_for(coding: Coding, len: usize) -> usize {
    let len = if len < Options::MAX_CHUNK_SIZE { len } else { Options::MAX_CHUNK_SIZE };
    let size = match coding {
        Coding::Stored => return 0,
        Coding::Blocks => block::decode::scratch_size(len),
        Coding::Entropy => entropy::decode::payload_scratch_size(len),
        Coding::Copies => largest(&[block::decode::scratch_size(len), entropy::decode::payload_scratch_size(len)]),
    };
    // `size` allows for aligning its first piece, so at the cap nothing is lost.
    if size + SCRATCH_ALIGN < MAX_SCRATCH { size + SCRATCH_ALIGN } else { MAX_SCRATCH }
}

impl Chunk {
    pub(super) fn scratch_size(&self) -> usize {
        scratch_for(self.header.coding, self.header.len)
    }
}

/// Decodes and verifies single chunks.
#[derive(Debug)]
pub(super) struct ChunkDecoder {
    pub(super) kernel: Kernel,
    pub(super) verify: bool,
    /// The walker has checked that this is the one that a frame names.
    pub(super) dictionary: Option<Dictionary>,
    pub(super) tally: Tally,
}

impl ChunkDecoder {
    /// Decodes `body` into the whole of `dst`, on any thread and in any order. A [linked](Chunk::is_linked) chunk is whole
    /// and verified only after [`Self::link`].
    pub(super) fn decode(&self, chunk: &Chunk, body: &[u8], dst: &mut [u8], scratch: &mut [u8]) -> Result<()> {
        // The same length at the same alignment, so that a verdict never depends on the memory given.
        let scratch = scratch.get_mut(..chunk.scratch_size()).ok_or(ErrorKind::ScratchTooSmall)?;
        let usable = scratch.len().saturating_sub(SCRATCH_ALIGN);
        let aligned = Scratch::new(scratch).take(usable).unwrap_or_default();
        let decoding = Decoding { kernel: self.kernel, version: chunk.version };
        let payload = (chunk.header.coding, &body[..chunk.header.payload_len]);
        self.tally.track(dst.len(), &mut |reach| {
            float_env::with_default(|| {
                unpack(decoding, payload, self.history(chunk), dst, Scratch::new(aligned), reach)
            })
            .map_err(|error| chunk.fault(error))
        })?;
        if chunk.is_linked() { Ok(()) } else { self.finish(chunk, body, &[], dst) }
    }

    /// Completes a chunk that has been decoded into `dst`. `ring` holds the frame's earlier content, as in [`Outside`].
    pub(super) fn link(&self, chunk: &Chunk, body: &[u8], ring: &[u8], dst: &mut [u8]) -> Result<()> {
        if chunk.is_linked() { self.finish(chunk, body, ring, dst) } else { Ok(()) }
    }

    fn history(&self, chunk: &Chunk) -> History<'_> {
        let dictionary = self.dictionary.as_ref().filter(|_| chunk.has_dictionary);
        dictionary.map(|dictionary| dictionary.contents().history()).unwrap_or_default()
    }

    /// Carries out the copies, and verifies the content.
    fn finish(&self, chunk: &Chunk, body: &[u8], ring: &[u8], dst: &mut [u8]) -> Result<()> {
        let (payload, checksum) = body.split_at(chunk.header.payload_len);
        if chunk.header.coding == Coding::Copies {
            let (dictionary, position) = (self.history(chunk).content, chunk.position);
            let outside = Outside { dictionary, ring, position, window: chunk.long_window };
            float_env::with_default(|| expand(&Payload::read(payload, dst.len())?, outside, dst))
                .map_err(|error| chunk.fault(error))?;
        }
        if self.verify && chunk.seed.is_some_and(|seed| seed.checksum(dst) != checksum) {
            return Err(Error::from(Damage::Checksum).after(chunk.body_offset));
        }
        Ok(())
    }
}

/// Decodes a payload into `dst`. Of one with copies it decodes only the rest, into the end of `dst`.
fn unpack(
    decoding: Decoding,
    (coding, payload): (Coding, &[u8]),
    history: History,
    dst: &mut [u8],
    scratch: Scratch,
    reach: Reach,
) -> Result<()> {
    match coding {
        Coding::Stored if payload.len() != dst.len() => Err(Damage::Header.into()),
        Coding::Stored => {
            dst.copy_from_slice(payload);
            Ok(())
        }
        Coding::Blocks => block::decode::decode_chunk(decoding, payload, history, dst, scratch, reach),
        Coding::Entropy => entropy::decode::decode_payload(decoding, payload, dst, scratch, reach),
        Coding::Copies => {
            let Payload { rest_len, hidden, rest, .. } = Payload::read(payload, dst.len())?;
            let seen = (history.content.len() as u64).checked_sub(hidden).ok_or(Damage::Header)?;
            let Some((&coding, inner)) = rest.split_first() else { return Ok(()) };
            let (history, start) =
                (History { content: &history.content[..seen as usize], ..history }, dst.len() - rest_len);
            unpack(decoding, (Coding::parse_inner(coding)?, inner), history, &mut dst[start..], scratch, reach)
                .map_err(|error| error.after((payload.len() - inner.len()) as u64))
        }
    }
}
