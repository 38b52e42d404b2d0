//! The same for what format 2 adds: copies, dictionaries, skippable frames and its filters.

use std::sync::LazyLock;

use recip::{Coding, Dictionary, Filter, Options};

use crate::assets::{self, Generator};
use crate::streams::{Make, chunked, encode, frames};
use crate::wire::*;

/// The flags of a chunked frame.
const HAS_LONG_WINDOW: u8 = 4;
const CHUNKS_VARY: u8 = 8;

/// What every decoder here is given.
pub static DICTIONARY: LazyLock<Dictionary> = LazyLock::new(|| {
    let text = assets::text(200_000, 1);
    Dictionary::new(Dictionary::train(&text.chunks(1000).collect::<Vec<_>>(), 32 << 10, 5).unwrap()).unwrap()
});

/// Copies of the shortest frame that the encoder writes for the start of `content` in the coding `wanted`.
fn shortest(options: &Options, content: &[u8], wanted: Coding) -> Option<Make> {
    let mut candidates = (8..content.len()).step_by(8).map(|len| encode(options.clone(), &content[..len]));
    candidates.find(|frame| recip::explain(frame).any(|part| part.unwrap().coding == wanted)).map(frames)
}

/// Tiny frames of each of these kinds, of their own data and of one value of it, which is the shortest to code.
fn tiny_filtered(kinds: impl IntoIterator<Item = (&'static str, &'static str, Generator)>) -> Vec<Make> {
    let of_kind = |(name, filter, generate): (&str, &str, Generator)| {
        let (filter, content): (Filter, _) = (filter.parse().unwrap(), generate(4096, 1));
        let options = Options::new().space_speed(0).filter(filter);
        let contents = [content[..48].repeat(64), content];
        let made: Vec<_> = contents.iter().filter_map(|it| shortest(&options, it, Coding::Filter(filter))).collect();
        assert!(!made.is_empty() || filter == Filter::SpirV, "no short frame of {name}");
        made
    };
    kinds.into_iter().flat_map(of_kind).collect()
}

/// A chunk of `len` bytes that is one byte and then the shortest copies. Each takes a small part of a bit.
fn shortest_copies(len: usize) -> Vec<u8> {
    let (count, copy) = ((len - 1) / MIN_COPY_LEN, [0, MIN_COPY_LEN as u64, 1]);
    let copies: Vec<_> = [[1, copy[1], 1]].into_iter().chain((1..count).map(|_| copy)).collect();
    short_frame(COPIES_CHUNK, 1 + count * MIN_COPY_LEN, &copies_payload(&copies, &[7], 0))
}

/// The shortest chunks, each one copy from as far back as the content goes.
fn far_chunks(len: usize) -> Vec<u8> {
    const CHUNK_LEN: usize = 256;
    let mut rest = [varint(len as u64), vec![0], varint(CHUNK_LEN as u64), vec![7; CHUNK_LEN]].concat();
    for start in (CHUNK_LEN..len).step_by(CHUNK_LEN) {
        let payload = copies_payload(&[[0, CHUNK_LEN as u64, start as u64]], &[], 0);
        rest.push(COPIES_CHUNK | if start + CHUNK_LEN < len { 0 } else { LAST });
        rest.extend([varint(CHUNK_LEN as u64), varint(payload.len() as u64), payload].concat());
    }
    chunked(HAS_LONG_WINDOW | CHUNKS_VARY, 1024, &rest)
}

/// A frame of one byte that asks for a long window of `window` bytes.
fn lone_byte(window: u64) -> Vec<u8> {
    chunked(HAS_LONG_WINDOW, 1024, &[varint(window), vec![LAST, 1, 0]].concat())
}

/// The shortest regions of SPIR-V, of which every word starts a module.
fn spirv_regions(len: usize) -> Vec<u8> {
    const SPIRV: u8 = 0x43;
    const MAGIC: u32 = 0x0723_0203;
    let mut chunk = [&[SPIRV, 0][..], &varint(MIN_BLOCK_LEN as u64)].concat().repeat(len / MIN_BLOCK_LEN);
    let frame = encode(Options::new().level(1), &MAGIC.to_le_bytes().repeat(len / 4));
    chunk.extend(payload_of(&frame).expect("blocks").1);
    short_frame(BLOCKS_CHUNK, len, &chunk)
}

/// As [`crate::streams::valid`].
pub fn valid() -> Vec<(&'static str, Vec<Make>)> {
    let prepared = Options::new().space_speed(0).dictionary(&DICTIONARY);
    vec![
        ("tiny frames of grid textures", tiny_filtered(assets::TEXTURE_KINDS)),
        ("tiny frames of floats, packed pixels and wide PCM", tiny_filtered(assets::NUMERIC_KINDS)),
        ("tiny frames under a dictionary", Vec::from_iter(shortest(&prepared, &assets::text(500, 1), Coding::Lz))),
        ("tiny frames, a list of copies each", vec![frames(shortest_copies(17))]),
        ("8-byte copies", vec![Box::new(shortest_copies)]),
        ("256-byte chunks, a far copy each", vec![Box::new(far_chunks)]),
        ("tiny frames, a 128 MiB long window each", vec![frames(lone_byte(128 << 20))]),
        ("512-byte SPIR-V regions, all modules", vec![Box::new(spirv_regions)]),
        ("empty skippable frames", vec![frames(recip::skippable_frame(0, &[]).unwrap())]),
    ]
}

/// As [`crate::streams::refused`].
pub fn refused() -> Vec<(&'static str, Vec<u8>)> {
    const MAX_CHUNK: usize = Options::MAX_CHUNK_SIZE;
    let many_copies = [0, 0, MAX_CHUNK / MIN_COPY_LEN, 1, 0].map(|field| varint(field as u64)).concat();
    let mut skippable = recip::skippable_frame(0, &[]).unwrap();
    skippable[4..8].fill(0xFF);
    let whole_chunk = short_frame(COPIES_CHUNK, MAX_CHUNK, &copies_payload(&[[1, MAX_CHUNK as u64 - 1, 1]], &[7], 0));
    vec![
        ("a long window of 1 GiB", lone_byte(1 << 30)),
        ("8 million copies in a list of one byte", short_frame(COPIES_CHUNK, MAX_CHUNK, &many_copies)),
        ("a skippable frame that claims 4 GiB", skippable),
        ("a valid bomb of 64 GiB, by copies", whole_chunk.repeat(1024)),
    ]
}
