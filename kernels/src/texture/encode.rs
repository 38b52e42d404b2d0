//! Taking units apart into planes.

use super::format::{Number, Radix, Scale, Step, weighted_sum};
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
            for (row, guard) in bytes.iter_mut().zip(self.guards) {
                guard.inspect(|guard| row.iter_mut().for_each(|byte| *byte = guard.flip(*byte)));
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
            Self::Rank { radix, bits, first, count, code } | Self::PlainRank { radix, bits, first, count, code } => {
                let [values, codes] = planes
                    .get_disjoint_mut([at(first).start..at(first + count).start, at(code)])
                    .expect("a code is not one of its values");
                if matches!(self, Self::Rank { .. }) {
                    radix.rank_planes(bits, values, codes, |code| radix.digits(code), |number| radix.code(number));
                } else {
                    radix.rank_planes(bits, values, codes, |code| radix.plain_digits(code), |number| number);
                }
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
            Self::Extend { plane, bits } => {
                planes[at(plane)]
                    .iter_mut()
                    .for_each(|value| *value = ((*value << (8 - bits)) as i8 >> (8 - bits)) as u8);
            }
            Self::Weigh { target, references, weights } => {
                for start in (0..len).step_by(TILE) {
                    let [mut values, a, b] =
                        [target, references[0], references[1]].map(|number| number.read_tile(planes, len, start));
                    for (value, (a, b)) in values.iter_mut().zip(a.into_iter().zip(b)) {
                        *value = value.wrapping_sub(weighted_sum([a, b], weights));
                    }
                    target.write_tile(planes, len, start, &values);
                }
            }
            Self::WideDelta(number) => {
                let mut previous = 0;
                number.change(planes, len, |value| value.wrapping_sub(core::mem::replace(&mut previous, value)));
            }
            Self::Carry(number) => number.change(planes, len, |value| value.wrapping_add((value & 0x80) << 1)),
        }
    }
}

impl Number {
    /// The numbers from `start`, in planes of `len` symbols. Those past the end are zero.
    fn read_tile(self, planes: &[u8], len: usize, start: usize) -> [i16; TILE] {
        let [lows, highs] = self.planes().map(|plane| &planes[plane * len..][start..len]);
        let mut values = [0; TILE];
        for ((value, &low), &high) in values.iter_mut().zip(lows).zip(highs) {
            *value = self.of(low, high);
        }
        values
    }

    fn write_tile(self, planes: &mut [u8], len: usize, start: usize, values: &[i16; TILE]) {
        // A narrow number has one plane, which ends up with the low bytes.
        let [low, high] = self.planes();
        for (plane, shift) in [(high, 8), (low, 0)] {
            let bytes = &mut planes[plane * len..][start..len];
            bytes.iter_mut().zip(values).for_each(|(byte, value)| *byte = (value >> shift) as u8);
        }
    }

    /// Replaces each number in turn.
    fn change(self, planes: &mut [u8], len: usize, mut change: impl FnMut(i16) -> i16) {
        for start in (0..len).step_by(TILE) {
            let values = self.read_tile(planes, len, start).map(&mut change);
            self.write_tile(planes, len, start, &values);
        }
    }
}

impl Radix {
    /// The lowest digits of `number`, lowest first.
    fn plain_digits(self, number: u8) -> [u8; 5] {
        match self {
            Self::Trit => [1, 3, 9, 27, 81].map(|weight| number / weight % 3),
            Self::Quint => [number % 5, number / 5 % 5, number / 25 % 5, 0, 0],
        }
    }

    /// Ranks a group's planes, which lie one after another in `values`. `code_of` packs the number that digits make.
    fn rank_planes(
        self,
        bits: u8,
        values: &mut [u8],
        codes: &mut [u8],
        digits_of: impl Fn(u8) -> [u8; 5],
        code_of: impl Fn(u8) -> u8,
    ) {
        let (len, top) = (codes.len(), ((self as u8) << bits) - 1);
        for (i, code) in codes.iter_mut().enumerate() {
            let (mut number, mut weight) = (0, 1);
            for (value, digit) in values[i..].iter_mut().step_by(len).zip(digits_of(*code)) {
                let folded = (*value >> 1) * self as u8 + digit;
                *value = core::hint::select_unpredictable(*value & 1 == 1, top - folded, folded);
                (number, weight) = (number + digit * weight, weight * self as u8);
            }
            *code ^= code_of(number);
        }
    }
}
