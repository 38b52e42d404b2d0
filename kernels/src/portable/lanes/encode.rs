//! The encoder's forward pass.

use bytemuck::{cast, cast_slice_mut};
use wide::u32x4;

use super::narrow::narrow;
use crate::lanes::format::WORD_BITS;
use crate::lanes::log::ZERO_FREQ_SHIFT;
use crate::lanes::state::Lanes;
use crate::lanes::table::Entry;
use crate::scalar::lanes::forward_symbols_with;

/// Looks up the entries of `symbols`, and runs the forward pass on them.
pub(crate) fn forward_symbols(lanes: &mut Lanes, entry_of: &[Entry; 256], symbols: &[u8], log: &mut [Entry]) -> bool {
    forward_symbols_with(entry_of, symbols, log, |tile| forward(lanes, tile))
}

/// The forward pass, over whole rows of at least four lanes.
pub(crate) fn forward(lanes: &mut Lanes, log: &mut [Entry]) -> bool {
    let mut all_shifts = u32x4::ZERO;
    for (row, entries) in log.chunks_exact_mut(lanes.count).enumerate() {
        let refill = u32x4::splat(if row % 2 == 0 { WORD_BITS } else { 0 });
        let states = lanes.range.as_chunks_mut::<4>().0.iter_mut().zip(lanes.valid.as_chunks_mut::<4>().0);
        for (entries, (range, valid)) in cast_slice_mut::<_, [u32; 4]>(entries).iter_mut().zip(states) {
            let (step, shift) = narrow(u32x4::from_array(*entries), range);
            let before = u32x4::from_array(*valid);
            (*entries, *valid) = (cast::<u32x4, _>(step | (before << 6)), cast((before | refill) - shift));
            all_shifts |= shift;
        }
    }
    all_shifts.to_array().iter().all(|&bits| bits < ZERO_FREQ_SHIFT)
}
