//! Texture assembly on NEON.

use core::arch::aarch64::*;

use super::cast::cast;
use crate::texture::recipe::{Planes, Recipe, Target, Units};
use crate::texture::vector::{self, Vector};

impl Vector for uint8x16_t {
    const LEN: usize = 16;

    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        cast::<[u8; 16], _>(bytemuck::pod_read_unaligned(&bytes[..16]))
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        bytes[..16].copy_from_slice(&cast::<_, [u8; 16]>(self));
    }

    #[inline(always)]
    fn splat(byte: u8) -> Self {
        cast([byte; 16])
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        // SAFETY: this module is built only for targets with NEON.
        unsafe { [vzip1q_u8(self, other), vzip2q_u8(self, other)] }
    }

    #[inline(always)]
    fn store_parts(self, bytes: &mut [u8], _stride: usize) {
        self.store(bytes);
    }

    #[inline(always)]
    fn running_sum(self, carry: Self) -> (Self, Self) {
        // SAFETY: this module is built only for targets with NEON.
        unsafe {
            let zero = vdupq_n_u8(0);
            let sums = vaddq_u8(self, vextq_u8::<15>(zero, self));
            let sums = vaddq_u8(sums, vextq_u8::<14>(zero, sums));
            let sums = vaddq_u8(sums, vextq_u8::<12>(zero, sums));
            let sums = vaddq_u8(sums, vextq_u8::<8>(zero, sums));
            (vaddq_u8(sums, carry), vaddq_u8(carry, vdupq_laneq_u8::<15>(sums)))
        }
    }

    #[inline(always)]
    fn wide_running_sum(self, carry: Self) -> (Self, Self) {
        // SAFETY: this module is built only for targets with NEON.
        unsafe {
            let (values, carry, zero) = (vreinterpretq_u16_u8(self), vreinterpretq_u16_u8(carry), vdupq_n_u16(0));
            let sums = vaddq_u16(values, vextq_u16::<7>(zero, values));
            let sums = vaddq_u16(sums, vextq_u16::<6>(zero, sums));
            let sums = vaddq_u16(sums, vextq_u16::<4>(zero, sums));
            let next = vaddq_u16(carry, vdupq_laneq_u16::<7>(sums));
            (vreinterpretq_u8_u16(vaddq_u16(sums, carry)), vreinterpretq_u8_u16(next))
        }
    }
}

pub(crate) fn assemble(recipe: &Recipe, planes: Planes, target: Target, units: Units) {
    vector::assemble::<uint8x16_t>(recipe, planes, target, units);
}
