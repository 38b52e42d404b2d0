//! Probability models for the coders of [`crate::coder`]. Any model works with any map and any carry scheme.
//!
//! | Symbols | Models |
//! |---|---|
//! | `bool` | [`Shift`], [`Ladder`] |
//! | `u32`, from an alphabet | [`Static`], [`Deferred`], [`Sorted`], [`Fenwick`], [`Raw`] |
//! | `u32`, split into smaller symbols | [`Unary`], [`Log2`], [`Tree`], [`HighLow`] |
//! | `i32` | [`Laplace`] |
//!
//! A model learns as it codes, so the decoder must start from an equal one. For contexts, keep one model for each.
//!
//! ```
//! use recip::coder::{Decoder, Encoder, Recip};
//! use recip::model::{Log2, Model, Sorted};
//!
//! let lengths = [3, 0, 7, 3, 70_000, 2];
//! let fresh = Log2::new(Sorted::new(33)?);
//!
//! let (mut encoder, mut model) = (Encoder::<Recip<8>>::new(), fresh.clone());
//! for length in lengths {
//!     model.encode(&mut encoder, length)?;
//! }
//! let bytes = encoder.finish();
//!
//! let (mut decoder, mut model) = (Decoder::<Recip<8>>::new(&bytes)?, fresh);
//! for length in lengths {
//!     assert_eq!(model.decode(&mut decoder)?, length);
//! }
//! # Ok::<(), recip::Error>(())
//! ```
//!
//! The choice of models follows Charles Bloom's post "On the Art of Good Arithmetic Coder Use" (2008). Their
//! arithmetic is part of the streams that they write, and never changes between versions.

mod binary;
mod counts;
mod laplace;
mod split;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

pub use binary::{Ladder, Shift};
pub use counts::{Fenwick, Sorted};
pub use laplace::Laplace;
pub use split::{HighLow, Log2, Raw, Unary};
pub use table::{Deferred, Static};
pub use tree::Tree;

use crate::coder::{Carry, Decoder, Encoder, Map, Refill, require};
use crate::{ErrorKind, Result};

/// Codes symbols by their probabilities, which it may learn as it goes.
pub trait Model {
    /// What the model codes.
    type Symbol;

    /// Encodes `symbol`, then learns from it.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::ZeroFrequency`] if the model cannot code the symbol. The encoder and the model are then unchanged,
    /// unless this is a [`HighLow`] that had already coded its high part.
    fn encode(&mut self, encoder: &mut Encoder<impl Map, impl Carry>, symbol: Self::Symbol) -> Result<()>;

    /// Decodes a symbol, then learns from it. Whatever the input, the symbol is one that the model can encode.
    ///
    /// # Errors
    ///
    /// If the input is damaged or cut short.
    fn decode(&mut self, decoder: &mut Decoder<'_, impl Map, impl Refill>) -> Result<Self::Symbol>;
}

/// Checks the size of an alphabet.
fn alphabet(symbols: usize, most: usize, rule: &'static str) -> Result<usize> {
    require((1..=most).contains(&symbols), rule).map(|()| symbols)
}

/// Turns the failed look-up of a symbol to encode into its error.
#[inline(always)]
fn known<T>(found: Option<T>) -> Result<T> {
    found.ok_or(ErrorKind::ZeroFrequency.into())
}
