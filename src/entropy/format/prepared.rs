//! Tables that a dictionary holds for one stream, so that a bundle need neither send nor build any.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lanes::{self, CDF_TOTAL, ContextSlots, Entry, SLOT_SLACK};

use super::context_map::read_map;
use super::rungs::TableSpace;
use crate::bits::BitReader;
use crate::buffer::Grow;
use crate::bytes::ByteReader;
use crate::{Damage, Result};

/// The tables of one stream, ready to decode with.
#[derive(Debug)]
pub(crate) struct PreparedTables {
    /// Stands for any symbol that its table lacks. That symbol is then sent as a byte.
    pub(crate) escape: u8,
    pub(crate) table_of: [u8; 256],
    shift: u32,
    slots: Vec<Entry>,
}

impl PreparedTables {
    pub(crate) fn read(src: &mut ByteReader) -> Result<Self> {
        let (escape, bytes) = (src.byte()?, src.prefixed()?);
        let (mut bits, mut table_of) = (BitReader::new(bytes), [0; 256]);
        let shift = bits.get(2);
        let (count, size) = (read_map(&mut bits, &mut table_of)?, (CDF_TOTAL >> shift) as usize);
        let (mut slots, mut space) = (Vec::new(), TableSpace::new());
        slots.try_zero(count * size + SLOT_SLACK)?;
        for start in (0..count * size).step_by(size) {
            lanes::fill_slots(Kernel::SCALAR, space.read(&mut bits, shift)?, shift, &mut slots[start..]);
        }
        if bits.bytes_used()? != bytes.len() || !bits.padding_is_zero() {
            return Err(Damage::Table.into());
        }
        Ok(Self { escape, table_of, shift, slots })
    }

    pub(crate) fn slots(&self) -> ContextSlots<'_> {
        ContextSlots::new(&self.slots, self.shift, &self.table_of)
    }

    /// The slots of each table.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &[Entry]> {
        self.slots.chunks_exact((CDF_TOTAL >> self.shift) as usize)
    }
}

/// The symbols of a stream that each lane takes when the symbol before is the context. The first lanes take one more, so
/// that the last row too goes on from the one above.
pub(crate) fn lane_segments(
    len: usize,
    lanes: usize,
) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
    let (rows, longer) = (len / lanes, len % lanes);
    let start = move |lane: usize| lane * rows + lane.min(longer);
    (0..lanes.min(len)).map(move |lane| start(lane)..start(lane + 1))
}
