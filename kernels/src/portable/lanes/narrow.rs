//! The step that the decoder and the encoder share.

use bytemuck::cast;
use wide::{f32x4, i16x8, i32x4, u32x4};

use crate::lanes::format::CDF_TOTAL;

/// The exponent field of a float with 20 bits before the point.
const EXPONENT_OF_20_BITS: u32 = 127 + 19;

/// The products of numbers below 2^15.
#[inline(always)]
fn multiply(a: u32x4, b: u32x4) -> i32x4 {
    cast::<_, i16x8>(a).dot(cast(b))
}

/// Narrows the ranges to `entries`. Returns `cdf * range << 12 | shift`, and the shift.
#[inline(always)]
pub(super) fn narrow(entries: u32x4, range: &mut [u32; 4]) -> (u32x4, u32x4) {
    let (field, old) = (u32x4::splat(CDF_TOTAL - 1), u32x4::from_array(*range));
    let start: u32x4 = cast(multiply((entries >> 12) & field, old));
    let product: u32x4 = cast(f32x4::from_i32x4(multiply(entries & field, old)));
    let shift: u32x4 = u32x4::splat(EXPONENT_OF_20_BITS) - (product >> 23);
    *range = cast::<u32x4, _>((product >> 16) & u32x4::splat(0x7F) | u32x4::splat(0x80));
    ((start << 12) | shift, shift)
}
