//! The one source of test data: synthetic game assets for unit tests, integration tests,
//! golden files, benchmarks and fuzz seeds.
//!
//! This file needs no crate, so anything can include it with `#[path]`. It uses integers and IEEE arithmetic alone, so
//! the bytes are the same on every platform. Pinned hashes depend on them: add generators, and do not change these.
#![allow(dead_code, reason = "each user takes only some generators")]

use std::vec::Vec;
use std::{format, vec};

/// Makes exactly `len` bytes from a seed.
pub type Generator = fn(len: usize, seed: u64) -> Vec<u8>;

/// Every generator: its name, the filter that suits it in the form that `recip::Filter` parses, and the function.
pub const KINDS: [(&str, &str, Generator); 15] = [
    ("text", "none", text),
    ("skewed", "none", skewed),
    ("runs", "none", runs),
    ("vertices", "records:32", vertices),
    ("index16", "index16", |len, seed| indices(len, seed, 2)),
    ("index32", "index32", |len, seed| indices(len, seed, 4)),
    ("image", "image8:64:3", |len, seed| image(len, seed, 64, 3)),
    ("heightmap", "image16:64:1", |len, seed| heightmap(len, seed, 64)),
    ("pcm", "pcm16:2", pcm),
    ("bc1", "bc1", bc1),
    ("bc3", "bc3", bc3),
    ("bc7", "bc7", bc7),
    ("x86", "x86", x86),
    ("arm64", "arm64", arm64),
    ("noise", "none", noise),
];

/// As [`KINDS`], for the filters of format 2 that code numbers and shaders. They are not in a [`pack`].
pub const NUMERIC_KINDS: [(&str, &str, Generator); 7] = [
    ("float-terrain", "image32f:64:1", |len, seed| float_terrain(len, seed, 64)),
    ("float-image", "image32f:40:3", |len, seed| float_image(len, seed, 40, 3)),
    ("rgb9e5", "rgb9e5:64", |len, seed| rgb9e5(len, seed, 64)),
    ("r11g11b10", "r11g11b10:64", |len, seed| r11g11b10(len, seed, 64)),
    ("pcm24", "pcm24:2", pcm24),
    ("float-pcm", "pcm32f:2", float_pcm),
    ("spirv", "spirv", spirv),
];

/// SplitMix64.
#[derive(Clone, Debug)]
pub struct Rng(pub u64);

impl Rng {
    /// 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    }

    /// Uniform below `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.bits() % bound as u64) as usize
    }

    /// Any byte.
    fn byte(&mut self) -> u8 {
        self.bits() as u8
    }

    /// From -0.5 to 0.5.
    fn centred(&mut self) -> f32 {
        (self.bits() >> 40) as f32 / (1 << 24) as f32 - 0.5
    }

    /// Below `bound`, and mostly small.
    fn skewed(&mut self, bound: usize) -> usize {
        (0..2).fold(self.below(bound), |value, _| self.below(value + 1))
    }

    /// From `-spread` to `spread`, and mostly near zero.
    fn jitter(&mut self, spread: usize) -> i32 {
        self.below(spread + 1) as i32 - self.below(spread + 1) as i32
    }
}

/// Calls `append` with 0, 1, 2 and so on until there are `len` bytes.
fn generate(len: usize, seed: u64, mut append: impl FnMut(&mut Vec<u8>, &mut Rng, usize)) -> Vec<u8> {
    let (mut out, mut rng, mut index) = (Vec::with_capacity(len + 256), Rng(seed), 0);
    while out.len() < len {
        append(&mut out, &mut rng, index);
        index += 1;
    }
    out.truncate(len);
    out
}

/// A smooth surface from 0 to 65,535: random heights every 16 steps, joined by straight lines.
fn terrain(seed: u64, x: usize, y: usize) -> i32 {
    const CELL: usize = 16;
    let corner =
        |dx, dy| (Rng(seed ^ ((x / CELL + dx) as u64) << 8 ^ ((y / CELL + dy) as u64) << 36).bits() >> 48) as i32;
    let between = |a: i32, b: i32, at: usize| a + (b - a) * (at % CELL) as i32 / CELL as i32;
    between(between(corner(0, 0), corner(1, 0), x), between(corner(0, 1), corner(1, 1), x), y)
}

/// One channel of a picture whose channels share most of their brightness.
fn shade(seed: u64, x: usize, y: usize, channel: usize) -> i32 {
    (3 * terrain(seed, x, y) + terrain(seed.wrapping_add(channel as u64 + 1), x / 2, y / 2)) >> 10
}

/// Bytes that do not compress.
pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, _| out.extend(rng.bits().to_le_bytes()))
}

/// Independent bytes of unequal probability, which only entropy coding shrinks.
pub fn skewed(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, _| out.push(rng.skewed(256) as u8))
}

/// Long runs and short periods.
pub fn runs(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, _| {
        let (pattern, period) = (rng.bits().to_le_bytes(), 1 + rng.skewed(8));
        out.extend(pattern[..period].iter().cycle().take(1 + rng.skewed(2000)));
    })
}

/// Noise, runs, extremes and ramps, in stretches: what a filter must invert although it does not suit them.
pub fn arbitrary(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, _| {
        let (kind, value, count) = (rng.below(5), rng.byte(), 1 + rng.below(len));
        out.extend((0..count).map(|i| match kind {
            0 => rng.byte(),
            1 => value,
            2 => [0, 0x7F, 0x80, 0xFF][rng.below(4)],
            3 => value.wrapping_add((i / 7 + rng.below(3)) as u8),
            _ => rng.byte() & value & [0xF0, 0xFF][i % 2],
        }));
    })
}

/// Stretches of noise, runs, repeats and slowly changing records: every kind of sequence that LZ has.
pub fn repeats(len: usize, seed: u64) -> Vec<u8> {
    let mut shape = Rng(!seed);
    let (stride, most, kinds) = (1 + shape.below(39), [4, 20, 700][shape.below(3)], 1 + shape.below(5));
    generate(len, seed, |out, rng, _| {
        if out.is_empty() {
            out.push(rng.byte());
        }
        let (kind, offset, spread) = (4 - rng.below(kinds), 1 + rng.below(out.len()), rng.below(256) >> rng.below(8));
        for _ in 0..=rng.below(most) {
            let back = |offset: usize| out[out.len().saturating_sub(offset)];
            out.push(match kind {
                0 => rng.below(spread + 1) as u8,
                1 => back(1 + offset % 20),
                2 => back(offset),
                3 => back(stride * (1 + offset % 9)),
                _ => back(stride).wrapping_add(if out.len() % stride < 2 { rng.below(5) as u8 } else { 0 }),
            });
        }
    })
}

/// Stretches of runs, noise, skewed symbols, small alphabets, chains and records: every kind of stream that a bundle has.
pub fn symbols(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, _| {
        let (kind, base, spread, stride) = (rng.below(6), rng.byte(), 1 + rng.below(255), 2 + rng.below(18));
        for i in 0..=rng.below(len) {
            let symbol = match kind {
                0 => 0,
                1 => rng.below(256),
                2 => rng.below(spread + 1) >> rng.below(8),
                3 => 13 * rng.below(spread % 16 + 1).min(rng.below(16)),
                4 => out.last().map_or(0, |&last| usize::from(last) * 5 % 32) + rng.below(3),
                _ => i % stride * 11 + rng.below(4),
            };
            out.push(base.wrapping_add(symbol as u8));
        }
    })
}

/// Lines of a script or a scene description.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const WORDS: &str = "entity position rotation scale mesh material texture shader light camera spawn health speed \
                         armour weapon range damage sound trigger door player enemy patrol path node visible static";
    let words: Vec<_> = WORDS.split(' ').collect();
    generate(len, seed, |out, rng, _| {
        let [owner, field, value] = [(); 3].map(|()| words[rng.skewed(words.len())]);
        let line = match rng.below(3) {
            0 => format!("{owner}.{field} = {}.{}\n", rng.skewed(1000), rng.below(10)),
            1 => format!("\"{owner}_{field}\": \"{value}\",\n"),
            _ => format!("if {owner} has {field} then set_{value}({})\n", rng.skewed(64)),
        };
        out.extend(line.bytes());
    })
}

/// The vertices of a terrain, 32 bytes each: three floats of position, three of normal and two of texture coordinates.
pub fn vertices(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, _, index| {
        let (x, z) = (index % 50, index / 50);
        let height = terrain(seed, x, z);
        let (dx, dz) = (terrain(seed, x + 1, z) - height, terrain(seed, x, z + 1) - height);
        let (x, z) = (x as i32, z as i32);
        let fields = [x * 2048, height, z * 2048, -dx, 4096 - (dx.abs() + dz.abs()) / 4, -dz, x * 80, z * 80];
        out.extend(fields.iter().flat_map(|&field| (field as f32 / 4096.0).to_le_bytes()));
    })
}

/// Vertices of 32 bytes: a wandering position that is often repeated, a unit normal, and texture coordinates.
pub fn mesh(len: usize, seed: u64) -> Vec<u8> {
    let mut positions = vec![[9.0f32, 2.5, -40.0]];
    generate(len, seed, |out, rng, row| {
        let near = positions[row - rng.below(positions.len().min(6))];
        positions.push(if rng.below(3) == 0 { near } else { near.map(|number| number + rng.centred() / 64.0) });
        let direction = [(); 3].map(|()| rng.centred());
        let length = direction.iter().map(|number| number * number).sum::<f32>().sqrt();
        let coordinates = [(row % 64) as f32 / 64.0, (row / 64) as f32 / 1024.0];
        let floats = positions[row + 1].into_iter().chain(direction.map(|number| number / length)).chain(coordinates);
        out.extend(floats.flat_map(f32::to_le_bytes));
    })
}

/// A strip of triangles that turns at random, with indices of `width` bytes and `gap` bytes after each triangle.
pub fn strip(len: usize, seed: u64, width: usize, gap: usize) -> Vec<u8> {
    let mut edge = [0, 1];
    generate(len, seed, |out, rng, triangle| {
        let new = triangle as u32 + 2;
        [edge[0], edge[1], new].iter().for_each(|index| out.extend(&index.to_le_bytes()[..width]));
        out.extend(&[3, 0, 0, 0][..gap]);
        edge[rng.below(2)] = new;
    })
}

/// The triangles of a grid with holes, in indices of `width` bytes.
pub fn indices(len: usize, seed: u64, width: usize) -> Vec<u8> {
    const ROW: u64 = 50;
    generate(len, seed, |out, rng, quad| {
        let corners = if rng.below(4) == 0 { [0, ROW, ROW + 1, 0, ROW + 1, 1] } else { [0, ROW, 1, 1, ROW, ROW + 1] };
        if rng.below(16) != 0 {
            corners.iter().for_each(|corner| out.extend(&(quad as u64 + corner).to_le_bytes()[..width]));
        }
    })
}

/// A picture with 8 bits a channel and a little grain.
pub fn image(len: usize, seed: u64, width: usize, channels: usize) -> Vec<u8> {
    generate(len, seed, |out, rng, pixel| {
        let sample = |channel| (shade(seed, pixel % width, pixel / width, channel) + rng.jitter(1)).clamp(0, 255) as u8;
        out.extend((0..channels).map(sample));
    })
}

/// Heights of 16 bits.
pub fn heightmap(len: usize, seed: u64, width: usize) -> Vec<u8> {
    generate(len, seed, |out, rng, at| {
        out.extend(((terrain(seed, at % width, at / width) / 4 + 8 + rng.jitter(4)) as u16).to_le_bytes());
    })
}

/// Stereo audio of 16 bits: two resonators that noise keeps ringing.
pub fn pcm(len: usize, seed: u64) -> Vec<u8> {
    let mut resonators = [(2030, 6000, 5800), (1800, 0, 900)];
    generate(len, seed, |out, rng, _| {
        let [low, high] = resonators.each_mut().map(|(tuning, now, before)| {
            (*now, *before) = ((*tuning * *now - 1016 * *before) / 1024 + rng.jitter(40), *now);
            *now
        });
        for sample in [low + high, low - high / 2] {
            out.extend((sample.clamp(-32768, 32767) as i16).to_le_bytes());
        }
    })
}

/// Heights in floats, on both sides of zero: a surface with no creases, so that its low bits can be predicted.
pub fn float_terrain(len: usize, seed: u64, width: usize) -> Vec<u8> {
    const CELL: usize = 32;
    let corner = |x: usize, y: usize| Rng(seed ^ (x as u64) << 8 ^ (y as u64) << 36).centred() * 200.0 + 60.0;
    let between = |a: f32, b: f32, at: usize| {
        let share = (at % CELL) as f32 / CELL as f32;
        a + (b - a) * share * share * (3.0 - 2.0 * share)
    };
    generate(len, seed, |out, _, at| {
        let (x, y) = (at % width, at / width);
        let row = |y: usize| between(corner(x / CELL, y), corner(x / CELL + 1, y), x);
        out.extend(between(row(y / CELL), row(y / CELL + 1), y).to_le_bytes());
    })
}

/// One channel of a picture whose brightness spans eight octaves, from 1/16 up.
fn radiance(seed: u64, rng: &mut Rng, pixel: usize, width: usize, channel: usize) -> f32 {
    let (x, y) = (pixel % width, pixel / width);
    let level = 7 * terrain(seed, x / 2, y / 2) + terrain(seed.wrapping_add(channel as u64 + 1), x / 4, y / 4);
    let level = (level + 7 * terrain(seed, x.div_ceil(2), y.div_ceil(2))) * 8 / 15 + rng.jitter(200);
    let level = level + 5000 * channel as i32;
    f32::from_bits((123 << 23) + ((level.max(0) as u32) << 7))
}

/// A picture of high dynamic range, in floats.
pub fn float_image(len: usize, seed: u64, width: usize, channels: usize) -> Vec<u8> {
    generate(len, seed, |out, rng, pixel| {
        (0..channels).for_each(|channel| out.extend(radiance(seed, rng, pixel, width, channel).to_le_bytes()));
    })
}

/// The same, in RGB9E5.
pub fn rgb9e5(len: usize, seed: u64, width: usize) -> Vec<u8> {
    generate(len, seed, |out, rng, pixel| {
        let colour = [0, 1, 2].map(|channel| radiance(seed, rng, pixel, width, channel));
        let top = colour.iter().map(|float| float.to_bits() >> 23).max().unwrap();
        let [red, green, blue] = colour.map(|float| (float / f32::from_bits((top - 8) << 23)) as u32);
        out.extend((red | green << 9 | blue << 18 | (top - 111) << 27).to_le_bytes());
    })
}

/// The same, in R11G11B10.
pub fn r11g11b10(len: usize, seed: u64, width: usize) -> Vec<u8> {
    generate(len, seed, |out, rng, pixel| {
        let [red, green, blue] =
            [0, 1, 2].map(|channel| radiance(seed, rng, pixel, width, channel).to_bits() - (112 << 23));
        out.extend((red >> 17 | (green >> 17) << 11 | (blue >> 18) << 22).to_le_bytes());
    })
}

/// The samples of [`pcm`] in 24 bits, with noise in the low ones.
fn long_samples(count: usize, seed: u64) -> impl Iterator<Item = i32> {
    let (words, mut rng) = (pcm(2 * count, seed), Rng(!seed));
    (0..count).map(move |i| i32::from_le_bytes([0, rng.byte(), words[2 * i], words[2 * i + 1]]) >> 8)
}

/// Stereo audio of 24 bits.
pub fn pcm24(len: usize, seed: u64) -> Vec<u8> {
    long_samples(len, seed).flat_map(|sample| sample.to_le_bytes().into_iter().take(3)).take(len).collect()
}

/// Stereo audio in floats. The first half was made from integers, and the second has had a gain and a gate applied.
pub fn float_pcm(len: usize, seed: u64) -> Vec<u8> {
    let gain = |i: usize| if i < len / 8 { 1.0 } else { [0.9, 0.0][usize::from(i % 500 < 8)] };
    let floats = long_samples(len, seed).enumerate().map(|(i, sample)| sample as f32 / (1 << 23) as f32 * gain(i));
    floats.flat_map(f32::to_le_bytes).take(len).collect()
}

/// Packs fields, each a value and its width in bits, from the lowest bit up.
fn pack_bits(fields: impl IntoIterator<Item = (i32, u32)>) -> [u8; 16] {
    let add = |(bits, at): (u128, u32), (value, width): (i32, u32)| {
        (bits | (value.clamp(0, (1 << width) - 1) as u128) << at, at + width)
    };
    fields.into_iter().fold((0, 0), add).0.to_le_bytes()
}

/// The brighter and the darker end of one channel in a block of a texture that is 32 blocks wide.
fn endpoints(seed: u64, rng: &mut Rng, block: usize, channel: usize) -> [i32; 2] {
    let middle = shade(seed, block % 32, block / 32, channel);
    [middle + 10 + rng.jitter(3), middle - 10 + rng.jitter(3)]
}

/// Sixteen indices of `width` bits that follow a ramp across a block, with some noise.
fn ramp(rng: &mut Rng, width: u32) -> [(i32, u32); 16] {
    let (across, down) = (rng.jitter(2), rng.jitter(2));
    core::array::from_fn(|texel| {
        let (x, y) = (2 * (texel as i32 % 4) - 3, 2 * (texel as i32 / 4) - 3);
        (((16 + across * x + down * y + rng.jitter(3)) << width) / 32, width)
    })
}

fn append_bc1_block(out: &mut Vec<u8>, rng: &mut Rng, seed: u64, block: usize) {
    let [blue, green, red] = [0, 1, 2].map(|channel| endpoints(seed, rng, block, channel));
    let colours = (0..2).flat_map(|end| [(blue[end] >> 3, 5), (green[end] >> 2, 6), (red[end] >> 3, 5)]);
    out.extend(&pack_bits(colours.chain(ramp(rng, 2)))[..8]);
}

/// BC1 blocks.
pub fn bc1(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, block| append_bc1_block(out, rng, seed, block))
}

/// BC3 blocks.
pub fn bc3(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, block| {
        let alphas = endpoints(seed, rng, block, 3).map(|alpha| (alpha, 8));
        out.extend(&pack_bits(alphas.into_iter().chain(ramp(rng, 3)))[..8]);
        append_bc1_block(out, rng, seed, block);
    })
}

/// BC7 blocks: mostly mode 6, and some of every other mode with arbitrary fields.
pub fn bc7(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, block| {
        if rng.below(16) == 0 {
            let fields = u128::from(rng.bits()) << 64 | u128::from(rng.bits());
            return out.extend(((fields | 1) << rng.below(8)).to_le_bytes());
        }
        let ends = [0, 1, 2, 3].map(|channel| endpoints(seed, rng, block, channel).map(|end| (end >> 1, 7)));
        let (parity, mut texels) = ((rng.below(4) as i32, 2), ramp(rng, 4));
        texels[0].1 = 3;
        out.extend(pack_bits([(1 << 6, 7)].into_iter().chain(ends.concat()).chain([parity]).chain(texels)));
    })
}

/// Generators of the textures that need format 2, in the form of [`KINDS`].
pub const TEXTURE_KINDS: [(&str, &str, Generator); 7] = [
    ("bc6h", "bc6h", bc6h),
    ("bc7-rdo", "bc7", bc7_rdo),
    ("etc2", "etc2", etc2),
    ("etc2-rgba", "etc2-rgba", |len, seed| halves(len, seed, &[append_eac_block, append_etc_block])),
    ("eac-r11", "eac-r11", |len, seed| halves(len, seed, &[append_eac_block])),
    ("eac-rg11", "eac-rg11", |len, seed| halves(len, seed, &[append_eac_block, append_eac_block])),
    ("uastc", "uastc", uastc),
];

/// Two colours of 8 bits a channel that differ in brightness, either way round, in a texture that is 32 blocks wide.
fn colour_pair(seed: u64, rng: &mut Rng, block: usize) -> [[i32; 2]; 3] {
    let (light, contrast) = (rng.jitter(10), rng.jitter(14));
    [0, 1, 2].map(|channel| {
        let middle = 32 + shade(seed, block % 32, block / 32, channel) * 3 / 4 + light;
        [middle + contrast + rng.jitter(1), middle - contrast + rng.jitter(1)]
    })
}

/// Indices as [`ramp`] gives them, of which the first lacks its top bit.
fn anchored_ramp(rng: &mut Rng, width: u32) -> [(i32, u32); 16] {
    let mut texels = ramp(rng, width);
    texels[0].1 -= 1;
    texels
}

/// 128 random bits.
fn any_block(rng: &mut Rng) -> u128 {
    u128::from(rng.bits()) << 64 | u128::from(rng.bits())
}

/// BC6H blocks: mostly two modes of one subset, and some of every mode with arbitrary fields.
pub fn bc6h(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, block| {
        let colours = colour_pair(seed, rng, block).map(|pair| pair.map(|value| 4 * value + rng.jitter(1)));
        let firsts = colours.map(|[first, _]| (first, 10));
        // Ten bits for each endpoint; or eleven, of which the top one is zero, and a difference of nine.
        let (mode, seconds) = match rng.below(32) {
            0 => return out.extend(any_block(rng).to_le_bytes()),
            1..8 => (3, colours.map(|[_, second]| (second, 10))),
            _ => (7, colours.map(|[first, second]| ((second - first) & 511, 10))),
        };
        out.extend(pack_bits([(mode, 5)].into_iter().chain(firsts).chain(seconds).chain(anchored_ramp(rng, 4))));
    })
}

/// BC7 blocks as an encoder that optimises for LZ leaves them: half take a range of bytes from one just before.
pub fn bc7_rdo(len: usize, seed: u64) -> Vec<u8> {
    let (mut out, mut rng) = (bc7(len, seed), Rng(!seed));
    for block in 8..len / 16 {
        let (range, back) = ([0..16, 0..12, 8..13, 11..16][rng.below(4)].clone(), 1 + rng.below(8));
        if rng.below(2) == 0 {
            let source = 16 * (block - back);
            out.copy_within(source + range.start..source + range.end, 16 * block + range.start);
        }
    }
    out
}

type AppendHalf = fn(out: &mut Vec<u8>, rng: &mut Rng, seed: u64, block: usize);

/// Blocks that are made of these halves, each of a picture of its own.
fn halves(len: usize, seed: u64, halves: &[AppendHalf]) -> Vec<u8> {
    generate(len, seed, |out, rng, block| {
        (0..).zip(halves).for_each(|(half, append)| append(out, rng, seed.wrapping_add(half), block));
    })
}

/// ETC and EAC blocks are big-endian.
fn append_big_endian(out: &mut Vec<u8>, fields: impl IntoIterator<Item = (i32, u32)>) {
    out.extend(pack_bits(fields)[..8].iter().rev());
}

fn append_eac_block(out: &mut Vec<u8>, rng: &mut Rng, seed: u64, block: usize) {
    // The indices run outwards from the base: first downwards, then upwards.
    let (contrast, shift) = (1 + rng.below(2) as i32, rng.jitter(3));
    let levels = ramp(rng, 3).map(|(level, _)| (4 + (level - 4) * contrast + shift).clamp(0, 7));
    let texels = levels.map(|level| (if level < 4 { 3 - level } else { level }, 3));
    let base = shade(seed, block % 32, block / 32, 0) + rng.jitter(2);
    append_big_endian(out, texels.into_iter().chain([(rng.skewed(16) as i32, 4), (3 + rng.jitter(1), 4), (base, 8)]));
}

fn append_etc_block(out: &mut Vec<u8>, rng: &mut Rng, seed: u64, block: usize) {
    if rng.below(16) == 0 {
        return out.extend(rng.bits().to_le_bytes());
    }
    let (texels, table) = (
        ramp(rng, 2).map(|(index, _)| [3, 2, 0, 1][(index + rng.jitter(1)).clamp(0, 3) as usize]),
        rng.skewed(8) as i32,
    );
    let indices = [0, 1].into_iter().flat_map(|bit| texels.map(|index| (index >> bit & 1, 1)));
    let flags = [(rng.below(2) as i32, 1), (1, 1), (table, 3), (table + rng.jitter(1), 3)];
    let colours = colour_pair(seed, rng, block)
        .map(|[first, second]| [(((second >> 3) - (first >> 3)).clamp(-4, 3) & 7, 3), (first >> 3, 5)]);
    append_big_endian(out, indices.chain(flags).chain(colours.into_iter().rev().flatten()));
}

/// ETC2 blocks without alpha: mostly differential, and some of every mode with arbitrary fields.
pub fn etc2(len: usize, seed: u64) -> Vec<u8> {
    halves(len, seed, &[append_etc_block])
}

/// UASTC blocks: mostly modes 0 and 5, and some of every mode with arbitrary fields.
pub fn uastc(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |out, rng, block| {
        let values = colour_pair(seed, rng, block).concat();
        // Flags, two like intensities, and a bias.
        let hints = ((rng.below(16) | (9 * rng.skewed(8)) << 4 | rng.below(32) << 10) as i32, 15);
        let fields: Vec<_> = match rng.below(32) {
            0 => return out.extend((any_block(rng) >> rng.below(70)).to_le_bytes()),
            1..8 => [(0x0B, 5), hints]
                .into_iter()
                .chain(values.iter().map(|&value| (value, 8)))
                .chain(anchored_ramp(rng, 3))
                .collect(),
            _ => {
                // Of 192 levels, the upper half is mirrored, and the least significant part is a digit in base 3.
                let ranks = values.iter().map(|value| (value * 3 / 4).clamp(0, 191));
                let folded: Vec<_> = ranks.map(|rank| (rank.min(191 - rank), i32::from(rank >= 96))).collect();
                let digits = |group: &[(i32, i32)]| group.iter().rfold(0, |number, value| 3 * number + value.0 % 3);
                let start = [(1, 4), hints, (digits(&folded[..5]), 8), (digits(&folded[5..]), 2)];
                let lows = folded.iter().map(|(folded, mirror)| (folded / 3 * 2 + mirror, 6));
                start.into_iter().chain(lows).chain(anchored_ramp(rng, 4)).collect()
            }
        };
        out.extend(pack_bits(fields));
    })
}

/// Where one of a few often-called functions starts.
fn callee(rng: &mut Rng) -> i32 {
    (Rng(rng.skewed(64) as u64).bits() % 4096 * 16) as i32
}

/// x86-64 code: common instructions, and relative calls to a few functions.
pub fn x86(len: usize, seed: u64) -> Vec<u8> {
    const STEMS: [&[u8]; 6] = [
        b"\x48\x8B\x45",
        b"\x48\x89\x45",
        b"\x85\xC0\x74",
        b"\x48\x83\xEC",
        b"\x48\x8D\x7C\x24",
        b"\xC3\x55\x48\x83\xC4",
    ];
    generate(len, seed, |out, rng, _| {
        if rng.below(3) == 0 {
            let distance = callee(rng).wrapping_sub(out.len() as i32 + 5);
            out.push(0xE8);
            out.extend(distance.to_le_bytes());
        } else {
            out.extend(STEMS[rng.skewed(STEMS.len())]);
            out.push(8 * rng.skewed(16) as u8);
        }
    })
}

/// AArch64 code of the same sort.
pub fn arm64(len: usize, seed: u64) -> Vec<u8> {
    const STEMS: [u32; 5] = [0xF940_03E0, 0xF900_03E0, 0x9100_03E0, 0xB940_0260, 0x7100_0000];
    generate(len, seed, |out, rng, index| {
        let instruction = if rng.below(4) == 0 {
            0x9400_0000 | (callee(rng) / 4).wrapping_sub(index as i32) as u32 & 0x03FF_FFFF
        } else {
            STEMS[rng.skewed(STEMS.len())] | (rng.skewed(16) as u32) << 10 | rng.skewed(8) as u32
        };
        out.extend(instruction.to_le_bytes());
    })
}

/// Modules of SPIR-V, end to end. Each has some constants and a function that is made of a few idioms.
pub fn spirv(len: usize, seed: u64) -> Vec<u8> {
    const VOID: u32 = 1;
    const FLOAT: u32 = 3;
    const FIRST_CONSTANT: u32 = 4;
    generate(len, seed, |out, rng, _| {
        let mut words = vec![0x0723_0203, 0x0001_0000, 0, 0, 0];
        let mut put = |opcode: u32, operands: &[u32]| {
            words.push((operands.len() as u32 + 1) << 16 | opcode);
            words.extend(operands);
        };
        // A capability, the memory model, and the types of a function and of a float.
        [(17, &[1][..]), (14, &[0, 1]), (19, &[VOID]), (33, &[2, VOID]), (22, &[FLOAT, 32])]
            .into_iter()
            .for_each(|(opcode, operands)| put(opcode, operands));
        let mut id = FIRST_CONSTANT + 2 + rng.below(20) as u32;
        (FIRST_CONSTANT..id).for_each(|id| put(43, &[FLOAT, id, (id as f32 / 4.0).to_bits()]));
        put(54, &[VOID, id, 0, 2]);
        put(248, &[id + 1]);
        put(1, &[FLOAT, id + 2]);
        id += 3;
        for _ in 0..rng.below(60) {
            let mut idiom = Rng(rng.skewed(12) as u64);
            for _ in 0..=idiom.below(6) {
                let other = if idiom.below(3) == 0 {
                    FIRST_CONSTANT + rng.below(2) as u32
                } else {
                    id - 1 - idiom.below(3) as u32
                };
                // A sum, a difference or a product.
                put(129 + 2 * idiom.below(3) as u32, &[FLOAT, id, id - 1, other]);
                id += 1;
            }
        }
        put(253, &[]);
        put(56, &[]);
        words[3] = id;
        out.extend(words.into_iter().flat_map(u32::to_le_bytes));
    })
}

/// A pack of every kind in turn, in assets of about `asset_len` bytes that start at odd offsets.
pub fn pack(len: usize, seed: u64, asset_len: usize) -> Vec<u8> {
    generate(len, seed, |out, rng, index| {
        let (_, _, generator) = KINDS[index % KINDS.len()];
        out.extend(generator(asset_len + 1 + rng.below(16), rng.bits()));
    })
}
