//! What the decoder's passes take and give.

use super::format::{Field, NEW_SLOT, OffsetCode, RECENT};

/// The widest vector, in bytes.
pub const PADDING: usize = 64;
/// The most sequences in a [`Batch`]. One then takes a tenth of the first-level cache.
pub const BATCH_LEN: usize = 512;

/// Sequences with every field in an array of its own.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Batch {
    /// Literals before each match.
    pub runs: [u8; BATCH_LEN],
    /// Match lengths, less [`MIN_MATCH`](super::MIN_MATCH).
    pub lens: [u8; BATCH_LEN],
    /// Slots, modulo eight. [`NEW_SLOT`] takes the next of `offsets`.
    pub slots: [u8; BATCH_LEN],
    /// The new offsets.
    pub offsets: [u32; BATCH_LEN],
    /// The number of sequences.
    pub len: usize,
}

// SAFETY: every field is an integer or an array of them, and the arrays' sizes leave no padding.
unsafe impl bytemuck::Zeroable for Batch {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Batch {}

/// How far a block has been rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cursor {
    /// The next sequence of the batch.
    pub sequence: usize,
    /// The next new offset of the batch.
    pub offset: usize,
    /// The next literal.
    pub literal: usize,
    /// The next byte of the window.
    pub at: usize,
    /// The recent offsets, and a spare place.
    pub recent: [u32; RECENT + 1],
    /// Whether the next literals are differences from the bytes at the latest offset.
    pub difference: bool,
}

impl Cursor {
    /// Moves on to the next sequence, and makes this one's offset the latest. That is `new` unless `slot` is a recent one.
    #[inline(always)]
    pub fn pass_match(&mut self, slot: u8, new: u32) {
        let slot = usize::from(slot) % (RECENT + 1);
        self.recent[RECENT] = new;
        let mut moving = self.recent[slot];
        for offset in &mut self.recent[..=slot] {
            moving = core::mem::replace(offset, moving);
        }
        self.offset += usize::from(slot == RECENT);
        self.sequence += 1;
    }
}

/// A sequence points outside the window or the literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadSequence;

/// The bytes whose bits under `mask` are at least `min`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    /// The bits tested.
    pub mask: u8,
    /// Their least value, in place.
    pub min: u8,
}

impl Selection {
    /// The symbols of new offsets.
    pub const NEW_OFFSETS: Self = Self { mask: u8::MAX, min: NEW_SLOT };

    /// The tokens in which `field` escapes.
    pub const fn escapes(field: Field) -> Self {
        Self { mask: field.mask, min: field.mask }
    }
}

/// The parts of some new offsets.
#[derive(Clone, Copy, Debug)]
pub struct OffsetParts<'a> {
    /// How they were split.
    pub code: OffsetCode,
    /// [`NEW_SLOT`] plus a class of the code, for each offset. Other symbols give offsets that depend on the kernel.
    pub symbols: &'a [u8],
    /// At least as many as `symbols`.
    pub remainders: &'a [u8],
    /// Raw bits, lowest first. They go on as zeros past the end.
    pub raw: &'a [u8],
    /// The first bit of `raw` to use.
    pub bit: usize,
}
