//! The constants and rules of images and PCM. Frozen: see "Residual runs", "Image blocks" and "PCM blocks" in
//! `docs/format.md`.

/// The residuals that share one class.
pub const RUN_LEN: usize = 32;

/// Residuals that share one class.
pub type Run = [i16; RUN_LEN];

/// Residuals of 32 bits that share one class.
pub type LongRun = [i32; RUN_LEN];

/// Weights have this many fractional bits.
pub const WEIGHT_BITS: u32 = 11;

/// Which way a transform runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From samples to residuals.
    Forward,
    /// From residuals to samples.
    Inverse,
}

/// The sum of the products of `(value, weight)` pairs: added modulo 2^32, rounded and saturated.
#[inline]
pub fn weighted_sum(terms: impl IntoIterator<Item = (i16, i16)>) -> i16 {
    let add = |sum: i32, (value, weight): (i16, i16)| sum.wrapping_add(i32::from(value) * i32::from(weight));
    (terms.into_iter().fold(1 << (WEIGHT_BITS - 1), add) >> WEIGHT_BITS).clamp(i16::MIN.into(), i16::MAX.into()) as i16
}

/// Reduces `value` to a signed number of 16 bits if `wide`, or else of 8.
#[inline]
pub fn wrap(value: i16, wide: bool) -> i16 {
    if wide { value } else { (value as i8).into() }
}

/// The most streams of symbols.
pub const MAX_TABLES: u8 = 15;

/// The symbol that says that the high bits of a residual follow among the raw bits.
pub const ESCAPE: u8 = u8::MAX;

/// The stream, from 1, and the number of raw bits of a class. The classes beyond the last stream share the last two.
#[inline]
pub const fn split_class(class: u8, tables: u8) -> (usize, usize) {
    let beyond = class.saturating_sub(tables) as usize;
    (class as usize - beyond - beyond % 2, beyond.div_ceil(2))
}

/// The stretches of a PCM block that are predicted side by side.
pub const TRACKS: usize = 16;

/// The most interleaved channels.
pub const MAX_CHANNELS: usize = 8;

/// The most pairs of weights for one channel.
pub const MAX_PAIRS: usize = 16;

/// Pair `j` of weights applies to the samples `j * step + 1` and `(j + 1) * step` before the one predicted.
pub const fn lag_step(channels: usize) -> usize {
    if channels < 2 { 2 } else { channels }
}

/// The rows above a pixel that a predictor reads.
pub const ROWS_ABOVE: usize = 2;

/// The most samples in a row. A column must fit in 16 bits.
pub const MAX_WIDTH: usize = 1 << 14;

/// The weights of a [`Predictor`] are in units of two to this power, which makes 64 stand for one.
pub const WEIGHT_SHIFT: u32 = WEIGHT_BITS - 6;

/// How a pixel follows from its neighbours, which are named by compass points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    /// The median of W, N and `W + N - NW`.
    Median,
    /// A sum of the neighbours, with these weights for N, NW, NE, WW and NN. That of W makes the total one.
    Linear([i8; 5]),
}

impl Predictor {
    /// The prediction from W, N, NW, NE, WW and NN.
    #[inline]
    pub fn predict(self, neighbours: [i16; 6]) -> i16 {
        match self {
            Self::Median => {
                let [w, n, nw, ..] = neighbours.map(i32::from);
                (w + n - nw).clamp(w.min(n), w.max(n)) as i16
            }
            Self::Linear(weights) => weighted_sum(neighbours.into_iter().zip(Self::all_weights(weights))),
        }
    }

    /// The weights of W, N, NW, NE, WW and NN.
    #[inline]
    pub(crate) fn all_weights(weights: [i8; 5]) -> [i16; 6] {
        let [n, nw, ne, ww, nn] = weights.map(|weight| i16::from(weight) << WEIGHT_SHIFT);
        let w = [n, nw, ne, ww, nn].into_iter().fold(1 << WEIGHT_BITS, i16::wrapping_sub);
        [w, n, nw, ne, ww, nn]
    }
}

/// Pixels of 32 bits whose channels are not whole bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// Three mantissas of 9 bits, then the exponent that they share.
    Rgb9e5,
    /// Three unsigned floats, of 11, 11 and 10 bits.
    R11g11b10,
}

impl Packing {
    /// The bytes in a pixel.
    pub const SIZE: usize = 4;

    /// Where the shared exponent starts.
    const EXPONENT_SHIFT: u32 = 27;

    /// What each step of a shared exponent adds to a sample. The largest mantissa halves from 512 to 256 at such a step, so
    /// its sample goes on smoothly.
    const OCTAVE: u32 = 256;

    /// The samples in a pixel. An exponent counts as one.
    pub const fn channels(self) -> usize {
        match self {
            Self::Rgb9e5 => 4,
            Self::R11g11b10 => 3,
        }
    }

    /// The sample of `channel` in `pixel`.
    #[inline(always)]
    pub const fn sample(self, pixel: u32, channel: usize) -> i16 {
        let exponent = pixel >> Self::EXPONENT_SHIFT;
        (match self {
            Self::Rgb9e5 if channel == 3 => exponent,
            Self::Rgb9e5 => (pixel >> (9 * channel) & 0x1FF) + exponent * Self::OCTAVE,
            Self::R11g11b10 => pixel >> (11 * channel) & 0x7FF,
        }) as i16
    }

    /// The pixel that has these samples. Bits that do not fit their fields are dropped.
    #[inline(always)]
    pub const fn pixel(self, [red, green, blue, exponent]: [i16; 4]) -> u32 {
        let (red, green, blue, exponent) = (red as u32, green as u32, blue as u32, exponent as u32);
        match self {
            Self::Rgb9e5 => {
                let offset = exponent.wrapping_mul(Self::OCTAVE);
                let (red, green, blue) =
                    (red.wrapping_sub(offset), green.wrapping_sub(offset), blue.wrapping_sub(offset));
                red & 0x1FF | (green & 0x1FF) << 9 | (blue & 0x1FF) << 18 | exponent << Self::EXPONENT_SHIFT
            }
            Self::R11g11b10 => red & 0x7FF | (green & 0x7FF) << 11 | blue << 22,
        }
    }
}

/// How the samples of a pixel become values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    /// 1 to 4.
    pub channels: usize,
    /// Whether a sample has 16 bits, little-endian, and not 8.
    pub wide: bool,
    /// The channel that others may be relative to.
    pub base: usize,
    /// The channels whose value is their sample less that of the base. For the others it is less half the range.
    pub relative: [bool; 4],
    /// If there is one, it gives the number of channels, and samples are wide.
    pub packing: Option<Packing>,
}

impl PixelFormat {
    /// Samples of whole bytes, none of them relative.
    pub const fn plain(channels: usize, wide: bool) -> Self {
        Self { channels, wide, base: 0, relative: [false; 4], packing: None }
    }

    /// Packed samples, none of them relative.
    pub const fn packed(packing: Packing) -> Self {
        Self { packing: Some(packing), ..Self::plain(packing.channels(), true) }
    }

    /// The bytes in a pixel.
    #[inline(always)]
    pub const fn size(self) -> usize {
        if self.packing.is_some() { Packing::SIZE } else { self.channels << self.wide as u32 }
    }

    /// The plane that holds `channel`. The base comes first, and the others follow cyclically.
    #[inline(always)]
    pub const fn plane(self, channel: usize) -> usize {
        if channel >= self.base { channel - self.base } else { channel + self.channels - self.base }
    }

    /// Half the range of a sample, modulo 2^16.
    #[inline(always)]
    pub const fn middle(self) -> i16 {
        if self.wide { i16::MIN } else { 128 }
    }

    /// The sample of `channel` in the pixel that `pixel` starts with.
    #[inline(always)]
    pub fn sample(self, pixel: &[u8], channel: usize) -> i16 {
        match self.packing {
            Some(packing) => packing.sample(u32::from_le_bytes([pixel[0], pixel[1], pixel[2], pixel[3]]), channel),
            None if self.wide => i16::from_le_bytes([pixel[2 * channel], pixel[2 * channel + 1]]),
            None => pixel[channel].into(),
        }
    }
}
