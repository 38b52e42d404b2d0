//! Widening the values of a track in place. The compiler vectorises each pass once the kind of widening is a constant.

use core::ops::Range;

use super::format::Widening;
use crate::bits::reader::Bits;
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;
use crate::signal::vector::{Job, Vector, Words};

/// The values that go through each pass together.
const BATCH: usize = 256;

impl Widening {
    /// Writes the samples of the little-endian values in `bytes[values]` to the start of `bytes`. The samples may overwrite
    /// the values, but must not end after them.
    ///
    /// # Panics
    ///
    /// If they would, or if `values` is outside `bytes`.
    pub fn widen(self, kernel: Kernel, bits: &mut Bits, bytes: &mut [u8], values: Range<usize>) {
        assert!(values.len() / 2 * self.size() <= values.end);
        let (mut batch, mut done) = ([[0; 2]; BATCH], 0);
        for start in values.clone().step_by(size_of_val(&batch)) {
            let batch = &mut batch[..BATCH.min((values.end - start) / 2)];
            batch.copy_from_slice(&bytes[start..].as_chunks().0[..batch.len()]);
            let samples = &mut bytes[done..][..batch.len() * self.size()];
            done += samples.len();
            let job = Widen { widening: self, values: batch, bits, samples };
            dispatch!(kernel, signal::run(job));
        }
    }
}

struct Widen<'a, 'b> {
    widening: Widening,
    values: &'b [[u8; 2]],
    bits: &'b mut Bits<'a>,
    samples: &'b mut [u8],
}

impl Widen<'_, '_> {
    #[inline(always)]
    fn passes<W: Words, const SIZE: usize>(self, widening: Widening) {
        let (mut widths, mut words) = ([0; BATCH], [0; BATCH]);
        let (widths, words) = (&mut widths[..self.values.len()], &mut words[..self.values.len()]);
        if !matches!(widening, Widening::Integer { low_bits: 0, .. } | Widening::Fixed { low_bits: 0, .. }) {
            for (width, &value) in widths.iter_mut().zip(self.values) {
                *width = widening.raw_bits(i16::from_le_bytes(value));
            }
            W::take_each(self.bits, widths, words);
        }
        for ((sample, &value), &raw) in self.samples.as_chunks_mut::<SIZE>().0.iter_mut().zip(self.values).zip(&*words)
        {
            let word = widening.sample(i16::from_le_bytes(value), raw);
            // Compilers find the shuffles for three bytes only if they are stored one by one.
            match sample.first_chunk_mut() {
                Some(whole) => *whole = word.to_le_bytes(),
                None => sample.iter_mut().enumerate().for_each(|(i, byte)| *byte = (word >> (8 * i)) as u8),
            }
        }
    }
}

impl Job for Widen<'_, '_> {
    fn scalar(self) {
        scalar::signal::widen(self.widening, self.values, self.bits, self.samples);
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        match self.widening {
            widening @ Widening::Integer { .. } => self.passes::<V::Words, 3>(widening),
            widening @ Widening::Fixed { .. } => self.passes::<V::Words, 4>(widening),
            widening @ Widening::Floating { .. } => self.passes::<V::Words, 4>(widening),
        }
    }
}
