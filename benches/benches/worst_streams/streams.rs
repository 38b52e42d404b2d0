//! Streams that make a decoder do the most for the fewest bytes.
//!
//! Lanes whose words are all zero decode the first symbol of any table and end as they must. So a valid bundle needs only
//! its header bits and the right number of zeros, which is found by trying.

use recip::{Encoder, Filter, Options};

use crate::assets::Rng;
use crate::wire::block_type::{ENTROPY, IMAGE, PCM, RECORDS, RUN, TEXTURE};
use crate::wire::*;

/// Makes a file with about so many bytes of input plus output.
pub type Make = Box<dyn Fn(usize) -> Vec<u8>>;

/// The bit that makes a token of the records filter take symbols.
const INEXACT: u32 = 64;

/// A stream with a table that it pays next to nothing for.
#[derive(Clone, Copy)]
enum Costly {
    /// Nine bits set up an adaptive model.
    Adaptive,
    /// Thirteen bits or so fill 4,096 slots.
    Table,
    /// A map of contexts too.
    Contexts,
    /// Fourteen bits name one of the format's longest tables.
    Predefined,
}

const COSTLY: [Costly; 4] = [Costly::Adaptive, Costly::Table, Costly::Contexts, Costly::Predefined];

/// The longest predefined table whose first symbol is a zero, and no escape.
fn longest_predefined() -> u32 {
    let starts_with_zero = |line: &&str| !line.starts_with("00") && line.split(':').nth(1).unwrap().starts_with("00");
    let lines = include_str!("../../../docs/predefined-tables.txt").lines().zip(0..);
    lines.filter(|(line, _)| starts_with_zero(line)).max_by_key(|(line, _)| line.len()).expect("such a table").1
}

/// Adds the table of one symbol.
fn lone_table(header: &mut HeaderBits, symbol: u32) {
    header.bits(symbol, 8).gamma(1);
    if symbol > 0 {
        header.gamma(symbol);
    }
}

impl Costly {
    /// Adds a stream of zeros.
    fn put(self, header: &mut HeaderBits) {
        match self {
            Self::Adaptive => _ = header.unary(4).bits(0, 4),
            Self::Table => lone_table(header.whole_piece(2), 0),
            Self::Contexts => lone_table(header.unary(2).bits(0, 4 + 2 + 8), 0),
            Self::Predefined => _ = header.unary(5).bits(3, 2).bits(longest_predefined(), 6),
        }
    }

    /// The header of `count` such streams, on one lane.
    fn streams(self, count: usize) -> HeaderBits {
        let mut header = HeaderBits::new(0);
        (0..count).for_each(|_| self.put(&mut header));
        header
    }
}

/// One valid block.
#[derive(Clone)]
struct Block {
    kind: u8,
    len: usize,
    payload: Vec<u8>,
}

impl Block {
    /// The block whose payload is `fields`, zeros and `header`, if some number of zeros makes that valid.
    fn fit(kind: u8, len: usize, fields: &[u8], header: &HeaderBits) -> Option<Self> {
        let (mut decoder, mut content) = (crate::decoder(), vec![0; 4096 + len]);
        let mut blocks = (0..2 * len + 600).map(|zeros| {
            let payload = header.after(&[fields, &vec![0; zeros]].concat());
            Self { kind, len, payload }
        });
        blocks.find(|block| decoder.decompress_into(&block.chunk(1, 4096), &mut content).is_ok())
    }

    /// A frame of a run of `run` bytes, unless that is zero, and `count` copies.
    fn chunk(&self, count: usize, run: usize) -> Vec<u8> {
        let mut chunk = Vec::new();
        if run > 0 {
            put_block(&mut chunk, RUN, run, &[0], false);
        }
        (1..=count).for_each(|index| put_block(&mut chunk, self.kind, self.len, &self.payload, index == count));
        short_frame(BLOCKS_CHUNK, run + count * self.len, &chunk)
    }

    /// One chunk of copies. A payload must be shorter than its content, so a run makes up for blocks that expand.
    fn storm(self) -> Make {
        Box::new(move |len| {
            let (each, count) = (self.payload.len() + 5, len.div_ceil(2 * self.payload.len().max(self.len / 2)));
            self.chunk(count, (count * each + 8).saturating_sub(count * self.len).max(MIN_BLOCK_LEN))
        })
    }
}

/// Copies of a frame.
pub fn frames(frame: Vec<u8>) -> Make {
    let each = frame.len() + recip::decompressed_len(&frame).unwrap() as usize;
    Box::new(move |len| frame.repeat(len.div_ceil(each)))
}

/// Copies of the shortest frame that is one block from `make`, which is given the block's length.
fn tiny_frames(make: impl Fn(usize) -> Option<Block>) -> Make {
    let block = (1..400).filter_map(make).find(|block| block.payload.len() + 1 < block.len);
    frames(block.expect("a valid block").chunk(1, 0))
}

/// 256 fields of a byte, in a block of two records. Each field has a stream of tokens and one of symbols.
fn many_fields(costly: Costly) -> Make {
    let mut header = HeaderBits::new(0);
    for _ in 0..256 {
        if matches!(costly, Costly::Table) {
            lone_table(header.whole_piece(2), INEXACT);
        }
        costly.put(&mut header);
    }
    Block::fit(RECORDS, MIN_BLOCK_LEN, &[&[255][..], &[0; 256 + 2]].concat(), &header).expect("records").storm()
}

/// Sixteen whole tables, the most that a stream of 4,096 symbols may fill.
fn most_context_tables() -> Make {
    let mut header = HeaderBits::new(0);
    header.unary(3).bits(15, 8).bits(0, 2).bits(15, 8);
    (1..16_u32).for_each(|table| _ = header.bits(1, 1).bits(table, table.ilog2() + 1));
    (0..16).for_each(|_| lone_table(&mut header, 0));
    Block::fit(ENTROPY, 4096, &[], &header).expect("context tables").storm()
}

/// Eight channels with the longest predictors. A block does the work of 512 frames, however few it has.
fn tiny_pcm(costly: Costly) -> Make {
    tiny_frames(|len| Block::fit(PCM, len * 16, &[&[0xF7, 0, 8][..], &[2, 0]].concat(), &costly.streams(1)))
}

/// Four planes with linear predictors. A block does the work of a row of tiles, however few pixels it has.
fn tiny_image(costly: Costly) -> Make {
    let fields = [&[3, 0, 32, 0][..], &[2, 1, 1, 1, 1, 1].repeat(4), &[2, 0]].concat();
    tiny_frames(|len| Block::fit(IMAGE, len * 4, &fields, &costly.streams(1)))
}

/// BC3, whose planes make eight head streams and two tail streams.
fn tiny_texture(costly: Costly) -> Make {
    tiny_frames(|len| Block::fit(TEXTURE, len * 16, &[2, 0, 0, 4, 0, 0, 0, 0], &costly.streams(10)))
}

/// The encoder's frame for stretches of `stretch` bytes, each with a fresh pattern that repeats at `offset`.
fn overlaps(level: u8, offset: usize, stretch: usize) -> Make {
    Box::new(move |len| {
        let (mut rng, mut content) = (Rng(1), Vec::new());
        while content.len() < len {
            let pattern: Vec<_> = (0..offset).map(|_| rng.bits() as u8).collect();
            content.extend(pattern.iter().cycle().take((offset + stretch).min(len - content.len())));
        }
        encode(Options::new().level(level).filter(Filter::None), &content)
    })
}

pub fn encode(options: Options, content: &[u8]) -> Vec<u8> {
    Encoder::new(&options.checksum(false)).unwrap().compress(content).unwrap()
}

/// The shortest regions of x86 code, in which every byte starts a call.
fn code_regions(len: usize) -> Vec<u8> {
    let mut chunk = [&[0x41, 0][..], &varint(MIN_BLOCK_LEN as u64)].concat().repeat(len / MIN_BLOCK_LEN);
    runs(&mut chunk, len, MAX_BLOCK_LEN, 0xE8);
    short_frame(BLOCKS_CHUNK, len, &chunk)
}

/// Appends `len` bytes as runs of `each`.
fn runs(chunk: &mut Vec<u8>, len: usize, each: usize, byte: u8) {
    (0..len).step_by(each).for_each(|at| put_block(chunk, RUN, each, &[byte], len - at <= each));
}

fn bomb(len: usize, each: usize) -> Vec<u8> {
    let mut chunk = Vec::new();
    runs(&mut chunk, len, each, 0);
    short_frame(BLOCKS_CHUNK, len, &chunk)
}

/// Streams that decode. Each has variants, of which the slowest counts.
pub fn valid() -> Vec<(&'static str, Vec<Make>)> {
    let each_costly = |make: fn(Costly) -> Make| Vec::from(COSTLY.map(make));
    let each_overlap = |level| {
        let offsets = (1..=16).chain([31, 33]);
        offsets.flat_map(|offset| [24, 150, usize::MAX / 2].map(|stretch| overlaps(level, offset, stretch))).collect()
    };
    let seekable = |len| encode(Options::new().level(1).chunk_size(1024).seekable(true), &vec![0; len]);
    vec![
        ("empty frames", vec![frames(encode(Options::new(), &[]))]),
        (
            "tiny frames, a table each",
            each_costly(|it| tiny_frames(|len| Block::fit(ENTROPY, len, &[], &it.streams(1)))),
        ),
        ("tiny frames of 8-channel PCM", each_costly(tiny_pcm)),
        ("tiny frames of an RGBA image", each_costly(tiny_image)),
        ("tiny frames of BC3, a table for each stream", each_costly(tiny_texture)),
        ("512-byte blocks of 256 fields, a table for each", each_costly(many_fields)),
        (
            "512-byte blocks, a table each",
            each_costly(|it| Block::fit(ENTROPY, MIN_BLOCK_LEN, &[], &it.streams(1)).expect("a block").storm()),
        ),
        ("4 KiB blocks, 16 context tables each", vec![most_context_tables()]),
        ("overlapping LZ matches, the worst offset", each_overlap(3)),
        ("overlapping LZNIB matches, the worst offset", each_overlap(1)),
        ("512-byte code regions, all calls", vec![Box::new(code_regions)]),
        ("512-byte runs", vec![Box::new(|len| bomb(len, MIN_BLOCK_LEN))]),
        ("1 KiB chunks and their seek table", vec![Box::new(seekable)]),
    ]
}

/// A chunked frame with these flags. `rest` follows its chunk size.
pub fn chunked(flags: u8, chunk_size: u64, rest: &[u8]) -> Vec<u8> {
    [&FRAME_START[..2], &[FRAME_START[2] | 7, flags], &varint(chunk_size), rest].concat()
}

/// Files that ask for much memory.
pub fn refused() -> Vec<(&'static str, Vec<u8>)> {
    const MAX_CHUNK: usize = Options::MAX_CHUNK_SIZE;
    let empty_chunks = [BLOCKS_CHUNK, 0].repeat(15);
    let last = [&[BLOCKS_CHUNK | LAST][..], &varint(MAX_CHUNK as u64), &[0]].concat();
    vec![
        ("a content size of 2^63", chunked(1, 1024, &[&varint(1 << 63)[..], &[LAST, 1, 0]].concat())),
        ("a chunk size of 2^40", chunked(0, 1 << 40, &[LAST, 1, 0])),
        ("sixteen 64 MiB chunks with empty payloads", chunked(0, MAX_CHUNK as u64, &[empty_chunks, last].concat())),
        ("a valid bomb of 64 GiB", bomb(MAX_CHUNK, MAX_BLOCK_LEN).repeat(1024)),
    ]
}
