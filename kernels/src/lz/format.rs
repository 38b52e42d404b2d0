//! The fields of a sequence, and the contexts of literals. Frozen: see "LZ blocks" in `docs/format.md`.

/// The shortest match.
pub const MIN_MATCH: usize = 2;
/// The recent offsets that a sequence can name.
pub const RECENT: usize = 7;
/// The recent offsets at the start of a block: the commonest sizes of fields and records.
pub const FIRST_RECENT: [u32; RECENT] = [1, 4, 2, 8, 16, 12, 32];
/// The slot of an offset that is not a recent one. Its symbol is this plus its class.
pub const NEW_SLOT: u8 = RECENT as u8;
/// The symbol of a run or a length that has a long length added to it.
pub const LONG: u8 = 255;
/// Offset classes cover quotients below 2^this.
pub const QUOTIENT_BITS: u32 = 30;
/// The longest record whose phases give literals their contexts. Two contexts for each phase must fit in a byte.
pub const MAX_STRIDE: usize = 128;

/// Some bits of a token. When they are all set, a symbol from another stream holds the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The position of the lowest bit.
    pub shift: u32,
    /// The bits, in place.
    pub mask: u8,
}

/// The length of the match, less [`MIN_MATCH`].
pub const LEN: Field = Field { shift: 0, mask: 0x0F };
/// The number of literals before the match.
pub const RUN: Field = Field { shift: 4, mask: 0x30 };
/// Which offset the match uses.
pub const SLOT: Field = Field { shift: 6, mask: 0xC0 };

impl Field {
    /// The value that escapes.
    #[inline(always)]
    pub const fn max(self) -> u8 {
        self.mask >> self.shift
    }

    /// The field's value in `token`.
    #[inline(always)]
    pub const fn get(self, token: u8) -> u8 {
        (token & self.mask) >> self.shift
    }

    /// The bits of a token for `value`.
    #[inline(always)]
    pub fn put(self, value: usize) -> u8 {
        (value.min(self.max().into()) as u8) << self.shift
    }
}

/// How a block splits a new offset, less one: into a remainder by `scale`, the quotient's class, and raw bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OffsetCode {
    /// 1 to 256.
    pub scale: u32,
    /// Each octave of quotients has 2^this classes. 0 to 3.
    pub mantissa: u32,
}

impl OffsetCode {
    /// The number of classes.
    #[inline(always)]
    pub const fn classes(self) -> u32 {
        (QUOTIENT_BITS + 1 - self.mantissa) << self.mantissa
    }

    /// The quotient and the remainder of `offset`, which is not zero.
    #[inline(always)]
    pub const fn divide(self, offset: u32) -> (u32, u32) {
        if self.scale == 1 { (offset - 1, 0) } else { ((offset - 1) / self.scale, (offset - 1) % self.scale) }
    }

    /// The class of `quotient`, and the number of its low bits that go raw.
    #[inline(always)]
    pub const fn classify(self, quotient: u32) -> (u32, u32) {
        let bits = (quotient | 1 << self.mantissa).ilog2() - self.mantissa;
        ((bits << self.mantissa) + (quotient >> bits), bits)
    }

    /// The number of raw bits that follow `class`.
    #[inline(always)]
    pub const fn raw_bits(self, class: u32) -> u32 {
        (class >> self.mantissa).saturating_sub(1)
    }
}

/// The size of a record, 1 to 256, and a way to divide by it with a multiplication.
#[derive(Clone, Copy, Debug)]
pub struct Stride {
    len: u32,
    inverse: u32,
}

impl Stride {
    /// # Panics
    ///
    /// If `len` is not in `1..=256`.
    #[inline(always)]
    pub fn new(len: usize) -> Self {
        assert!((1..=256).contains(&len));
        Self { len: len as u32, inverse: (u32::MAX / len as u32).wrapping_add(1) }
    }

    /// `position` modulo the stride, if it is below 2^24. Below the stride in any case.
    #[inline(always)]
    pub fn phase(self, position: u32) -> usize {
        ((u64::from(position.wrapping_mul(self.inverse)) * u64::from(self.len)) >> 32) as usize
    }
}
