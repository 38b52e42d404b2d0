//! Sixteen bytes in the target's baseline instruction set, for the few routines that are too short to dispatch.

#[cfg(not(portable_kernels))]
pub(crate) use array::Bytes as u8x16;
#[cfg(portable_kernels)]
pub(crate) use wide::u8x16;

/// What those routines use of `wide::u8x16`, for targets without vectors.
#[cfg(any(test, not(portable_kernels)))]
mod array {
    use core::ops::{Add, AddAssign, BitAnd, Sub};

    #[derive(Clone, Copy, Default)]
    #[repr(transparent)]
    pub(crate) struct Bytes([u8; 16]);

    // SAFETY: a transparent wrapper of bytes.
    unsafe impl bytemuck::Zeroable for Bytes {}
    // SAFETY: as above.
    unsafe impl bytemuck::Pod for Bytes {}

    /// Defines methods of two operands from a function of two bytes.
    macro_rules! bytewise {
        ($($visibility:vis fn $name:ident = $function:expr;)*) => {$(
            #[inline(always)]
            $visibility fn $name(self, other: Self) -> Self {
                Self(core::array::from_fn(|i| $function(self.0[i], other.0[i])))
            }
        )*};
    }

    impl Bytes {
        pub(crate) const ZERO: Self = Self::splat(0);

        pub(crate) const fn splat(byte: u8) -> Self {
            Self([byte; 16])
        }

        pub(crate) const fn from_array(bytes: [u8; 16]) -> Self {
            Self(bytes)
        }

        pub(crate) const fn to_array(self) -> [u8; 16] {
            self.0
        }

        /// The top bit of each byte.
        #[inline(always)]
        pub(crate) fn to_bitmask(self) -> u32 {
            self.0.iter().rfold(0, |mask, byte| mask << 1 | u32::from(byte >> 7))
        }

        bytewise! {
            pub(crate) fn min = u8::min;
            pub(crate) fn max = u8::max;
            pub(crate) fn saturating_add = u8::saturating_add;
            pub(crate) fn simd_eq = |a, b| u8::from(a == b).wrapping_neg();
        }
    }

    impl Add for Bytes {
        type Output = Self;
        bytewise! { fn add = u8::wrapping_add; }
    }

    impl Sub for Bytes {
        type Output = Self;
        bytewise! { fn sub = u8::wrapping_sub; }
    }

    impl BitAnd for Bytes {
        type Output = Self;
        bytewise! { fn bitand = u8::bitand; }
    }

    impl AddAssign for Bytes {
        #[inline(always)]
        fn add_assign(&mut self, other: Self) {
            *self = *self + other;
        }
    }

    #[test]
    fn arrays_compute_as_vectors_do() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let inputs = [(); 2].map(|()| [(); 16].map(|()| rng.u8(..8) * 36));
            macro_rules! results {
                ($type:ty) => {{
                    let [a, b] = inputs.map(<$type>::from_array);
                    let mut sum = <$type>::splat(7);
                    sum += a;
                    [sum, <$type>::ZERO - b, a + b, a & b, a.min(b), a.max(b), a.saturating_add(b), a.simd_eq(b)]
                        .map(|result| (result.to_array(), result.to_bitmask()))
                }};
            }
            assert_eq!(results!(Bytes), results!(super::u8x16));
        }
    }
}
