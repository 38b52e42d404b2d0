//! A chunk of blocks, and its code regions.

use super::dictionary::History;
use super::input::Input;
use super::{Refusal, Result, bits_of, little_endian, met, refuse_if, reserved_if, version, wrap};
use super::{entropy, image, lz, lznib, pcm, records, spirv, texture, triangles};

const MIN_BLOCK_LEN: usize = 512;
const MAX_BLOCK_LEN: usize = 1 << 18;
const MIN_REGION_LEN: usize = 512;
const X86: u8 = 0x40;
const X86_64: u8 = 0x41;
const AARCH64: u8 = 0x42;
const SPIRV: u8 = 0x43;

/// Appends a block of this many bytes to the window.
type BlockDecoder = fn(Input, usize, &mut Vec<u8>) -> Result<()>;

const STORED: usize = 0;
const RUN: usize = 1;
const LZ: usize = 3;
const PREPARED_LZ: usize = 63;
const BLOCK_TYPES: [BlockDecoder; 10] = [
    stored,
    run,
    entropy_block,
    lz::decode,
    lznib::decode,
    records::decode,
    triangles::decode,
    image::decode,
    pcm::decode,
    texture::decode,
];

pub fn decode_chunk(payload: &[u8], chunk_len: usize, history: History) -> Result<Vec<u8>> {
    let mut input = Input(payload);
    let (mut regions, mut end) = (Vec::new(), 0usize);
    let machines = X86..=if version() >= 2 { SPIRV } else { AARCH64 };
    while input.0.first().is_some_and(|first| machines.contains(first)) {
        let (machine, gap, len) = (input.byte()?, input.varint()?, input.varint()?);
        let start = end.saturating_add(gap);
        end = start.saturating_add(len);
        refuse_if(len < MIN_REGION_LEN, "code region too short")?;
        refuse_if(end > chunk_len, "code region past the chunk")?;
        regions.push((machine, start..end));
    }
    met("code regions", regions.len().min(2));

    let mut window = Vec::new();
    while window.len() < chunk_len {
        let (tag, left) = (input.byte()?, chunk_len - window.len());
        let (block_type, last) = (bits_of(tag, 0, 7), tag >= 0x80);
        if block_type != PREPARED_LZ || version() < 2 {
            reserved_if(block_type >= BLOCK_TYPES.len(), "block type")?;
            met("block type", block_type);
        }
        let len = if last { left } else { input.varint()? };
        refuse_if(len > MAX_BLOCK_LEN, "block too long")?;
        refuse_if(!last && len < MIN_BLOCK_LEN, "block too short")?;
        refuse_if(!last && len >= left, "nothing left for the last block")?;
        met("block of the greatest length", len == MAX_BLOCK_LEN);
        let size = match block_type {
            _ if last => input.0.len(),
            STORED => len,
            RUN => 1,
            _ => input.varint()?,
        };
        let payload = Input(input.take(size)?);
        match block_type {
            LZ => lz::decode_after(payload, len, history.content, &mut window)?,
            PREPARED_LZ => lz::decode_prepared(payload, len, history, &mut window)?,
            _ => BLOCK_TYPES[block_type](payload, len, &mut window)?,
        }
        assert_eq!(chunk_len - window.len(), left - len);
    }

    for (machine, range) in regions {
        match machine {
            AARCH64 => restore_aarch64(&mut window[range]),
            SPIRV => spirv::restore(&mut window[range]),
            _ => restore_x86(&mut window[range], machine),
        }
    }
    Ok(window)
}

fn stored(payload: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    refuse_if(payload.0.len() != len, "size of a stored block")?;
    window.extend(payload.0);
    Ok(())
}

fn run(payload: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let &[byte] = payload.0 else { return Err(Refusal::Invalid("size of a run block")) };
    window.resize(window.len() + len, byte);
    Ok(())
}

fn entropy_block(payload: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    entropy::decode_segment(payload.0, len).map(|symbols| window.extend(symbols))
}

fn restore_x86(code: &mut [u8], machine: u8) {
    let mut i = 0;
    while i < code.len() {
        let end = match code[i..] {
            [0xE8, ..] => i + 5,
            [0x89 | 0x8B | 0x8D | 0xFF, next, ..] if machine == X86_64 && next & 0xC7 == 5 => i + 6,
            _ => usize::MAX,
        };
        if end > code.len() {
            i += 1;
            continue;
        }
        let v = wrap(little_endian(&code[end - 4..end]) as i64, 32);
        let is_near = v == wrap(v, 25);
        met("x86 address is near", is_near);
        if is_near {
            met(if machine == X86 { "x86 opcode" } else { "x86-64 opcode" }, code[i]);
            code[end - 4..end].copy_from_slice(&wrap(v - end as i64, 25).to_le_bytes()[..4]);
        }
        i = end;
    }
}

fn restore_aarch64(code: &mut [u8]) {
    for (n, bytes) in (0u32..).zip(code.as_chunks_mut().0) {
        let w = u32::from_le_bytes(*bytes);
        if w & 0xFC00_0000 == 0x9400_0000 {
            met("AArch64 instruction is adrp", false);
            *bytes = (0x9400_0000 | w.wrapping_sub(n) & 0x03FF_FFFF).to_le_bytes();
        } else if w & 0x9F00_0000 == 0x9000_0000 {
            met("AArch64 instruction is adrp", n >> 10 != 0);
            let page = ((w >> 29 & 3) | (w >> 5 & 0x7_FFFF) << 2).wrapping_sub(n >> 10);
            *bytes = (w & 0x9F00_001F | (page & 3) << 29 | (page >> 2 & 0x7_FFFF) << 5).to_le_bytes();
        }
    }
}
