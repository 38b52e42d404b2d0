//! Self-describing blobs: a tag, a length and a payload, with no checksum.

use alloc::alloc::{Layout, handle_alloc_error};
use alloc::vec::Vec;

use recip_kernels::float_env;

use super::Model;
use super::decode::{decode_payload, payload_scratch_size};
use super::encode::{BundleWriter, encode_payload};
use super::format::segments::max_payload_content;
use crate::buffer::{Grow, room};
use crate::bytes::{ByteReader, put_varint, varint_len};
use crate::format::{Decoding, Version};
use crate::progress::UNWATCHED;
use crate::scratch::{OwnedScratch, Scratch};
use crate::tuning::Tuning;
use crate::{Damage, Error, ErrorKind, Kernel, Result};

/// The blob's bytes follow as they are.
const TAG_STORED: u8 = 0;
/// An entropy payload of format 1 follows.
const TAG_CODED: u8 = 1;

/// The most bytes in the blob for `len` bytes.
pub const fn encode_bound(len: usize) -> usize {
    len.saturating_add(1 + varint_len(len as u64))
}

/// The number of bytes that `blob` says it holds. The rest of the blob is not read.
///
/// # Errors
///
/// If the blob's header is damaged or of a later version, or the blob is far too short for that many bytes.
pub fn decoded_len(blob: &[u8]) -> Result<u64> {
    Blob::parse(blob).map(|blob| blob.len)
}

/// Codes `src` as a blob.
///
/// # Errors
///
/// As [`Coder::try_encode`] and [`Kernel::select`].
pub fn encode(src: &[u8], model: Model) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    Coder::new()?.try_encode(src, model, &mut out)?;
    Ok(out)
}

/// Codes `src` as a blob at the start of `dst`, and returns the blob's length.
///
/// # Errors
///
/// If the blob does not fit, which cannot happen in [`encode_bound`] bytes; and as [`encode()`].
pub fn encode_into(src: &[u8], dst: &mut [u8], model: Model) -> Result<usize> {
    let blob = encode(src, model)?;
    dst.get_mut(..blob.len()).ok_or(ErrorKind::OutputTooSmall)?.copy_from_slice(&blob);
    Ok(blob.len())
}

/// Decodes a blob that holds at most `max_len` bytes.
///
/// # Errors
///
/// As [`decode_into`] with a buffer of `max_len` bytes.
pub fn decode(blob: &[u8], max_len: usize) -> Result<Vec<u8>> {
    let len = Blob::parse(blob)?.len_within(max_len)?;
    let mut out = bytemuck::try_zeroed_vec(len).map_err(|()| ErrorKind::OutOfMemory)?;
    decode_into(blob, &mut out)?;
    Ok(out)
}

/// Decodes a blob to the start of `dst`, and returns the number of bytes.
///
/// # Errors
///
/// As [`Coder::decode`] and [`Kernel::select`].
pub fn decode_into(blob: &[u8], dst: &mut [u8]) -> Result<usize> {
    Coder::new()?.decode(blob, dst)
}

struct Blob<'a> {
    tag: u8,
    len: u64,
    payload: &'a [u8],
}

impl<'a> Blob<'a> {
    fn parse(blob: &'a [u8]) -> Result<Self> {
        Self::read(blob).map_err(|error| error.ending_at(blob.len()))
    }

    fn read(blob: &'a [u8]) -> Result<Self> {
        let mut reader = ByteReader::new(blob);
        let tag = reader.byte()?;
        if tag > TAG_CODED {
            return Err(Error::unsupported("blob tag", tag));
        }
        let (len, payload) = (reader.varint()?, reader.rest());
        // So that a false length is refused before anything is allocated for it.
        if len > max_payload_content(payload.len()) {
            return Err(ErrorKind::Truncated.into());
        }
        Ok(Self { tag, len, payload })
    }

    fn len_within(&self, max_len: usize) -> Result<usize> {
        usize::try_from(self.len).ok().filter(|&len| len <= max_len).ok_or(ErrorKind::OutputTooSmall.into())
    }
}

/// An entropy encoder and decoder that keeps its kernel and its buffers from one call to the next.
#[derive(Debug)]
pub struct Coder {
    pub(super) kernel: recip_kernels::Kernel,
    pub(super) writer: BundleWriter,
    scratch: OwnedScratch,
}

impl Coder {
    /// A coder on the kernel that [`Kernel::select`] gives.
    ///
    /// # Errors
    ///
    /// As [`Kernel::select`].
    pub fn new() -> Result<Self> {
        Kernel::select().map(Self::with_kernel)
    }

    /// A coder on `kernel`.
    pub fn with_kernel(kernel: Kernel) -> Self {
        Self { kernel: kernel.0, writer: BundleWriter::default(), scratch: OwnedScratch::new() }
    }

    /// Appends the blob for `src` to `out`. A lack of memory ends the process, as it does for a `Vec`.
    pub fn encode(&mut self, src: &[u8], model: Model, out: &mut Vec<u8>) {
        if self.try_encode(src, model, out).is_err() {
            handle_alloc_error(Layout::for_value(src));
        }
    }

    /// Appends the blob for `src` to `out`.
    ///
    /// # Errors
    ///
    /// If there is no memory for the coder's buffers or the blob. `out` is then as it was.
    pub fn try_encode(&mut self, src: &[u8], model: Model, out: &mut Vec<u8>) -> Result<()> {
        out.try_reserve(encode_bound(src.len()))?;
        let tag_at = out.len();
        out.push(TAG_CODED);
        put_varint(out, src.len() as u64);
        let payload_at = out.len();
        float_env::with_default(|| {
            encode_payload(&mut self.writer, self.kernel, Tuning::of_model(model), model, src, out, UNWATCHED)
        })
        .inspect_err(|_| out.truncate(tag_at))?;
        if out.len() - payload_at >= src.len() {
            out[tag_at] = TAG_STORED;
            out.truncate(payload_at);
            out.try_append(src)?;
        }
        Ok(())
    }

    /// Decodes the blob that is the whole of `blob` to the start of `dst`, and returns the number of bytes.
    ///
    /// # Errors
    ///
    /// If `dst` is too small, or memory is refused, or the blob is cut short or breaks a rule of the format. A blob has no checksum, so
    /// some damage gives wrong bytes instead.
    pub fn decode(&mut self, blob: &[u8], dst: &mut [u8]) -> Result<usize> {
        let parsed = Blob::parse(blob)?;
        let len = parsed.len_within(dst.len())?;
        let dst = &mut dst[..len];
        let result = if parsed.tag == TAG_CODED {
            let scratch = Scratch::new(room(&mut self.scratch.0, payload_scratch_size(len))?);
            let decoding = Decoding { kernel: self.kernel, version: Version::V1 };
            float_env::with_default(|| decode_payload(decoding, parsed.payload, dst, scratch, UNWATCHED))
        } else if parsed.payload.len() == len {
            dst.copy_from_slice(parsed.payload);
            Ok(())
        } else if parsed.payload.len() < len {
            Err(ErrorKind::Truncated.into())
        } else {
            Err(Damage::Header.into())
        };
        result
            .map(|()| len)
            .map_err(|error| error.after((blob.len() - parsed.payload.len()) as u64).ending_at(blob.len()))
    }
}
