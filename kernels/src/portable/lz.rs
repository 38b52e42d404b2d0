//! The LZ copy loop with no shuffle chosen at run time, which SSE2 lacks.

use bytemuck::cast;
use wide::i32x4;

use crate::lz::format::RECENT;
use crate::lz::state::{Batch, Cursor};
pub(crate) use crate::lz::vector::add_most;
use crate::lz::vector::{self, Recent};

impl Recent for [i32x4; 2] {
    #[inline(always)]
    unsafe fn promote(self, slot: usize, new: &u32) -> (Self, u32) {
        let offsets: [u32; RECENT + 1] = cast(self);
        let offset = core::hint::select_unpredictable(slot == RECENT, *new, offsets[slot % (RECENT + 1)]);
        let [a, b, c, d, e, f, g, _] = offsets;
        let shifted: Self = cast([offset, a, b, c, d, e, f, g]);
        let stays =
            [[0, 1, 2, 3], [4, 5, 6, 7]].map(|places| i32x4::from_array(places).simd_gt(i32x4::splat(slot as i32)));
        ([0, 1].map(|half| stays[half] & self[half] | !stays[half] & shifted[half]), offset)
    }
}

pub(crate) fn copy_ordinary(batch: &Batch, literals: &[u8], history: &[u8], window: &mut [u8], cursor: &mut Cursor) {
    // SAFETY: `wide` uses only the target's baseline.
    unsafe { vector::copy_ordinary::<[i32x4; 2]>(batch, literals, history, window, cursor) }
}
