//! What the tokens and symbols of records mean. Frozen: see "Records blocks" in `docs/format.md`.

use crate::bits::format::signed;

/// The records that are rebuilt together, field by field.
pub const TILE_ROWS: usize = 256;

/// The most components in a field.
pub const MAX_COMPONENTS: usize = 4;

/// The longest record.
pub const MAX_STRIDE: usize = 256;

/// A token is a predictor in its top two bits, and a selector of the reference in the rest.
pub mod token {
    /// The place of the predictor.
    pub const PREDICTOR_SHIFT: u32 = 6;
    /// Predictor: the field equals its reference, and has no residuals.
    pub const COPY: u8 = 0;
    /// Predictor: the reference.
    pub const DELTA: u8 = 1;
    /// Predictor: the record before, plus the step that led to the reference.
    pub const GRADIENT: u8 = 2;
    /// Predictor: for two or more 4-byte components, the reference with the unit prediction for the last. Else zero.
    pub const SPECIAL: u8 = 3;

    /// The bits of the selector.
    pub const SELECTOR_MASK: u8 = 63;
    /// Selector: the record before.
    pub const PREVIOUS_ROW: u8 = 0;
    /// Selector: the field's latest distance.
    pub const LATEST: u8 = 1;
    /// Selector: the field's distance before the latest.
    pub const OLDER: u8 = 2;
    /// Selector: the distance of the field before, in the same record.
    pub const PREVIOUS_FIELD: u8 = 3;
    /// The first selector of a distance in records. There are two for each power of two, from 2.
    pub const ROWS: u8 = 4;
    /// The first selector of a distance in bytes. There is one for each power of two, from [`MIN_BYTES`].
    pub const BYTES: u8 = 40;
    /// A distance in bytes counts from a tile's length back, so that it never points at a field that is still to come.
    pub const MIN_BYTES: u32 = 128;

    /// The number of raw bits that go with a selector.
    #[inline(always)]
    pub const fn width(selector: u8) -> u8 {
        if selector >= BYTES { selector - BYTES + MIN_BYTES.ilog2() as u8 } else { selector.saturating_sub(ROWS) / 2 }
    }

    /// The distance in bytes for a selector from [`ROWS`] up.
    #[inline(always)]
    pub(crate) fn distance(selector: u32, width: u32, raw: u32, stride: u32) -> u32 {
        let in_bytes = selector >= BYTES.into();
        let count = if in_bytes { 1 } else { 2 + selector % 2 } << (width % 32) | raw;
        if in_bytes { count.wrapping_add(super::TILE_ROWS as u32 * stride) } else { count.wrapping_mul(stride) }
    }
}

/// In a residual's symbol, the flag that flips the top bit.
pub const FLIP: u8 = 32;

/// In a residual's symbol, the place of the count of steps to shift left by.
pub const STEPS_SHIFT: u32 = 6;

/// The shape of a field: neighbouring numbers of a record, its components, that share one reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The bytes in one component: 1, 2 or 4.
    pub size: u8,
    /// The components: 1 to [`MAX_COMPONENTS`].
    pub components: u8,
    /// The zero bits that end a residual for each step in its symbol: 0 to 7.
    pub step: u8,
}

impl Shape {
    /// The bytes in the field.
    #[inline]
    pub fn width(self) -> usize {
        usize::from(self.size) * usize::from(self.components)
    }

    /// Whether [`token::SPECIAL`] predicts a unit vector.
    #[inline]
    pub fn may_be_unit(self) -> bool {
        self.size == 4 && self.components > 1
    }

    /// The residual of a component of 2 or 4 bytes.
    #[inline(always)]
    pub(crate) fn residual(self, symbol: u8, raw: u32) -> u32 {
        let shift = u32::from(symbol) >> STEPS_SHIFT;
        let flip = u32::from(symbol & FLIP) << (u32::from(self.size) * 8 - 1 - FLIP.ilog2());
        (signed(raw, symbol) << (shift * u32::from(self.step) % 32)) ^ flip
    }
}
