//! Readers of bytes and of raw bits.

use super::{Result, little_endian, refuse_if};

/// The bytes that are still to be read.
#[derive(Clone, Copy)]
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        refuse_if(count > self.0.len(), "bytes run out")?;
        Ok(self.0.split_off(..count).unwrap())
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// A little-endian number of `size` bytes.
    pub fn number(&mut self, size: usize) -> Result<usize> {
        Ok(little_endian(self.take(size)?) as usize)
    }

    pub fn varint(&mut self) -> Result<usize> {
        let (mut value, mut shift) = (0, 0);
        loop {
            let byte = self.byte()?;
            refuse_if(shift == 63 && byte > 1, "varint over 64 bits")?;
            refuse_if(shift > 0 && byte == 0, "varint not in its shortest form")?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(usize::try_from(value).unwrap_or(usize::MAX));
            }
            shift += 7;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Bits, taken from each byte lowest first.
pub struct Bits {
    bytes: Vec<u8>,
    position: usize,
}

impl Bits {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn bits(&mut self, count: usize) -> Result<usize> {
        refuse_if(self.position + count > 8 * self.bytes.len(), "bits run out")?;
        let positions = self.position..self.position + count;
        self.position += count;
        Ok(positions.rfold(0, |value, at| value << 1 | usize::from(self.bytes[at / 8] >> (at % 8) & 1)))
    }

    pub fn unary(&mut self) -> Result<usize> {
        let mut zeros = 0;
        while self.bits(1)? == 0 {
            zeros += 1;
        }
        Ok(zeros)
    }

    pub fn signed(&mut self, count: usize) -> Result<i64> {
        let x = self.bits(count)? as i64;
        Ok(if count == 0 || x >> (count - 1) == 1 { x } else { x - ((1 << count) - 1) })
    }

    /// Reads the padding of the current byte, and returns the number of bytes that are left.
    pub fn align(&mut self) -> Result<usize> {
        refuse_if(self.bits(self.position.next_multiple_of(8) - self.position)? != 0, "padding bits not zero")?;
        Ok(self.bytes.len() - self.position / 8)
    }

    pub fn finish(mut self) -> Result<()> {
        refuse_if(self.align()? != 0, "raw bits left over")
    }
}
