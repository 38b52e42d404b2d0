//! Raw bytes in the lanes' final states.
//!
//! A lane ends having read about 40 bits that no symbol needed. The encoder works backwards, so it is free to choose
//! them: all but the top one, which must be zero for the code to be in range.

use recip_kernels::lanes::{Lanes, MAX_LANES, VECTOR_LANES};

use crate::{Damage, Result};

fn free_bits(lanes: &Lanes, lane: usize) -> u32 {
    lanes.valid(lane).saturating_sub(1)
}

fn capacity(lanes: &Lanes) -> usize {
    (0..lanes.count()).map(|lane| free_bits(lanes, lane) as usize).sum::<usize>() / 8
}

/// Sets the final codes to the first bytes of `raw`, and returns those that do not fit.
pub(crate) fn load_final_states<'a>(lanes: &mut Lanes, raw: &'a [u8]) -> &'a [u8] {
    let (riding, rest) = raw.split_at(capacity(lanes).min(raw.len()));
    let (mut bytes, mut pending, mut pending_bits) = (riding.iter(), 0u128, 0);
    for lane in 0..lanes.count() {
        let free = free_bits(lanes, lane);
        while pending_bits < free {
            pending |= u128::from(*bytes.next().unwrap_or(&0)) << pending_bits;
            pending_bits += 8;
        }
        lanes.set_code(lane, (pending as u64 & ((1 << free) - 1)) << (63 - free));
        (pending, pending_bits) = (pending >> free, pending_bits - free);
    }
    rest
}

/// Fills the start of `raw` from the final codes, and returns the part that they do not reach. Spare bits must be zero.
pub(crate) fn unload_final_states<'a>(lanes: &Lanes, raw: &'a mut [u8]) -> Result<&'a mut [u8]> {
    // Eight bytes for each lane, and room to write a whole word past the last. A small block would notice clearing more.
    match lanes.count() {
        ..=VECTOR_LANES => unload(lanes, &mut [0; 8 * VECTOR_LANES + 16], raw),
        _ => unload(lanes, &mut [0; 8 * MAX_LANES + 16], raw),
    }
}

fn unload<'a>(lanes: &Lanes, bytes: &mut [u8], raw: &'a mut [u8]) -> Result<&'a mut [u8]> {
    let (riding, rest) = raw.split_at_mut(capacity(lanes).min(raw.len()));
    let (mut position, mut all_codes) = (0, 0);
    for lane in 0..lanes.count() {
        let (free, code) = (free_bits(lanes, lane), lanes.code(lane));
        let bits = u128::from(code >> (63 - free)) << (position % 8) | u128::from(bytes[position / 8]);
        bytes[position / 8..][..16].copy_from_slice(&bits.to_le_bytes());
        position += free as usize;
        all_codes |= code;
    }
    let (used, spare) = bytes[..position.div_ceil(8)].split_at(riding.len());
    if all_codes >> 63 != 0 || spare.iter().fold(0, |all, byte| all | byte) != 0 {
        return Err(Damage::Code.into());
    }
    riding.copy_from_slice(used);
    Ok(rest)
}
