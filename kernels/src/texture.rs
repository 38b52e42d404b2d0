//! Building the blocks of compressed textures from planes of symbols, and taking them apart.
//!
//! A *unit* is 8 or 16 bytes of texture. A *plane* holds one byte for each of a list of units. A [`Recipe`] says which
//! bits of a unit go to which plane, and how the planes are then decorrelated. It knows no texture format, so one loop
//! serves every mode of every format.

mod digits;
pub(crate) mod tiles;

use crate::dispatch::Isa;
use crate::{Kernel, portable, scalar};

pub use digits::Radix;

/// The most planes in a recipe: 18 ASTC endpoint values, their 6 quint codes and a partition number in two.
pub const MAX_PLANES: usize = 26;

/// [`assemble`] may read this many symbols past the end of a plane. They do not affect the result.
pub const PLANE_PADDING: usize = tiles::TILE;

/// Each piece holds at least one of a unit's 128 bits.
const MAX_PIECES: usize = 128;

/// At most three steps for each endpoint value, and one for each code.
pub(crate) const MAX_STEPS: usize = 64;

/// Bits that are adjacent both in a symbol and in one byte of the unit.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Piece {
    pub(crate) plane: u8,
    pub(crate) byte: u8,
    /// How far the bits move left, from the symbol to the byte: -7 to 7.
    pub(crate) shift: i8,
    /// The bits of the byte.
    pub(crate) mask: u8,
}

/// The factor between two channels whose widths may differ by a bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Half of the signed byte, rounded down.
    Half,
    /// The byte itself.
    Same,
    /// Twice the byte.
    Double,
}

impl Scale {
    /// Scales `value`, modulo 256.
    #[inline(always)]
    pub fn of(self, value: u8) -> u8 {
        match self {
            Self::Half => (value as i8 >> 1) as u8,
            Self::Same => value,
            Self::Double => value << 1,
        }
    }
}

/// A reversible operation on planes, as the encoder does it. All arithmetic is modulo 256.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Step {
    /// The `count` planes from `first` hold the low bits of a group of ASTC values, and `code` holds their packed
    /// digits. The values become ranks in 0 to `radix << bits`; `code` becomes its difference from the usual packing.
    Rank { radix: Radix, bits: u8, first: u8, count: u8, code: u8 },
    /// `high` becomes its difference from `low`, and `low` becomes their mean.
    Lift { low: u8, high: u8 },
    /// `plane` becomes its difference from `reference`, scaled.
    Subtract { plane: u8, reference: u8, scale: Scale },
    /// Each symbol of `plane` becomes its difference from the one before.
    Delta { plane: u8 },
}

impl Step {
    /// Does the step on planes of `len` symbols that lie one after another.
    pub fn apply(self, planes: &mut [u8], len: usize) {
        let at = |plane: u8| usize::from(plane) * len..(usize::from(plane) + 1) * len;
        match self {
            Self::Rank { radix, bits, first, count, code } => {
                let [values, codes] = planes
                    .get_disjoint_mut([at(first).start..at(first + count).start, at(code)])
                    .expect("a code is not one of its values");
                radix.rank_planes(bits, values, codes);
            }
            Self::Lift { low, high } => {
                let [low, high] = planes.get_disjoint_mut([at(low), at(high)]).expect("two planes");
                for (low, high) in low.iter_mut().zip(high) {
                    *high = high.wrapping_sub(*low);
                    *low = low.wrapping_add(Scale::Half.of(*high));
                }
            }
            Self::Subtract { plane, reference, scale } => {
                let [plane, reference] = planes.get_disjoint_mut([at(plane), at(reference)]).expect("two planes");
                plane
                    .iter_mut()
                    .zip(reference)
                    .for_each(|(value, other)| *value = value.wrapping_sub(scale.of(*other)));
            }
            Self::Delta { plane } => {
                let mut previous = 0;
                for value in &mut planes[at(plane)] {
                    (*value, previous) = (value.wrapping_sub(previous), *value);
                }
            }
        }
    }
}

/// How some bits of a unit become symbols.
#[derive(Clone, Debug)]
pub struct Recipe {
    pieces: [Piece; MAX_PIECES],
    piece_count: usize,
    steps: [Step; MAX_STEPS],
    step_count: usize,
}

impl Default for Recipe {
    fn default() -> Self {
        let (pieces, steps) = ([Piece::default(); MAX_PIECES], [Step::Delta { plane: 0 }; MAX_STEPS]);
        Self { pieces, piece_count: 0, steps, step_count: 0 }
    }
}

impl Recipe {
    /// Gives the `len` bits of the unit from bit `start` to the symbols of `plane`, from their bit `low`.
    ///
    /// # Panics
    ///
    /// If the bits do not fit in a symbol.
    #[inline]
    pub fn place(&mut self, plane: usize, mut low: u32, mut start: u32, mut len: u32) {
        assert!(low + len <= 8);
        while len > 0 {
            let (byte, bit) = ((start / 8) as u8, start % 8);
            let taken = len.min(8 - bit);
            let mask = (((1u32 << taken) - 1) << bit) as u8;
            self.pieces[self.piece_count] = Piece { plane: plane as u8, byte, shift: bit as i8 - low as i8, mask };
            self.piece_count += 1;
            (low, start, len) = (low + taken, start + taken, len - taken);
        }
    }

    /// Adds a step after those so far.
    #[inline]
    pub fn push(&mut self, step: Step) {
        self.steps[self.step_count] = step;
        self.step_count += 1;
    }

    /// The steps, in the encoder's order.
    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.step_count]
    }

    pub(crate) fn pieces(&self) -> &[Piece] {
        &self.pieces[..self.piece_count]
    }

    /// Fills `planes`, each as long as `positions`, from the units at those positions: the inverse of [`assemble`].
    pub fn split<const U: usize>(&self, units: &[[u8; U]], positions: &[u16], planes: &mut [u8]) {
        planes.fill(0);
        let mut bytes = [[0; tiles::TILE]; U];
        for (tile, tile_positions) in positions.chunks(tiles::TILE).enumerate() {
            for (i, &position) in tile_positions.iter().enumerate() {
                bytes.iter_mut().zip(units[usize::from(position)]).for_each(|(row, byte)| row[i] = byte);
            }
            for piece in self.pieces() {
                let start = usize::from(piece.plane) * positions.len() + tile * tiles::TILE;
                let (right, left) = (piece.shift.max(0), (-piece.shift).max(0));
                let symbols = planes[start..][..tile_positions.len()].iter_mut();
                for (symbol, byte) in symbols.zip(&bytes[usize::from(piece.byte)]) {
                    *symbol |= (byte & piece.mask) >> right << left;
                }
            }
        }
        self.steps().iter().for_each(|step| step.apply(planes, positions.len()));
    }
}

/// Planes of equal length, anywhere in one buffer.
#[derive(Clone, Copy, Debug)]
pub struct Planes<'a> {
    /// The buffer. At least [`PLANE_PADDING`] bytes of it follow each plane.
    pub symbols: &'a [u8],
    /// Where each plane starts. There are at most [`MAX_PLANES`].
    pub starts: &'a [u32],
}

/// The units that the symbols of the planes go to.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    /// One for each symbol of a plane.
    pub positions: &'a [u16],
    /// What each unit starts as, or `None` to start with what it holds.
    pub fixed: Option<u128>,
}

/// Undoes the recipe's steps, and ORs its bits into the target's units. Any symbols are valid. `U` is 8 or 16.
///
/// # Panics
///
/// If a plane, a byte or a position is out of bounds.
pub fn assemble<const U: usize>(
    kernel: Kernel,
    recipe: &Recipe,
    planes: Planes,
    target: Target,
    units: &mut [[u8; U]],
) {
    const { assert!(U == 8 || U == 16) };
    match kernel.isa() {
        Isa::Scalar => scalar::texture::assemble(recipe, planes, target, units),
        Isa::Portable => portable::texture::assemble(recipe, planes, target, units),
        // SAFETY: both sets prove AVX2. Wider vectors would gain little, as the scattered stores take the most time.
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::texture::assemble(recipe, planes, target, units) },
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Isa::Neon => crate::neon::texture::assemble(recipe, planes, target, units),
    }
}

/// The unit as a little-endian number.
#[inline(always)]
pub fn load<const U: usize>(unit: &[u8; U]) -> u128 {
    let mut bytes = [0; 16];
    bytes[..U].copy_from_slice(unit);
    u128::from_le_bytes(bytes)
}

/// The inverse of [`load`].
#[inline(always)]
pub fn store<const U: usize>(unit: &mut [u8; U], bits: u128) {
    unit.copy_from_slice(&bits.to_le_bytes()[..U]);
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use fastrand::Rng;

    use super::*;

    /// A recipe for all the bits of a unit, and its number of planes.
    fn random_recipe(rng: &mut Rng, unit_bits: u32) -> (Recipe, usize) {
        let mut recipe = Recipe::default();
        let (radix, bits) = (rng.choice([Radix::Trit, Radix::Quint]).unwrap(), rng.u8(1..=5));
        let count = rng.usize(1..=radix.code_bits().len());
        let (mut start, mut low) = (0, 0);
        for (plane, &code_bits) in radix.code_bits()[..count].iter().enumerate() {
            recipe.place(plane, 0, start, bits.into());
            recipe.place(count, low, start + u32::from(bits), code_bits);
            (start, low) = (start + u32::from(bits) + code_bits, low + code_bits);
        }
        recipe.push(Step::Rank { radix, bits, first: 0, count: count as u8, code: count as u8 });
        let mut planes = count + 1;
        while start < unit_bits {
            let len = rng.u32(6..=8).min(unit_bits - start);
            recipe.place(planes, rng.u32(0..=8 - len), start, len);
            (start, planes) = (start + len, planes + 1);
        }
        for _ in 0..rng.usize(..12) {
            let plane = rng.u8(..planes as u8);
            let other = (plane + rng.u8(1..planes as u8)) % planes as u8;
            let scale = rng.choice([Scale::Half, Scale::Same, Scale::Double]).unwrap();
            let subtract = Step::Subtract { plane, reference: other, scale };
            recipe.push([Step::Delta { plane }, Step::Lift { low: plane, high: other }, subtract][rng.usize(..3)]);
        }
        (recipe, planes)
    }

    fn check<const U: usize>(rng: &mut Rng, len: usize) {
        let (recipe, planes) = random_recipe(rng, 8 * U as u32);
        let units: Vec<[u8; U]> = (0..len).map(|_| core::array::from_fn(|_| rng.u8(..))).collect();
        let mut positions: Vec<u16> = (0..len as u16).collect();
        rng.shuffle(&mut positions);
        let starts: Vec<u32> = (0..planes).map(|plane| (plane * len) as u32).collect();
        let noise: Vec<u8> = (0..planes * len + PLANE_PADDING).map(|_| rng.u8(..)).collect();
        let mut symbols = noise.clone();
        recipe.split(&units, &positions, &mut symbols[..planes * len]);
        let run = |kernel, symbols, fixed, mut out: Vec<[u8; U]>| {
            assemble(
                kernel,
                &recipe,
                Planes { symbols, starts: &starts },
                Target { positions: &positions, fixed },
                &mut out,
            );
            out
        };
        let fixed = rng.bool().then(|| rng.u128(..));
        let from_noise = run(Kernel::SCALAR, &noise, fixed, units.clone());
        for kernel in Kernel::usable() {
            assert_eq!(run(kernel, &symbols, Some(0), std::vec![[255; U]; len]), units, "{}", kernel.name());
            assert_eq!(run(kernel, &noise, fixed, units.clone()), from_noise, "{}", kernel.name());
        }
    }

    #[test]
    fn every_kernel_inverts_split_and_matches_scalar_on_any_symbols() {
        let mut rng = Rng::with_seed(1);
        for len in (1..400).step_by(3) {
            check::<8>(&mut rng, len);
            check::<16>(&mut rng, len);
        }
    }
}
