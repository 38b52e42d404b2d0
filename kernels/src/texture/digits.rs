//! ASTC's integer sequence encoding, in which a value is some low bits and a digit in base 3 or 5.
//!
//! ASTC scrambles the values: the lowest bit mirrors the range, and the digit is the least significant part. A value's
//! *rank* is its place in ascending order, in which neighbouring colours are neighbouring numbers.

/// The base of the digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    /// Five digits in base 3 share an 8-bit code.
    Trit = 3,
    /// Three digits in base 5 share a 7-bit code.
    Quint = 5,
}

const fn unpack_trits(code: u8) -> [u8; 5] {
    let (rest, fourth, fifth) = match (code >> 2 & 7, code >> 5 & 3) {
        (7, _) => (code >> 5 << 2 | code & 3, 2, 2),
        (_, 3) => (code & 31, code >> 7, 2),
        (_, pair) => (code & 31, pair, code >> 7),
    };
    match (rest & 3, rest >> 2 & 3) {
        (3, 3) => [2, rest >> 4, 2, fourth, fifth],
        (3, middle) => [middle, rest >> 4, 2, fourth, fifth],
        (low, 3) => [low, 2, 2, fourth, fifth],
        (low, middle) => [low, middle, rest >> 4, fourth, fifth],
    }
}

const fn unpack_quints(code: u8) -> [u8; 5] {
    let (rest, third) = match (code >> 1 & 3, code >> 5 & 3) {
        (3, 0) => return [4, 4, if code & 1 == 1 { 4 } else { code >> 3 & 3 }, 0, 0],
        (3, top) => (code & 0b11001 | (3 - top) << 1, 4),
        (_, top) => (code & 31, top),
    };
    if rest & 7 == 5 { [rest >> 3, 4, third, 0, 0] } else { [rest & 7, rest >> 3, third, 0, 0] }
}

struct Tables {
    /// The digits of each code.
    digits: [[u8; 5]; 256],
    /// The code for the digits of each number, lowest digit first. Of equal codes, encoders write the largest.
    codes: [u8; 256],
}

const fn tables(radix: Radix) -> Tables {
    let mut tables = Tables { digits: [[0; 5]; 256], codes: [0; 256] };
    let mut i = 0;
    while i < 256 {
        let (code, digits) = match radix {
            Radix::Trit => (i as u8, unpack_trits(i as u8)),
            Radix::Quint => (i as u8 & 127, unpack_quints(i as u8 & 127)),
        };
        let (mut number, mut place) = (0, digits.len());
        while place > 0 {
            place -= 1;
            number = number * radix as usize + digits[place] as usize;
        }
        tables.digits[i] = digits;
        tables.codes[number] = code;
        i += 1;
    }
    tables
}

static TRITS: Tables = tables(Radix::Trit);
static QUINTS: Tables = tables(Radix::Quint);

impl Radix {
    /// The bits of the code that follow the low bits of each value in a group.
    pub const fn code_bits(self) -> &'static [u32] {
        match self {
            Self::Trit => &[2, 2, 1, 2, 1],
            Self::Quint => &[3, 2, 2],
        }
    }

    #[inline(always)]
    fn tables(self) -> &'static Tables {
        if self == Self::Trit { &TRITS } else { &QUINTS }
    }

    /// The code for the digits of `number`.
    #[inline(always)]
    pub(crate) fn code(self, number: u8) -> u8 {
        self.tables().codes[usize::from(number)]
    }

    /// The low bits and the digit of a rank. Any byte gives a valid digit.
    #[inline(always)]
    pub(crate) fn unrank(self, bits: u8, rank: u8) -> (u8, u8) {
        let levels = (self as u8) << bits;
        let mirrored = rank >= levels / 2;
        let folded = if mirrored { (levels - 1).wrapping_sub(rank) } else { rank };
        ((folded / self as u8) << 1 | u8::from(mirrored), folded % self as u8)
    }

    /// Does [`Step::Rank`](super::Step::Rank) on a group's planes, which lie one after another in `values`.
    pub(super) fn rank_planes(self, bits: u8, values: &mut [u8], codes: &mut [u8]) {
        let (len, top) = (codes.len(), ((self as u8) << bits) - 1);
        for (i, code) in codes.iter_mut().enumerate() {
            let (mut number, mut weight) = (0, 1);
            for (value, digit) in values[i..].iter_mut().step_by(len).zip(self.tables().digits[usize::from(*code)]) {
                let folded = (*value >> 1) * self as u8 + digit;
                *value = core::hint::select_unpredictable(*value & 1 == 1, top - folded, folded);
                (number, weight) = (number + digit * weight, weight * self as u8);
            }
            *code ^= self.code(number);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_group_of_digits_has_a_code() {
        for (radix, numbers) in [(Radix::Trit, 243), (Radix::Quint, 125)] {
            for number in 0..numbers {
                let digits = radix.tables().digits[usize::from(radix.code(number))];
                assert!(digits.iter().all(|&digit| digit < radix as u8));
                assert_eq!(digits.iter().rev().fold(0, |sum, digit| sum * radix as u8 + digit), number);
            }
        }
    }

    #[test]
    fn ranks_follow_the_colours_that_astc_gives_twelve_levels() {
        let colours = [0, 255, 69, 186, 23, 232, 92, 163, 46, 209, 116, 139];
        let by_rank = (0..12).map(|rank| Radix::Trit.unrank(2, rank));
        assert!(by_rank.map(|(low, digit)| colours[usize::from(digit << 2 | low)]).is_sorted_by(|a, b| a < b));
    }
}
