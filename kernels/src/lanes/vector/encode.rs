//! The encoder's two passes.

use core::ops::Range;

use super::operations::{Addresses, Row, Vector, any_reaches, four_bytes, step, vectors};
use crate::lanes::format::{MAX_LANES, WORD_BITS};
use crate::lanes::log::{TILE_LEN, ZERO_FREQ_SHIFT};
use crate::lanes::state::{Lanes, VECTOR_LANES};
use crate::lanes::table::Entry;

/// Sixteen symbols, and the table of their entries.
#[derive(Clone, Copy)]
struct OfSymbols<'a>(&'a [Entry; 256], *const u8);

impl Addresses for OfSymbols<'_> {
    #[inline(always)]
    unsafe fn quarter(self, first: usize) -> [*const u32; 4] {
        // SAFETY: the caller makes the symbols readable.
        let [a, b, c, d] = unsafe { four_bytes(self.1, first) }.map(usize::from);
        [&self.0[a].0, &self.0[b].0, &self.0[c].0, &self.0[d].0]
    }
}

/// The forward pass, over whole rows of entries.
///
/// # Safety
///
/// Needs the instruction set of `V`, at least sixteen lanes, and whole rows.
#[inline(always)]
pub(crate) unsafe fn forward<V: Vector>(lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    // SAFETY: the caller's promises, passed on.
    unsafe { forward_tile::<V>(lanes, None, log) }
}

/// The forward pass, which finds the entries of `symbols` as it goes.
///
/// # Safety
///
/// As [`forward`]; and `symbols` are as many as the log's entries.
#[inline(always)]
pub(crate) unsafe fn forward_symbols<V: Vector>(
    lanes: &mut Lanes,
    entry_of: &[Entry; 256],
    symbols: &[u8],
    log: &mut [Entry],
) -> bool {
    let mut positive = true;
    for (symbols, tile) in symbols.chunks(TILE_LEN).zip(log.chunks_mut(TILE_LEN)) {
        // SAFETY: the caller's promises, and a tile is whole rows.
        positive &= unsafe { forward_tile::<V>(lanes, Some((entry_of, symbols)), tile) };
    }
    positive
}

/// The forward pass, over whole rows. The entries are in the log, unless `symbols` and their table are given.
///
/// Each vector of lanes goes through all rows in turn, with its state in registers. So the log should fit in the cache.
///
/// # Safety
///
/// As [`forward`]; and `symbols` are as many as the log's entries.
#[inline(always)]
unsafe fn forward_tile<V: Vector>(
    lanes: &mut Lanes,
    symbols: Option<(&[Entry; 256], &[u8])>,
    log: &mut [Entry],
) -> bool {
    let (count, len, log) = (lanes.count, log.len(), log.as_mut_ptr().cast::<u32>());
    // SAFETY: the caller provides the instruction set, whole vectors of lanes, and whole rows of entries and symbols.
    unsafe {
        let mut all_shifts = V::splat(0);
        for lane in vectors(count) {
            let (ranges, valids) = (lanes.range.as_mut_ptr().add(lane), lanes.valid.as_mut_ptr().add(lane));
            let (mut held, mut valid) = (V::load(ranges).to_held(), V::load(valids));
            macro_rules! advance {
                ($at:expr, $logged:expr, $refilled:expr) => {{
                    let entries = match symbols {
                        Some((entry_of, symbols)) => V::gather(OfSymbols(entry_of, symbols.as_ptr().add($at))),
                        None => V::load(log.add($at)),
                    };
                    let (start, shift, narrowed) = step(entries, held);
                    start.or(shift).or($logged).store(log.add($at));
                    (held, valid, all_shifts) = (narrowed, $refilled.sub(shift), all_shifts.or(shift));
                }};
            }
            let mut at = lane;
            while at < len {
                advance!(at, valid.shl(V::splat(6)), valid.or(V::splat(WORD_BITS)));
                if at + count < len {
                    advance!(at + count, V::splat(0), valid);
                }
                at += 2 * count;
            }
            held.to_integer().store(ranges);
            valid.store(valids);
        }
        !any_reaches(all_shifts, ZERO_FREQ_SHIFT)
    }
}

/// The backward pass.
///
/// # Safety
///
/// As [`forward`]; and `rows` are whole rows that lie before `end`, which lies within the log.
#[inline(always)]
pub(crate) unsafe fn backward<V: Vector>(
    lanes: &mut Lanes,
    log: &mut [Entry],
    rows: Range<usize>,
    mut end: usize,
) -> usize {
    let (count, log) = (lanes.count, log.as_mut_ptr().cast::<u32>());
    let (mut words, mut takers) = (Row([0; MAX_LANES]), [0; MAX_LANES / VECTOR_LANES]);
    let words = words.0.as_mut_ptr();
    let (highs, lows) = (lanes.high.as_mut_ptr(), lanes.low.as_mut_ptr());
    // SAFETY: the caller provides the instruction set, whole vectors of lanes and the rows. Each pair of rows is read
    // before its words are written, and gives at most one for each lane, so `put_words` stays at or after its start.
    unsafe {
        for pair in (0..rows.len().div_ceil(2 * count)).rev() {
            let first = rows.start + pair * 2 * count;
            for lane in vectors(count) {
                let (mut high, mut low) = (V::load(highs.add(lane)), V::load(lows.add(lane)));
                macro_rules! undo {
                    ($steps:expr) => {
                        let shift = $steps.and(V::splat(31));
                        (high, low) = (high.shr(shift).add($steps.and(V::splat(!0xFFF))), low.shr_from(high, shift));
                    };
                }
                if first + count < rows.end {
                    let steps = V::load(log.add(first + count + lane));
                    undo!(steps);
                }
                let steps = V::load(log.add(first + lane));
                undo!(steps);
                let valid = steps.shr(V::splat(6)).and(V::splat(63));
                high.shl_from(low, valid).store(words.add(lane));
                takers[lane / VECTOR_LANES] = V::takers(valid);
                (high, low) = V::keep_valid(high, low, valid);
                high.store(highs.add(lane));
                low.store(lows.add(lane));
            }
            // A pass of its own, or the loads above would wait to learn where these stores go.
            for lane in vectors(count).rev() {
                end -= V::load(words.add(lane)).put_words(takers[lane / VECTOR_LANES], log.add(end));
            }
        }
    }
    end
}
