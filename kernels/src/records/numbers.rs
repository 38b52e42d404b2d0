//! The components of a field as one vector, for the encoder's search. It uses only the target's baseline, so it inlines.

#[cfg(not(portable_kernels))]
pub use array::Numbers;
#[cfg(portable_kernels)]
pub use vector::Numbers;

use super::format::{FLIP, MAX_COMPONENTS, STEPS_SHIFT, Shape};

/// The symbol of a residual that is held in the top bits of a word, and its value before any steps are taken out.
#[inline(always)]
pub fn residual_symbol(shape: Shape, residual: u32) -> (u8, i32) {
    if shape.size == 1 {
        return ((residual >> 24) as u8, 0);
    }
    // A float that changes sign keeps much of its magnitude, so the top bit is coded apart.
    let delta = (residual << 1) as i32 >> 1;
    let flip = if delta as u32 == residual { 0 } else { FLIP };
    let delta = delta >> (32 - 8 * u32::from(shape.size));
    let (step, bits) = (u32::from(shape.step), u32::BITS - delta.unsigned_abs().leading_zeros());
    if step == 0 {
        return (bits as u8 | flip, delta);
    }
    let zeros = delta.trailing_zeros() % 32;
    let steps = u32::from(zeros >= step) + u32::from(zeros >= 2 * step) + u32::from(zeros >= 3 * step);
    ((bits - steps * step) as u8 | flip | (steps << STEPS_SHIFT) as u8, delta)
}

/// The reference, which also serves targets without vectors.
#[cfg(any(test, not(portable_kernels)))]
mod array {
    use core::array::from_fn;

    use super::{MAX_COMPONENTS, Shape, residual_symbol};

    /// Four numbers, each in the top bits of a word so that all sizes wrap alike.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Numbers([u32; MAX_COMPONENTS]);

    #[allow(missing_docs, reason = "the vector form has them")]
    impl Numbers {
        pub fn new(words: [u32; MAX_COMPONENTS]) -> Self {
            Self(words)
        }

        pub fn load(bytes: &[u8; 16], size: u8) -> Self {
            let number = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word >> 8 | u32::from(byte) << 24);
            Self(from_fn(|i| number(&bytes[i * usize::from(size)..][..size.into()])))
        }

        pub fn words(self) -> [u32; MAX_COMPONENTS] {
            self.0
        }

        pub fn minus(self, other: Self) -> Self {
            Self(from_fn(|i| self.0[i].wrapping_sub(other.0[i])))
        }

        pub fn and(self, other: Self) -> Self {
            Self(from_fn(|i| self.0[i] & other.0[i]))
        }

        pub fn symbols(self, shape: Shape) -> ([u32; MAX_COMPONENTS], [i32; MAX_COMPONENTS]) {
            let both = self.0.map(|residual| residual_symbol(shape, residual));
            (both.map(|it| it.0.into()), both.map(|it| it.1))
        }
    }
}

#[cfg(portable_kernels)]
mod vector {
    use bytemuck::cast;
    use wide::{f32x4, i32x4, u8x16, u16x8, u32x4};

    use super::{FLIP, MAX_COMPONENTS, STEPS_SHIFT, Shape};

    /// Four numbers, each in the top bits of a word so that all sizes wrap alike.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Numbers(i32x4);

    impl Numbers {
        /// The numbers with these words.
        #[inline(always)]
        pub fn new(words: [u32; MAX_COMPONENTS]) -> Self {
            Self(cast(words))
        }

        /// The first four numbers of `size` bytes, which is 1, 2 or 4.
        #[inline(always)]
        pub fn load(bytes: &[u8; 16], size: u8) -> Self {
            let bytes = u8x16::from_array(*bytes);
            Self(match size {
                1 => cast(u16x8::ZERO.interleave_low(cast(u8x16::ZERO.interleave_low(bytes)))),
                2 => cast(u16x8::ZERO.interleave_low(cast(bytes))),
                _ => cast(bytes),
            })
        }

        /// The words.
        #[inline(always)]
        pub fn words(self) -> [u32; MAX_COMPONENTS] {
            cast(self.0)
        }

        /// The differences, which wrap.
        #[inline(always)]
        pub fn minus(self, other: Self) -> Self {
            Self(self.0 - other.0)
        }

        /// The bits that are set in both.
        #[inline(always)]
        pub fn and(self, other: Self) -> Self {
            Self(self.0 & other.0)
        }

        /// The two results of [`residual_symbol`](super::residual_symbol) for each number.
        #[inline(always)]
        pub fn symbols(self, shape: Shape) -> ([u32; MAX_COMPONENTS], [i32; MAX_COMPONENTS]) {
            /// The exponent of a float that is just below one.
            const BIAS: i32 = 126;
            if shape.size == 1 {
                return (cast(cast::<_, u32x4>(self.0) >> 24), [0; _]);
            }
            let delta: i32x4 = (self.0 << 1) >> 1;
            let flip = !delta.simd_eq(self.0) & i32x4::splat(FLIP.into());
            let delta: i32x4 = delta >> (32 - 8 * u32::from(shape.size));
            // With the bit below the top one cleared, no rounding can reach the float's exponent.
            let magnitude = delta.abs();
            let exponent: i32x4 = cast::<_, i32x4>(f32x4::from_i32x4(magnitude & !(magnitude >> 1u32))) >> 23;
            let mut symbols = exponent - i32x4::splat(BIAS);
            if shape.step > 0 {
                let step = i32::from(shape.step);
                let has_steps = |steps: i32| (delta & i32x4::splat((1 << (steps * step)) - 1)).simd_eq(i32x4::ZERO);
                let gain = i32x4::splat((1 << STEPS_SHIFT) - step);
                symbols += (has_steps(1) & gain) + (has_steps(2) & gain) + (has_steps(3) & gain);
            }
            (cast(symbols & !delta.simd_eq(i32x4::ZERO) | flip), cast(delta))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_compute_as_arrays_do() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let shape = Shape { size: 1 << rng.u8(..3), components: 4, step: rng.u8(..8) };
            let mut word = || [u32::MAX, rng.u32(..), 0][rng.usize(..3)] >> rng.u32(..32) << rng.u32(..32);
            let [a, b] = [(); 2].map(|()| bytemuck::cast([(); 4].map(|()| word())));
            let mask = [(); 4].map(|()| word());
            macro_rules! results {
                ($type:ty) => {{
                    let [a, b] = [a, b].map(|bytes| <$type>::load(&bytes, shape.size));
                    [a, b.minus(a), a.and(<$type>::new(mask))].map(|it| (it.words(), it.symbols(shape), it == a))
                }};
            }
            assert_eq!(results!(array::Numbers), results!(Numbers), "{shape:?}");
        }
    }
}
