//! The PCM filter: linear prediction of sound.
//!
//! A block is cut into sixteen tracks, which are predicted independently so that they can share a vector. The
//! channels stay interleaved and each has its own weights over all the samples before it, so mid and side, delayed and
//! identical channels need no modes of their own. That is 3% smaller on stereo than predicting one channel's residual
//! from the other's.
//!
//! Of a 24-bit or float sample, the top 16 bits that its track uses are predicted, and the rest are raw. In a recording those
//! are noise, so a wider predictor would gain nothing on it.

pub(super) mod decode;
pub(super) mod encode;
mod format;
