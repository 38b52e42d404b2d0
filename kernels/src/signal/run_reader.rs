//! The streams that runs of residuals are read from.

use super::format::{ESCAPE, MAX_TABLES, RUN_LEN, split_class};

/// The runs that are still to be read.
#[derive(Clone, Debug)]
pub struct RunReader<'a> {
    /// The number of streams.
    pub tables: u8,
    /// The class of each run. Class 0 is a run of zeros.
    pub classes: &'a [u8],
    /// The symbols of each stream. The first is unused.
    pub streams: [&'a [[u8; RUN_LEN]]; MAX_TABLES as usize + 1],
    /// The low bits and the escaped values.
    pub bits: &'a [u8],
    /// Whether any of the above ran out. What was read is then unspecified.
    pub overrun: bool,
}

/// The parts of one run.
pub(crate) struct Parts<'a> {
    pub(crate) symbols: &'a [u8; RUN_LEN],
    /// One bit of each residual, from the highest raw bit to the lowest.
    pub(crate) planes: &'a [[u8; RUN_LEN / 8]],
}

impl Parts<'_> {
    /// Residual `i`, still folded, from its `high` bits.
    pub(crate) fn folded(&self, high: u32, i: usize) -> u32 {
        self.planes.iter().fold(high, |value, plane| value << 1 | u32::from(plane[i / 8] >> (i % 8) & 1))
    }
}

impl<'a> RunReader<'a> {
    pub(super) fn take_classes(&mut self, count: usize) -> &'a [u8] {
        let classes = self.classes.split_off(..count);
        self.overrun |= classes.is_none();
        classes.unwrap_or_default()
    }

    /// The next run of `class`, unless it is all zeros or is missing.
    #[inline(always)]
    pub(crate) fn parts(&mut self, class: u8) -> Option<Parts<'a>> {
        if class == 0 {
            return None;
        }
        // Most runs have no raw bits, and need not touch them.
        let (mut table, mut planes) = (usize::from(class), Some(&[][..]));
        if class > self.tables {
            let shift;
            (table, shift) = split_class(class, self.tables);
            planes = self.bits.split_off(..shift * (RUN_LEN / 8));
        }
        let (Some(symbols), Some(planes)) = (self.streams[table % self.streams.len()].split_off_first(), planes) else {
            self.overrun = true;
            return None;
        };
        Some(Parts { symbols, planes: planes.as_chunks().0 })
    }

    /// The high bits of each residual of a run, in which an escaped value has `SIZE` bytes.
    #[cold]
    pub(crate) fn unescape<const SIZE: usize>(&mut self, symbols: &[u8; RUN_LEN]) -> [u32; RUN_LEN] {
        symbols.map(|symbol| {
            if symbol != ESCAPE {
                return symbol.into();
            }
            let bytes = self.bits.split_off(..SIZE);
            self.overrun |= bytes.is_none();
            bytes.unwrap_or_default().iter().rfold(0, |value, &byte| value << 8 | u32::from(byte))
        })
    }
}
