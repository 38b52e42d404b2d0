//! Rebuilding runs of residuals from their classes, symbols and raw bits.

use super::format::{LongRun, RUN_LEN, Run};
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
        let job = Expand { reader: self, classes, dst: tiles(count, rows, pitch) };
        dispatch!(kernel, signal::run(job));
    }

    /// As [`RunReader::read_tiles`], for residuals of 32 bits.
    ///
    /// # Panics
    ///
    /// If the tiles do not fit in `pitch`, or the rows in `rows`.
    pub fn read_long_tiles(&mut self, kernel: Kernel, count: usize, rows: &mut [i32], pitch: usize) {
        let classes = self.take_classes(count);
        let job = ExpandLong { reader: self, classes, dst: tiles(count, rows, pitch) };
        dispatch!(kernel, signal::run(job));
    }
}

/// Four rows, each with a quarter of every run.
type Tiles<'a, T> = [&'a mut [[T; 8]]; 4];

fn tiles<T>(count: usize, rows: &mut [T], pitch: usize) -> Tiles<'_, T> {
    let mut rows = rows.chunks_mut(pitch).map(|row| &mut row.as_chunks_mut().0[..count]);
    [(); 4].map(|()| rows.next().expect("a tile has four rows"))
}

/// Places for runs, each in four quarters.
trait Destination<T: 'static> {
    fn places(&mut self) -> impl Iterator<Item = [&mut [T; 8]; 4]>;
}

impl Destination<i16> for &mut [Run] {
    #[inline(always)]
    fn places(&mut self) -> impl Iterator<Item = [&mut [i16; 8]; 4]> {
        self.iter_mut().map(|run| {
            let [a, b, c, d] = bytemuck::cast_mut::<_, [[i16; 8]; 4]>(run);
            [a, b, c, d]
        })
    }
}

impl<T: 'static> Destination<T> for Tiles<'_, T> {
    #[inline(always)]
    fn places(&mut self) -> impl Iterator<Item = [&mut [T; 8]; 4]> {
        let [a, b, c, d] = self;
        a.iter_mut().zip(b.iter_mut()).zip(c.iter_mut().zip(d.iter_mut())).map(|((a, b), (c, d))| [a, b, c, d])
    }
}

/// Appends one bit from each of `planes` to every value of `run`.
#[inline(always)]
fn shift_in_planes<V: Vector>(mut run: [V; 2], planes: &[[u8; RUN_LEN / 8]]) -> [V; 2] {
    const ELEMENT_BITS: [i16; ELEMENTS] =
        [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, i16::MIN];
    let element_bits = V::load(&ELEMENT_BITS);
    for plane in planes {
        for (i, values) in run.iter_mut().enumerate() {
            let bits = V::splat(i16::from_le_bytes([plane[2 * i], plane[2 * i + 1]]));
            *values = values.add(*values).sub(bits.and(element_bits).equals(element_bits));
        }
    }
    run
}

struct Expand<'a, 'b, D> {
    reader: &'b mut RunReader<'a>,
    classes: &'a [u8],
    dst: D,
}

impl<D: Destination<i16>> Job for Expand<'_, '_, D> {
    fn scalar(mut self) {
        for (&class, [a, b, c, d]) in self.classes.iter().zip(self.dst.places()) {
            [*a, *b, *c, *d] = bytemuck::cast(scalar::signal::expand_run(self.reader, class));
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let Self { reader, classes, mut dst } = self;
        let zero = V::splat(0);
        for (&class, [a, b, c, d]) in classes.iter().zip(dst.places()) {
            let mut run = [zero; 2];
            if let Some(Parts { symbols, planes }) = reader.parts(class) {
                let [first, second] = bytemuck::cast_ref::<_, [[u8; ELEMENTS]; 2]>(symbols);
                run = [V::widen(first), V::widen(second)];
                if V::any_full(symbols) {
                    run = bytemuck::cast(reader.unescape::<2>(symbols).map(|high| high as u16));
                }
                run = shift_in_planes(run, planes);
                for values in &mut run {
                    *values = values.halve().xor(zero.sub(values.and(V::splat(1))));
                }
            }
            ([*a, *b], [*c, *d]) = (run[0].halves(), run[1].halves());
        }
    }
}

struct ExpandLong<'a, 'b> {
    reader: &'b mut RunReader<'a>,
    classes: &'a [u8],
    dst: Tiles<'b, i32>,
}

impl Job for ExpandLong<'_, '_> {
    fn scalar(mut self) {
        for (&class, [a, b, c, d]) in self.classes.iter().zip(self.dst.places()) {
            [*a, *b, *c, *d] = bytemuck::cast(scalar::signal::expand_long_run(self.reader, class));
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        let Self { reader, classes, mut dst } = self;
        for (&class, [a, b, c, d]) in classes.iter().zip(dst.places()) {
            let mut run: LongRun = [0; RUN_LEN];
            if let Some(Parts { symbols, planes }) = reader.parts(class) {
                let mut high = [0; RUN_LEN];
                high.iter_mut().zip(symbols).for_each(|(high, &symbol)| *high = symbol.into());
                if V::any_full(symbols) {
                    high = reader.unescape::<4>(symbols);
                }
                // Raw bits are gathered in elements of 16 bits, of which a vector holds twice as many.
                let (upper, lower) = planes.split_at(planes.len().saturating_sub(16));
                let upper: [u16; RUN_LEN] = bytemuck::cast(shift_in_planes([V::splat(0); 2], upper));
                let lower: [u16; RUN_LEN] = bytemuck::cast(shift_in_planes([V::splat(0); 2], lower));
                let shift = planes.len() as u32;
                for i in 0..RUN_LEN {
                    let folded = high[i].unbounded_shl(shift) | u32::from(upper[i]) << 16 | u32::from(lower[i]);
                    run[i] = (folded >> 1) as i32 ^ -((folded & 1) as i32);
                }
            }
            [*a, *b, *c, *d] = bytemuck::cast(run);
        }
    }
}
