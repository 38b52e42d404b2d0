//! Choosing among the format's predefined tables.

use recip_kernels::lanes::{CDF_BITS, Entry};

use crate::cost::{COST_SHIFT, log2};
use crate::entropy::format::predefined::{self, TABLES};
use crate::entropy::format::rungs::entry_of;
use crate::tuning::estimate::Unit;

/// The longest piece for which a predefined table is tried. A longer one repays a table of its own.
pub(super) const MAX_LEN: usize = 8 << 10;

/// The dearest symbol, an escape and its byte, costs less than 2^15 of these.
const UNIT: Unit = Unit { shift: 10 };

/// For each symbol, its cost under each table.
static PRICES: [[i16; TABLES]; 256] = {
    const fn price(entry: Entry) -> i16 {
        UNIT.of(((CDF_BITS << COST_SHIFT) - log2(entry.freq())) as u64) as i16
    }
    let (mut prices, mut index) = ([[0; TABLES]; 256], 0);
    while index < TABLES {
        let mut space = [Entry::new(0, 0, 0); 256];
        let (table, escape) = (predefined::table(index, &mut space), predefined::escape(index));
        let mut rank = 0;
        while rank < table.len() {
            prices[table[rank].symbol() as usize][index] = price(table[rank]);
            rank += 1;
        }
        let (escaped, mut symbol) = (prices[escape as usize][index] + 8 * UNIT.bit() as i16, 0);
        while symbol < 256 {
            if prices[symbol][index] == 0 || symbol == escape as usize {
                prices[symbol][index] = escaped;
            }
            symbol += 1;
        }
        index += 1;
    }
    prices
};

/// A predefined table, and what some symbols take with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub(super) index: usize,
    /// The symbols and the bytes of their escapes, in units of [`BIT`](crate::cost::BIT).
    pub(super) size: u64,
    pub(super) escapes: u64,
}

/// The table that codes at most [`MAX_LEN`] symbols with these `counts` in the fewest bits.
pub(super) fn choose(counts: &[u32; 256]) -> Choice {
    let (mut present, mut len) = ([0u8; 256], 0);
    for (symbol, &count) in counts.iter().enumerate() {
        present[len % 256] = symbol as u8;
        len += usize::from(count > 0);
    }
    let rows = present[..len].iter().map(|&symbol| (counts[usize::from(symbol)], &PRICES[usize::from(symbol)]));
    let mut sizes = [0i32; TABLES];
    for (count, prices) in rows.clone() {
        for (size, &price) in sizes.iter_mut().zip(prices) {
            *size += i32::from(count as i16) * i32::from(price);
        }
    }
    let least = sizes.iter().fold(i32::MAX, |least, &size| least.min(size));
    let index = sizes.iter().position(|&size| size == least).unwrap_or(0);
    let escaped = PRICES[usize::from(predefined::escape(index))][index];
    let escapes = rows.map(|(count, prices)| if prices[index] == escaped { u64::from(count) } else { 0 }).sum();
    Choice { index, size: UNIT.to_cost(least as u64), escapes }
}

/// The entry of each symbol under table `index`, and that of the escape, which all those that the table lacks have.
pub(super) fn entries(index: usize) -> ([Entry; 256], Entry) {
    let mut entries = entry_of(predefined::table(index, &mut [Entry::default(); 256]));
    let escape = entries[usize::from(predefined::escape(index))];
    entries.iter_mut().for_each(|entry| *entry = if entry.freq() == 0 { escape } else { *entry });
    (entries, escape)
}
