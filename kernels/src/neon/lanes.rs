//! Sixteen lanes in four NEON registers.

use core::arch::aarch64::*;

pub(crate) use crate::lanes::few::on_baseline as decode_few;
use crate::lanes::vector::lane_kernels;
use crate::lanes::vector::operations::{Addresses, Vector, vector_methods};
pub(crate) use crate::lanes::vector::search::choose_method;
pub(crate) use crate::scalar::lanes::fill_slots;

lane_kernels!(Neon, "neon");

#[derive(Clone, Copy)]
pub(crate) struct Neon([uint32x4_t; 4]);

/// Evaluates `$body` for the four quarters in order, with each named vector standing for that quarter of itself.
macro_rules! quarters {
    ($($name:ident = $value:expr),+ => $body:expr) => {
        Neon([
            { $(let $name = $value.0[0];)+ $body },
            { $(let $name = $value.0[1];)+ $body },
            { $(let $name = $value.0[2];)+ $body },
            { $(let $name = $value.0[3];)+ $body },
        ])
    };
}

/// For each mask of four lanes, two byte shuffles: spread the first words to those lanes, and pack those lanes last.
static SHUFFLES: [[[u8; 16]; 16]; 2] = {
    let (mut spread, mut pack) = ([[0xFF; 16]; 16], [[0xFF; 16]; 16]);
    let mut i = 0;
    while i < 16 * 16 {
        let (mask, lane, byte) = (i / 16, i / 4 % 4, i % 4);
        let before = (mask & ((1usize << lane) - 1)).count_ones() as usize;
        if mask >> lane & 1 == 1 {
            spread[mask][4 * lane + byte] = (4 * before + byte) as u8;
            pack[mask][4 * (4 - mask.count_ones() as usize + before) + byte] = (4 * lane + byte) as u8;
        }
        i += 1;
    }
    [spread, pack]
};

impl Vector for Neon {
    // The indices of a lane's four bytes.
    const INDEX_ZERO: u32 = 0x0302_0100;

    vector_methods! {
        fn splat(value: u32) -> Self { Self([vdupq_n_u32(value); 4]) }
        fn load(src: *const u32) -> Self { Self(src.cast::<[uint32x4_t; 4]>().read_unaligned()) }
        fn store(self, dst: *mut u32) { dst.cast::<[uint32x4_t; 4]>().write_unaligned(self.0) }
        fn store_symbols(self, dst: *mut u8) {
            let first = vuzp2q_u16(vreinterpretq_u16_u32(self.0[0]), vreinterpretq_u16_u32(self.0[1]));
            let second = vuzp2q_u16(vreinterpretq_u16_u32(self.0[2]), vreinterpretq_u16_u32(self.0[3]));
            vst1q_u8(dst, vuzp2q_u8(vreinterpretq_u8_u16(first), vreinterpretq_u8_u16(second)));
        }
        fn gather(source: impl Addresses) -> Self {
            let mut gathered = Self::splat(0);
            for (i, quarter) in gathered.0.iter_mut().enumerate() {
                let [a, b, c, d] = source.quarter(4 * i);
                *quarter = vld1q_dup_u32(a);
                *quarter = vld1q_lane_u32::<1>(b, *quarter);
                *quarter = vld1q_lane_u32::<2>(c, *quarter);
                *quarter = vld1q_lane_u32::<3>(d, *quarter);
            }
            gathered
        }
        fn select_of_four(self, table: &[u32; 4]) -> Self {
            let bytes = vld1q_u8(table.as_ptr().cast());
            quarters!(index = self => vreinterpretq_u32_u8(vqtbl1q_u8(bytes, vreinterpretq_u8_u32(index))))
        }
        fn select_of_sixteen(self, table: &[u32; 16]) -> Self {
            let bytes = vld1q_u8_x4(table.as_ptr().cast());
            quarters!(index = self => vreinterpretq_u32_u8(vqtbl4q_u8(bytes, vreinterpretq_u8_u32(index))))
        }

        fn and(self, other: Self) -> Self { quarters!(a = self, b = other => vandq_u32(a, b)) }
        fn or(self, other: Self) -> Self { quarters!(a = self, b = other => vorrq_u32(a, b)) }
        fn add(self, other: Self) -> Self { quarters!(a = self, b = other => vaddq_u32(a, b)) }
        fn sub(self, other: Self) -> Self { quarters!(a = self, b = other => vsubq_u32(a, b)) }
        fn mul(self, other: Self) -> Self { quarters!(a = self, b = other => vmulq_u32(a, b)) }
        // A negative count shifts right.
        fn shl(self, count: Self) -> Self { quarters!(a = self, n = count => vshlq_u32(a, vreinterpretq_s32_u32(n))) }
        fn shr(self, count: Self) -> Self { self.shl(Self::splat(0).sub(count)) }
        fn shl_from(self, low: Self, count: Self) -> Self { self.shl(count).or(low.shl(count.sub(Self::splat(32)))) }
        fn shr_from(self, high: Self, count: Self) -> Self { self.shr(count).or(high.shl(Self::splat(32).sub(count))) }
        fn count_reached(x: Self, range: Self, factors: [Self; 3]) -> Self {
            // Each byte of a lane counts down from zero, and each step of an index is four bytes.
            let mut negated = [vdupq_n_u8(0); 4];
            for factor in factors {
                let reached = quarters!(x = x, f = factor, r = range => vcgeq_u32(x, vmulq_u32(f, r)));
                for (sum, reached) in negated.iter_mut().zip(reached.0) {
                    *sum = vaddq_u8(*sum, vreinterpretq_u8_u32(reached));
                }
            }
            let mut index = Self::splat(Self::INDEX_ZERO);
            for (index, negated) in index.0.iter_mut().zip(negated) {
                *index = vreinterpretq_u32_u8(vsubq_u8(vreinterpretq_u8_u32(*index), vshlq_n_u8::<2>(negated)));
            }
            index
        }

        fn to_held(self) -> Self { self }
        fn to_integer(self) -> Self { self }
        // A quotient that is no integer is at least 1/255 from one, so no rounding mode matters.
        fn inverse_map(x: Self, held: Self) -> Self {
            quarters!(x = x, r = held => vcvtq_u32_f32(vdivq_f32(vcvtq_f32_u32(x), vcvtq_f32_u32(r))))
        }
        fn narrow(freq: Self, held: Self) -> (Self, Self) {
            let product = freq.mul(held);
            let zeros = quarters!(p = product => vclzq_u32(p));
            let normal = product.shl(zeros);
            (zeros.sub(Self::splat(12)), quarters!(p = normal => vshrq_n_u32::<24>(p)).or(Self::splat(128)))
        }

        fn take_words(valid: Self, words: *const u8) -> (Self, usize) {
            let (mut spread, mut taken) = (Self::splat(0), 0);
            for (quarter, takers) in spread.0.iter_mut().zip(Self::takers(valid).to_le_bytes()) {
                let order = vld1q_u8(SHUFFLES[0][usize::from(takers % 16)].as_ptr());
                *quarter = vreinterpretq_u32_u8(vqtbl1q_u8(vld1q_u8(words.add(taken)), order));
                taken += 4 * usize::from(takers / 16);
            }
            (spread, taken)
        }
        // A byte for each quarter: the mask of its lanes in the low half, and their number in the high half.
        fn takers(valid: Self) -> u32 {
            let first = vuzp1q_u16(vreinterpretq_u16_u32(valid.0[0]), vreinterpretq_u16_u32(valid.0[1]));
            let second = vuzp1q_u16(vreinterpretq_u16_u32(valid.0[2]), vreinterpretq_u16_u32(valid.0[3]));
            let takes = vcltq_u8(vuzp1q_u8(vreinterpretq_u8_u16(first), vreinterpretq_u8_u16(second)), vdupq_n_u8(32));
            let bits = vandq_u8(takes, vreinterpretq_u8_u32(vdupq_n_u32(0x1814_1211)));
            let pairs = vpaddq_u8(bits, bits);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(pairs, pairs)))
        }
        fn put_words(self, takers: u32, end: *mut u32) -> usize {
            let (takers, mut put) = (takers.to_le_bytes(), 0);
            for i in (0..4).rev() {
                let order = vld1q_u8(SHUFFLES[1][usize::from(takers[i] % 16)].as_ptr());
                vst1q_u8(end.sub(put + 4).cast(), vqtbl1q_u8(vreinterpretq_u8_u32(self.0[i]), order));
                put += usize::from(takers[i] / 16);
            }
            put
        }
        fn keep_valid(high: Self, low: Self, valid: Self) -> (Self, Self) {
            let dropped = Self::splat(u32::MAX).shr(valid);
            (
                quarters!(a = high, dropped = dropped => vbicq_u32(a, dropped)),
                quarters!(a = low, n = valid => vandq_u32(a, vcgeq_u32(n, vdupq_n_u32(32)))),
            )
        }
    }
}
