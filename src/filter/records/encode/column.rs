//! One field of consecutive records as the encoder sees it, and its residuals.

use recip_kernels::records::{self, FLIP, MAX_COMPONENTS, Numbers, Shape, residual_symbol, token};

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

/// Calls `$function::<SIZE>` for a size of number that is known only at run time.
macro_rules! for_size {
    ($size:expr, $($function:ident).+($($argument:expr),*)) => {
        match $size {
            1 => $($function).+::<1>($($argument),*),
            2 => $($function).+::<2>($($argument),*),
            _ => $($function).+::<4>($($argument),*),
        }
    };
}
pub(super) use for_size;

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

    /// A residual's symbol.
    #[inline(always)]
    pub(super) fn symbol(&self, residual: u32) -> u8 {
        residual_symbol(self.shape, residual).0
    }

    /// The number of raw bits that go with a residual's symbol.
    #[inline(always)]
    pub(super) fn raw_width(&self, symbol: u8) -> u8 {
        if self.shape.size == 1 { 0 } else { symbol % FLIP }
    }
}

/// A column of numbers of `SIZE` bytes, read a whole field at a time. Components that the field lacks are zero.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a, const SIZE: u8> {
    window: &'a [u8],
    pub(super) stride: usize,
    shape: Shape,
    /// All the bits of the field's components, of its last one, and of all but that.
    used: Numbers,
    last: Numbers,
    others: Numbers,
}

impl<'a, const SIZE: u8> Fields<'a, SIZE> {
    #[inline(always)]
    pub(super) fn new(&Column { window, stride, shape, .. }: &Column<'a>) -> Self {
        let first =
            |count: u8| Numbers::new([0, 1, 2, 3].map(|component| if component < count { u32::MAX } else { 0 }));
        let (used, others) = (first(shape.components), first(shape.components - 1));
        Self { window, stride, shape, used, last: used.minus(others), others }
    }

    #[inline(always)]
    pub(super) fn load(&self, position: usize) -> Numbers {
        #[cold]
        fn padded(bytes: &[u8]) -> [u8; 16] {
            core::array::from_fn(|i| bytes.get(i).copied().unwrap_or(0))
        }
        match self.window.get(position..position + 16).and_then(<[u8]>::first_chunk) {
            Some(bytes) => Numbers::load(bytes, SIZE),
            None => Numbers::load(&padded(&self.window[position..]), SIZE),
        }
        .and(self.used)
    }

    /// What `value` differs by from its prediction under [`token::SPECIAL`], before a reference has its say.
    #[inline(always)]
    pub(super) fn special(&self, value: Numbers) -> Numbers {
        if SIZE < 4 || !self.shape.may_be_unit() {
            return value;
        }
        let unit = records::unit_complement(&value.and(self.others).words()[..MAX_COMPONENTS - 1]);
        value.minus(Numbers::new([unit; _]).and(self.last))
    }

    /// The part of `reference` that [`token::SPECIAL`] predicts from: of a unit vector's last number, only the sign.
    #[inline(always)]
    pub(super) fn special_part(&self, reference: Numbers) -> Numbers {
        if SIZE < 4 || !self.shape.may_be_unit() {
            return Numbers::new([0; _]);
        }
        reference.minus(reference.and(self.last).and(Numbers::new([u32::MAX >> 1; _])))
    }

    /// As [`Column::residuals`].
    #[inline(always)]
    pub(super) fn residuals(&self, position: usize, distance: usize, predictor: u8) -> Numbers {
        let (value, reference) = (self.load(position), self.load(position - distance));
        match predictor {
            token::GRADIENT => {
                let step = reference.minus(self.load(position - distance - self.stride));
                value.minus(self.load(position - self.stride)).minus(step)
            }
            token::SPECIAL => self.special(value).minus(self.special_part(reference)),
            _ => value.minus(reference),
        }
    }

    /// The symbols of `residuals`, and their values before any steps are taken out.
    #[inline(always)]
    pub(super) fn symbols(&self, residuals: Numbers) -> ([u8; MAX_COMPONENTS], [i32; MAX_COMPONENTS]) {
        let ([a, b, c, d], values) = residuals.symbols(Shape { size: SIZE, ..self.shape });
        ([a as u8, b as u8, c as u8, d as u8], values)
    }
}

#[inline(always)]
fn difference<const N: usize>(a: [u32; N], b: [u32; N]) -> [u32; N] {
    core::array::from_fn(|component| a[component].wrapping_sub(b[component]))
}
