//! Casts between NEON's types and plain data. `bytemuck` knows those types on AArch64, but not on ARM64EC.

use core::arch::aarch64::*;

/// # Safety
///
/// The type has no padding, and any bits are a valid value.
pub(super) unsafe trait Plain: Copy {}

macro_rules! plain {
    ($($type:ty),*) => {$(
        // SAFETY: an integer, or a vector that is full of them.
        unsafe impl Plain for $type {}
    )*};
}
plain!(u8, i16, u16, u32, u64, wide::u8x16, crate::nibble::format::Cdf);
plain!(uint8x8_t, uint8x16_t, int16x8_t, uint16x8_t, int32x4_t, uint32x4_t);

// SAFETY: an array adds no padding.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

/// The bits of `from` as another type of the same size.
#[inline(always)]
pub(super) fn cast<A: Plain, B: Plain>(from: A) -> B {
    read(&from)
}

/// As [`cast`], straight from memory.
#[inline(always)]
pub(super) fn read<A: Plain, B: Plain>(from: &A) -> B {
    const { assert!(size_of::<A>() == size_of::<B>()) };
    // SAFETY: the sizes are equal, all the bytes of an `A` are initialised, and any make a `B`.
    unsafe { core::mem::transmute_copy(from) }
}
