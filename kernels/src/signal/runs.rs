//! Rebuilding runs of residuals from their classes, symbols and raw bits.

use super::{Job, LANES, RUN_LEN, Run, Vector};
use crate::Kernel;

/// The most streams of symbols.
pub const MAX_TABLES: u8 = 15;

/// The symbol that says that the high bits of a residual follow among the raw bits.
pub const ESCAPE: u8 = u8::MAX;

/// The stream, from 1, and the number of raw bits of a class. The classes beyond the last stream share the last two.
#[inline]
pub const fn split_class(class: u8, tables: u8) -> (usize, usize) {
    let beyond = class.saturating_sub(tables) as usize;
    (class as usize - beyond - beyond % 2, beyond.div_ceil(2))
}

/// The runs that are still to be read.
#[derive(Clone, Debug)]
pub struct RunReader<'a> {
    /// The number of streams.
    pub tables: u8,
    /// The class of each run. Class 0 is a run of zeros.
    pub classes: &'a [u8],
    /// The symbols of each stream. The first is unused.
    pub streams: [&'a [[u8; RUN_LEN]]; MAX_TABLES as usize + 1],
    /// The low bits and the escaped values.
    pub bits: &'a [u8],
    /// Whether any of the above ran out. What was read is then unspecified.
    pub overrun: bool,
}

/// The parts of one run.
pub(crate) struct Parts<'a> {
    pub(crate) symbols: &'a [u8; RUN_LEN],
    /// One bit of each residual, from the highest raw bit to the lowest.
    pub(crate) planes: &'a [[u8; RUN_LEN / 8]],
}

impl<'a> RunReader<'a> {
    /// Fills `runs`.
    pub fn read(&mut self, kernel: Kernel, runs: &mut [Run]) {
        let classes = self.take_classes(runs.len());
        super::run(kernel, Expand { reader: self, classes, dst: runs });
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
        super::run(kernel, Expand { reader: self, classes, dst });
    }

    fn take_classes(&mut self, count: usize) -> &'a [u8] {
        let classes = self.classes.split_off(..count);
        self.overrun |= classes.is_none();
        classes.unwrap_or_default()
    }

    /// The next run of `class`, unless it is all zeros or is missing.
    #[inline(always)]
    pub(crate) fn parts(&mut self, class: u8) -> Option<Parts<'a>> {
        if class == 0 {
            return None;
        }
        // Most runs have no raw bits, and need not touch them.
        let (mut table, mut planes) = (usize::from(class), Some(&[][..]));
        if class > self.tables {
            let shift;
            (table, shift) = split_class(class, self.tables);
            planes = self.bits.split_off(..shift * (RUN_LEN / 8));
        }
        let (Some(symbols), Some(planes)) = (self.streams[table % self.streams.len()].split_off_first(), planes) else {
            self.overrun = true;
            return None;
        };
        Some(Parts { symbols, planes: planes.as_chunks().0 })
    }

    /// The high bits of each residual of a run.
    #[cold]
    pub(crate) fn unescape(&mut self, symbols: &[u8; RUN_LEN]) -> [u16; RUN_LEN] {
        symbols.map(|symbol| {
            if symbol != ESCAPE {
                return symbol.into();
            }
            let bytes = self.bits.split_off(..2);
            self.overrun |= bytes.is_none();
            bytes.map_or(0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]))
        })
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
            [*a, *b, *c, *d] = bytemuck::cast(crate::scalar::signal::expand_run(self.reader, class));
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        const LANE_BITS: [i16; LANES] =
            [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, i16::MIN];
        let Self { reader, classes, mut dst } = self;
        let (zero, lane_bits) = (V::splat(0), V::load(&LANE_BITS));
        for (&class, [a, b, c, d]) in classes.iter().zip(dst.places()) {
            let mut run = [zero; 2];
            if let Some(Parts { symbols, planes }) = reader.parts(class) {
                let [first, second] = bytemuck::cast_ref::<_, [[u8; LANES]; 2]>(symbols);
                run = [V::widen(first), V::widen(second)];
                if V::any_full(symbols) {
                    run = bytemuck::cast(reader.unescape(symbols));
                }
                for plane in planes {
                    for (i, values) in run.iter_mut().enumerate() {
                        let bits = V::splat(i16::from_le_bytes([plane[2 * i], plane[2 * i + 1]]));
                        *values = values.add(*values).sub(bits.and(lane_bits).equals(lane_bits));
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
