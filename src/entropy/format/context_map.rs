//! Which table each context selects.

use super::MAX_TABLES;
use crate::bits::{BitReader, BitSink, width};
use crate::{Damage, Result};

/// Fills `table_of`, which holds zeros, and returns the number of tables.
#[inline]
pub(crate) fn read_map(bits: &mut BitReader, table_of: &mut [u8; 256]) -> Result<usize> {
    let (last_context, mut tables) = (bits.get(8) as usize, 1);
    for context in 1..256 {
        table_of[context] = table_of[context - 1];
        if context <= last_context && bits.get(1) == 1 {
            let table = bits.get(width(tables + 1)) as usize;
            if table > tables || table >= MAX_TABLES {
                return Err(Damage::Table.into());
            }
            (table_of[context], tables) = (table as u8, tables.max(table + 1));
        }
    }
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
