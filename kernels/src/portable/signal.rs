//! The signal kernels' vector, in two registers of the baseline instruction set.

use bytemuck::cast;
use wide::{f32x4, i16x8, i32x4, u8x16, u16x8};

use crate::bits::reader::Bits;
use crate::signal::format::WEIGHT_BITS;
use crate::signal::vector::{ELEMENTS, Job, Vector, WORDS, Words};

pub(crate) fn run(job: impl Job) {
    job.vector::<[i16x8; 2]>();
}

#[inline(always)]
fn shift_in(half: i16x8, first: i16) -> i16x8 {
    let [a, b, c, d, e, f, g, _] = half.to_array();
    i16x8::from_array([first, a, b, c, d, e, f, g])
}

/// Defines the two-operand methods from one expression each.
macro_rules! elementwise {
    ($($name:ident($a:ident, $b:ident) = $half:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            let half = |$a, $b| $half;
            [half(self[0], other[0]), half(self[1], other[1])]
        }
    )*};
}

impl Vector for [i16x8; 2] {
    type Words = [i32x4; 2];

    elementwise! {
        add(a, b) = <i16x8 as core::ops::Add>::add(a, b);
        sub(a, b) = <i16x8 as core::ops::Sub>::sub(a, b);
        mul(a, b) = <i16x8 as core::ops::Mul>::mul(a, b);
        and(a, b) = <i16x8 as core::ops::BitAnd>::bitand(a, b);
        xor(a, b) = <i16x8 as core::ops::BitXor>::bitxor(a, b);
        min(a, b) = i16x8::min(a, b);
        max(a, b) = i16x8::max(a, b);
        equals(a, b) = i16x8::simd_eq::<i16x8>(a, b);
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        [i16x8::splat(value); 2]
    }

    #[inline(always)]
    fn halve(self) -> Self {
        let [low, high]: [u16x8; 2] = cast(self);
        cast([low >> 1u32, high >> 1u32])
    }

    #[inline(always)]
    fn to_high_byte(self) -> Self {
        [self[0] << 8u32, self[1] << 8u32]
    }

    #[inline(always)]
    fn high_byte(self) -> Self {
        [self[0] >> 8u32, self[1] >> 8u32]
    }

    #[inline(always)]
    fn any_full(bytes: &[u8; 2 * ELEMENTS]) -> bool {
        let [low, high]: [u8x16; 2] = cast(*bytes);
        low.max(high).simd_eq(u8x16::splat(u8::MAX)).to_bitmask() != 0
    }

    #[inline(always)]
    fn widen(bytes: &[u8; ELEMENTS]) -> Self {
        [i16x8::from_u8x16_low(u8x16::from_array(*bytes)), i16x8::from_u8x16_high(u8x16::from_array(*bytes))]
    }

    #[inline(always)]
    fn shift_in(self, first: i16) -> Self {
        [shift_in(self[0], first), shift_in(self[1], self[0].to_array()[7])]
    }

    #[inline(always)]
    fn from_halves(low: &[i16; 8], high: &[i16; 8]) -> Self {
        [i16x8::from_array(*low), i16x8::from_array(*high)]
    }

    #[inline(always)]
    fn halves(self) -> [[i16; 8]; 2] {
        cast(self)
    }

    #[inline(always)]
    fn transpose(mut rows: [Self; 8]) -> [Self; 8] {
        for half in [0, 1] {
            let columns = i16x8::transpose(core::array::from_fn(|i| rows[i][half]));
            for i in 0..8 {
                rows[i][half] = columns[i];
            }
        }
        rows
    }

    #[inline(always)]
    fn pair(self, second: Self) -> [Self; 2] {
        let half = |i: usize| [self[i].interleave_low(second[i]), self[i].interleave_high(second[i])];
        [half(0), half(1)]
    }

    #[inline(always)]
    fn new_sum() -> [Self; 2] {
        cast([i32x4::splat(1 << (WEIGHT_BITS - 1)); 4])
    }

    #[inline(always)]
    fn add_products(sum: [Self; 2], values: [Self; 2], weights: [Self; 2]) -> [Self; 2] {
        let mut sum: [i32x4; 4] = cast(sum);
        for (i, sum) in sum.iter_mut().enumerate() {
            *sum += values[i / 2][i % 2].dot(weights[i / 2][i % 2]);
        }
        cast(sum)
    }

    #[inline(always)]
    fn end_sum(sum: [Self; 2]) -> Self {
        let half =
            |[low, high]: [i32x4; 2]| i16x8::from_i32x8_saturate(cast([low >> WEIGHT_BITS, high >> WEIGHT_BITS]));
        [half(cast(sum[0])), half(cast(sum[1]))]
    }
}

#[inline(always)]
fn floats(words: i32x4) -> f32x4 {
    cast(words)
}

impl Words for [i32x4; 2] {
    elementwise! {
        add(a, b) = <i32x4 as core::ops::Add>::add(a, b);
        and(a, b) = <i32x4 as core::ops::BitAnd>::bitand(a, b);
        exceeds(a, b) = i32x4::simd_gt::<i32x4>(a, b);
        add_floats(a, b) = cast(floats(a) + floats(b));
        sub_floats(a, b) = cast(floats(a) - floats(b));
        mul_floats(a, b) = cast(floats(a) * floats(b));
    }

    #[inline(always)]
    fn shift_in(self, first: i32) -> Self {
        let [a, b, c, d, e, f, g, _]: [i32; WORDS] = cast(self);
        cast([first, a, b, c, d, e, f, g])
    }

    #[inline(always)]
    fn transpose(rows: [Self; WORDS]) -> [Self; WORDS] {
        let mut columns = rows;
        for (down, across) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let corner = i32x4::transpose(core::array::from_fn(|i| rows[4 * down + i][across]));
            for i in 0..4 {
                columns[4 * across + i][down] = corner[i];
            }
        }
        columns
    }

    #[inline(always)]
    fn take_each(bits: &mut Bits, widths: &[u8], values: &mut [u32]) {
        bits.take_each(widths, values);
    }
}
