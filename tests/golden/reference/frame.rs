//! Frames, chunks, checksums and seek tables.

use twox_hash::XxHash3_64;

use super::input::Input;
use super::{Result, VERSION, bits_of, block, entropy, met, refuse_if, reserved_if, version};

const MAGIC: [u8; 2] = [0xAE, 0x52];
const NEWEST_VERSION: usize = 2;
const STORED: usize = 0;
const BLOCKS: usize = 1;
const ENTROPY: usize = 2;
const SKIPPABLE: usize = 6;
const CHUNKED: usize = 7;
const MIN_CHUNK_SIZE: usize = 1 << 10;
const MAX_CHUNK_SIZE: usize = 1 << 26;
const MAX_SEEKABLE_CHUNKS: usize = 1 << 24;

/// The content of a file of one or more frames.
pub fn decode_file(file: &[u8]) -> Result<Vec<u8>> {
    decode_file_knowing(NEWEST_VERSION, file)
}

/// The same, by a decoder that knows no format version after `newest`.
pub fn decode_file_knowing(newest: usize, file: &[u8]) -> Result<Vec<u8>> {
    let content = frames(newest, Input(file));
    VERSION.set(1);
    content
}

fn frames(newest: usize, mut input: Input) -> Result<Vec<u8>> {
    let mut content = frame(newest, &mut input)?;
    met("several frames", !input.is_empty());
    while !input.is_empty() {
        content.extend(frame(newest, &mut input)?);
    }
    Ok(content)
}

fn frame(newest: usize, input: &mut Input) -> Result<Vec<u8>> {
    let start = input.0;
    refuse_if(input.take(2)? != MAGIC, "wrong magic")?;
    let descriptor = input.byte()?;
    let (frame_type, has_checksums) = (bits_of(descriptor, 0, 3), bits_of(descriptor, 3, 1) == 1);
    VERSION.set(bits_of(descriptor, 5, 3));
    reserved_if(!(1..=newest).contains(&version()), "format version")?;
    met("format version", version());
    reserved_if(bits_of(descriptor, 4, 1) == 1, "dictionary flag")?;
    reserved_if(frame_type == SKIPPABLE, "skippable frame type")?;
    met("frame type", frame_type);
    met("checksums", has_checksums);
    if frame_type == CHUNKED {
        return chunked_frame(start, input, has_checksums);
    }

    reserved_if(frame_type > ENTROPY, "chunk type")?;
    let len = input.varint()?;
    refuse_if(len > MAX_CHUNK_SIZE, "short frame too long")?;
    met("empty frame", len == 0);
    let seed = frame_seed(start, input);
    chunk(input, frame_type, len, has_checksums.then_some(seed.wrapping_add(1)))
}

fn chunked_frame(start: &[u8], input: &mut Input, has_checksums: bool) -> Result<Vec<u8>> {
    let flags = input.byte()?;
    reserved_if(flags > 3, "frame flags")?;
    met("frame flags", flags);
    let chunk_size = input.varint()?;
    refuse_if(chunk_size < MIN_CHUNK_SIZE, "chunk size too small")?;
    refuse_if(chunk_size > MAX_CHUNK_SIZE, "chunk size too large")?;
    let content_size = if flags & 1 != 0 { Some(input.varint()?) } else { None };
    let most_chunks = if flags & 2 != 0 { MAX_SEEKABLE_CHUNKS } else { usize::MAX };
    refuse_if(content_size.is_some_and(|size| size.div_ceil(chunk_size) > most_chunks), "seek table too long")?;
    let seed = frame_seed(start, input);

    let (mut content, mut ends, mut last) = (Vec::new(), Vec::new(), false);
    while !last {
        let tag = input.byte()?;
        let chunk_type = bits_of(tag, 0, 7);
        last = tag >= 0x80;
        reserved_if(chunk_type > ENTROPY, "chunk type")?;
        met(if last { "type of a last chunk" } else { "type of an earlier chunk" }, chunk_type);
        let len = if last { input.varint()? } else { chunk_size };
        refuse_if(len == 0 || len > chunk_size, "length of the last chunk")?;
        let chunk_seed = seed.wrapping_add(2 * ends.len() as u64 + u64::from(last));
        content.extend(chunk(input, chunk_type, len, has_checksums.then_some(chunk_seed))?);
        ends.push(start.len() - input.0.len());
    }
    refuse_if(content_size.is_some_and(|size| size != content.len()), "wrong content size")?;

    if flags & 2 != 0 {
        refuse_if(ends.len() > most_chunks, "seek table too long")?;
        for end in ends {
            refuse_if(input.take(8)? != (end as u64).to_le_bytes(), "wrong entry in the seek table")?;
        }
        let total = (content.len() as u64).to_le_bytes();
        refuse_if(input.take(8)? != total, "wrong total in the seek table")?;
        refuse_if(input.take(4)? != checksum(&total, seed), "wrong checksum of the seek table")?;
    }
    Ok(content)
}

/// Reads a chunk from its payload size on. It has a checksum if it has a seed.
fn chunk(input: &mut Input, chunk_type: usize, len: usize, seed: Option<u64>) -> Result<Vec<u8>> {
    let content = if chunk_type == STORED {
        input.take(len)?.to_vec()
    } else {
        let size = input.varint()?;
        refuse_if(size >= len, "payload not shorter than its content")?;
        let payload = input.take(size)?;
        if chunk_type == BLOCKS { block::decode_chunk(payload, len)? } else { entropy::decode_payload(payload, len)? }
    };
    if let Some(seed) = seed {
        refuse_if(input.take(4)? != checksum(&content, seed), "wrong checksum")?;
    }
    Ok(content)
}

/// Hashes the header, which runs from `start` to where `input` now is.
fn frame_seed(start: &[u8], input: &Input) -> u64 {
    XxHash3_64::oneshot_with_seed(0, &start[..start.len() - input.0.len()])
}

fn checksum(bytes: &[u8], seed: u64) -> [u8; 4] {
    (XxHash3_64::oneshot_with_seed(seed, bytes) as u32).to_le_bytes()
}
