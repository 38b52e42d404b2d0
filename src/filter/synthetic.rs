//! Made-up assets for tests.

use alloc::vec::Vec;

use fastrand::Rng;

pub(crate) use super::harness::tuning;

/// Noise, runs, extremes and ramps, in stretches.
pub(crate) fn arbitrary_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let (kind, value, count) = (rng.u8(..5), rng.u8(..), rng.usize(1..=len));
        bytes.extend((0..count).map(|i| match kind {
            0 => rng.u8(..),
            1 => value,
            2 => [0, 0x7F, 0x80, 0xFF][rng.usize(..4)],
            3 => value.wrapping_add((i / 7) as u8).wrapping_add(rng.u8(..3)),
            _ => rng.u8(..) & value & [0xF0, 0xFF][i % 2],
        }));
    }
    bytes.truncate(len);
    bytes
}

pub(crate) fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(99);
    (0..len).map(|_| rng.u8(..)).collect()
}

pub(crate) fn text(len: usize) -> Vec<u8> {
    include_bytes!("../../LICENSE-APACHE").iter().copied().cycle().take(len).collect()
}

/// Vertices of 32 bytes: a wandering position that is often repeated, a unit normal, and texture coordinates.
pub(crate) fn vertices(rng: &mut Rng, count: usize) -> Vec<u8> {
    let mut positions = alloc::vec![[9.0f32, 2.5, -40.0]];
    let mut floats = Vec::new();
    for row in 0..count {
        let near = positions[positions.len() - 1 - rng.usize(..positions.len().min(6))];
        positions.push(if rng.u8(..3) == 0 { near } else { near.map(|number| number + (rng.f32() - 0.5) / 64.0) });
        let direction = [(); 3].map(|()| rng.f32() - 0.5);
        let length = direction.iter().map(|number| number * number).sum::<f32>().sqrt();
        floats.extend(positions[row + 1]);
        floats.extend(direction.map(|number| number / length));
        floats.extend([(row % 64) as f32 / 64.0, (row / 64) as f32 / 1024.0]);
    }
    floats.into_iter().flat_map(f32::to_le_bytes).collect()
}

/// A strip of triangles that turns at random, with indices of `size` bytes and `gap` bytes after each triangle.
pub(crate) fn triangles(rng: &mut Rng, count: u32, size: usize, gap: usize) -> Vec<u8> {
    let (mut edge, mut bytes) = ([0, 1], Vec::new());
    for new in 2..count + 2 {
        bytes.extend(
            [edge[0], edge[1], new].into_iter().flat_map(|index: u32| index.to_le_bytes().into_iter().take(size)),
        );
        bytes.extend(&[3, 0, 0, 0][..gap]);
        edge = if rng.bool() { [new, edge[1]] } else { [edge[0], new] };
    }
    bytes
}

/// Filler instructions, and calls to a few functions in the encoding of x86 or of AArch64.
pub(crate) fn program(rng: &mut Rng, len: usize, arm64: bool) -> Vec<u8> {
    let functions = [(); 24].map(|()| rng.usize(..len / 4) * 4);
    let mut code = Vec::new();
    while code.len() < len {
        code.extend((0..rng.usize(1..8)).flat_map(|_| [rng.u8(..4), 0x48, 0x31, 0x52]));
        let distance = functions[rng.usize(..functions.len())].wrapping_sub(code.len()) as u32;
        if arm64 {
            code.extend((0x9400_0000 | distance >> 2 & 0x03FF_FFFF).to_le_bytes());
        } else {
            code.extend([0xE8].into_iter().chain(distance.wrapping_sub(5).to_le_bytes()));
        }
    }
    code
}
