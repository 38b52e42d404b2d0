//! A choice that should give a smaller frame never gives one much larger, on data of many shapes.

use recip::{Filter, Options};

use crate::assets::{self, Rng};
use crate::{KIB, encode};

/// What a frame may exceed its alternative by: a percentage for each ordering, and some bytes for the shortest frames.
const LEVEL_MARGIN: usize = 2;
const FILTER_MARGIN: usize = 2;
const SIZE_ALONE_MARGIN: usize = 0;
const PACK_MARGIN: usize = 2;
const MARGIN_BYTES: usize = 24;
/// Two levels may also fall on either side of a tie, between a short stream's table and the time that storing it saves.
const TIE_BYTES: usize = 48;

/// Records of which most repeat an earlier one, as the corners of a mesh without indices do.
fn soup(len: usize, seed: u64) -> Vec<u8> {
    let (vertices, mut rng) = (assets::vertices(len / 4 + 32 * 64, seed), Rng(seed));
    let corners = (0..).map(|corner| corner / 4 + rng.below(64)).flat_map(|at| &vertices[32 * at..][..32]);
    corners.copied().take(len).collect()
}

/// Zeros, with a byte here and there.
fn sparse(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    (0..len).map(|_| if rng.below(40) == 0 { rng.bits() as u8 } else { 0 }).collect()
}

/// Prices with two decimals, as doubles.
fn decimals(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    (0..).flat_map(|_| (rng.below(2000) as f64 / 100.0).to_le_bytes()).take(len).collect()
}

/// Four assets of kinds that the seed picks, end to end.
fn mixture(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng(seed);
    (0..4).flat_map(|_| assets::KINDS[rng.below(assets::KINDS.len())].2(len / 4, rng.bits())).collect()
}

/// A short and a longer sample of every shape, with their names.
fn samples() -> impl Iterator<Item = (String, Vec<u8>)> {
    let more: [(&str, assets::Generator); 4] =
        [("soup", soup), ("sparse", sparse), ("decimals", decimals), ("mixture", mixture)];
    let shapes = assets::KINDS.into_iter().map(|(name, _, generate)| (name, generate)).chain(more);
    shapes.flat_map(|(name, generate)| {
        [(6 * KIB, 21), (64 * KIB, 22)].map(|(len, seed)| (format!("{len} bytes of {name}"), generate(len, seed)))
    })
}

fn size(options: Options, content: &[u8]) -> usize {
    encode(&options, content).len()
}

fn level(number: u8) -> Options {
    Options::new().level(number)
}

/// Fails with every case whose size is over its alternative's by more than the margin.
fn assert_no_worse(percent: usize, cases: impl Iterator<Item = (String, usize, usize)>) {
    let worse: Vec<_> = cases.filter(|&(_, size, other)| size > other + other * percent / 100 + MARGIN_BYTES).collect();
    assert!(worse.is_empty(), "{worse:?}");
}

#[test]
fn a_higher_level_is_no_worse() {
    let cases = samples().flat_map(|(name, content)| {
        let sizes: Vec<usize> = (1..=9).map(|number| size(level(number), &content)).collect();
        // Levels 1 and 2 have a format of their own, and level 2 searches harder than level 3.
        [1, 3, 4, 5, 6, 7, 8]
            .map(|below| (format!("{name} at level {}", below + 1), sizes[below], sizes[below - 1] + TIE_BYTES))
    });
    assert_no_worse(LEVEL_MARGIN, cases);
}

#[test]
fn size_alone_is_no_worse() {
    let cases = samples().flat_map(|(name, content)| {
        [1, 3, 5, 7].map(|number| {
            let sizes = [level(number).space_speed(0), level(number)].map(|options| size(options, &content));
            (format!("{name} at level {number}"), sizes[0], sizes[1])
        })
    });
    assert_no_worse(SIZE_ALONE_MARGIN, cases);
}

#[test]
fn the_automatic_filter_is_no_worse_than_none() {
    let cases = samples().flat_map(|(name, content)| {
        [3, 5, 7].map(|number| {
            let sizes = [Filter::Auto, Filter::None].map(|filter| size(level(number).filter(filter), &content));
            (format!("{name} at level {number}"), sizes[0], sizes[1])
        })
    });
    assert_no_worse(FILTER_MARGIN, cases);
}

#[test]
fn a_pack_is_no_worse_than_its_files() {
    let files =
        [assets::text, assets::vertices, assets::pcm, assets::bc1, assets::skewed].map(|make| make(300 * KIB, 23));
    let cases = [3, 5].into_iter().map(|number| {
        let alone = files.iter().map(|file| size(level(number), file)).sum();
        (format!("level {number}"), size(level(number), &files.concat()), alone)
    });
    assert_no_worse(PACK_MARGIN, cases);
}

#[test]
fn each_level_pays_its_stated_price() {
    let content = mixture(64 * KIB, 24);
    for (numbers, price) in [(1..=2, 4096), (3..=5, Options::DEFAULT_SPACE_SPEED), (6..=6, 768), (7..=9, 384)] {
        for number in numbers {
            assert!(encode(&level(number), &content) == encode(&level(number).space_speed(price), &content));
        }
    }
    assert!(size(level(5).space_speed(1 << 20), &content) > size(level(5), &content));
}

#[test]
fn a_repeat_of_incompressible_data_is_found() {
    let noise = assets::noise(700 * KIB, 25);
    let content = [&noise[..], &noise[1001..]].concat();
    for number in [2, 5, 7, 8, 9] {
        let len = size(level(number), &content);
        assert!(len < noise.len() + 4 * KIB, "{len} bytes at level {number}");
    }
}
