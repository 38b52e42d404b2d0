//! Rebuilding one field of a tile of records from its tokens, symbols and raw bits.

use super::bits::{Bits, signed};
use crate::dispatch::{Isa, Kernel};
use crate::{portable, scalar};

/// The records that are rebuilt together, field by field.
pub const TILE_ROWS: usize = 256;

/// The most lanes in a field.
pub const MAX_LANES: usize = 4;

/// The longest record.
pub const MAX_STRIDE: usize = 256;

/// The words of working memory that [`rebuild_tile`] takes.
pub const TILE_WORDS: usize = TILE_ROWS * 8 + 4;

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
    /// Predictor: for two or more 4-byte lanes, the reference with its last lane scaled to a unit vector. Else zero.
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

/// Neighbouring numbers of a record that share one reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The bytes in one number: 1, 2 or 4.
    pub size: u8,
    /// The numbers: 1 to [`MAX_LANES`].
    pub lanes: u8,
    /// The zero bits that end a residual for each step in its symbol: 0 to 7.
    pub step: u8,
}

impl Shape {
    /// The bytes in the field.
    #[inline]
    pub fn width(self) -> usize {
        usize::from(self.size) * usize::from(self.lanes)
    }

    /// Whether [`token::SPECIAL`] predicts a unit vector.
    #[inline]
    pub fn may_be_unit(self) -> bool {
        self.size == 4 && self.lanes > 1
    }

    /// The residual of a number of 2 or 4 bytes.
    #[inline(always)]
    pub(crate) fn residual(self, symbol: u8, raw: u32) -> u32 {
        let shift = u32::from(symbol) >> STEPS_SHIFT;
        let flip = u32::from(symbol & FLIP) << (u32::from(self.size) * 8 - 1 - FLIP.ilog2());
        (signed(raw, symbol) << (shift * u32::from(self.step) % 32)) ^ flip
    }
}

/// One field of up to [`TILE_ROWS`] records.
#[derive(Clone, Copy, Debug)]
pub struct Tile<'a> {
    /// The field's numbers.
    pub shape: Shape,
    /// The bytes in a record.
    pub stride: usize,
    /// The place in the window of the first record's field.
    pub position: usize,
    /// One for each record.
    pub tokens: &'a [u8],
    /// For each lane, one for each token that is not a [`token::COPY`].
    pub symbols: [&'a [u8]; MAX_LANES],
}

/// The distances that selectors refer to.
#[derive(Debug)]
pub struct Distances<'a> {
    /// The field's two latest, the latest first.
    pub recent: &'a mut [u32; 2],
    /// Those of the field before, for each record. They are replaced by this field's.
    pub rows: &'a mut [u32; TILE_ROWS],
}

/// The number of tokens that are not a [`token::COPY`], and so have symbols.
#[inline]
pub fn count_inexact(tokens: &[u8]) -> usize {
    // Sums of bytes vectorise four times as wide as sums of words.
    let count = |tokens: &[u8]| tokens.iter().fold(0u8, |sum, &t| sum + u8::from(t > token::SELECTOR_MASK));
    tokens.chunks(128).map(|tokens| usize::from(count(tokens))).sum()
}

/// The bits of the float that makes a unit vector of the floats whose bits are `others`; zero if none does.
#[inline(always)]
pub fn unit_complement(others: &[u32]) -> u32 {
    if cfg!(any(target_feature = "sse2", target_feature = "simd128", target_feature = "neon")) {
        portable::records::unit_complement(others)
    } else {
        scalar::records::unit_complement(others)
    }
}

/// Writes a tile's field into `window`. Returns false if the record before a reference is outside the window; the
/// field's bytes are then unspecified.
///
/// # Panics
///
/// If the tile breaks the rules of its fields, or does not lie in the window after two whole records.
#[must_use]
pub fn rebuild_tile(
    kernel: Kernel,
    tile: &Tile,
    distances: Distances,
    bits: &mut Bits,
    work: &mut [u32; TILE_WORDS],
    window: &mut [u8],
) -> bool {
    let Tile { shape, stride, position, tokens, .. } = *tile;
    assert!(matches!(shape, Shape { size: 1 | 2 | 4, lanes: 1..=4, step: 0..=7 }));
    assert!((shape.width()..=MAX_STRIDE).contains(&stride) && (1..=TILE_ROWS).contains(&tokens.len()));
    assert!(position >= 2 * stride && window[position..].len() >= (tokens.len() - 1) * stride + shape.width());
    match kernel.isa() {
        Isa::Scalar => scalar::records::rebuild_tile(tile, distances, bits, window),
        // SAFETY: the tile is checked above.
        Isa::Portable => unsafe {
            portable::records::rebuild_tile(tile, distances, bits, work, window, Bits::take_each)
        },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the tile is checked above, and the kernel proves the features.
        Isa::Avx2 | Isa::Avx512 => unsafe { crate::avx2::records::rebuild_tile(tile, distances, bits, work, window) },
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        // SAFETY: the tile is checked above, and NEON is part of the target.
        Isa::Neon => unsafe { crate::neon::records::rebuild_tile(tile, distances, bits, work, window) },
    }
}
