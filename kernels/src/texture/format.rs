//! The operations that turn the bits of units into symbols. Frozen: see "Texture blocks" and "Grid textures" in `docs/format.md`.
//!
//! In ASTC's integer sequence encoding, a value is some low bits and a digit in base 3 or 5.
//! ASTC scrambles the values: the lowest bit mirrors the range, and the digit is the least significant part. A value's
//! *rank* is its place in ascending order, in which neighbouring colours are neighbouring numbers.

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

/// A signed number of 8 to 16 bits. If it has more than 8, its high byte is in the next plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number {
    /// The plane of the low byte.
    pub plane: u8,
    /// The bits that count. Any above them are ignored.
    pub width: u8,
}

impl Number {
    /// Whether the number takes two planes.
    #[inline(always)]
    pub fn is_wide(self) -> bool {
        self.width > 8
    }

    /// The planes of the low and the high byte. They are the same if there is no high byte.
    #[inline(always)]
    pub fn planes(self) -> [usize; 2] {
        [self.plane.into(), usize::from(self.plane) + usize::from(self.is_wide())]
    }

    /// The low bits of `value`, as a signed number.
    #[inline(always)]
    pub fn wrap(self, value: i16) -> i16 {
        let spare = (16 - self.width) & 15;
        value << spare >> spare
    }

    /// The number that has these bytes in its [`Self::planes`].
    #[inline(always)]
    pub fn of(self, low: u8, high: u8) -> i16 {
        self.wrap(i16::from(low) | i16::from(high) << 8)
    }
}

/// The weight that stands for 1.
pub const WHOLE_WEIGHT: i8 = 16;

/// The weighted sum of two numbers, rounded to the nearest. It wraps at 16 bits before it is divided.
#[inline(always)]
pub fn weighted_sum([a, b]: [i16; 2], weights: [i8; 2]) -> i16 {
    let sum = a.wrapping_mul(weights[0].into()).wrapping_add(b.wrapping_mul(weights[1].into()));
    sum.wrapping_add(i16::from(WHOLE_WEIGHT / 2)) >> WHOLE_WEIGHT.ilog2()
}

/// ETC2 signals a mode by whether the 5-bit colour and the 3-bit difference in a byte add up to a colour. The bits that
/// see to that follow from the byte's other bits. A guard flips them so that they are zero as encoders write them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// The sum must be a colour, so the top bit is the opposite of the next.
    Inside,
    /// The sum must be too large or negative, and bits 0, 1, 3 and 4 allow only one of those.
    Outside,
}

impl Guard {
    /// Flips the bits. Doing it again undoes it.
    #[inline(always)]
    pub(crate) fn flip(self, byte: u8) -> u8 {
        byte ^ match self {
            Self::Inside => (!byte & 0x40) << 1,
            Self::Outside if (byte >> 3 & 3) + (byte & 3) > 3 => 0xE0,
            Self::Outside => 0x04,
        }
    }
}

/// A reversible operation on planes, as the encoder does it. Arithmetic wraps at the width of its result.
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
    /// As `Rank`, for UASTC, whose code is just the number that the digits make.
    PlainRank { radix: Radix, bits: u8, first: u8, count: u8, code: u8 },
    /// The bits of `plane` above the low `bits`, which no piece may place, become copies of its sign.
    Extend { plane: u8, bits: u8 },
    /// `target` becomes its difference from the [`weighted_sum`] of two other numbers.
    Weigh { target: Number, references: [Number; 2], weights: [i8; 2] },
    /// As `Delta`, for a wide number.
    WideDelta(Number),
    /// The high byte of a wide number becomes what is left once the low byte is read as signed. So it is zero in any
    /// small number.
    Carry(Number),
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
        match self {
            Self::Trit => &TRITS,
            Self::Quint => &QUINTS,
        }
    }

    /// The code for the digits of `number`.
    #[inline(always)]
    pub(crate) fn code(self, number: u8) -> u8 {
        self.tables().codes[usize::from(number)]
    }

    /// The low bits and the digit of a rank. Any byte gives a valid digit.
    #[inline(always)]
    pub(crate) fn unrank(self, bits: u8, rank: u8) -> (u8, u8) {
        let ranks = (self as u8) << bits;
        let mirrored = rank >= ranks / 2;
        let folded = if mirrored { (ranks - 1).wrapping_sub(rank) } else { rank };
        ((folded / self as u8) << 1 | u8::from(mirrored), folded % self as u8)
    }

    /// The digits that `code` packs.
    #[inline(always)]
    pub(crate) fn digits(self, code: u8) -> [u8; 5] {
        self.tables().digits[usize::from(code)]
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
    fn ranks_follow_the_colours_that_astc_gives_a_range_of_twelve() {
        let colours = [0, 255, 69, 186, 23, 232, 92, 163, 46, 209, 116, 139];
        let by_rank = (0..12).map(|rank| Radix::Trit.unrank(2, rank));
        assert!(by_rank.map(|(low, digit)| colours[usize::from(digit << 2 | low)]).is_sorted_by(|a, b| a < b));
    }
}
