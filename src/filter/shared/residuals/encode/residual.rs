//! The two sizes of a residual.

use recip_kernels::signal::ESCAPE;

/// A signed residual. Once it is folded, its bits are an unsigned number, which the other methods read.
pub(crate) trait Residual: Copy + Default {
    /// Maps 0, -1, 1, -2... to 0, 1, 2, 3...
    fn fold(self) -> Self;
    fn unsigned(self) -> u32;
    /// What is left without the low `shift` bits.
    fn above(self, shift: usize) -> Self;
    /// That as a symbol, which is [`ESCAPE`] if it does not fit.
    fn symbol(self, shift: usize) -> u8;
}

macro_rules! residuals {
    ($($signed:ty as $unsigned:ty),*) => {$(
        impl Residual for $signed {
            #[inline(always)]
            fn fold(self) -> Self {
                (self << 1) ^ (self >> (Self::BITS - 1))
            }

            #[inline(always)]
            fn unsigned(self) -> u32 {
                (self as $unsigned).into()
            }

            #[inline(always)]
            fn above(self, shift: usize) -> Self {
                (self as $unsigned >> shift) as Self
            }

            #[inline(always)]
            fn symbol(self, shift: usize) -> u8 {
                (self as $unsigned >> shift).min(ESCAPE.into()) as u8
            }
        }
    )*};
}
residuals!(i16 as u16, i32 as u32);
