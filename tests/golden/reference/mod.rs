//! A second decoder, written from `docs/format.md` alone. It shares nothing with the library, and prefers reading like
//! the page to speed. If the two decoders disagree, one of them or the page is wrong.
#![forbid(unsafe_code)]

mod binary;
mod block;
mod bundle;
mod copies;
mod dictionary;
mod entropy;
mod floats;
mod frame;
mod image;
mod input;
mod lanes;
mod lz;
mod lznib;
mod pcm;
mod records;
mod residuals;
mod spirv;
pub mod texture;
mod triangles;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

pub use entropy::{decode_blob, decode_symbols};
pub use frame::{decode_file, decode_file_knowing, decode_file_with};

/// Why some input is not in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The input has this fault.
    Invalid(&'static str),
    /// The field with this name holds a reserved value.
    Reserved(&'static str),
}

pub type Result<T> = std::result::Result<T, Refusal>;

fn refuse_if(condition: bool, fault: &'static str) -> Result<()> {
    if condition { Err(Refusal::Invalid(fault)) } else { Ok(()) }
}

fn reserved_if(condition: bool, field: &'static str) -> Result<()> {
    if condition { Err(Refusal::Reserved(field)) } else { Ok(()) }
}

/// Choices that the format offers, each with the alternative that was taken.
pub type Features = BTreeSet<(&'static str, usize)>;

thread_local! {
    static RECORDING: RefCell<Option<Features>> = const { RefCell::new(None) };
    static VERSION: Cell<usize> = const { Cell::new(1) };
}

/// The format version whose rules hold: that of the frame being decoded, and 1 outside frames.
fn version() -> usize {
    VERSION.get()
}

/// Runs `decode`, and also returns the features that it met.
pub fn recording<T>(decode: impl FnOnce() -> T) -> (T, Features) {
    RECORDING.set(Some(Features::new()));
    (decode(), RECORDING.take().unwrap())
}

fn met(choice: &'static str, alternative: impl Into<usize>) {
    RECORDING
        .with_borrow_mut(|features| features.as_mut().map(|features| features.insert((choice, alternative.into()))));
}

/// The `count` bits of `value` from bit `start` up.
fn bits_of(value: impl Into<usize>, start: usize, count: usize) -> usize {
    (value.into() >> start) & ((1 << count) - 1)
}

/// The low `count` bits of `value`, read as a signed number.
fn wrap(value: i64, count: usize) -> i64 {
    (value << (64 - count)) >> (64 - count)
}

/// 0, -1, 1, -2, 2 and so on.
fn unzigzag(value: usize) -> i64 {
    if value.is_multiple_of(2) { value as i64 / 2 } else { -(value as i64 + 1) / 2 }
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// Appends `len` bytes, each a copy of the one `offset` before it.
fn copy_match(window: &mut Vec<u8>, offset: usize, len: usize) -> Result<()> {
    refuse_if(offset == 0 || offset > window.len(), "match from outside the window")?;
    met("match overlaps itself", offset < len);
    for _ in 0..len {
        window.push(window[window.len() - offset]);
    }
    Ok(())
}
