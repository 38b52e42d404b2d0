//! One-stream arithmetic coders, for codecs that bring their own models.
//!
//! An [`Encoder`] and its [`Decoder`] are chosen by two types: a [`Map`], which scales a symbol's interval to the
//! coder's range, and a [`Carry`] scheme, which turns the range into bytes. The defaults, [`Recip<8>`] and
//! [`Propagate`], decode without dividing and lose about 0.004 bits a symbol. Intervals, binary decisions and raw
//! bits mix freely in a stream, as long as the decoder makes the same calls in the same order. [`crate::model`] has
//! models that make those calls for you.
//!
//! ```
//! use recip::coder::{Decoder, Encoder, Recip};
//!
//! let mut encoder = Encoder::<Recip<8>>::new();
//! encoder.encode(12, 4, 4)?; // The symbol that owns 12..16 of 2^4.
//! encoder.encode_bit(true, 1, 3)?; // A decision that is false one time in 2^3.
//! encoder.encode_raw(0xBEEF, 16)?;
//! let bytes = encoder.finish();
//!
//! let mut decoder = Decoder::<Recip<8>>::new(&bytes)?;
//! assert!((12..16).contains(&decoder.peek(4)?));
//! decoder.remove(12, 4, 4)?;
//! assert!(decoder.decode_bit(1, 3)?);
//! assert_eq!(decoder.decode_raw(16)?, 0xBEEF);
//! assert_eq!(decoder.finish()?, bytes.len());
//! # Ok::<(), recip::Error>(())
//! ```
//!
//! The maps and carry schemes are those that Charles Bloom describes in his posts on arithmetic coding (2008, 2010)
//! and recip_arith (2018). The bytes that each writes never change between versions.

mod carry;
mod decoder;
mod encoder;
mod interval;
mod map;
#[cfg(test)]
pub(crate) mod tests;

pub use carry::{Binary, Carry, Carryless, CarrylessLarger, Propagate, Queue, Refill, Streaming, Wide};
pub use decoder::{BinaryDecoder, Decoder, Decoder64};
pub use encoder::{BinaryEncoder, Encoder};
pub(crate) use interval::{raw_pieces, require, require_fit};
pub use map::{Cacm87, Daala, Dcc95, DownUp, Map, MapEnd, Range, Recip, Sm98};

/// The most bits that a CDF may have: the range never falls below `1 << MAX_BITS` while a symbol is coded.
pub const MAX_BITS: u32 = 16;

/// The largest total that a CDF may have.
pub const MAX_TOTAL: u32 = 1 << MAX_BITS;
