//! The serial pass over a tile, which adds predictions to residuals.
//!
//! It works in general registers, where a store reaches a later load in half the time that it takes in vectors.

use core::hint::select_unpredictable;

use crate::records::format::{MAX_COMPONENTS, TILE_ROWS, token};
use crate::records::unit::unit_complement;

/// The value of a field, in registers.
pub(super) trait Value: Copy {
    const WIDTH: usize;
    const MAY_BE_UNIT: bool = false;

    /// # Safety
    ///
    /// `WIDTH` bytes must be readable at `from`.
    unsafe fn load(from: *const u8) -> Self;
    /// # Safety
    ///
    /// `WIDTH` bytes must be writable at `to`.
    unsafe fn store(self, to: *mut u8);
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;

    /// If `unit`, predicts the last component again from the others.
    fn repredict(self, _unit: bool, _reference: Self, _residual: Self) -> Self {
        self
    }
}

impl<const COMPONENTS: usize> Value for [u32; COMPONENTS] {
    const WIDTH: usize = 4 * COMPONENTS;
    const MAY_BE_UNIT: bool = COMPONENTS > 1;

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: by the caller.
        core::array::from_fn(|component| unsafe { from.cast::<u32>().add(component).read_unaligned() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        for (component, value) in self.into_iter().enumerate() {
            // SAFETY: by the caller.
            unsafe { to.cast::<u32>().add(component).write_unaligned(value) };
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        core::array::from_fn(|component| self[component].wrapping_add(other[component]))
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        core::array::from_fn(|component| self[component].wrapping_sub(other[component]))
    }

    #[inline(always)]
    fn repredict(mut self, unit: bool, reference: Self, residual: Self) -> Self {
        let last = COMPONENTS - 1;
        let value = (unit_complement(&self[..last]) | reference[last] & 1 << 31).wrapping_add(residual[last]);
        self[last] = select_unpredictable(unit, value, self[last]);
        self
    }
}

/// `WIDTH` bytes of numbers of `SIZE` bytes, side by side in one word.
#[derive(Clone, Copy)]
pub(super) struct Packed<const SIZE: usize, const WIDTH: usize>(u64);

impl<const SIZE: usize, const WIDTH: usize> Packed<SIZE, WIDTH> {
    /// The top bit of each number, out of which no carry may pass. A lone number needs no such care.
    const TOPS: u64 = if SIZE == WIDTH { 0 } else { (u64::MAX / ((1 << (8 * SIZE)) - 1)) << (8 * SIZE - 1) };
    /// The bytes that one load takes.
    const HEAD: usize = 1 << WIDTH.ilog2();
}

impl<const SIZE: usize, const WIDTH: usize> Value for Packed<SIZE, WIDTH> {
    const WIDTH: usize = WIDTH;

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        let (mut head, mut tail) = (0u64, 0u64);
        // SAFETY: by the caller; neither part is longer than a word.
        unsafe {
            from.copy_to_nonoverlapping((&raw mut head).cast(), Self::HEAD);
            from.add(Self::HEAD).copy_to_nonoverlapping((&raw mut tail).cast(), WIDTH - Self::HEAD);
        }
        Self(head | tail << (8 * Self::HEAD % 64))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: by the caller; a field is not longer than a word.
        unsafe { to.copy_from_nonoverlapping((&raw const self.0).cast(), WIDTH) };
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self((self.0 & !Self::TOPS).wrapping_add(other.0 & !Self::TOPS) ^ (self.0 ^ other.0) & Self::TOPS)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self((self.0 | Self::TOPS).wrapping_sub(other.0 & !Self::TOPS) ^ (self.0 ^ !other.0) & Self::TOPS)
    }
}

/// What a term that a record's predictor lacks is loaded from. Choosing an address is cheaper than masking.
static ZEROS: [u32; MAX_COMPONENTS] = [0; MAX_COMPONENTS];

/// The last pass over a tile.
pub(super) struct Rows<'a> {
    pub(super) tokens: &'a [u8],
    pub(super) distances: &'a [u32; TILE_ROWS],
    pub(super) residuals: *const u8,
    pub(super) first: *mut u8,
    pub(super) stride: usize,
    /// Whether all the tokens are equal and refer to the record before.
    pub(super) plain: bool,
    pub(super) gradient: bool,
    pub(super) special: bool,
}

impl Rows<'_> {
    /// # Safety
    ///
    /// Every field, its reference, and the records before both must be in the window. `residuals` must hold one more
    /// `V` than there are tokens.
    #[inline(always)]
    pub(super) unsafe fn predict<V: Value>(&self) {
        let predictor = self.tokens[0] >> token::PREDICTOR_SHIFT;
        // SAFETY: by the caller.
        unsafe {
            match (self.gradient, self.special) {
                (false, false) if self.plain && predictor == token::COPY => self.plain::<V>(|previous, _| previous),
                (false, false) if self.plain => self.plain::<V>(V::add),
                (false, true) if self.plain && !V::MAY_BE_UNIT => self.plain::<V>(|_, residual| residual),
                (false, false) => self.mixed::<V, false, false>(),
                (false, true) => self.mixed::<V, false, true>(),
                (true, false) => self.mixed::<V, true, false>(),
                (true, true) => self.mixed::<V, true, true>(),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`Rows::predict`].
    #[inline(always)]
    unsafe fn plain<V: Value>(&self, next: impl Fn(V, V) -> V) {
        // SAFETY: by the caller.
        unsafe {
            let mut value = V::load(self.first.sub(self.stride));
            for row in 0..self.tokens.len() {
                value = next(value, V::load(self.residuals.add(row * V::WIDTH)));
                value.store(self.first.add(row * self.stride));
            }
        }
    }

    /// # Safety
    ///
    /// As for [`Rows::predict`].
    #[inline(always)]
    unsafe fn mixed<V: Value, const GRADIENT: bool, const SPECIAL: bool>(&self) {
        let Self { mut residuals, first: mut here, stride, .. } = *self;
        let zeros = ZEROS.as_ptr().cast::<u8>();
        for (&token, &distance) in self.tokens.iter().zip(self.distances) {
            let inexact = token >= token::DELTA << token::PREDICTOR_SHIFT;
            let special = SPECIAL && token >= token::SPECIAL << token::PREDICTOR_SHIFT;
            // SAFETY: by the caller; `ZEROS` is as long as any field.
            unsafe {
                let source = here.sub(distance as usize).cast_const();
                let reference = V::load(select_unpredictable(special && !V::MAY_BE_UNIT, zeros, source));
                let residual = V::load(select_unpredictable(inexact, residuals, zeros));
                residuals = select_unpredictable(inexact, residuals.wrapping_add(V::WIDTH), residuals);
                let mut value = reference.add(residual);
                if GRADIENT {
                    let gradient = token >> token::PREDICTOR_SHIFT == token::GRADIENT;
                    let previous = V::load(select_unpredictable(gradient, here.sub(stride).cast_const(), zeros));
                    let earlier = V::load(select_unpredictable(gradient, source.sub(stride), zeros));
                    value = value.add(previous.sub(earlier));
                }
                if SPECIAL && V::MAY_BE_UNIT {
                    value = value.repredict(special, reference, residual);
                }
                value.store(here);
            }
            here = here.wrapping_add(stride);
        }
    }
}
