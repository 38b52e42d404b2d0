//! Reading and writing the byte-aligned fields of headers.

use alloc::vec::Vec;

use crate::{Damage, ErrorKind, Result};

/// Appends `value` seven bits at a time, lowest first; a byte's top bit says that more follow.
pub(crate) fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// The bytes that [`put_varint`] writes for `value`.
pub(crate) const fn varint_len(value: u64) -> usize {
    (value | 1).ilog2() as usize / 7 + 1
}

/// The unread part of a header.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ByteReader<'a> {
    rest: &'a [u8],
}

impl<'a> ByteReader<'a> {
    pub(crate) fn new(src: &'a [u8]) -> Self {
        Self { rest: src }
    }

    pub(crate) fn rest(self) -> &'a [u8] {
        self.rest
    }

    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..len).ok_or(ErrorKind::Truncated.into())
    }

    pub(crate) fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// Reads four bytes, lowest first.
    pub(crate) fn word(&mut self) -> Result<u32> {
        Ok(u32::from_le(bytemuck::pod_read_unaligned(self.take(size_of::<u32>())?)))
    }

    /// Reads a varint. It must fit in 64 bits and be in its shortest form.
    pub(crate) fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            if (shift == 63 && byte > 1) || (shift > 0 && byte == 0) {
                break;
            }
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Damage::Header.into())
    }

    /// Reads a varint that must be at most `max`.
    pub(crate) fn length(&mut self, max: usize) -> Result<usize> {
        usize::try_from(self.varint()?).ok().filter(|&len| len <= max).ok_or(Damage::Header.into())
    }

    /// Reads a varint, then that many bytes.
    pub(crate) fn prefixed(&mut self) -> Result<&'a [u8]> {
        let len = self.varint()?;
        self.take(usize::try_from(len).unwrap_or(usize::MAX))
    }
}
