//! The signal kernels' vector, in one AVX2 register.

use core::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use crate::bits::reader::Bits;
use crate::signal::format::WEIGHT_BITS;
use crate::signal::vector::{ELEMENTS, Job, Vector, WORDS, Words};

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(crate) fn run(job: impl Job) {
    job.vector::<Ymm>();
}

/// Private, so that only code below [`run`] can call its methods.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Ymm(__m256i);

// SAFETY: a transparent wrapper of a type that is valid with any bits.
unsafe impl Zeroable for Ymm {}
// SAFETY: as above.
unsafe impl Pod for Ymm {}

/// As [`Ymm`], with elements of 32 bits.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct YmmWords(__m256i);

// SAFETY: a transparent wrapper of a type that is valid with any bits.
unsafe impl Zeroable for YmmWords {}
// SAFETY: as above.
unsafe impl Pod for YmmWords {}

/// Evaluates intrinsics that touch no memory.
macro_rules! avx2 {
    ($intrinsics:expr) => {
        // SAFETY: `Ymm` and `YmmWords` are used only below `run`, which requires AVX2.
        unsafe { $intrinsics }
    };
}

macro_rules! binary {
    ($($name:ident = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            cast(avx2!($intrinsic(cast(self), cast(other))))
        }
    )*};
}

impl Vector for Ymm {
    type Words = YmmWords;

    binary! {
        add = _mm256_add_epi16;
        sub = _mm256_sub_epi16;
        mul = _mm256_mullo_epi16;
        and = _mm256_and_si256;
        xor = _mm256_xor_si256;
        min = _mm256_min_epi16;
        max = _mm256_max_epi16;
        equals = _mm256_cmpeq_epi16;
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self(avx2!(_mm256_set1_epi16(value)))
    }

    #[inline(always)]
    fn halve(self) -> Self {
        Self(avx2!(_mm256_srli_epi16::<1>(self.0)))
    }

    #[inline(always)]
    fn to_high_byte(self) -> Self {
        Self(avx2!(_mm256_slli_epi16::<8>(self.0)))
    }

    #[inline(always)]
    fn high_byte(self) -> Self {
        Self(avx2!(_mm256_srai_epi16::<8>(self.0)))
    }

    #[inline(always)]
    fn any_full(bytes: &[u8; 2 * ELEMENTS]) -> bool {
        avx2!(_mm256_movemask_epi8(_mm256_cmpeq_epi8(cast(*bytes), _mm256_set1_epi8(-1)))) != 0
    }

    #[inline(always)]
    fn widen(bytes: &[u8; ELEMENTS]) -> Self {
        Self(avx2!(_mm256_cvtepu8_epi16(cast(*bytes))))
    }

    #[inline(always)]
    fn shift_in(self, first: i16) -> Self {
        let below = avx2!(_mm256_permute2x128_si256::<0x20>(Self::splat(first).0, self.0));
        Self(avx2!(_mm256_alignr_epi8::<14>(self.0, below)))
    }

    #[inline(always)]
    fn from_halves(low: &[i16; 8], high: &[i16; 8]) -> Self {
        Self(avx2!(_mm256_set_m128i(cast(*high), cast(*low))))
    }

    #[inline(always)]
    fn halves(self) -> [[i16; 8]; 2] {
        avx2!([cast(_mm256_castsi256_si128(self.0)), cast(_mm256_extracti128_si256::<1>(self.0))])
    }

    #[inline(always)]
    fn transpose(mut rows: [Self; 8]) -> [Self; 8] {
        // Three perfect shuffles of 64 values are a transposition.
        for _ in 0..3 {
            let before = rows;
            for i in 0..4 {
                [rows[2 * i], rows[2 * i + 1]] = before[i].pair(before[i + 4]);
            }
        }
        rows
    }

    #[inline(always)]
    fn pair(self, second: Self) -> [Self; 2] {
        avx2!([Self(_mm256_unpacklo_epi16(self.0, second.0)), Self(_mm256_unpackhi_epi16(self.0, second.0))])
    }

    #[inline(always)]
    fn new_sum() -> [Self; 2] {
        [Self(avx2!(_mm256_set1_epi32(1 << (WEIGHT_BITS - 1)))); 2]
    }

    #[inline(always)]
    fn add_products(mut sum: [Self; 2], values: [Self; 2], weights: [Self; 2]) -> [Self; 2] {
        for i in 0..2 {
            sum[i].0 = avx2!(_mm256_add_epi32(sum[i].0, _mm256_madd_epi16(values[i].0, weights[i].0)));
        }
        sum
    }

    #[inline(always)]
    fn end_sum([low, high]: [Self; 2]) -> Self {
        const BITS: i32 = WEIGHT_BITS as i32;
        Self(avx2!(_mm256_packs_epi32(_mm256_srai_epi32::<BITS>(low.0), _mm256_srai_epi32::<BITS>(high.0))))
    }
}

impl Words for YmmWords {
    binary! {
        add = _mm256_add_epi32;
        and = _mm256_and_si256;
        exceeds = _mm256_cmpgt_epi32;
        add_floats = _mm256_add_ps;
        sub_floats = _mm256_sub_ps;
        mul_floats = _mm256_mul_ps;
    }

    #[inline(always)]
    fn shift_in(self, first: i32) -> Self {
        let moved = avx2!(_mm256_permutevar8x32_epi32(self.0, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6)));
        Self(avx2!(_mm256_blend_epi32::<1>(moved, _mm256_set1_epi32(first))))
    }

    #[inline(always)]
    fn transpose(mut rows: [Self; WORDS]) -> [Self; WORDS] {
        // The two corners off the diagonal change places. Two perfect shuffles then transpose each of the four.
        for i in 0..4 {
            let (upper, lower) = (rows[i].0, rows[i + 4].0);
            rows[i].0 = avx2!(_mm256_permute2x128_si256::<0x20>(upper, lower));
            rows[i + 4].0 = avx2!(_mm256_permute2x128_si256::<0x31>(upper, lower));
        }
        for _ in 0..2 {
            let before = rows;
            for (from, to) in [(0, 0), (1, 2), (4, 4), (5, 6)] {
                rows[to].0 = avx2!(_mm256_unpacklo_epi32(before[from].0, before[from + 2].0));
                rows[to + 1].0 = avx2!(_mm256_unpackhi_epi32(before[from].0, before[from + 2].0));
            }
        }
        rows
    }

    #[inline(always)]
    fn take_each(bits: &mut Bits, widths: &[u8], values: &mut [u32]) {
        // SAFETY: `YmmWords` is used only below `run`, which requires the same features.
        unsafe { super::bits::take_each(bits, widths, values) }
    }
}
