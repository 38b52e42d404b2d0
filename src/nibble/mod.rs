//! A SIMD adaptive coder for alphabets of up to 16 symbols, in which the caller picks each symbol's context.
//!
//! A [`Model`] is one vector of CDFs. To decode, the vector is scaled to the arithmetic domain and compared with the
//! code, and the same comparison drives the update. Four 64-bit recip_arith states take turns, so that one symbol's
//! latency overlaps the next's. Every [`Kernel`] reads and writes the same bytes.
//!
//! You write the loop, as an [`EncodeLoop`] or a [`DecodeLoop`]. It is compiled once for each instruction set and
//! chosen once for each stream. **Mark `run`, and any function of yours that it codes through, `#[inline(always)]`**:
//! otherwise the result is the same, but each symbol may cost a function call.
//!
//! ```
//! use recip::nibble::{self, DecodeLoop, Decoder, EncodeLoop, Encoder, Model};
//! use recip::{Kernel, Result};
//!
//! /// The tiles of a level, of five kinds. The context of each is the tile before it.
//! struct Tiles<T>(T);
//!
//! impl EncodeLoop for Tiles<&[u8]> {
//!     #[inline(always)]
//!     fn run(self, encoder: &mut impl Encoder) -> Result<()> {
//!         let (mut models, mut previous) = ([Model::<5>::new(); 5], 0);
//!         for &tile in self.0 {
//!             encoder.encode(&mut models[usize::from(previous)], tile)?;
//!             previous = tile;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! impl DecodeLoop for Tiles<&mut [u8]> {
//!     type Output = ();
//!
//!     #[inline(always)]
//!     fn run(self, decoder: &mut impl Decoder) -> Result<()> {
//!         let (mut models, mut previous) = ([Model::<5>::new(); 5], 0);
//!         for tile in self.0 {
//!             *tile = decoder.decode(&mut models[usize::from(previous)])?;
//!             previous = *tile;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! let (kernel, level) = (Kernel::select()?, [0, 0, 1, 4, 2].repeat(200));
//! let bytes = nibble::encode(kernel, Tiles(&level[..]))?;
//! assert!(bytes.len() < 100);
//!
//! let mut decoded = vec![0; level.len()];
//! nibble::decode(kernel, &bytes, Tiles(&mut decoded[..]))?;
//! assert_eq!(decoded, level);
//! # Ok::<(), recip::Error>(())
//! ```

mod decoder;
mod encoder;
mod model;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;

pub use model::Model;
use recip_kernels::nibble::CDF_BITS;

use crate::{Kernel, Result};

/// What an [`EncodeLoop`] writes symbols to. This trait is sealed.
pub trait Encoder: sealed::Sealed {
    /// Encodes `symbol` with `model`, which then learns from it.
    ///
    /// # Errors
    ///
    /// [`ZeroFrequency`](crate::ErrorKind::ZeroFrequency) unless `symbol` is below `SYMBOLS`. Nothing is coded.
    fn encode<const SYMBOLS: usize, const RATE: u32>(
        &mut self,
        model: &mut Model<SYMBOLS, RATE>,
        symbol: u8,
    ) -> Result<()>;

    /// Encodes a value of `bits` bits, from 0 to 32, all values being equally likely.
    ///
    /// # Errors
    ///
    /// If `bits` is over 32, or `value` does not fit in it. Nothing is coded.
    fn encode_raw(&mut self, value: u32, bits: u32) -> Result<()>;
}

/// What a [`DecodeLoop`] reads symbols from. This trait is sealed.
pub trait Decoder: sealed::Sealed {
    /// Decodes a symbol with `model`, which then learns from it. Whatever the input, the symbol is below `SYMBOLS`.
    ///
    /// # Errors
    ///
    /// If the input is damaged or cut short.
    fn decode<const SYMBOLS: usize, const RATE: u32>(&mut self, model: &mut Model<SYMBOLS, RATE>) -> Result<u8>;

    /// Decodes a raw value of `bits` bits, from 0 to 32.
    ///
    /// # Errors
    ///
    /// If the input is damaged or cut short, or `bits` is over 32.
    fn decode_raw(&mut self, bits: u32) -> Result<u32>;
}

/// Your loop over the symbols to encode.
pub trait EncodeLoop {
    /// Encodes every symbol. Mark this `#[inline(always)]`.
    ///
    /// # Errors
    ///
    /// Any error ends the stream, and [`encode`] returns it.
    fn run(self, encoder: &mut impl Encoder) -> Result<()>;
}

/// Your loop over the symbols to decode. It must make the calls that the [`EncodeLoop`] made, with equal models.
pub trait DecodeLoop {
    /// What the loop makes.
    type Output;

    /// Decodes every symbol. Mark this `#[inline(always)]`.
    ///
    /// # Errors
    ///
    /// Any error ends the stream, and [`decode`] returns it.
    fn run(self, decoder: &mut impl Decoder) -> Result<Self::Output>;
}

/// Runs `symbols` on `kernel`, and returns the stream that it writes.
///
/// # Errors
///
/// Those of the loop.
pub fn encode(kernel: Kernel, symbols: impl EncodeLoop) -> Result<Vec<u8>> {
    recip_kernels::nibble::run(kernel.0, encoder::Encoding(symbols))
}

/// Runs `symbols` on `kernel` over the stream at the front of `input`. Returns the loop's output and the stream's
/// length, which is where any data after it starts. The decoder does not allocate.
///
/// # Errors
///
/// Those of the loop, and [`Damage::Code`](crate::Damage::Code) if the stream does not end as the encoder ends one.
/// That finds nearly all damage to a stream, but it is no checksum.
pub fn decode<L: DecodeLoop>(kernel: Kernel, input: &[u8], symbols: L) -> Result<(L::Output, usize)> {
    recip_kernels::nibble::run(kernel.0, decoder::Decoding { input, symbols })
}

mod sealed {
    pub trait Sealed {}
}

/// Enough lanes to hide the latency of a symbol. Each wastes about six bytes at the end of a stream. Two lanes held in
/// registers decoded 6% slower.
const LANES: usize = 4;
/// The bits of the range that recip_arith keeps.
const R_BITS: u32 = u8::BITS;
/// The bits of the code that choose a symbol.
const WINDOW_BITS: u32 = CDF_BITS + R_BITS;
/// A lane takes a word of this many bits whenever it holds fewer.
const WORD_BITS: u32 = u32::BITS;

/// The new `r` after a symbol of frequency `freq`, and the bits that the symbol consumes.
#[inline(always)]
fn renormalise(r: u32, freq: u32) -> (u32, u32) {
    // The lowest bit is below those kept, and setting it spares `ilog2` its check for zero.
    let width = ((freq * r) << 1 | 1).ilog2();
    ((freq * r) >> (width - R_BITS), WINDOW_BITS - width)
}
