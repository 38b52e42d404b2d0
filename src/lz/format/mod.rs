//! An LZ block's streams and limits, and the choices that its header records.

pub(super) mod lengths;
pub(super) mod prepared;

use alloc::vec::Vec;

use recip_kernels::lz::{FIRST_RECENT, MAX_STRIDE, OffsetCode, RECENT};

use crate::bytes::{ByteReader, put_varint};
use crate::model::Ladder;
use crate::{Damage, Error, Result};

const MANTISSA_MASK: u8 = 0x03;
const DIFFERENCE: u8 = 0x04;
const HAS_SCALE: u8 = 0x08;
const HAS_STRIDE: u8 = 0x10;
const HAS_LONG: u8 = 0x20;
const ADAPTIVE: u8 = 0x40;
const RESERVED: u8 = 0x80;

/// The streams of a block, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Token,
    Run,
    Len,
    Offset,
    Remainder,
    Literal,
}

impl Kind {
    pub(crate) const ALL: [Self; 6] = [Self::Token, Self::Run, Self::Len, Self::Offset, Self::Remainder, Self::Literal];
}

/// The most symbols and raw bytes that a block may have, which bounds the decoder's scratch.
pub(crate) const fn max_symbols(block_len: usize) -> usize {
    block_len + block_len / 2 + block_len / 8 + 64
}

/// The recent offsets at the start of a block, and a spare place that makes them one vector.
pub(crate) const FIRST_OFFSETS: [u32; RECENT + 1] = {
    let mut offsets = [0; RECENT + 1];
    offsets.split_at_mut(RECENT).0.copy_from_slice(&FIRST_RECENT);
    offsets
};

/// The models of a stream on the adaptive binary coder, which serves blocks too small to pay for tables. There is a
/// decision for each string of up to seven bits, found by the bits with a one before them.
///
/// A symbol is eight decisions, highest bit first, so like symbols share what they learn. That is several times slower
/// than the lanes, but it has no tables to send or build.
pub(crate) type Tree = [Ladder<62>; 256];

/// What selects a literal's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LiteralContext {
    None,
    /// The literal before. The bundle records this, so a header reads back as `None`.
    Previous,
    /// The position in the block modulo this stride, and whether the literal is the first of its run.
    Position(usize),
}

/// How a block codes its literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LiteralCode {
    /// Whether a literal is sent less the byte at the last match's offset.
    pub(crate) difference: bool,
    pub(crate) context: LiteralContext,
}

/// How a block codes its sequences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Coding {
    pub(crate) literals: LiteralCode,
    pub(crate) offsets: OffsetCode,
    /// Whether the streams go through the adaptive coder instead of a bundle.
    pub(crate) adaptive: bool,
}

impl Coding {
    /// Appends the header that follows a count of sequences other than zero.
    pub(crate) fn write(self, long_lengths: &[u32], out: &mut Vec<u8>) {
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
            write_long_lengths(long_lengths, out);
        }
        out[flags_at] = flags;
    }

    /// Reads what [`Coding::write`] wrote for a block of `block_len` bytes. Returns the part of `long_lengths` filled.
    pub(crate) fn read<'a>(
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
        let long_lengths = if flags & HAS_LONG == 0 { &[] } else { read_long_lengths(src, block_len, long_lengths)? };
        let coding = Self {
            literals: LiteralCode { difference: flags & DIFFERENCE != 0, context },
            offsets: OffsetCode { scale, mantissa: (flags & MANTISSA_MASK).into() },
            adaptive: flags & ADAPTIVE != 0,
        };
        Ok((coding, long_lengths))
    }
}

fn write_long_lengths(long_lengths: &[u32], out: &mut Vec<u8>) {
    put_varint(out, long_lengths.len() as u64);
    long_lengths.iter().for_each(|&len| put_varint(out, len.into()));
}

/// Returns the part of `long_lengths` filled.
fn read_long_lengths<'a>(src: &mut ByteReader, block_len: usize, long_lengths: &'a mut [u32]) -> Result<&'a [u32]> {
    let count = src.length(long_lengths.len())?;
    for len in &mut long_lengths[..count] {
        *len = src.length(block_len)? as u32;
    }
    Ok(&long_lengths[..count])
}
