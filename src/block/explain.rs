//! Says how each block of a chunk is coded, from its headers.

use alloc::vec::Vec;
use core::fmt;

use super::format::{Block, BlockType, read_code_regions};
use crate::buffer::Grow;
use crate::bytes::ByteReader;
use crate::filter::code::format::{CodeRegion, Machine};
use crate::format::Version;
use crate::{Filter, Result};

/// How a [`Part`] is coded. As text, a filter is as [`Filter`] has it, and the others are their names in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coding {
    /// The bytes as they are.
    Stored,
    /// One byte, repeated.
    Run,
    /// Entropy coding alone.
    Entropy,
    /// LZ with entropy coding.
    Lz,
    /// LZ in nibbles and bytes, with no entropy coding.
    LzNib,
    /// A filter, and the layout that it was given.
    Filter(Filter),
    /// A long repeat of earlier content or of the dictionary, with any small edits to it.
    Copy,
}

impl fmt::Display for Coding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stored => "stored",
            Self::Run => "run",
            Self::Entropy => "entropy",
            Self::Lz => "lz",
            Self::LzNib => "lznib",
            Self::Copy => "copy",
            Self::Filter(filter) => return filter.fmt(f),
        })
    }
}

/// Consecutive content that is coded in one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Where it starts in the joined contents of all the frames.
    pub offset: u64,
    /// The bytes of content.
    pub content_size: u64,
    /// The bytes of its blocks. The headers and checksums of frames and chunks belong to no part.
    pub compressed_size: u64,
    /// How it is coded.
    pub coding: Coding,
    /// The filter for machine code that comes on top of the coding, if that covers most of each block.
    pub machine_code: Option<Filter>,
}

impl Part {
    /// A part with no machine code.
    pub(crate) fn new(offset: u64, content_size: usize, compressed_size: usize, coding: Coding) -> Self {
        let (content_size, compressed_size) = (content_size as u64, compressed_size as u64);
        Self { offset, content_size, compressed_size, coding, machine_code: None }
    }
}

/// Appends a part for each block of the payload `src`, whose `len` bytes of content start at `offset`.
pub(crate) fn explain_chunk(
    version: Version,
    src: &[u8],
    offset: u64,
    len: usize,
    parts: &mut Vec<Part>,
) -> Result<()> {
    let (mut reader, mut regions, mut pushed) = (ByteReader::new(src), Vec::new(), Ok(()));
    read_code_regions(&mut reader, len, version, |region| pushed = pushed.and_then(|()| regions.try_push(region)))?;
    pushed?;
    let (mut regions, mut start, mut read) = (&regions[..], 0, 0);
    while start < len {
        let at = (src.len() - reader.rest().len()) as u64;
        let block = Block::read(&mut reader, len - start, version).map_err(|error| error.after(at))?;
        let coding = match block.kind {
            BlockType::Stored => Coding::Stored,
            BlockType::Run => Coding::Run,
            BlockType::Entropy => Coding::Entropy,
            BlockType::Lz | BlockType::PreparedLz => Coding::Lz,
            BlockType::LzNib => Coding::LzNib,
            BlockType::Filtered(family) => {
                Coding::Filter(family.describe(block.payload, block.len).map_err(|error| error.after(at))?)
            }
        };
        let (end, now_read) = (start + block.len, src.len() - reader.rest().len());
        regions = &regions[regions.partition_point(|region| region.range.end <= start)..];
        let part = Part::new(offset + start as u64, block.len, now_read - read, coding);
        parts.try_push(Part { machine_code: machine_code(regions, start, end), ..part })?;
        (start, read) = (end, now_read);
    }
    Ok(())
}

/// The filter of the first of `regions`, if they cover most of `start..end`. None of them ends before `start`.
fn machine_code(regions: &[CodeRegion], start: usize, end: usize) -> Option<Filter> {
    let inside = regions.iter().take_while(|region| region.range.start < end);
    let covered: usize = inside.map(|region| region.range.end.min(end) - region.range.start.max(start)).sum();
    regions.first().filter(|_| 2 * covered > end - start).map(|region| match region.machine {
        Machine::X86 | Machine::X86_64 => Filter::X86,
        Machine::Arm64 => Filter::Arm64,
        Machine::SpirV => Filter::SpirV,
    })
}
