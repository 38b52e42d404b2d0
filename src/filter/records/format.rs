//! The header of a block of records, and the order and contexts of its streams.

use alloc::vec::Vec;

use recip_kernels::records::{MAX_STRIDE, Shape, token};

use crate::bytes::{ByteReader, put_varint};
use crate::{Damage, Error, Result};

/// The most bytes before the first record: the two records that predictors look back on, and part of a third.
pub(super) const MAX_HEAD: usize = 3 * MAX_STRIDE;

/// The most bytes of tokens, symbols and raw bytes in a block of `len` bytes. It bounds the decoder's scratch.
pub(super) const fn stream_limit(len: usize) -> usize {
    2 * len + len / 2 + 64
}

/// The byte that describes a field.
pub(super) fn describe(Shape { size, components, step }: Shape) -> u8 {
    size.ilog2() as u8 | (components - 1) << 2 | step << 4
}

/// The field that a byte describes.
pub(super) fn shape(byte: u8) -> Shape {
    Shape { size: 1 << (byte & 3), components: (byte >> 2 & 3) + 1, step: byte >> 4 }
}

/// A field's components in the order of their streams. A number that is cut into bytes has its most significant one first.
pub(super) fn component_order(Shape { size, components, .. }: Shape) -> impl Iterator<Item = usize> {
    (0..components).map(move |component| usize::from(if size == 1 { components - 1 - component } else { component }))
}

/// Copies those of `tokens` that have symbols to `contexts`, which is as long as there are such tokens.
pub(super) fn keep_inexact(tokens: &[u8], contexts: &mut [u8]) {
    if contexts.len() == tokens.len() {
        return contexts.copy_from_slice(tokens);
    }
    let mut count = 0;
    for &token in tokens {
        let Some(context) = contexts.get_mut(count) else { break };
        *context = token;
        count += usize::from(token > token::SELECTOR_MASK);
    }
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
