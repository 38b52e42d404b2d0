//! The header of a block of records.

use alloc::vec::Vec;

use recip_kernels::records::{MAX_STRIDE, Shape};

use crate::bytes::{ByteReader, put_varint};
use crate::{Damage, Error, Result};

/// The most bytes before the first record: the two records that predictors look back on, and part of a third.
pub(super) const MAX_HEAD: usize = 3 * MAX_STRIDE;

/// The most bytes of tokens, symbols and raw bytes in a block of `len` bytes. It bounds the decoder's scratch.
pub(super) const fn stream_limit(len: usize) -> usize {
    2 * len + len / 2 + 64
}

/// The byte that describes a field.
pub(super) fn describe(Shape { size, lanes, step }: Shape) -> u8 {
    size.ilog2() as u8 | (lanes - 1) << 2 | step << 4
}

/// The field that a byte describes.
pub(super) fn shape(byte: u8) -> Shape {
    Shape { size: 1 << (byte & 3), lanes: (byte >> 2 & 3) + 1, step: byte >> 4 }
}

/// A field's lanes in the order of their streams. A number that is cut into bytes has its most significant one first.
pub(super) fn lane_order(Shape { size, lanes, .. }: Shape) -> impl Iterator<Item = usize> {
    (0..lanes).map(move |lane| usize::from(if size == 1 { lanes - 1 - lane } else { lane }))
}

/// All that precedes the bundle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header<'a> {
    pub(super) stride: usize,
    /// A byte for each field.
    pub(super) fields: &'a [u8],
    /// The bytes before the first record.
    pub(super) head: usize,
    /// The bytes of raw bits.
    pub(super) bits_len: usize,
}

impl<'a> Header<'a> {
    pub(super) fn write(self, out: &mut Vec<u8>) {
        out.push((self.fields.len() - 1) as u8);
        out.extend(self.fields);
        put_varint(out, self.head as u64);
        put_varint(out, self.bits_len as u64);
    }

    /// Reads the header of a block of `len` bytes.
    pub(super) fn read(src: &mut ByteReader<'a>, len: usize) -> Result<Self> {
        let count = usize::from(src.byte()?) + 1;
        let fields = src.take(count)?;
        let mut stride = 0;
        for &byte in fields {
            let shape = shape(byte);
            if shape.size > 4 || shape.step > if shape.size == 1 { 0 } else { 7 } {
                return Err(Error::unsupported("field of records", byte));
            }
            stride += shape.width();
        }
        if stride > MAX_STRIDE {
            return Err(Damage::Filter.into());
        }
        Ok(Self { stride, fields, head: src.length(len.min(MAX_HEAD))?, bits_len: src.length(stream_limit(len))? })
    }
}
