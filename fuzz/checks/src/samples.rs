//! Contents and frames that seeds are made of.

use std::sync::LazyLock;

use recip::{Encoder, Filter, Options};

use crate::assets;
use crate::harness::MODELS;

/// Short enough that many streams are stored, and long enough for tables, contexts and the widest loops.
const LENS: [usize; 2] = [700, 6003];

/// Filters beyond each generator's own, with the generator that suits them best.
const MORE_KINDS: [(&str, assets::Generator); 12] = [
    ("records:3", |len, seed| assets::image(len, seed, 64, 3)),
    ("records:256", assets::vertices),
    ("image8:17:1", |len, seed| assets::image(len, seed, 17, 1)),
    ("image8:20:4", |len, seed| assets::image(len, seed, 20, 4)),
    ("image8:33:2", assets::runs),
    ("image16:16:4", |len, seed| assets::heightmap(len, seed, 64)),
    ("pcm16:1", |len, seed| assets::heightmap(len, seed, 4096)),
    ("pcm16:6", assets::pcm),
    ("bc2", assets::bc3),
    ("bc4", assets::bc3),
    ("bc5", assets::bc3),
    ("astc", astc),
];

/// ASTC blocks with a 4 by 4 grid of weights and RGB endpoints, in one, two and three partitions.
fn astc(len: usize, seed: u64) -> Vec<u8> {
    let mut blocks = assets::bc3(len, seed);
    for (block, partitions) in blocks.as_chunks_mut::<16>().0.iter_mut().zip([1, 2, 1, 3, 2].into_iter().cycle()) {
        // The header and its bits, and the spare bits between the endpoints and the weights.
        let (header, mask, spare) = match partitions {
            1 => (0x42 | 8 << 13, 0x1_FFFF, 65..96),
            _ => (0x42 | (partitions - 1) << 11 | 8 << 25, 0x1F80_1FFF, 91 + partitions..96),
        };
        let kept = u128::from_le_bytes(*block) & !mask & !((1 << spare.end) - (1 << spare.start));
        *block = (kept | header).to_le_bytes();
    }
    blocks
}

/// A content of `len` bytes for every filter, with a stretch that repeats.
pub(crate) fn contents(len: usize) -> impl Iterator<Item = (Filter, Vec<u8>)> {
    let kinds = assets::KINDS
        .into_iter()
        .chain(assets::TEXTURE_KINDS)
        .chain(assets::NUMERIC_KINDS)
        .map(|(_, filter, generate)| (filter, generate))
        .chain(MORE_KINDS);
    kinds.map(move |(filter, generate)| {
        let (mut content, stretch) = (generate(len, len as u64), len / 512 * 96);
        content.copy_within(..stretch, 2 * stretch);
        (filter.parse().unwrap(), content)
    })
}

fn encode(options: Options, content: &[u8]) -> Vec<u8> {
    Encoder::new(&options).unwrap().compress(content).unwrap()
}

/// A short frame with no checksum for each level, model and filter, and the length of its content.
pub(crate) static CODINGS: LazyLock<Vec<(usize, Vec<u8>)>> = LazyLock::new(|| {
    let options = || Options::new().checksum(false).space_speed(0);
    let mut frames = Vec::new();
    for len in LENS {
        for (index, (filter, content)) in contents(len).enumerate() {
            let unfiltered = match index % 8 {
                model @ 0..3 => options().entropy_only(MODELS[model]),
                _ => options().filter(Filter::None).level([1, 2, 3, 5, 9][index % 5]),
            };
            frames.extend([unfiltered, options().filter(filter)].map(|options| (len, encode(options, &content))));
        }
        frames.extend([1, 2, 9].map(|level| (len, encode(options().level(level), &assets::text(len, 1)))));
    }
    frames
});

/// Files with every layout of frames and chunks.
pub(crate) static LAYOUTS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let content = [assets::runs(1024, 4), vec![7; 1024], assets::runs(1024, 6), assets::noise(20, 5)].concat();
    let mut files = vec![encode(Options::new(), &[]), encode(Options::new(), b"stored")];
    for bits in 0..8 {
        let options = Options::new().level(3).chunk_size(1024).checksum(bits & 1 != 0).seekable(bits & 2 != 0);
        let (mut file, declared) = (Vec::new(), (bits & 4 != 0).then_some(content.len() as u64));
        Encoder::new(&options).unwrap().compress_stream(&content[..], &mut file, declared).unwrap();
        files.push(file);
    }
    files.push(encode(Options::new().chunk_size(1024).entropy_only(MODELS[0]).seekable(true), &content));
    files.extend([files[..3].concat(), files[4].repeat(2)]);
    let (options, repeating) =
        (Options::new().chunk_size(1024), [&content[..1300], &content[..1300], &content].concat());
    files.push(encode(options.clone().long_window(2000), &repeating));
    files.push(encode(options.clone().long_window(3000).rsyncable(true).checksum(false), &repeating));
    let (note, varying) =
        (recip::skippable_frame(1, b"note").unwrap(), encode(options.rsyncable(true).seekable(true), &content));
    files.extend([varying.repeat(2), [&note[..], &varying, &note].concat(), varying, note]);
    files
});

/// Each of `files`, after settings that differ from one to the next.
pub(crate) fn with_settings<'a, const N: usize>(
    files: impl IntoIterator<Item = &'a Vec<u8>>,
    settings: impl Fn(u8) -> [u8; N],
) -> Vec<Vec<u8>> {
    files.into_iter().zip((0..=255).cycle()).map(|(file, index)| [&settings(index)[..], file].concat()).collect()
}

/// Every layout and every coding.
pub(crate) fn all_files() -> impl Iterator<Item = &'static Vec<u8>> {
    LAYOUTS.iter().chain(CODINGS.iter().map(|(_, frame)| frame))
}
