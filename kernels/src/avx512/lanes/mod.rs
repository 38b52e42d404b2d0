//! The lane stream on AVX-512: 32 lanes to a register where the table and the number of lanes allow, or else sixteen.

mod classes;
mod forward;
mod shared;
mod sixteen;

use bytemuck::{cast_mut, cast_ref};

use self::classes::Classes;
pub(crate) use self::sixteen::{backward, decode_in_contexts, forward};
#[cfg(test)]
pub(crate) use self::{classes::inverse_map_row, sixteen::Avx512};
pub(crate) use crate::avx2::lanes::{decode_few, fill_slots};
use crate::lanes::rows::{Progress, Rows};
use crate::lanes::state::Lanes;
use crate::lanes::table::{CLASS_SPACE, Entry, MAX_SCALED, Method, Prepared};
use crate::lanes::vector;

/// Chooses the class search, and builds it in `space`, if the table is too large to scale and has the shape for it.
#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
pub(crate) fn choose_method(lane_count: usize, table: &[Entry], space: &mut [Entry]) -> Method {
    if lane_count >= Classes::MIN_LANES && table.len() > MAX_SCALED {
        let space: &mut [Entry; CLASS_SPACE] = space.first_chunk_mut().expect("space for the classes");
        if cast_mut::<_, Classes>(space).build(table) {
            return Method::Classes;
        }
    }
    vector::search::choose_method(lane_count, table, space)
}

/// # Safety
///
/// Needs AVX-512, and at least eight lanes.
pub(crate) unsafe fn decode(rows: Rows, table: Prepared) -> Progress {
    // SAFETY: the caller's promises, passed on.
    unsafe {
        match table {
            Prepared::Classes(space) => classes::decode(rows, cast_ref(space)),
            Prepared::Slots(_) | Prepared::Scaled(_) => sixteen::decode(rows, table),
        }
    }
}

/// # Safety
///
/// Needs AVX-512, at least sixteen lanes, and as many symbols as entries of the log, in whole rows.
pub(crate) unsafe fn forward_symbols(
    lanes: &mut Lanes,
    entry_of: &[Entry; 256],
    symbols: &[u8],
    log: &mut [Entry],
) -> bool {
    // SAFETY: the caller's promises, passed on.
    unsafe {
        if lanes.count >= forward::GROUP_LANES {
            forward::forward_symbols(lanes, entry_of, symbols, log)
        } else {
            sixteen::forward_symbols(lanes, entry_of, symbols, log)
        }
    }
}
