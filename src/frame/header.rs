//! The fields of a frame, each written and read side by side.

use alloc::vec::Vec;

use twox_hash::XxHash3_64;

use super::Options;
use crate::bytes::{ByteReader, put_varint};
use crate::format::Version;
use crate::{Damage, Error, ErrorKind, Result};

/// No UTF-8 text starts with the first byte.
const MAGIC: [u8; 2] = [0xAE, b'R'];

// The descriptor, which follows the magic. Its lowest frame types are the short forms, one for each `Coding`.
const TYPE_MASK: u8 = 0x07;
const TYPE_SKIPPABLE: u8 = 6;
const TYPE_CHUNKED: u8 = 7;
const HAS_CHECKSUM: u8 = 0x08;
const HAS_DICTIONARY: u8 = 0x10;
const VERSION_SHIFT: u32 = 5;

// The flags of a chunked frame.
const HAS_CONTENT_SIZE: u8 = 0x01;
const HAS_SEEK_TABLE: u8 = 0x02;
const HAS_LONG_WINDOW: u8 = 0x04;
const CHUNKS_VARY: u8 = 0x08;

/// In a chunk's tag, whose other bits are its `Coding`.
const LAST_CHUNK: u8 = 0x80;

/// The magic and the descriptor.
pub(super) const PREFIX_LEN: usize = MAGIC.len() + 1;
pub(super) const CHECKSUM_LEN: usize = 4;
pub(super) const DICTIONARY_ID_LEN: usize = size_of::<u32>();
/// A skippable frame has its kind and its length before its payload, and its length again after.
pub(super) const SKIPPABLE_HEADER_LEN: usize = PREFIX_LEN + 1 + SKIPPABLE_TRAILER_LEN;
pub(super) const SKIPPABLE_TRAILER_LEN: usize = size_of::<u32>();
/// The least content in a chunk that is not the last, so that no frame is a storm of tiny chunks.
pub(super) const MIN_VARYING_LEN: usize = 256;
/// A field of the seek table: where one chunk ends, from the start of the frame or of its content.
pub(super) const ENTRY_LEN: usize = 8;
/// The content size and its checksum, which end a seek table.
pub(super) const FOOTER_LEN: usize = 8 + CHECKSUM_LEN;
/// An encoder holds the table until the frame ends. This keeps it to 128 MiB, or twice that if chunks vary.
pub(super) const MAX_SEEK_ENTRIES: u64 = 1 << 24;

const FOREIGN_MAGICS: [(&[u8], &str); 8] = [
    (b"\x1F\x8B", "gzip"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"\xFD7zXZ\0", "xz"),
    (b"\x04\x22\x4D\x18", "lz4"),
    (b"BZh", "bzip2"),
    (b"LZIP", "lzip"),
    (b"PK\x03\x04", "zip"),
    (b"7z\xBC\xAF\x27\x1C", "7z"),
];

/// What a chunk's payload holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Coding {
    #[default]
    Stored = 0,
    Blocks = 1,
    Entropy = 2,
    Copies = 3,
}

impl Coding {
    fn parse(value: u8, version: Version) -> Result<Self> {
        if value == Self::Copies as u8 && version >= Version::V2 { Ok(Self::Copies) } else { Self::parse_inner(value) }
    }

    /// One of the codings that the rest of a chunk with copies can have.
    pub(super) fn parse_inner(value: u8) -> Result<Self> {
        let known = [Self::Stored, Self::Blocks, Self::Entropy].get(usize::from(value));
        known.copied().ok_or(Error::unsupported("chunk type", value))
    }
}

/// What the first bytes of a frame say. It is a claim, which only decoding confirms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameHeader {
    pub(super) version: Version,
    /// The coding of the only chunk, in the short form.
    pub(super) short: Option<Coding>,
    pub(super) checksum: bool,
    pub(super) seek_table: bool,
    pub(super) chunk_size: usize,
    pub(super) content_size: Option<u64>,
    pub(super) dictionary: Option<u32>,
    /// Zero if no chunk copies from another.
    pub(super) long_window: usize,
    pub(super) chunks_vary: bool,
    /// The kind and the length of the payload, in a skippable frame.
    pub(super) skipped: Option<(u8, u32)>,
}

impl FrameHeader {
    /// This many bytes always hold the header.
    pub const MAX_LEN: usize = 32;

    /// Reads the header at the start of `src`, which need not hold the rest of the frame.
    ///
    /// # Errors
    ///
    /// If `src` does not start with a whole, valid header.
    pub fn parse(src: &[u8]) -> Result<Self> {
        Ok(Self::read(&mut ByteReader::new(src)).map_err(|error| error.ending_at(src.len()).after(0))?.0)
    }

    /// The version of the format that the frame is written in.
    pub fn format(&self) -> u8 {
        self.version as u8
    }

    /// The length of the content. Only a stream of several chunks and undeclared length lacks it.
    pub fn content_size(&self) -> Option<u64> {
        self.content_size
    }

    /// The most content in one chunk. Unless there is a [long one](Self::long_window), this is the window that a decoder
    /// needs.
    pub fn chunk_size(&self) -> usize {
        self.chunk_size
    }

    /// Whether each chunk has a checksum.
    pub fn has_checksum(&self) -> bool {
        self.checksum
    }

    /// Whether the frame ends with a seek table. A frame of one chunk needs none.
    pub fn has_seek_table(&self) -> bool {
        self.seek_table
    }

    /// The [identifier](crate::Dictionary::id) of the dictionary that the frame needs, or of the file that it patches.
    pub fn dictionary_id(&self) -> Option<u32> {
        self.dictionary
    }

    /// If chunks may repeat earlier ones, the most content that a stream's decoder must keep for that.
    pub fn long_window(&self) -> Option<usize> {
        Some(self.long_window).filter(|&len| len > 0)
    }

    /// Whether the content says where chunks end. Each then holds at most the [chunk size](Self::chunk_size).
    pub fn is_rsyncable(&self) -> bool {
        self.chunks_vary
    }

    /// The kind of a [skippable frame](crate::skippable_frame), which has no chunks and no content.
    pub fn skippable_kind(&self) -> Option<u8> {
        self.skipped.map(|(kind, _)| kind)
    }

    /// The header of a frame with no content and no options.
    pub(super) const fn bare(version: Version) -> Self {
        Self {
            version,
            short: None,
            checksum: false,
            seek_table: false,
            chunk_size: 0,
            content_size: Some(0),
            dictionary: None,
            long_window: 0,
            chunks_vary: false,
            skipped: None,
        }
    }

    /// This header in the short form, for one chunk of `len` bytes.
    pub(super) fn shortened(self, coding: Coding, len: usize) -> Self {
        let Self { version, checksum, dictionary, .. } = self;
        Self {
            short: Some(coding),
            chunk_size: len,
            content_size: Some(len as u64),
            checksum,
            dictionary,
            ..Self::bare(version)
        }
    }

    /// The bytes that the seek table has for each chunk.
    pub(super) fn entry_len(&self) -> usize {
        if self.chunks_vary { 2 * ENTRY_LEN } else { ENTRY_LEN }
    }

    /// Appends the header, and returns the seed of the frame's checksums.
    pub(super) fn write(&self, out: &mut Vec<u8>) -> Seed {
        let start = out.len();
        let flag = |set: bool, flag: u8| if set { flag } else { 0 };
        let long_type = if self.skipped.is_some() { TYPE_SKIPPABLE } else { TYPE_CHUNKED };
        let frame_type = self.short.map_or(long_type, |coding| coding as u8);
        let options = flag(self.checksum, HAS_CHECKSUM) | flag(self.dictionary.is_some(), HAS_DICTIONARY);
        out.extend(MAGIC);
        out.push((self.version as u8) << VERSION_SHIFT | options | frame_type);
        out.extend(self.dictionary.into_iter().flat_map(u32::to_le_bytes));
        if let Some((kind, len)) = self.skipped {
            out.push(kind);
            out.extend(len.to_le_bytes());
            return Seed::default();
        }
        if self.short.is_none() {
            let flags = flag(self.content_size.is_some(), HAS_CONTENT_SIZE) | flag(self.seek_table, HAS_SEEK_TABLE);
            out.push(flags | flag(self.long_window > 0, HAS_LONG_WINDOW) | flag(self.chunks_vary, CHUNKS_VARY));
            put_varint(out, self.chunk_size as u64);
        }
        for field in self.content_size.into_iter().chain(self.long_window().map(|len| len as u64)) {
            put_varint(out, field);
        }
        Seed::of(&out[start..])
    }

    pub(super) fn read(src: &mut ByteReader) -> Result<(Self, Seed)> {
        let all = src.rest();
        for expected in MAGIC {
            if src.byte()? != expected {
                let seems = FOREIGN_MAGICS.iter().find(|(magic, _)| all.starts_with(magic)).map(|&(_, name)| name);
                return Err(ErrorKind::NotRecip { seems }.into());
            }
        }
        let descriptor = src.byte()?;
        let version = Version::parse(descriptor >> VERSION_SHIFT)?;
        let (frame_type, has_dictionary) = (descriptor & TYPE_MASK, descriptor & HAS_DICTIONARY != 0);
        let mut header = Self { checksum: descriptor & HAS_CHECKSUM != 0, ..Self::bare(version) };
        match (version, frame_type) {
            (Version::V1, _) if has_dictionary => return Err(Error::unsupported("dictionary flag", 1u8)),
            (Version::V1, TYPE_SKIPPABLE) => return Err(Error::unsupported("skippable frame type", TYPE_SKIPPABLE)),
            (_, TYPE_SKIPPABLE) if has_dictionary || header.checksum => return Err(Damage::Header.into()),
            _ => header.dictionary = has_dictionary.then(|| src.word()).transpose()?,
        }
        match frame_type {
            TYPE_SKIPPABLE => header.skipped = Some((src.byte()?, src.word()?)),
            TYPE_CHUNKED => header.read_chunked(src)?,
            _ => {
                header =
                    header.shortened(Coding::parse(frame_type, version)?, read_window(src, Options::MAX_CHUNK_SIZE)?)
            }
        }
        Ok((header, Seed::of(&all[..all.len() - src.rest().len()])))
    }

    fn read_chunked(&mut self, src: &mut ByteReader) -> Result<()> {
        let flags = src.byte()?;
        let later_flags = if self.version >= Version::V2 { HAS_LONG_WINDOW | CHUNKS_VARY } else { 0 };
        if flags & !(HAS_CONTENT_SIZE | HAS_SEEK_TABLE | later_flags) != 0 {
            return Err(Error::unsupported("frame flags", flags));
        }
        (self.seek_table, self.chunks_vary) = (flags & HAS_SEEK_TABLE != 0, flags & CHUNKS_VARY != 0);
        self.chunk_size = read_window(src, Options::MAX_CHUNK_SIZE)?;
        if self.chunk_size < Options::MIN_CHUNK_SIZE {
            return Err(Damage::Header.into());
        }
        self.content_size = (flags & HAS_CONTENT_SIZE != 0).then(|| src.varint()).transpose()?;
        if self.seek_table && self.content_size.is_some_and(|size| size > MAX_SEEK_ENTRIES * self.chunk_size as u64) {
            return Err(Damage::SeekTable.into());
        }
        if flags & HAS_LONG_WINDOW != 0 {
            self.long_window = read_window(src, Options::MAX_LONG_WINDOW)?;
            if self.long_window == 0 {
                return Err(Damage::Header.into());
            }
        }
        Ok(())
    }
}

fn read_window(src: &mut ByteReader, limit: usize) -> Result<usize> {
    let (window, limit) = (src.varint()?, limit as u64);
    if window > limit { Err(ErrorKind::WindowLimit { window, limit }.into()) } else { Ok(window as usize) }
}

/// Whether more bytes could make `src` the start of a format that has a name.
pub(super) fn may_become_foreign(src: &[u8]) -> bool {
    FOREIGN_MAGICS.iter().any(|(magic, _)| magic.len() > src.len() && magic.starts_with(src))
}

/// The fields before a chunk's payload.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ChunkHeader {
    pub(super) coding: Coding,
    pub(super) last: bool,
    pub(super) len: usize,
    pub(super) payload_len: usize,
}

impl ChunkHeader {
    pub(super) fn write(&self, frame: &FrameHeader, out: &mut Vec<u8>) {
        if frame.short.is_none() {
            out.push(self.coding as u8 | if self.last { LAST_CHUNK } else { 0 });
            if self.last || frame.chunks_vary {
                put_varint(out, self.len as u64);
            }
        }
        if self.coding != Coding::Stored {
            put_varint(out, self.payload_len as u64);
        }
    }

    pub(super) fn read(frame: &FrameHeader, src: &mut ByteReader) -> Result<Self> {
        let (coding, last, len) = if let Some(coding) = frame.short {
            (coding, true, frame.chunk_size)
        } else {
            let tag = src.byte()?;
            let (coding, last) = (Coding::parse(tag & !LAST_CHUNK, frame.version)?, tag & LAST_CHUNK != 0);
            (coding, last, if last || frame.chunks_vary { src.length(frame.chunk_size)? } else { frame.chunk_size })
        };
        if (len == 0 && frame.short != Some(Coding::Stored)) || (len < MIN_VARYING_LEN && !last) {
            return Err(Damage::Header.into());
        }
        let payload_len = if coding == Coding::Stored { len } else { src.length(len - 1)? };
        Ok(Self { coding, last, len, payload_len })
    }
}

/// Ties a checksum to the frame's header and to a place in the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Seed(u64);

impl Seed {
    fn of(header: &[u8]) -> Self {
        Self(XxHash3_64::oneshot(header))
    }

    /// The seed of one chunk, given the frame's. With `last` in it, a frame cannot be ended early unnoticed.
    pub(super) fn for_chunk(self, index: u64, last: bool) -> Self {
        Self(self.0.wrapping_add(index << 1 | u64::from(last)))
    }

    pub(super) fn checksum(self, content: &[u8]) -> [u8; CHECKSUM_LEN] {
        (XxHash3_64::oneshot_with_seed(self.0, content) as u32).to_le_bytes()
    }

    /// Folds in `value`, so that a list of any length can be compared with another in constant memory.
    pub(super) fn chain(self, value: u64) -> Self {
        Self(XxHash3_64::oneshot_with_seed(self.0, &value.to_le_bytes()))
    }

    /// The end of the seek table of a frame that has this seed.
    pub(super) fn footer(self, content_size: u64) -> [u8; FOOTER_LEN] {
        let mut footer = [0; FOOTER_LEN];
        let (size, checksum) = footer.split_at_mut(FOOTER_LEN - CHECKSUM_LEN);
        size.copy_from_slice(&content_size.to_le_bytes());
        checksum.copy_from_slice(&self.checksum(size));
        footer
    }
}

pub(super) fn read_u64(src: &mut ByteReader) -> Result<u64> {
    Ok(u64::from_le(bytemuck::pod_read_unaligned(src.take(size_of::<u64>())?)))
}

/// Reads the end of a seek table, and returns the content size if its checksum holds.
pub(super) fn read_footer(seed: Seed, src: &mut ByteReader) -> Result<Option<u64>> {
    let footer = src.take(FOOTER_LEN)?;
    let content_size = read_u64(&mut ByteReader::new(footer))?;
    Ok((seed.footer(content_size) == footer).then_some(content_size))
}
