//! Frames, chunks, checksums and seek tables.

use twox_hash::XxHash3_64;

use super::dictionary::{Dictionary, History};
use super::input::Input;
use super::{Refusal, Result, VERSION, bits_of, block, copies, entropy, met, refuse_if, reserved_if, version};

const MAGIC: [u8; 2] = [0xAE, 0x52];
const NEWEST_VERSION: usize = 2;
const STORED: usize = 0;
const BLOCKS: usize = 1;
const ENTROPY: usize = 2;
const COPIES: usize = 3;
const SKIPPABLE: usize = 6;
const CHUNKED: usize = 7;
const MIN_CHUNK_SIZE: usize = 1 << 10;
const MAX_CHUNK_SIZE: usize = 1 << 26;
const MIN_VARYING_LEN: usize = 256;
const MAX_LONG_WINDOW: usize = 1 << 30;
const MAX_SEEKABLE_CHUNKS: usize = 1 << 24;

/// The content of a file of one or more frames.
pub fn decode_file(file: &[u8]) -> Result<Vec<u8>> {
    decode_file_knowing(NEWEST_VERSION, file)
}

/// The same, by a decoder that knows no format version after `newest`.
pub fn decode_file_knowing(newest: usize, file: &[u8]) -> Result<Vec<u8>> {
    frames(newest, None, Input(file))
}

/// The same, by a decoder that has a dictionary.
pub fn decode_file_with(dictionary: &[u8], file: &[u8]) -> Result<Vec<u8>> {
    frames(NEWEST_VERSION, Some(&Dictionary::read(dictionary)?), Input(file))
}

fn frames(newest: usize, dictionary: Option<&Dictionary>, mut input: Input) -> Result<Vec<u8>> {
    let next = |input: &mut Input| {
        let content = frame(newest, dictionary, input);
        VERSION.set(1);
        content
    };
    let mut content = next(&mut input)?;
    met("several frames", !input.is_empty());
    while !input.is_empty() {
        content.extend(next(&mut input)?);
    }
    Ok(content)
}

/// What the chunks of a frame share.
struct Frame<'a> {
    has_checksums: bool,
    seed: u64,
    history: History<'a>,
    long_window: usize,
    content: Vec<u8>,
}

fn frame(newest: usize, dictionary: Option<&Dictionary>, input: &mut Input) -> Result<Vec<u8>> {
    let start = input.0;
    refuse_if(input.take(2)? != MAGIC, "wrong magic")?;
    let descriptor = input.byte()?;
    let (frame_type, has_checksums) = (bits_of(descriptor, 0, 3), bits_of(descriptor, 3, 1) == 1);
    let has_dictionary = bits_of(descriptor, 4, 1) == 1;
    VERSION.set(bits_of(descriptor, 5, 3));
    reserved_if(!(1..=newest).contains(&version()), "format version")?;
    met("format version", version());
    reserved_if(has_dictionary && version() == 1, "dictionary flag")?;
    reserved_if(frame_type == SKIPPABLE && version() == 1, "skippable frame type")?;
    met("frame type", frame_type);
    met("checksums", has_checksums);
    if frame_type == SKIPPABLE {
        refuse_if(has_checksums || has_dictionary, "flags of a skippable frame")?;
        let (_kind, size) = (input.byte()?, input.number(4)?);
        input.take(size)?;
        return refuse_if(input.number(4)? != size, "sizes of a skippable frame").map(|()| Vec::new());
    }
    let mut history = History::default();
    if has_dictionary {
        let id = input.number(4)?;
        history = dictionary.filter(|it| it.id == id).ok_or(Refusal::Invalid("dictionary not at hand"))?.history();
    }
    let mut frame = Frame { has_checksums, seed: 0, history, long_window: 0, content: Vec::new() };
    if frame_type == CHUNKED {
        return chunked_frame(start, input, frame);
    }

    refuse_chunk_type(frame_type)?;
    let len = input.varint()?;
    refuse_if(len > MAX_CHUNK_SIZE, "short frame too long")?;
    met("empty frame", len == 0);
    frame.seed = frame_seed(start, input);
    frame.chunk(input, frame_type, len, 1)?;
    Ok(frame.content)
}

fn refuse_chunk_type(chunk_type: usize) -> Result<()> {
    reserved_if(chunk_type > if version() == 1 { ENTROPY } else { COPIES }, "chunk type")
}

fn chunked_frame(start: &[u8], input: &mut Input, mut frame: Frame) -> Result<Vec<u8>> {
    let flags = input.byte()?;
    reserved_if(flags > if version() == 1 { 3 } else { 15 }, "frame flags")?;
    let [has_size, has_table, has_window, chunks_vary] = [0, 1, 2, 3].map(|bit| bits_of(flags, bit, 1) == 1);
    met("frame flags", flags & 3);
    met("long window, plus 2 if chunks vary", flags >> 2);
    let chunk_size = input.varint()?;
    refuse_if(chunk_size < MIN_CHUNK_SIZE, "chunk size too small")?;
    refuse_if(chunk_size > MAX_CHUNK_SIZE, "chunk size too large")?;
    let content_size = if has_size { Some(input.varint()?) } else { None };
    let most_chunks = if has_table { MAX_SEEKABLE_CHUNKS } else { usize::MAX };
    refuse_if(content_size.is_some_and(|size| size.div_ceil(chunk_size) > most_chunks), "seek table too long")?;
    if has_window {
        frame.long_window = input.varint()?;
        refuse_if(!(1..=MAX_LONG_WINDOW).contains(&frame.long_window), "size of the long window")?;
    }
    frame.seed = frame_seed(start, input);

    let (mut fields, mut count, mut last) = (Vec::new(), 0, false);
    while !last {
        let tag = input.byte()?;
        let chunk_type = bits_of(tag, 0, 7);
        last = tag >= 0x80;
        refuse_chunk_type(chunk_type)?;
        met(if last { "type of a last chunk" } else { "type of an earlier chunk" }, chunk_type);
        let len = if last || chunks_vary { input.varint()? } else { chunk_size };
        refuse_if(last && (len == 0 || len > chunk_size), "length of the last chunk")?;
        refuse_if(!last && (len < MIN_VARYING_LEN || len > chunk_size), "length of a chunk")?;
        frame.chunk(input, chunk_type, len, 2 * count as u64 + u64::from(last))?;
        fields.push(start.len() - input.0.len());
        fields.extend(chunks_vary.then_some(frame.content.len()));
        count += 1;
    }
    refuse_if(content_size.is_some_and(|size| size != frame.content.len()), "wrong content size")?;

    if has_table {
        met("seek table of varying chunks", chunks_vary);
        refuse_if(count > most_chunks, "seek table too long")?;
        for field in fields.into_iter().chain(chunks_vary.then_some(count)) {
            refuse_if(input.take(8)? != (field as u64).to_le_bytes(), "wrong entry in the seek table")?;
        }
        let total = (frame.content.len() as u64).to_le_bytes();
        refuse_if(input.take(8)? != total, "wrong total in the seek table")?;
        refuse_if(input.take(4)? != checksum(&total, frame.seed), "wrong checksum of the seek table")?;
    }
    Ok(frame.content)
}

impl Frame<'_> {
    /// Reads a chunk from its payload size on. `place` is what its seed adds to the frame's.
    fn chunk(&mut self, input: &mut Input, chunk_type: usize, len: usize, place: u64) -> Result<()> {
        let size = if chunk_type == STORED { len } else { input.varint()? };
        refuse_if(chunk_type != STORED && size >= len, "payload not shorter than its content")?;
        let payload = input.take(size)?;
        let content = match chunk_type {
            COPIES => copies::decode(payload, len, self.history, &self.content, self.long_window)?,
            _ => simple_payload(payload, chunk_type, len, self.history)?,
        };
        if self.has_checksums {
            refuse_if(input.take(4)? != checksum(&content, self.seed.wrapping_add(place)), "wrong checksum")?;
        }
        self.content.extend(content);
        Ok(())
    }
}

/// The content of a payload of any type but copies.
pub fn simple_payload(payload: &[u8], chunk_type: usize, len: usize, history: History) -> Result<Vec<u8>> {
    match chunk_type {
        STORED => refuse_if(payload.len() != len, "size of a stored rest").map(|()| payload.to_vec()),
        BLOCKS => block::decode_chunk(payload, len, history),
        _ => entropy::decode_payload(payload, len),
    }
}

/// Hashes the header, which runs from `start` to where `input` now is.
fn frame_seed(start: &[u8], input: &Input) -> u64 {
    XxHash3_64::oneshot_with_seed(0, &start[..start.len() - input.0.len()])
}

fn checksum(bytes: &[u8], seed: u64) -> [u8; 4] {
    (XxHash3_64::oneshot_with_seed(seed, bytes) as u32).to_le_bytes()
}
