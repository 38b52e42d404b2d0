//! The choices that a block's header records.

use alloc::vec::Vec;

use recip_kernels::lz::{MAX_STRIDE, OffsetCode};

use crate::bytes::{ByteReader, put_varint};
use crate::{Damage, Error, Result};

const MANTISSA_MASK: u8 = 0x03;
const DIFFERENCE: u8 = 0x04;
const HAS_SCALE: u8 = 0x08;
const HAS_STRIDE: u8 = 0x10;
const HAS_LONG: u8 = 0x20;
const ADAPTIVE: u8 = 0x40;
const RESERVED: u8 = 0x80;

/// What selects a literal's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LiteralContext {
    None,
    /// The literal before. The bundle records this, so a header reads back as `None`.
    Previous,
    /// The position in the block modulo this stride, and whether the literal is the first of its run.
    Position(usize),
}

/// How a block codes its literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LiteralCode {
    /// Whether a literal is sent less the byte at the last match's offset.
    pub(super) difference: bool,
    pub(super) context: LiteralContext,
}

/// How a block codes its sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Coding {
    pub(super) literals: LiteralCode,
    pub(super) offsets: OffsetCode,
    /// Whether the streams go through the adaptive coder instead of a bundle.
    pub(super) adaptive: bool,
}

impl Coding {
    /// Appends the header that follows a count of sequences other than zero.
    pub(super) fn write(self, long_lengths: &[u32], out: &mut Vec<u8>) {
        let flags_at = out.len();
        let mut flags = self.offsets.mantissa as u8;
        out.push(0);
        flags |= if self.literals.difference { DIFFERENCE } else { 0 };
        flags |= if self.adaptive { ADAPTIVE } else { 0 };
        if self.offsets.scale > 1 {
            flags |= HAS_SCALE;
            out.push((self.offsets.scale - 1) as u8);
        }
        if let LiteralContext::Position(stride) = self.literals.context {
            flags |= HAS_STRIDE;
            out.push(stride as u8);
        }
        if !long_lengths.is_empty() {
            flags |= HAS_LONG;
            put_varint(out, long_lengths.len() as u64);
            long_lengths.iter().for_each(|&len| put_varint(out, len.into()));
        }
        out[flags_at] = flags;
    }

    /// Reads what [`Coding::write`] wrote for a block of `block_len` bytes. Returns the part of `long_lengths` filled.
    pub(super) fn read<'a>(
        src: &mut ByteReader,
        block_len: usize,
        long_lengths: &'a mut [u32],
    ) -> Result<(Self, &'a [u32])> {
        let flags = src.byte()?;
        if flags & RESERVED != 0 {
            return Err(Error::unsupported("LZ flags", flags));
        }
        let mut field = |flag| if flags & flag == 0 { Ok(None) } else { src.byte().map(Some) };
        let scale = match field(HAS_SCALE)? {
            None => 1,
            Some(0) => return Err(Damage::Header.into()),
            Some(byte) => u32::from(byte) + 1,
        };
        let context = match field(HAS_STRIDE)?.map(usize::from) {
            None => LiteralContext::None,
            Some(stride @ 1..=MAX_STRIDE) => LiteralContext::Position(stride),
            Some(_) => return Err(Damage::Header.into()),
        };
        let count = if flags & HAS_LONG == 0 { 0 } else { src.length(long_lengths.len())? };
        for len in &mut long_lengths[..count] {
            *len = src.length(block_len)? as u32;
        }
        let coding = Self {
            literals: LiteralCode { difference: flags & DIFFERENCE != 0, context },
            offsets: OffsetCode { scale, mantissa: (flags & MANTISSA_MASK).into() },
            adaptive: flags & ADAPTIVE != 0,
        };
        Ok((coding, &long_lengths[..count]))
    }
}
