//! Taking units apart into planes.

use super::format::{Radix, Scale, Step};
use super::recipe::{Recipe, TILE};

impl Recipe {
    /// Fills `planes`, each as long as `positions`, from the units at those positions. Assembling undoes this.
    pub fn split<const U: usize>(&self, units: &[[u8; U]], positions: &[u16], planes: &mut [u8]) {
        planes.fill(0);
        let mut bytes = [[0; TILE]; U];
        for (tile, tile_positions) in positions.chunks(TILE).enumerate() {
            for (i, &position) in tile_positions.iter().enumerate() {
                bytes.iter_mut().zip(units[usize::from(position)]).for_each(|(row, byte)| row[i] = byte);
            }
            for piece in self.pieces() {
                let start = usize::from(piece.plane) * positions.len() + tile * TILE;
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

impl Radix {
    /// Does [`Step::Rank`] on a group's planes, which lie one after another in `values`.
    fn rank_planes(self, bits: u8, values: &mut [u8], codes: &mut [u8]) {
        let (len, top) = (codes.len(), ((self as u8) << bits) - 1);
        for (i, code) in codes.iter_mut().enumerate() {
            let (mut number, mut weight) = (0, 1);
            for (value, digit) in values[i..].iter_mut().step_by(len).zip(self.digits(*code)) {
                let folded = (*value >> 1) * self as u8 + digit;
                *value = core::hint::select_unpredictable(*value & 1 == 1, top - folded, folded);
                (number, weight) = (number + digit * weight, weight * self as u8);
            }
            *code ^= self.code(number);
        }
    }
}
