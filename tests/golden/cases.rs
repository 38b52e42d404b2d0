//! What the golden files are made from.

use recip::entropy::{self, Coder, Model, Table};
use recip::{Encoder, Options};

use crate::assets::{self, Generator};
use crate::crafted;
use crate::files::{FREQUENCIES, Golden, SYMBOL_COUNT};
use crate::wire::{self, BLOCKS_CHUNK, ENTROPY_CHUNK, HeaderBits, MAX_BLOCK_LEN, block_type};

pub const KIB: usize = 1 << 10;
pub const MODELS: [(&str, Model); 3] =
    [("static", Model::Static), ("context", Model::Context), ("adaptive", Model::Adaptive)];

/// Assets for the filters that `assets::KINDS` has none for.
const MORE_KINDS: [(&str, &str, Generator); 4] =
    [("bc2", "bc2", assets::bc3), ("bc4", "bc4", bc4), ("bc5", "bc5", bc4), ("astc", "astc", astc)];

fn bc4(len: usize, seed: u64) -> Vec<u8> {
    assets::bc3(2 * len + 16, seed).chunks(8).step_by(2).flatten().copied().take(len).collect()
}

/// Blocks of one partition, with a grid of 4 by 4 weights of two bits.
fn astc(len: usize, seed: u64) -> Vec<u8> {
    const HEADER: u128 = 0x42 | 8 << 13;
    let block = |bc3: &[u8; 16]| {
        let bc3 = u128::from_le_bytes(*bc3);
        (HEADER | ((bc3 & 0xFFFF) * 0x1_0001_0001) << 17 | bc3 >> 96 << 96).to_le_bytes()
    };
    assets::bc3(len + 16, seed).as_chunks().0.iter().flat_map(block).take(len).collect()
}

pub fn kinds() -> impl Iterator<Item = (&'static str, &'static str, Generator)> {
    assets::KINDS.into_iter().chain(MORE_KINDS).chain(assets::TEXTURE_KINDS).chain(assets::NUMERIC_KINDS)
}

pub fn encode(options: &Options, content: &[u8]) -> Vec<u8> {
    Encoder::new(options).unwrap().compress(content).unwrap()
}

fn callers_symbols() -> Vec<u8> {
    let mut symbols = Vec::new();
    let drawn: Vec<_> =
        assets::skewed(SYMBOL_COUNT, 7).iter().map(|&byte| [1, 4, 0, 3, 5][usize::from(byte) / 52]).collect();
    Coder::new().unwrap().encode_symbols(&Table::from_counts(&FREQUENCIES).unwrap(), &drawn, &mut symbols).unwrap();
    symbols
}

/// The encoder's output for each level, model, filter and layout of a frame. Each is always a golden file.
pub fn encoded() -> Vec<Golden> {
    let mut cases = Vec::new();
    let mut add = |name: String, bytes| cases.push(Golden::new(name, bytes));
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        let content = [assets::text(6 * KIB, level.into()), assets::runs(4 * KIB, 1)].concat();
        add(format!("level-{level}.rcp"), encode(&Options::new().level(level), &content));
    }
    for (name, model) in MODELS {
        let content = assets::text(6 * KIB + 1, 2);
        add(format!("model-{name}.rcp"), encode(&Options::new().entropy_only(model), &content));
        add(format!("model-{name}.blob"), entropy::encode(&content[..3 * KIB], model).unwrap());
    }
    for (name, filter, generate) in kinds().filter(|kind| kind.1 != "none") {
        let options = Options::new().level(9).space_speed(0).filter(filter.parse().unwrap());
        add(format!("filter-{name}.rcp"), encode(&options, &generate(8 * KIB + 2, 3)));
    }

    let chunks = Options::new().chunk_size(KIB);
    let content = [assets::text(KIB, 4), assets::noise(KIB, 5), assets::runs(KIB + 9, 6)].concat();
    let streamed = |options: Options, len: usize| {
        let mut frame = Vec::new();
        Encoder::new(&options).unwrap().compress_stream(&content[..len], &mut frame, None).unwrap();
        frame
    };
    let two_segments = [vec![1; KIB * KIB], assets::skewed(300, 8)].concat();
    for (name, bytes) in [
        ("empty.rcp", encode(&Options::new(), &[])),
        ("format-2.rcp", encode(&Options::new().format(2), &content)),
        ("stored.rcp", encode(&Options::new().checksum(false), b"ab")),
        ("chunked.rcp", encode(&chunks, &content)),
        ("seekable.rcp", encode(&chunks.clone().seekable(true), &content)),
        ("streamed.rcp", streamed(chunks.clone().checksum(false).entropy_only(Model::Static), 2500)),
        ("streamed-seekable.rcp", streamed(chunks.clone().checksum(false).seekable(true), 1500)),
        ("joined.rcp", [1, 5].map(|level| encode(&Options::new().level(level), &content[..500])).concat()),
        ("pack.rcp", encode(&Options::new(), &assets::pack(60 * KIB, 9, 6 * KIB))),
        ("stored.blob", entropy::encode(b"ab", Model::Static).unwrap()),
        ("two-segments.blob", entropy::encode(&two_segments, Model::Static).unwrap()),
        ("short-segments.blob", entropy::encode(&assets::skewed(129 * KIB, 9), Model::Static).unwrap()),
        ("callers-table.symbols", callers_symbols()),
    ] {
        add(name.into(), bytes);
    }
    cases
}

/// A frame of `len` bytes with this payload of blocks.
fn blocks(len: usize, payload: &[u8]) -> Vec<u8> {
    wire::short_frame(BLOCKS_CHUNK, len, payload)
}

/// A frame that is one block of `len` bytes, after a run of 4 KiB.
fn block(kind: u8, len: usize, payload: &[u8]) -> Vec<u8> {
    let mut chunk = Vec::new();
    wire::put_block(&mut chunk, block_type::RUN, 4 * KIB, b"-", false);
    wire::put_block(&mut chunk, kind, len, payload, true);
    blocks(4 * KIB + len, &chunk)
}

/// Frames that end with the page's examples, and what those decode to.
pub fn examples() -> [(Golden, &'static [u8]); 2] {
    let lznib = b"\x42\x10\x00\x05\x01\x00\x01abcX!\x04\x02\x00\x25\x01\x00";
    let mut header = HeaderBits::new(0);
    (0..4).for_each(|_| _ = header.whole_piece(0));
    let lz = [&[2, 0][..], &header.after(b"\xF2\x10\x04\x09abcdxy\x01")].concat();
    [
        (Golden::new("example-lznib.rcp", block(block_type::LZNIB, 18, lznib)), b"abcabcabcXbcXbcXb!"),
        (Golden::new("example-lz.rcp", block(block_type::LZ, 12, &lz)), b"abcdabcdxbcy"),
    ]
}

/// Files written byte by byte, valid or not, that chance would not find. Each is always a golden file.
pub fn written() -> Vec<Golden> {
    let stream = |header: &mut HeaderBits| wire::short_frame(ENTROPY_CHUNK, 4 * KIB, &header.after(&[]));
    let mut longest = Vec::new();
    wire::put_block(&mut longest, block_type::RUN, MAX_BLOCK_LEN, b"a", false);
    wire::put_block(&mut longest, block_type::STORED, 512, &assets::noise(512, 1), false);
    wire::put_block(&mut longest, block_type::STORED, 1, b"z", true);
    let mut tables = HeaderBits::new(0);
    tables.unary(3).bits(0, 8).bits(3, 2).bits(64, 8);
    (1..=64u32).for_each(|table| _ = tables.bits(1, 1).bits(table, table.ilog2() + 1));
    // One field of 16 bits with a step of 6, in 16 records whose residual is 1 << 18.
    let mut header = HeaderBits::new(0);
    header.whole_piece(1).bits(0x40, 8).whole_piece(1).bits(0xC1, 8);
    let shifted_out = [&[0, 0x61, 0, 2][..], &header.after(&[0xFF; 2])].concat();
    // 100 sequences of 2 bytes, each with a symbol in four streams.
    let mut header = HeaderBits::new(0);
    [0xFF, 0, 0, 0].into_iter().for_each(|symbol| _ = header.whole_piece(1).bits(symbol, 8));
    let many_symbols = [&[100, 0][..], &header.after(&[])].concat();
    let cases = [
        ("texture-lead-past-the-block.rcp", block(block_type::TEXTURE, 1, b"\x20\0\0\x03\0\0\0ab\0")),
        ("triangles-lead-past-the-block.rcp", block(block_type::INDEX, 1, b"\x20\0ab\0")),
        ("payload-for-no-bytes.blob", vec![1, 0, 0]),
        ("word-left-over.symbols", [callers_symbols(), vec![0; 4]].concat()),
        ("lz-of-400-symbols.rcp", block(block_type::LZ, 200, &many_symbols)),
        ("stride-257.rcp", block(block_type::RECORDS, 1, &[&[16][..], &[0x0E; 16], b"\0\0\0a\0"].concat())),
        ("seek-table-of-too-many-chunks.rcp", b"\xAER\x27\x03\x80\x08\x81\x80\x80\x80\x40".to_vec()),
        ("residual-shifted-out.rcp", block(block_type::RECORDS, 32, &shifted_out)),
        ("longest-block.rcp", blocks(MAX_BLOCK_LEN + 513, &longest)),
        ("empty.blob", vec![1, 0]),
        ("no-frame.rcp", Vec::new()),
        ("trailing-junk.rcp", b"\xAER\x20\x00junk".to_vec()),
        ("version-0.rcp", b"\xAER\x00\x00".to_vec()),
        ("version-7.rcp", b"\xAER\xE0\x00".to_vec()),
        ("dictionary.rcp", b"\xAER\x30\x00".to_vec()),
        ("skippable-frame.rcp", b"\xAER\x26\x00".to_vec()),
        ("frame-type-3.rcp", b"\xAER\x23\x00".to_vec()),
        ("frame-flag-2.rcp", b"\xAER\x27\x04\x80\x08".to_vec()),
        ("chunk-type-3.rcp", b"\xAER\x27\x00\x80\x08\x03".to_vec()),
        ("block-type-10.rcp", block(10, 1, b"a")),
        ("stream-kind-5.rcp", stream(HeaderBits::new(0).unary(5))),
        ("blob-tag-2.blob", vec![2, 0]),
        ("lanes-256.symbols", vec![8; 2 * KIB]),
        ("content-size-2-to-the-64.rcp", [&b"\xAER\x20"[..], &[0x80; 9], &[2]].concat()),
        ("short-frame-over-64-mib.rcp", b"\xAER\x20\x81\x80\x80\x20".to_vec()),
        ("chunk-size-over-64-mib.rcp", b"\xAER\x27\x00\x81\x80\x80\x20".to_vec()),
        ("content-size-too-large.rcp", b"\xAER\x27\x01\x80\x08\x02\x80\x01a".to_vec()),
        ("lz-scale-of-1.rcp", block(block_type::LZ, 2, b"\x01\x08\x00\x00\xC8\x00")),
        ("chunk-size-1023.rcp", b"\xAER\x27\x00\xFF\x07\x80\x01a".to_vec()),
        ("block-over-256-kib.rcp", blocks(MAX_BLOCK_LEN + 1, b"\x81a")),
        ("block-of-511.rcp", blocks(KIB, b"\x01\xFF\x03a\x81b")),
        ("code-region-of-511.rcp", blocks(KIB, b"\x40\x00\xFF\x03\x81a")),
        ("piece-of-255.rcp", stream(HeaderBits::new(0).unary(0).bits(0, 1).bits(255, 12).bits(1, 10).bits(3, 11))),
        ("tables-65.rcp", stream(&mut tables)),
    ];
    let cases = cases.into_iter().map(|(name, bytes)| Golden::new(name, bytes));
    cases.chain(examples().map(|example| example.0)).collect()
}

/// More of the encoder's output. A candidate becomes a golden file only if it has a feature that no file has yet.
pub fn encoded_candidates() -> Vec<Golden> {
    let lens = [150, 300, 600, 900, 1300, 1800, 2500, 3500, 5000, 10_000, 20_000, 40_000];
    let frames = lens.into_iter().flat_map(|len| {
        let contents = kinds().map(move |(name, _, generate)| (name, generate(len + 1, 10)));
        contents.flat_map(move |(name, content)| {
            let frame = |options: Options| encode(&options.checksum(false), &content);
            let models = MODELS.map(|(model_name, model)| (model_name, frame(Options::new().entropy_only(model))));
            let levels =
                [("level-5", frame(Options::new())), ("level-9", frame(Options::new().level(9).space_speed(0)))];
            models
                .into_iter()
                .chain(levels)
                .map(move |(coding, bytes)| Golden::new(format!("{name}-{len}-{coding}.rcp"), bytes))
        })
    });
    frames.collect()
}

pub fn crafted_candidates() -> Vec<Golden> {
    // A block of a few bytes has parameters, but does not depend on them.
    const LEAST_LEN: usize = 600;
    (0..1200)
        .flat_map(|seed| crafted::frames(seed, LEAST_LEN))
        .chain((0..10).map(crafted::code_regions))
        .chain((0..4).map(crafted::spirv_region))
        .collect()
}
