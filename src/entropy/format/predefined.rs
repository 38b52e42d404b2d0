//! The tables that the format defines, so that a short stream need send none.
//!
//! They are listed once, in `docs/predefined-tables.txt`, which is parsed as the crate is compiled.

use recip_kernels::lanes::{CDF_TOTAL, Entry};

/// The bits that name a table.
pub(crate) const INDEX_BITS: u32 = 6;

/// The number of tables.
pub(crate) const TABLES: usize = 1 << INDEX_BITS;

/// The list counts frequencies in slots of two to this power.
const SLOT_SHIFT: u32 = 3;

const TEXT: &[u8] = include_bytes!("../../../docs/predefined-tables.txt");

/// All the tables, in two bytes for each entry.
struct List<const LEN: usize> {
    /// For each table, the symbol that stands for any that it lacks, and for itself.
    escapes: [u8; TABLES],
    /// Where each table starts in the two arrays below, and where the last one ends.
    starts: [u16; TABLES + 1],
    symbols: [u8; LEN],
    /// A table's first entry may have too many slots for a byte, so it takes what the others leave.
    slots: [u8; LEN],
}

static LIST: List<{ parse::<0>().starts[TABLES] as usize }> = parse();

/// Parses [`TEXT`], and keeps the first `LEN` entries.
const fn parse<const LEN: usize>() -> List<LEN> {
    const fn digit(at: usize, radix: u32) -> Option<u32> {
        (TEXT[at] as char).to_digit(radix)
    }
    const fn byte(at: usize) -> u8 {
        (16 * digit(at, 16).expect("a digit") + digit(at + 1, 16).expect("a digit")) as u8
    }
    let mut list = List { escapes: [0; TABLES], starts: [0; TABLES + 1], symbols: [0; LEN], slots: [0; LEN] };
    let (mut table, mut at, mut len) = (0, 0, 0);
    while table < TABLES {
        list.escapes[table] = byte(at);
        at += 2;
        while TEXT[at] == b' ' {
            let mut slots = 0;
            while let Some(digit) = digit(at + 1, 10) {
                (slots, at) = (10 * slots + digit, at + 1);
            }
            at += 2;
            while digit(at, 16).is_some() {
                if len < LEN {
                    (list.symbols[len], list.slots[len]) = (byte(at), slots as u8);
                }
                (len, at) = (len + 1, at + 2);
            }
        }
        // A checkout on Windows may end its lines with two bytes.
        at += if TEXT[at] == b'\r' { 2 } else { 1 };
        table += 1;
        list.starts[table] = len as u16;
    }
    list
}

/// The escape of table `index`: the symbol that is followed by a byte, which replaces it.
pub(crate) const fn escape(index: usize) -> u8 {
    LIST.escapes[index]
}

/// Writes table `index` to the start of `space`, and returns that part.
pub(crate) const fn table(index: usize, space: &mut [Entry; 256]) -> &[Entry] {
    let (start, end) = (LIST.starts[index] as usize, LIST.starts[index + 1] as usize);
    let (symbols, slots) =
        (LIST.symbols.split_at(end).0.split_at(start).1, LIST.slots.split_at(end).0.split_at(start).1);
    let table = space.split_at_mut(symbols.len()).0;
    let (mut rank, mut cdf) = (symbols.len() - 1, CDF_TOTAL);
    while rank > 0 {
        let freq = (slots[rank] as u32) << SLOT_SHIFT;
        cdf -= freq;
        table[rank] = Entry::new(symbols[rank], cdf, freq);
        rank -= 1;
    }
    table[0] = Entry::new(symbols[0], 0, cdf);
    table
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeSet;
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn each_table_has_distinct_symbols_that_fill_the_total_and_include_its_escape() {
        for index in 0..TABLES {
            let mut space = [Entry::default(); 256];
            let table = table(index, &mut space);
            let next = |cdf, entry: &Entry| (entry.cdf() == cdf && entry.freq() > 0).then_some(cdf + entry.freq());
            assert_eq!(table.iter().try_fold(0, next), Some(CDF_TOTAL));
            let symbols = BTreeSet::from_iter(table.iter().map(|entry| entry.symbol()));
            assert!(symbols.len() == table.len() && symbols.contains(&escape(index)));
        }
    }

    #[test]
    fn the_list_is_the_one_that_was_released() {
        let entries = LIST.symbols.into_iter().zip(LIST.slots).flat_map(<[u8; 2]>::from);
        let hash = twox_hash::XxHash3_64::oneshot(&Vec::from_iter(LIST.escapes.into_iter().chain(entries)));
        assert_eq!((LIST.symbols.len(), hash), (6233, 5_089_366_748_547_662_498));
    }
}
