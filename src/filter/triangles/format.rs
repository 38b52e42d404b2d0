//! The first byte of a block of triangles, and its limits.

use crate::{Error, Result};

/// The most bytes between one triangle and the next.
pub(crate) const MAX_GAP: usize = 4;

/// How triangles lie in the bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The bytes in one index: 2 or 4.
    pub(crate) size: usize,
    /// The bytes that follow each triangle, such as the next one's count of corners.
    pub(crate) gap: usize,
}

impl Layout {
    pub(crate) fn stride(self) -> usize {
        3 * self.size + self.gap
    }

    /// The first byte of a payload in which `head` bytes precede the first triangle.
    pub(super) fn to_byte(self, head: usize) -> u8 {
        ((self.size / 4) | self.gap << 1 | head << 4) as u8
    }

    /// Reads what [`Layout::to_byte`] gives.
    pub(super) fn from_byte(byte: u8) -> Result<(Self, usize)> {
        let byte = usize::from(byte);
        let layout = Self { size: 2 << (byte & 1), gap: byte >> 1 & 7 };
        if layout.gap > MAX_GAP {
            return Err(Error::unsupported("gap between triangles", layout.gap as u8));
        }
        Ok((layout, byte >> 4))
    }
}

/// The most raw bytes in a block of `len` bytes: 16 bits for each index of two bytes, and the last byte's padding.
pub(super) const fn raw_limit(len: usize) -> usize {
    len + 1
}
