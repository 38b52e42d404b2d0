//! Texture assembly on `wide`.

use bytemuck::{cast, pod_read_unaligned};
use wide::{u8x16, u16x8, u64x2};

use crate::texture::recipe::{Planes, Recipe, Target, Units};
use crate::texture::vector::{self, Vector};

impl Vector for u8x16 {
    const LEN: usize = 16;

    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        pod_read_unaligned(&bytes[..16])
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        bytes[..16].copy_from_slice(&self.to_array());
    }

    #[inline(always)]
    fn splat(byte: u8) -> Self {
        Self::splat(byte)
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        [Self::interleave_low(self, other), Self::interleave_high(self, other)]
    }

    #[inline(always)]
    fn store_parts(self, bytes: &mut [u8], _stride: usize) {
        Vector::store(self, bytes);
    }

    /// `wide` shifts only within 64-bit words, so the halves are summed apart and then joined.
    #[inline(always)]
    fn running_sum(mut self, carry: Self) -> (Self, Self) {
        for bits in [8u32, 16, 32] {
            self += cast::<u64x2, Self>(cast::<Self, u64x2>(self) << bits);
        }
        let [low, high] = cast::<Self, [u64; 2]>(self).map(|half| (half >> 56) * 0x0101_0101_0101_0101);
        let total = cast::<_, Self>([low; 2]) + cast::<_, Self>([high; 2]);
        (self + cast::<_, Self>([0, low]) + carry, carry + total)
    }

    #[inline(always)]
    fn wide_running_sum(self, carry: Self) -> (Self, Self) {
        let [mut sums, carry] = [self, carry].map(cast::<Self, u16x8>);
        for bits in [16u32, 32] {
            sums += cast::<u64x2, u16x8>(cast::<u16x8, u64x2>(sums) << bits);
        }
        let [low, high] = cast::<u16x8, [u64; 2]>(sums).map(|half| (half >> 48) * 0x0001_0001_0001_0001);
        let total = cast::<_, u16x8>([low; 2]) + cast::<_, u16x8>([high; 2]);
        (cast(sums + cast::<_, u16x8>([0, low]) + carry), cast(carry + total))
    }
}

pub(crate) fn assemble(recipe: &Recipe, planes: Planes, target: Target, units: Units) {
    vector::assemble::<u8x16>(recipe, planes, target, units);
}
