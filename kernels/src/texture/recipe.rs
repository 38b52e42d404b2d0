//! What the kernels take: a recipe, its planes, and the units that they go to.

use super::format::{Guard, Step};

/// The most planes in a recipe: 18 ASTC endpoint values, their 6 quint codes and a partition number in two.
pub const MAX_PLANES: usize = 26;

/// Units in a tile: enough to hide the cost of interpreting the recipe, and few enough for rare modes.
pub(crate) const TILE: usize = 128;

/// The kernels may read this many symbols past the end of a plane. They do not affect the result.
pub const PLANE_PADDING: usize = TILE;

/// Each piece holds at least one of a unit's 128 bits.
const MAX_PIECES: usize = 128;

/// At most three steps for each endpoint value, and one for each code.
pub(crate) const MAX_STEPS: usize = 64;

/// Only the first bytes of a unit can have a guard.
const GUARDED_BYTES: usize = 3;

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

/// How some bits of a unit become symbols.
#[derive(Clone, Debug)]
pub struct Recipe {
    pieces: [Piece; MAX_PIECES],
    piece_count: usize,
    steps: [Step; MAX_STEPS],
    step_count: usize,
    /// For the first bytes of the unit. The encoder applies them before it takes any bits.
    pub guards: [Option<Guard>; GUARDED_BYTES],
    /// Whether [`Self::place`] counts bits in the big-endian number that a unit of eight bytes makes.
    pub is_big_endian: bool,
}

impl Default for Recipe {
    fn default() -> Self {
        let (pieces, steps) = ([Piece::default(); MAX_PIECES], [Step::Delta { plane: 0 }; MAX_STEPS]);
        Self { pieces, piece_count: 0, steps, step_count: 0, guards: [None; GUARDED_BYTES], is_big_endian: false }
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
            let (byte, bit) = ((start / 8) as u8 ^ (7 * u8::from(self.is_big_endian)), start % 8);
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

    /// For each plane, a bit for each byte of the unit that it has bits in.
    pub fn bytes_of_planes(&self) -> [u16; MAX_PLANES] {
        let mut bytes = [0; MAX_PLANES];
        self.pieces().iter().for_each(|piece| bytes[usize::from(piece.plane)] |= 1 << piece.byte);
        bytes
    }

    pub(crate) fn pieces(&self) -> &[Piece] {
        &self.pieces[..self.piece_count]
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

/// Units of either length. The length is not a parameter of the kernels, which then have the steps' code only once.
pub(crate) enum Units<'a> {
    Short(&'a mut [[u8; 8]]),
    Long(&'a mut [[u8; 16]]),
}
