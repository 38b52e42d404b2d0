//! The header of a block.

use alloc::vec::Vec;

use crate::bytes::{ByteReader, put_varint};
use crate::filter::{Family, MAX_BLOCK_LEN, MIN_BLOCK_LEN};
use crate::{Damage, Error, Result};

/// Set in the first byte of a chunk's last block, whose lengths are what remains of the input and the output.
const LAST: u8 = 0x80;

/// How a block's payload is coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlockType {
    Stored,
    Run,
    Entropy,
    Lz,
    LzNib,
    Filtered(Family),
}

impl BlockType {
    /// In the order of their numbers on the wire.
    const ALL: [Self; 10] = [
        Self::Stored,
        Self::Run,
        Self::Entropy,
        Self::Lz,
        Self::LzNib,
        Self::Filtered(Family::Records),
        Self::Filtered(Family::Index),
        Self::Filtered(Family::Image),
        Self::Filtered(Family::Pcm),
        Self::Filtered(Family::Texture),
    ];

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
pub(super) struct Block<'a> {
    pub(super) kind: BlockType,
    /// The bytes that it decodes to.
    pub(super) len: usize,
    pub(super) payload: &'a [u8],
}

impl<'a> Block<'a> {
    pub(super) fn write(self, last: bool, out: &mut Vec<u8>) {
        let number = BlockType::ALL.iter().take_while(|&&kind| kind != self.kind).count() as u8;
        out.push(number | if last { LAST } else { 0 });
        if !last {
            put_varint(out, self.len as u64);
            if self.kind.payload_len(self.len).is_none() {
                put_varint(out, self.payload.len() as u64);
            }
        }
        out.extend(self.payload);
    }

    /// Reads the next block of a chunk that still lacks `remaining` bytes.
    pub(super) fn read(src: &mut ByteReader<'a>, remaining: usize) -> Result<Self> {
        let first = src.byte()?;
        let number = first & !LAST;
        let kind = *BlockType::ALL.get(usize::from(number)).ok_or(Error::unsupported("block type", number))?;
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
