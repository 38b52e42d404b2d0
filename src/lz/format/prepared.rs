//! What a dictionary fixes for the LZ blocks that use its tables, and the header that is left to such a block.

use alloc::vec::Vec;

use recip_kernels::lz::{MAX_STRIDE, MIN_MATCH, OffsetCode};

use super::{
    Coding, DIFFERENCE, Kind, LiteralCode, LiteralContext, MANTISSA_MASK, read_long_lengths, write_long_lengths,
};
use crate::buffer::Grow;
use crate::bytes::{ByteReader, put_varint};
use crate::entropy::decode::PreparedTables;
use crate::{Damage, Result};

/// The coding and the tables of a dictionary.
#[derive(Debug)]
pub(crate) struct Model {
    pub(crate) coding: Coding,
    /// By [`Kind`].
    pub(crate) tables: Vec<PreparedTables>,
}

impl Model {
    /// Appends the fields that precede the tables. Literals must have a context.
    pub(crate) fn write_coding(Coding { literals, offsets, .. }: Coding, out: &mut Vec<u8>) {
        let stride = if let LiteralContext::Position(stride) = literals.context { stride as u8 } else { 0 };
        let flags = offsets.mantissa as u8 | if literals.difference { DIFFERENCE } else { 0 };
        out.extend([flags, (offsets.scale - 1) as u8, stride]);
    }

    pub(crate) fn read(src: &mut ByteReader) -> Result<Self> {
        let (flags, scale, stride) = (src.byte()?, u32::from(src.byte()?) + 1, usize::from(src.byte()?));
        if flags & !(MANTISSA_MASK | DIFFERENCE) != 0 || stride > MAX_STRIDE {
            return Err(Damage::Header.into());
        }
        let context = if stride == 0 { LiteralContext::Previous } else { LiteralContext::Position(stride) };
        let coding = Coding {
            literals: LiteralCode { difference: flags & DIFFERENCE != 0, context },
            offsets: OffsetCode { scale, mantissa: (flags & MANTISSA_MASK).into() },
            adaptive: false,
        };
        let mut tables = Vec::new();
        Kind::ALL.iter().try_for_each(|_| tables.try_push(PreparedTables::read(src)?))?;
        Ok(Self { coding, tables })
    }
}

/// Whether a stream under `coding` has given contexts. If not, its context is the symbol before.
pub(crate) fn has_given_contexts(coding: Coding, kind: Kind) -> bool {
    kind != Kind::Token && (kind != Kind::Literal || coding.literals.context != LiteralContext::Previous)
}

/// Appends the header of a prepared block.
pub(crate) fn write_header(sequences: usize, long_lengths: &[u32], out: &mut Vec<u8>) {
    put_varint(out, 2 * sequences as u64 + u64::from(!long_lengths.is_empty()));
    if !long_lengths.is_empty() {
        write_long_lengths(long_lengths, out);
    }
}

/// Reads the number of sequences in a block of `block_len` bytes, and returns the part of `long_lengths` filled.
pub(crate) fn read_header<'a>(
    src: &mut ByteReader,
    block_len: usize,
    long_lengths: &'a mut [u32],
) -> Result<(usize, &'a [u32])> {
    let field = src.length(2 * (block_len / MIN_MATCH) + 1)?;
    Ok((field / 2, if field % 2 == 1 { read_long_lengths(src, block_len, long_lengths)? } else { &[] }))
}
