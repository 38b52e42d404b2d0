//! Random blocks of every type, written field by field. They use what the format allows and the encoder never chooses.
//! Most are valid; the others break a limit by chance.

mod bundle;
mod filters;
mod grid_texture;
mod lz;
mod texture;

use crate::assets::{Rng, noise};
use crate::files::Golden;
use crate::wire::{self, BLOCKS_CHUNK, MIN_BLOCK_LEN, block_type, varint};

/// Writes the payload of a block of `len` bytes, for a window that already holds `history`.
type Writer = fn(rng: &mut Rng, len: usize, history: usize) -> Vec<u8>;

const BLOCKS: [(&str, u8, Writer); 13] = [
    ("lz", block_type::LZ, lz::lz),
    ("lznib", block_type::LZNIB, lz::lznib),
    ("records", block_type::RECORDS, filters::records),
    ("triangles", block_type::INDEX, filters::triangles),
    ("image", block_type::IMAGE, filters::image),
    ("palette", block_type::IMAGE, filters::palette),
    ("pcm", block_type::PCM, filters::pcm),
    ("texture", block_type::TEXTURE, texture::texture),
    ("grid-texture", block_type::TEXTURE, grid_texture::grid_texture),
    ("packed", block_type::IMAGE, filters::packed),
    ("floats", block_type::IMAGE, filters::floats),
    ("patches", block_type::IMAGE, filters::patched_palette),
    ("wide-pcm", block_type::PCM, filters::wide_pcm),
];

/// A frame for each type of block, which has at least `least` bytes.
pub fn frames(seed: u64, least: usize) -> [Golden; BLOCKS.len()] {
    let mut rng = Rng(seed);
    BLOCKS.map(|(name, kind, write)| {
        Golden::new(format!("crafted-{name}-{seed}.rcp"), frame(&mut rng, kind, write, least))
    })
}

/// A frame, with no checksum, that holds one random block. Another block gives it something to refer to, or follows it,
/// and keeps the payload shorter than the content.
fn frame(rng: &mut Rng, kind: u8, write: Writer, least: usize) -> Vec<u8> {
    let longest = pick(rng, &[40, 700, 1500, 10_000]);
    let len = least + rng.below(longest);
    let history = if len >= MIN_BLOCK_LEN && chance(rng, 4) { 0 } else { 4 * len + pick(rng, &[9000, 9000, 70_000]) };
    let (block, mut payload) = (write(rng, len, history), Vec::new());
    if history > 0 {
        wire::put_block(&mut payload, block_type::LZNIB, history, &lz::periodic(rng, history), false);
    }
    wire::put_block(&mut payload, kind, len, &block, history > 0);
    let padding = if history > 0 { 0 } else { block.len() + MIN_BLOCK_LEN };
    if padding > 0 {
        wire::put_block(&mut payload, block_type::RUN, padding, &[7], true);
    }
    wire::short_frame(BLOCKS_CHUNK, history + len + padding, &payload)
}

/// A frame with a region of code for each machine, in which addresses of every form are frequent.
pub fn code_regions(seed: u64) -> Golden {
    const REGION_LEN: usize = 4999;
    const BYTES: [u8; 12] = [0xE8, 0x89, 0x8B, 0x8D, 0xFF, 0x05, 0x3D, 0x00, 0x00, 0x01, 0x97, 0xB0];
    let (rng, len) = (&mut Rng(seed), 3 * (REGION_LEN + 1) + 2);
    let mut payload: Vec<_> =
        (0x40..=0x42).flat_map(|machine| [vec![machine, 1], number(REGION_LEN)].concat()).collect();
    let pattern: Vec<_> = (0..lz::PERIOD).map(|_| pick(rng, &BYTES)).collect();
    wire::put_block(&mut payload, block_type::LZNIB, len, &lz::repeat(&pattern, len), true);
    Golden::new(format!("crafted-code-{seed}.rcp"), wire::short_frame(BLOCKS_CHUNK, len, &payload))
}

/// A frame with a region of SPIR-V that has an instruction of every opcode up to 420, in modules that end in every way.
pub fn spirv_region(seed: u64) -> Golden {
    let (rng, mut code) = (&mut Rng(seed), Vec::new());
    let opcodes: Vec<u32> = (0..=420).chain([56, 8, 56, 54, 5000]).collect();
    for module in [&opcodes[..57], &opcodes[57..200], &opcodes[200..]] {
        code.extend([vec![0; 5 * rng.below(2)], vec![3, 2, 0x23, 7], bytes(rng, 16)].concat());
        for &opcode in module {
            let count = if chance(rng, 8) { 1 + rng.below(12) } else { 9 } as u32;
            let operands = (1..count).map(|_| if chance(rng, 200) { rng.bits() as u32 } else { rng.below(100) as u32 });
            code.extend([count << 16 | opcode].into_iter().chain(operands).flat_map(u32::to_le_bytes));
        }
        code.extend([0; 4].repeat(usize::from(module[0] > 0)));
    }
    code.truncate(code.len() - rng.below(12));
    // A run after the region keeps the payload shorter than the content.
    let mut payload = [vec![0x43, 0], number(code.len())].concat();
    wire::put_block(&mut payload, block_type::STORED, code.len(), &code, false);
    wire::put_block(&mut payload, block_type::RUN, MIN_BLOCK_LEN, &[7], true);
    Golden::new(
        format!("crafted-spirv-{seed}.rcp"),
        wire::short_frame(BLOCKS_CHUNK, code.len() + MIN_BLOCK_LEN, &payload),
    )
}

fn number(value: usize) -> Vec<u8> {
    varint(value as u64)
}

fn byte(rng: &mut Rng) -> u8 {
    rng.bits() as u8
}

fn bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    noise(len, rng.bits())
}

/// True once in `odds` times.
fn chance(rng: &mut Rng, odds: usize) -> bool {
    rng.below(odds) == 0
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.below(choices.len())]
}

/// Random bits, padded with zeros.
fn raw_bits(rng: &mut Rng, count: usize) -> Vec<u8> {
    let mut bits = bytes(rng, count.div_ceil(8));
    if let Some(last) = bits.last_mut() {
        *last >>= count.next_multiple_of(8) - count;
    }
    bits
}
