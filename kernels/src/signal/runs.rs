//! Rebuilding runs of residuals from their classes, symbols and raw bits.

use super::format::Run;
use super::run_reader::{Parts, RunReader};
use super::vector::{ELEMENTS, Job, Vector};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;

impl RunReader<'_> {
    /// Fills `runs`.
    pub fn read(&mut self, kernel: Kernel, runs: &mut [Run]) {
        let classes = self.take_classes(runs.len());
        let job = Expand { reader: self, classes, dst: runs };
        dispatch!(kernel, signal::run(job));
    }

    /// Reads `count` runs as tiles of four rows, which lie side by side at the start of rows that are `pitch` apart.
    ///
    /// # Panics
    ///
    /// If the tiles do not fit in `pitch`, or the rows in `rows`.
    pub fn read_tiles(&mut self, kernel: Kernel, count: usize, rows: &mut [i16], pitch: usize) {
        let classes = self.take_classes(count);
        let mut rows = rows.chunks_mut(pitch).map(|row| &mut row.as_chunks_mut().0[..count]);
        let dst = [(); 4].map(|()| rows.next().expect("a tile has four rows"));
        let job = Expand { reader: self, classes, dst };
        dispatch!(kernel, signal::run(job));
    }
}

/// Places for runs, each in four quarters.
trait Destination {
    fn places(&mut self) -> impl Iterator<Item = [&mut [i16; 8]; 4]>;
}

impl Destination for &mut [Run] {
    #[inline(always)]
    fn places(&mut self) -> impl Iterator<Item = [&mut [i16; 8]; 4]> {
        self.iter_mut().map(|run| {
            let [a, b, c, d] = bytemuck::cast_mut::<_, [[i16; 8]; 4]>(run);
            [a, b, c, d]
        })
    }
}

impl Destination for [&mut [[i16; 8]]; 4] {
    #[inline(always)]
    fn places(&mut self) -> impl Iterator<Item = [&mut [i16; 8]; 4]> {
        let [a, b, c, d] = self;
        a.iter_mut().zip(b.iter_mut()).zip(c.iter_mut().zip(d.iter_mut())).map(|((a, b), (c, d))| [a, b, c, d])
    }
}

struct Expand<'a, 'b, D> {
    reader: &'b mut RunReader<'a>,
    classes: &'a [u8],
    dst: D,
}

impl<D: Destination> Job for Expand<'_, '_, D> {
    fn scalar(mut self) {
        for (&class, [a, b, c, d]) in self.classes.iter().zip(self.dst.places()) {
            [*a, *b, *c, *d] = bytemuck::cast(scalar::signal::expand_run(self.reader, class));
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        const ELEMENT_BITS: [i16; ELEMENTS] =
            [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, i16::MIN];
        let Self { reader, classes, mut dst } = self;
        let (zero, element_bits) = (V::splat(0), V::load(&ELEMENT_BITS));
        for (&class, [a, b, c, d]) in classes.iter().zip(dst.places()) {
            let mut run = [zero; 2];
            if let Some(Parts { symbols, planes }) = reader.parts(class) {
                let [first, second] = bytemuck::cast_ref::<_, [[u8; ELEMENTS]; 2]>(symbols);
                run = [V::widen(first), V::widen(second)];
                if V::any_full(symbols) {
                    run = bytemuck::cast(reader.unescape(symbols));
                }
                for plane in planes {
                    for (i, values) in run.iter_mut().enumerate() {
                        let bits = V::splat(i16::from_le_bytes([plane[2 * i], plane[2 * i + 1]]));
                        *values = values.add(*values).sub(bits.and(element_bits).equals(element_bits));
                    }
                }
                for values in &mut run {
                    *values = values.halve().xor(zero.sub(values.and(V::splat(1))));
                }
            }
            ([*a, *b], [*c, *d]) = (run[0].halves(), run[1].halves());
        }
    }
}
