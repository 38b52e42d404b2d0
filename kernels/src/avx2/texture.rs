//! Texture assembly on AVX2.

use core::arch::x86_64::*;

use bytemuck::{bytes_of, cast, pod_read_unaligned};

use crate::texture::recipe::{Planes, Recipe, Target, Units};
use crate::texture::vector::{self, Vector};

/// Private to this file, and so made only under [`assemble`], where the CPU has AVX2.
#[derive(Clone, Copy)]
struct Bytes(__m256i);

impl Vector for Bytes {
    const LEN: usize = 32;

    #[inline(always)]
    fn load(bytes: &[u8]) -> Self {
        Self(pod_read_unaligned(&bytes[..32]))
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8]) {
        bytes[..32].copy_from_slice(bytes_of(&self.0));
    }

    #[inline(always)]
    fn splat(byte: u8) -> Self {
        Self(cast([byte; 32]))
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        // SAFETY: a `Bytes` proves AVX2.
        unsafe { [Self(_mm256_unpacklo_epi8(self.0, other.0)), Self(_mm256_unpackhi_epi8(self.0, other.0))] }
    }

    #[inline(always)]
    fn store_parts(self, bytes: &mut [u8], stride: usize) {
        // SAFETY: a `Bytes` proves AVX2.
        let (low, high) = unsafe { (_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0)) };
        bytes[..16].copy_from_slice(bytes_of(&low));
        bytes[stride..][..16].copy_from_slice(bytes_of(&high));
    }

    #[inline(always)]
    fn running_sum(self, carry: Self) -> (Self, Self) {
        // SAFETY: a `Bytes` proves AVX2.
        unsafe {
            let sums = _mm256_add_epi8(self.0, _mm256_slli_si256::<1>(self.0));
            let sums = _mm256_add_epi8(sums, _mm256_slli_si256::<2>(sums));
            let sums = _mm256_add_epi8(sums, _mm256_slli_si256::<4>(sums));
            let sums = _mm256_add_epi8(sums, _mm256_slli_si256::<8>(sums));
            let totals = _mm256_shuffle_epi8(sums, _mm256_set1_epi8(15));
            let swapped = _mm256_permute2x128_si256::<0x01>(totals, totals);
            let sums = _mm256_add_epi8(sums, _mm256_blend_epi32::<0xF0>(_mm256_setzero_si256(), swapped));
            (Self(_mm256_add_epi8(sums, carry.0)), Self(_mm256_add_epi8(carry.0, _mm256_add_epi8(totals, swapped))))
        }
    }

    #[inline(always)]
    fn wide_running_sum(self, carry: Self) -> (Self, Self) {
        // SAFETY: a `Bytes` proves AVX2.
        unsafe {
            let sums = _mm256_add_epi16(self.0, _mm256_slli_si256::<2>(self.0));
            let sums = _mm256_add_epi16(sums, _mm256_slli_si256::<4>(sums));
            let sums = _mm256_add_epi16(sums, _mm256_slli_si256::<8>(sums));
            let totals = _mm256_shuffle_epi8(sums, _mm256_set1_epi16(i16::from_le_bytes([14, 15])));
            let swapped = _mm256_permute2x128_si256::<0x01>(totals, totals);
            let sums = _mm256_add_epi16(sums, _mm256_blend_epi32::<0xF0>(_mm256_setzero_si256(), swapped));
            (Self(_mm256_add_epi16(sums, carry.0)), Self(_mm256_add_epi16(carry.0, _mm256_add_epi16(totals, swapped))))
        }
    }
}

#[target_feature(enable = "avx2")]
pub(crate) fn assemble(recipe: &Recipe, planes: Planes, target: Target, units: Units) {
    vector::assemble::<Bytes>(recipe, planes, target, units);
}
