//! One field of consecutive records as the encoder sees it, and its residuals.

use recip_kernels::records::{self, FLIP, STEPS_SHIFT, Shape, token};

use crate::bits::magnitude_bits;

/// The bytes that must precede a record before a reference: numbers are loaded as the words that end with them.
pub(super) const LOAD_MARGIN: usize = 3;

/// Calls `$function::<COMPONENTS>` for a number of components that is known only at run time.
macro_rules! for_components {
    ($components:expr, $($function:ident).+($($argument:expr),*)) => {
        match $components {
            1 => $($function).+::<1>($($argument),*),
            2 => $($function).+::<2>($($argument),*),
            3 => $($function).+::<3>($($argument),*),
            _ => $($function).+::<4>($($argument),*),
        }
    };
}
pub(super) use for_components;

/// Numbers are held in the top bits of a word, so that all sizes wrap alike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Column<'a> {
    pub(super) window: &'a [u8],
    pub(super) shape: Shape,
    pub(super) stride: usize,
    /// The place in the window of the block's first record.
    pub(super) first: usize,
    /// The place of the field in a record.
    pub(super) offset: usize,
}

impl Column<'_> {
    #[inline(always)]
    pub(super) fn position(&self, row: usize) -> usize {
        self.first + row * self.stride + self.offset
    }

    /// The unused low bits of a number's word.
    #[inline(always)]
    fn padding(&self) -> u32 {
        32 - 8 * u32::from(self.shape.size)
    }

    #[inline(always)]
    pub(super) fn load<const N: usize>(&self, position: usize) -> [u32; N] {
        let size = usize::from(self.shape.size);
        if size == 4 {
            let words = self.window[position..position + 4 * N].as_chunks().0;
            return core::array::from_fn(|component| u32::from_le_bytes(words[component]));
        }
        let word = |end: usize| self.window[..end].last_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes));
        core::array::from_fn(|component| word(position + (component + 1) * size) & u32::MAX << self.padding())
    }

    /// What the field at `position` differs by from its prediction.
    #[inline(always)]
    pub(super) fn residuals<const N: usize>(&self, position: usize, distance: usize, predictor: u8) -> [u32; N] {
        let value = self.load::<N>(position);
        let mut prediction = self.load::<N>(position - distance);
        match predictor {
            token::GRADIENT => {
                let step = difference(prediction, self.load(position - distance - self.stride));
                return difference(difference(value, self.load(position - self.stride)), step);
            }
            token::SPECIAL if self.shape.may_be_unit() => {
                prediction[N - 1] = records::unit_complement(&value[..N - 1]) | prediction[N - 1] & 1 << 31;
            }
            token::SPECIAL => return value,
            _ => {}
        }
        difference(value, prediction)
    }

    /// A residual's symbol, and the signed number that its raw bits hold.
    #[inline(always)]
    pub(super) fn symbol(&self, residual: u32) -> (u8, i32) {
        if self.shape.size == 1 {
            return ((residual >> 24) as u8, 0);
        }
        // A float that changes sign keeps much of its magnitude, so the top bit is coded apart.
        let delta = (residual << 1) as i32 >> 1;
        let flip = if delta as u32 == residual { 0 } else { FLIP };
        let delta = delta >> self.padding();
        let step = u32::from(self.shape.step);
        if step == 0 {
            return (magnitude_bits(delta) | flip, delta);
        }
        let zeros = delta.trailing_zeros() % 32;
        let steps = u32::from(zeros >= step) + u32::from(zeros >= 2 * step) + u32::from(zeros >= 3 * step);
        let number = delta >> (steps * step);
        (magnitude_bits(number) | flip | (steps << STEPS_SHIFT) as u8, number)
    }

    /// The number of raw bits that go with a residual's symbol.
    #[inline(always)]
    pub(super) fn raw_width(&self, symbol: u8) -> u8 {
        if self.shape.size == 1 { 0 } else { symbol % FLIP }
    }
}

#[inline(always)]
pub(super) fn difference<const N: usize>(a: [u32; N], b: [u32; N]) -> [u32; N] {
    core::array::from_fn(|component| a[component].wrapping_sub(b[component]))
}
