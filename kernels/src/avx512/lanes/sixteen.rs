//! Sixteen lanes in one AVX-512 register.

use core::arch::x86_64::*;

use crate::avx2::lanes::{JUST_OVER_ONE, gather_eight};
use crate::lanes::vector::lane_kernels;
use crate::lanes::vector::operations::{Addresses, Vector, vector_methods};

lane_kernels!(Avx512, "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,bmi1,bmi2,popcnt");

/// Gives the first of `words` to the lanes of `takers`, and zero to the others.
///
/// The instruction's own zeroing form waits for the old value of its destination on Zen, which would chain the vectors.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn spread(takers: __mmask16, words: __m512i) -> __m512i {
    _mm512_maskz_mov_epi32(takers, _mm512_mask_expand_epi32(words, takers, words))
}

/// Ranges are held as floats.
#[derive(Clone, Copy)]
pub(crate) struct Avx512(__m512i);

impl Vector for Avx512 {
    const MAPS_BYTES: bool = true;

    vector_methods! {
        fn splat(value: u32) -> Self { Self(_mm512_set1_epi32(value as i32)) }
        fn load(src: *const u32) -> Self { Self(_mm512_loadu_si512(src.cast())) }
        fn store(self, dst: *mut u32) { _mm512_storeu_si512(dst.cast(), self.0) }
        fn store_symbols(self, dst: *mut u8) {
            let tops = _mm512_castsi128_si512(_mm_setr_epi32(0x0F0B_0703, 0x1F1B_1713, 0x2F2B_2723, 0x3F3B_3733));
            _mm_storeu_si128(dst.cast(), _mm512_castsi512_si128(_mm512_permutexvar_epi8(tops, self.0)));
        }
        fn gather(source: impl Addresses) -> Self {
            Self(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(gather_eight(source, 0)), gather_eight(source, 8)))
        }
        fn select_of_four(self, table: &[u32; 4]) -> Self {
            let quarters = _mm512_broadcast_f32x4(_mm_loadu_ps(table.as_ptr().cast()));
            Self(_mm512_castps_si512(_mm512_permutevar_ps(quarters, self.0)))
        }
        fn select_of_sixteen(self, table: &[u32; 16]) -> Self {
            Self(_mm512_permutexvar_epi32(self.0, Self::load(table.as_ptr()).0))
        }
        fn map_bytes(table: &[u8; 256], bytes: *const u8) -> Self {
            const LOW_BYTES: u64 = u64::MAX / 15;
            let [a, b, c, d] = bytemuck::cast::<_, [__m512i; 4]>(*table);
            let indices = _mm512_cvtepu8_epi32(_mm_loadu_si128(bytes.cast()));
            let early = _mm512_maskz_permutex2var_epi8(LOW_BYTES, a, indices, b);
            Self(_mm512_mask_blend_epi8(_mm512_movepi8_mask(indices), early, _mm512_permutex2var_epi8(c, indices, d)))
        }

        fn and(self, other: Self) -> Self { Self(_mm512_and_si512(self.0, other.0)) }
        fn or(self, other: Self) -> Self { Self(_mm512_or_si512(self.0, other.0)) }
        fn add(self, other: Self) -> Self { Self(_mm512_add_epi32(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm512_sub_epi32(self.0, other.0)) }
        fn mul(self, other: Self) -> Self { Self(_mm512_mullo_epi32(self.0, other.0)) }
        fn shl(self, count: Self) -> Self { Self(_mm512_sllv_epi32(self.0, count.0)) }
        fn shr(self, count: Self) -> Self { Self(_mm512_srlv_epi32(self.0, count.0)) }
        fn shl_from(self, low: Self, count: Self) -> Self { Self(_mm512_shldv_epi32(self.0, low.0, count.0)) }
        fn shr_from(self, high: Self, count: Self) -> Self { Self(_mm512_shrdv_epi32(self.0, high.0, count.0)) }
        // The sign of a difference arrives sooner than a mask does.
        fn count_reached(x: Self, range: Self, factors: [Self; 3]) -> Self {
            let mut count = Self::splat(3);
            for factor in factors {
                let excess = x.sub(Self(_mm512_madd_epi16(factor.0, range.0)));
                count = count.add(Self(_mm512_srai_epi32::<31>(excess.0)));
            }
            count
        }

        fn to_held(self) -> Self { Self(_mm512_castps_si512(_mm512_cvtepi32_ps(self.0))) }
        fn to_integer(self) -> Self { Self(_mm512_cvttps_epi32(_mm512_castsi512_ps(self.0))) }
        fn inverse_map(x: Self, held: Self) -> Self {
            let reciprocal = _mm512_div_ps(_mm512_set1_ps(JUST_OVER_ONE), _mm512_castsi512_ps(held.0));
            Self(_mm512_cvttps_epi32(_mm512_mul_ps(_mm512_cvtepi32_ps(x.0), reciprocal)))
        }
        fn narrow(freq: Self, held: Self) -> (Self, Self) {
            let product = _mm512_mul_ps(_mm512_cvtepi32_ps(freq.0), _mm512_castsi512_ps(held.0));
            let product = Self(_mm512_castps_si512(product));
            let shift = Self::splat(127 + 19).sub(product.shr(Self::splat(23)));
            (shift, product.and(Self::splat(0x7F << 16)).or(Self::splat(128f32.to_bits())))
        }

        fn take_words(valid: Self, words: *const u8) -> (Self, usize) {
            let takers = Self::takers(valid);
            (Self(spread(takers as u16, _mm512_loadu_si512(words.cast()))), 4 * takers.count_ones() as usize)
        }
        fn takers(valid: Self) -> u32 { _mm512_cmplt_epu32_mask(valid.0, Self::splat(32).0).into() }
        // Compressing straight to memory is slow on Zen 4, so this compresses in a register and rotates that.
        fn put_words(self, takers: u32, end: *mut u32) -> usize {
            let lanes = Self(_mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
            let put = (takers as u16).count_ones();
            let packed = _mm512_mask_compress_epi32(self.0, takers as u16, self.0);
            Self(_mm512_permutexvar_epi32(lanes.add(Self::splat(put)).0, packed)).store(end.sub(16));
            put as usize
        }
        fn keep_valid(high: Self, low: Self, valid: Self) -> (Self, Self) {
            let high = _mm512_andnot_si512(Self::splat(u32::MAX).shr(valid).0, high.0);
            (Self(high), Self(_mm512_maskz_mov_epi32(!Self::takers(valid) as u16, low.0)))
        }
    }
}
