//! Sixteen lanes in two AVX2 registers. Ranges are held as floats, whose exponent counts the leading zeros.

use core::arch::x86_64::*;

use crate::lanes::vector::lane_kernels;
use crate::lanes::vector::operations::{Addresses, Vector, vector_methods};
pub(crate) use crate::lanes::vector::search::choose_method;
use crate::lanes::{Fault, few};
use crate::scalar;

lane_kernels!(Avx2, "avx2,bmi1,bmi2,popcnt");

/// The same loop, with stores twice as wide.
#[target_feature(enable = "avx2,bmi2")]
pub(crate) fn fill_slots(table: &[Entry], shift: u32, slots: &mut [Entry]) {
    scalar::lanes::fill_slots(table, shift, slots);
}

/// The numerator of a range's reciprocal. A range is known well before its code, so this division does not hold a row up.
///
/// The excess keeps a whole quotient from falling just short. Any other is at least 1/255 below the next integer, and the
/// excess and two roundings add less than that to a quotient below 2^13. So the result is exact in every rounding mode.
pub(crate) const JUST_OVER_ONE: f32 = 1.0 + 2.0 * f32::EPSILON;

#[derive(Clone, Copy)]
pub(crate) struct Avx2([__m256i; 2]);

/// Evaluates `$body` for both halves, with each named vector standing for that half of itself.
macro_rules! halves {
    ($($name:ident = $value:expr),+ => $body:expr) => {
        Avx2([{ $(let $name = $value.0[0];)+ $body }, { $(let $name = $value.0[1];)+ $body }])
    };
}

/// A permutation for each mask of eight lanes.
#[repr(C, align(64))]
struct Permutations([[u32; 8]; 256]);

/// Spreads the first words to the lanes of the mask.
static SPREAD: Permutations = permutations().0;
/// Packs the lanes of the mask last.
static PACK: Permutations = permutations().1;

const fn permutations() -> (Permutations, Permutations) {
    let (mut spread, mut pack, mut i) = ([[0; 8]; 256], [[0; 8]; 256], 0);
    while i < 256 * 8 {
        let (mask, lane) = (i / 8, i % 8);
        let before = (mask & ((1usize << lane) - 1)).count_ones();
        spread[mask][lane] = before;
        if mask >> lane & 1 == 1 {
            pack[mask][(8 - mask.count_ones() + before) as usize] = lane as u32;
        }
        i += 1;
    }
    (Permutations(spread), Permutations(pack))
}

/// Reads eight lanes from `first` on.
///
/// # Safety
///
/// Needs AVX2, and as [`Vector::gather`].
#[inline(always)]
pub(crate) unsafe fn gather_eight(source: impl Addresses, first: usize) -> __m256i {
    // SAFETY: the caller provides AVX2 and makes the addresses readable.
    unsafe {
        let mut quarters = [_mm_setzero_si128(); 2];
        for (i, quarter) in quarters.iter_mut().enumerate() {
            let [a, b, c, d] = source.quarter(first + 4 * i);
            *quarter = _mm_cvtsi32_si128(*a as i32);
            *quarter = _mm_insert_epi32::<1>(*quarter, *b as i32);
            *quarter = _mm_insert_epi32::<2>(*quarter, *c as i32);
            *quarter = _mm_insert_epi32::<3>(*quarter, *d as i32);
        }
        _mm256_set_m128i(quarters[1], quarters[0])
    }
}

impl Vector for Avx2 {
    vector_methods! {
        fn splat(value: u32) -> Self { Self([_mm256_set1_epi32(value as i32); 2]) }
        fn load(src: *const u32) -> Self { Self(src.cast::<[__m256i; 2]>().read_unaligned()) }
        fn store(self, dst: *mut u32) {
            _mm256_storeu_si256(dst.cast(), self.0[0]);
            _mm256_storeu_si256(dst.add(8).cast(), self.0[1]);
        }
        fn store_symbols(self, dst: *mut u8) {
            let [first, second] = halves!(a = self => _mm256_shuffle_epi8(a, _mm256_set1_epi32(0x0F0B_0703))).0;
            let mixed = _mm256_blend_epi32::<0b1010_1010>(first, second);
            let ordered = _mm256_permutevar8x32_epi32(mixed, _mm256_setr_epi32(0, 4, 1, 5, 0, 0, 0, 0));
            _mm_storeu_si128(dst.cast(), _mm256_castsi256_si128(ordered));
        }
        fn gather(source: impl Addresses) -> Self { Self([gather_eight(source, 0), gather_eight(source, 8)]) }
        fn select_of_four(self, table: &[u32; 4]) -> Self {
            let quarter = _mm_loadu_ps(table.as_ptr().cast());
            halves!(index = self => _mm256_castps_si256(_mm256_permutevar_ps(_mm256_set_m128(quarter, quarter), index)))
        }
        fn select_of_sixteen(self, table: &[u32; 16]) -> Self {
            let [first, second] = Self::load(table.as_ptr()).0;
            halves!(index = self => {
                let early = _mm256_permutevar8x32_epi32(first, index);
                let late = _mm256_permutevar8x32_epi32(second, index);
                _mm256_blendv_epi8(early, late, _mm256_cmpgt_epi32(index, _mm256_set1_epi32(7)))
            })
        }

        fn and(self, other: Self) -> Self { halves!(a = self, b = other => _mm256_and_si256(a, b)) }
        fn or(self, other: Self) -> Self { halves!(a = self, b = other => _mm256_or_si256(a, b)) }
        fn add(self, other: Self) -> Self { halves!(a = self, b = other => _mm256_add_epi32(a, b)) }
        fn sub(self, other: Self) -> Self { halves!(a = self, b = other => _mm256_sub_epi32(a, b)) }
        fn mul(self, other: Self) -> Self { halves!(a = self, b = other => _mm256_mullo_epi32(a, b)) }
        fn shl(self, count: Self) -> Self { halves!(a = self, n = count => _mm256_sllv_epi32(a, n)) }
        fn shr(self, count: Self) -> Self { halves!(a = self, n = count => _mm256_srlv_epi32(a, n)) }
        fn shl_from(self, low: Self, count: Self) -> Self { self.shl(count).or(low.shr(Self::splat(32).sub(count))) }
        fn shr_from(self, high: Self, count: Self) -> Self { self.shr(count).or(high.shl(Self::splat(32).sub(count))) }
        fn count_reached(x: Self, range: Self, factors: [Self; 3]) -> Self {
            let mut count = Self::splat(3);
            for factor in factors {
                count = count.add(halves!(x = x, f = factor, r = range => _mm256_cmpgt_epi32(_mm256_madd_epi16(f, r), x)));
            }
            count
        }

        fn to_held(self) -> Self { halves!(a = self => _mm256_castps_si256(_mm256_cvtepi32_ps(a))) }
        fn to_integer(self) -> Self { halves!(a = self => _mm256_cvttps_epi32(_mm256_castsi256_ps(a))) }
        fn inverse_map(x: Self, held: Self) -> Self {
            halves!(x = x, r = held => {
                let reciprocal = _mm256_div_ps(_mm256_set1_ps(JUST_OVER_ONE), _mm256_castsi256_ps(r));
                _mm256_cvttps_epi32(_mm256_mul_ps(_mm256_cvtepi32_ps(x), reciprocal))
            })
        }
        fn narrow(freq: Self, held: Self) -> (Self, Self) {
            let product = halves!(f = freq, r = held => {
                _mm256_castps_si256(_mm256_mul_ps(_mm256_cvtepi32_ps(f), _mm256_castsi256_ps(r)))
            });
            let shift = Self::splat(127 + 19).sub(product.shr(Self::splat(23)));
            (shift, product.and(Self::splat(0x7F << 16)).or(Self::splat(128f32.to_bits())))
        }

        fn take_words(valid: Self, words: *const u8) -> (Self, usize) {
            let mut taken = 0;
            let spread = halves!(valid = valid => {
                let takes = _mm256_cmpgt_epi32(_mm256_set1_epi32(32), valid);
                let mask = _mm256_movemask_ps(_mm256_castsi256_ps(takes)) as u8;
                let order = _mm256_load_si256(SPREAD.0[usize::from(mask)].as_ptr().cast());
                let next = _mm256_loadu_si256(words.add(taken).cast());
                taken += 4 * mask.count_ones() as usize;
                _mm256_and_si256(takes, _mm256_permutevar8x32_epi32(next, order))
            });
            (spread, taken)
        }
        fn takers(valid: Self) -> u32 {
            let [first, second] = halves!(valid = valid => _mm256_cmpgt_epi32(_mm256_set1_epi32(32), valid)).0;
            let late = _mm256_movemask_ps(_mm256_castsi256_ps(second));
            (_mm256_movemask_ps(_mm256_castsi256_ps(first)) | late << 8) as u32
        }
        fn put_words(self, takers: u32, end: *mut u32) -> usize {
            let mut put = 0;
            for half in [1, 0] {
                let mask = (takers >> (8 * half)) as u8;
                let order = _mm256_load_si256(PACK.0[usize::from(mask)].as_ptr().cast());
                _mm256_storeu_si256(end.sub(put + 8).cast(), _mm256_permutevar8x32_epi32(self.0[half], order));
                put += mask.count_ones() as usize;
            }
            put
        }
        fn keep_valid(high: Self, low: Self, valid: Self) -> (Self, Self) {
            (
                halves!(a = high, n = valid => _mm256_andnot_si256(_mm256_srlv_epi32(_mm256_set1_epi32(-1), n), a)),
                halves!(a = low, n = valid => _mm256_andnot_si256(_mm256_cmpgt_epi32(_mm256_set1_epi32(32), n), a)),
            )
        }
    }
}

/// The loop is scalar, and gains from shifts that take their count from any register.
#[target_feature(enable = "bmi1,bmi2")]
pub(crate) fn decode_few(lanes: &mut Lanes, words: &[u8], run: few::Run, buffer: &mut [u8]) -> Result<usize, Fault> {
    few::decode(lanes, words, run, buffer)
}
