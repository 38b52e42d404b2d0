//! The reader of raw bits.

use super::format::WIDTH_MASK;

/// Reads bits, lowest first. Past the end they are zero, and [`Bits::is_used_up`] tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) position: usize,
}

impl<'a> Bits<'a> {
    /// Starts at the first bit of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Whether the bits read so far end in the last byte, and the rest of that byte is zero.
    pub fn is_used_up(mut self) -> bool {
        self.position.div_ceil(8) == self.bytes.len() && self.take(7) == 0
    }

    /// The `N` bytes from the one that holds the next bit.
    #[inline(always)]
    pub(crate) fn peek<const N: usize>(&self) -> [u8; N] {
        #[cold]
        fn padded<const N: usize>(rest: &[u8]) -> [u8; N] {
            let mut bytes = [0; N];
            bytes[..rest.len()].copy_from_slice(rest);
            bytes
        }
        let first = self.position / 8;
        match self.bytes.get(first..first + N) {
            Some(bytes) => *bytes.first_chunk().unwrap_or(&[0; N]),
            None => padded(self.bytes.get(first..).unwrap_or_default()),
        }
    }

    /// Reads as many bits as the low five bits of `width` say.
    #[inline(always)]
    pub(crate) fn take(&mut self, width: u8) -> u32 {
        let width = width & WIDTH_MASK;
        let word = u64::from_le_bytes(self.peek()) >> (self.position % 8);
        self.position += usize::from(width);
        word as u32 & ((1 << width) - 1)
    }

    /// Reads one value for each width. Vector kernels have their own forms of this.
    #[inline(always)]
    pub(crate) fn take_each(&mut self, widths: &[u8], values: &mut [u32]) {
        let mut bits = *self;
        for (&width, value) in widths.iter().zip(values) {
            *value = bits.take(width);
        }
        *self = bits;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_are_used_up_only_at_a_zero_padded_end() {
        for (raw, width, used_up) in
            [(&[][..], 0, true), (&[7], 3, true), (&[15], 3, false), (&[0, 0], 8, false), (&[0], 9, false)]
        {
            let mut bits = Bits::new(raw);
            bits.take(width);
            assert_eq!(bits.is_used_up(), used_up, "{raw:?}");
        }
    }
}
