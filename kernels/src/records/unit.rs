//! The unit prediction, the only floating-point arithmetic in the format. Frozen: see "Values" in `docs/format.md`.

/// The bits of the float that makes a unit vector of the floats whose bits are `others`; zero if none does.
///
/// The result is the format's only within [`with_default`](crate::float_env::with_default).
#[inline(always)]
pub fn unit_complement(others: &[u32]) -> u32 {
    let square = remainder(others);
    cfg_select! {
        neon_kernels => {
            use core::arch::aarch64::{vdup_n_f32, vget_lane_f32, vsqrt_f32};
            // SAFETY: the target has NEON. `wide` would not use it on ARM64EC.
            unsafe { vget_lane_f32::<0>(vsqrt_f32(vdup_n_f32(square))) }.to_bits()
        }
        portable_kernels => {
            wide::f32x4::splat(square).sqrt().to_array()[0].to_bits()
        }
        _ => { integer_root(square) }
    }
}

/// One less the squares of `others`, or zero if that is not positive. It is never subnormal.
#[inline(always)]
pub(crate) fn remainder(others: &[u32]) -> f32 {
    let rest = others.iter().map(|&bits| f32::from_bits(bits)).fold(1.0, |rest, value| rest - value * value);
    if rest > 0.0 { rest } else { 0.0 }
}

/// The bits of the square root of a [`remainder`], found in integers, since `core` has none for floats.
pub(crate) fn integer_root(square: f32) -> u32 {
    let square = square.to_bits();
    if square == 0 {
        return 0;
    }
    let exponent = (square >> 23) + 127;
    let mantissa = u64::from(square & 0x7F_FFFF | 0x80_0000);
    // The root has 25 bits. No root lies halfway between two floats, so its last bit decides the rounding.
    let root = (mantissa << (25 + exponent % 2)).isqrt() as u32;
    ((exponent / 2 - 1) << 23) + root.div_ceil(2)
}
