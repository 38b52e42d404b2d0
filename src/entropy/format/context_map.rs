//! Which table each context selects.

use super::MAX_TABLES;
use crate::bits::{BitReader, BitSink, width};
use crate::{Damage, Result};

/// The most contexts of one table that are read in a step.
const KEPT_AT_ONCE: usize = 15;

/// Fills `table_of`, and returns the number of tables.
#[inline]
pub(crate) fn read_map(bits: &mut BitReader, table_of: &mut [u8; 256]) -> Result<usize> {
    let (last_context, mut tables) = (bits.get(8) as usize, 1);
    let (mut context, mut table) = (0, 0);
    loop {
        // Each zero bit is a context that keeps the table before.
        let kept = ((bits.peek() | 1 << KEPT_AT_ONCE).trailing_zeros() as usize).min(last_context - context);
        bits.skip(kept as u32);
        // What this writes past the contexts that keep the table is overwritten, unless it is right too.
        match table_of[context..].first_chunk_mut::<{ KEPT_AT_ONCE + 1 }>() {
            Some(following) => following.fill(table as u8),
            None => table_of[context..].fill(table as u8),
        }
        context += kept;
        if context == last_context {
            break;
        } else if kept < KEPT_AT_ONCE {
            table = bits.get(1 + width(tables + 1)) as usize >> 1;
            if table > tables || table >= MAX_TABLES {
                return Err(Damage::Table.into());
            }
            (context, tables) = (context + 1, tables.max(table + 1));
        }
    }
    table_of[context..].fill(table as u8);
    Ok(tables)
}

/// Tables must be numbered in order of first use, so context 0 has table 0, and each is at most the next new one.
pub(crate) fn write_map(sink: &mut impl BitSink, table_of: &[u8; 256], last_context: u8) {
    sink.put(u32::from(last_context), 8);
    let mut known = 1;
    for pair in table_of[..=usize::from(last_context)].windows(2) {
        sink.put(u32::from(pair[0] != pair[1]), 1);
        if pair[0] != pair[1] {
            sink.put(u32::from(pair[1]), width(known + 1));
            known = known.max(usize::from(pair[1]) + 1);
        }
    }
}
