//! The reference for the encoder's two passes.

use core::ops::Range;

use super::narrow::narrow;
use crate::lanes::format::WORD_BITS;
use crate::lanes::log::TILE_LEN;
use crate::lanes::state::Lanes;
use crate::lanes::table::Entry;

/// Looks up the entries of `symbols`, and runs the forward pass on them.
pub(crate) fn forward_symbols(lanes: &mut Lanes, entry_of: &[Entry; 256], symbols: &[u8], log: &mut [Entry]) -> bool {
    forward_symbols_with(entry_of, symbols, log, |tile| forward(lanes, tile))
}

/// As [`forward_symbols`], with any kernel's forward pass.
#[inline(always)]
pub(crate) fn forward_symbols_with(
    entry_of: &[Entry; 256],
    symbols: &[u8],
    log: &mut [Entry],
    mut forward: impl FnMut(&mut [Entry]) -> bool,
) -> bool {
    let mut positive = true;
    for (symbols, tile) in symbols.chunks(TILE_LEN).zip(log.chunks_mut(TILE_LEN)) {
        tile.iter_mut().zip(symbols).for_each(|(entry, &symbol)| *entry = entry_of[usize::from(symbol)]);
        positive &= forward(tile);
    }
    positive
}

/// The forward pass, over whole rows or over one part of a row.
pub(crate) fn forward(lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    let mut positive = true;
    for (row, entries) in log.chunks_mut(lanes.count).enumerate() {
        let refill = if row % 2 == 0 { WORD_BITS } else { 0 };
        for ((entry, range), valid) in entries.iter_mut().zip(&mut lanes.range).zip(&mut lanes.valid) {
            positive &= entry.freq() > 0;
            let (shift, narrowed) = narrow(entry.freq(), *range);
            entry.0 = (entry.cdf() * *range) << 12 | *valid << 6 | shift;
            *range = narrowed;
            *valid = (*valid | refill).wrapping_sub(shift);
        }
    }
    positive
}

/// The backward pass, over whole rows or over one part of a row.
pub(crate) fn backward(lanes: &mut Lanes, log: &mut [Entry], steps: Range<usize>, mut end: usize) -> usize {
    for i in (0..steps.len()).rev() {
        let (lane, step) = (i & (lanes.count - 1), log[steps.start + i].0);
        let mut code = (lanes.code(lane) >> (step % 64)).wrapping_add(u64::from(step >> 12) << 44);
        if i & lanes.count == 0 {
            // The word is written in any case, over a step that is done with, and kept only if the lane took one.
            let valid = (step >> 6) % 64;
            log[end - 1].0 = ((code << valid >> 32) as u32).to_le();
            end -= usize::from(valid < WORD_BITS);
            code &= !(u64::MAX >> valid);
        }
        lanes.set_code(lane, code);
    }
    end
}
