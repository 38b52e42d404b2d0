//! The headers of a chunk's blocks, and of its regions of machine code.

use alloc::vec::Vec;

use crate::bytes::{ByteReader, put_varint};
use crate::filter::code::format::{CodeRegion, Machine};
use crate::filter::decode::Family;
use crate::format::{MAX_BLOCK_LEN, MIN_BLOCK_LEN, Version};
use crate::{Damage, Error, Result};

/// Set in the first byte of a chunk's last block, whose lengths are what remains of the input and the output.
const LAST: u8 = 0x80;

/// The first bytes of the entries for regions of machine code, which precede a chunk's blocks, and the versions that
/// brought them.
const MACHINES: [(u8, Machine, Version); 4] = [
    (0x40, Machine::X86, Version::V1),
    (0x41, Machine::X86_64, Version::V1),
    (0x42, Machine::Arm64, Version::V1),
    (0x43, Machine::SpirV, Version::V2),
];

/// The type of an LZ block under the tables of the dictionary. It lies apart from the filters, which count upwards.
const PREPARED_LZ: u8 = 0x3F;

/// Writes the entries for ascending regions of machine code.
pub(crate) fn write_code_regions(regions: &[CodeRegion], out: &mut Vec<u8>) {
    let mut end = 0;
    for CodeRegion { machine, range } in regions {
        out.extend(MACHINES.iter().filter(|entry| entry.1 == *machine).map(|entry| entry.0));
        put_varint(out, (range.start - end) as u64);
        put_varint(out, range.len() as u64);
        end = range.end;
    }
}

/// Reads the entries for regions of machine code that start a chunk of `chunk_len` bytes, and visits each.
pub(crate) fn read_code_regions(
    src: &mut ByteReader,
    chunk_len: usize,
    version: Version,
    mut visit: impl FnMut(CodeRegion),
) -> Result<()> {
    let mut end = 0;
    while let Some(&(_, machine, _)) =
        MACHINES.iter().find(|entry| version >= entry.2 && src.rest().first() == Some(&entry.0))
    {
        src.byte()?;
        let start = end + src.length(chunk_len - end)?;
        end = start + src.length(chunk_len - start)?;
        if end - start < MIN_BLOCK_LEN {
            return Err(Damage::Header.into());
        }
        visit(CodeRegion { machine, range: start..end });
    }
    Ok(())
}

/// How a block's payload is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockType {
    Stored,
    Run,
    Entropy,
    Lz,
    LzNib,
    PreparedLz,
    Filtered(Family),
}

impl BlockType {
    /// The types that are no filter, in the order of their numbers on the wire.
    const UNFILTERED: [Self; 5] = [Self::Stored, Self::Run, Self::Entropy, Self::Lz, Self::LzNib];

    fn number(self) -> u8 {
        match self {
            Self::Filtered(family) => family as u8,
            Self::PreparedLz => PREPARED_LZ,
            _ => Self::UNFILTERED.iter().take_while(|&&kind| kind != self).count() as u8,
        }
    }

    fn parse(number: u8, version: Version) -> Result<Self> {
        if number == PREPARED_LZ && version >= Version::V2 {
            return Ok(Self::PreparedLz);
        }
        let filtered = || Family::of_block_type(number, version).map(Self::Filtered);
        Self::UNFILTERED
            .get(usize::from(number))
            .copied()
            .or_else(filtered)
            .ok_or(Error::unsupported("block type", number))
    }

    /// The length of the payload for `len` bytes, if the type fixes it.
    fn payload_len(self, len: usize) -> Option<usize> {
        match self {
            Self::Stored => Some(len),
            Self::Run => Some(1),
            _ => None,
        }
    }
}

/// One block of a chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block<'a> {
    pub(crate) kind: BlockType,
    /// The bytes that it decodes to.
    pub(crate) len: usize,
    pub(crate) payload: &'a [u8],
}

impl<'a> Block<'a> {
    pub(crate) fn write(self, last: bool, out: &mut Vec<u8>) {
        out.push(self.kind.number() | if last { LAST } else { 0 });
        if !last {
            put_varint(out, self.len as u64);
            if self.kind.payload_len(self.len).is_none() {
                put_varint(out, self.payload.len() as u64);
            }
        }
        out.extend(self.payload);
    }

    /// Reads the next block of a chunk that still lacks `remaining` bytes.
    pub(crate) fn read(src: &mut ByteReader<'a>, remaining: usize, version: Version) -> Result<Self> {
        let first = src.byte()?;
        let kind = BlockType::parse(first & !LAST, version)?;
        let last = first & LAST != 0;
        let len = if last { remaining } else { src.length(remaining.saturating_sub(1))? };
        if !(if last { 1 } else { MIN_BLOCK_LEN }..=MAX_BLOCK_LEN).contains(&len) {
            return Err(Damage::Header.into());
        }
        let payload = match kind.payload_len(len) {
            Some(payload_len) => src.take(payload_len)?,
            None if last => src.take(src.rest().len())?,
            None => src.prefixed()?,
        };
        if last && !src.rest().is_empty() {
            return Err(Damage::Header.into());
        }
        Ok(Self { kind, len, payload })
    }
}
