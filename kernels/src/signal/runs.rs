//! Rebuilding runs of residuals from their classes, symbols and raw bits.

use super::{Job, LANES, RUN_LEN, Vector};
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
    /// Reads `count` runs. Quarter `q` of run `n` goes to `dst[n * step + q * pitch..]`.
    ///
    /// # Panics
    ///
    /// If `dst` is too short.
    pub fn read(&mut self, kernel: Kernel, count: usize, dst: &mut [i16], step: usize, pitch: usize) {
        let classes = self.classes.split_off(..count);
        self.overrun |= classes.is_none();
        super::run(kernel, Expand { reader: self, classes: classes.unwrap_or_default(), dst, step, pitch });
    }

    /// The next run of `class`, unless it is all zeros or is missing.
    #[inline(always)]
    pub(crate) fn parts(&mut self, class: u8) -> Option<Parts<'a>> {
        if class == 0 {
            return None;
        }
        let (table, shift) = split_class(class, self.tables);
        let symbols = self.streams.get_mut(table).and_then(<[_]>::split_off_first);
        let (Some(symbols), Some(planes)) = (symbols, self.bits.split_off(..shift * (RUN_LEN / 8))) else {
            self.overrun = true;
            return None;
        };
        Some(Parts { symbols, planes: planes.as_chunks().0 })
    }

    /// The high bits of each residual of a run.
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

struct Expand<'a, 'b> {
    reader: &'b mut RunReader<'a>,
    classes: &'a [u8],
    dst: &'b mut [i16],
    step: usize,
    pitch: usize,
}

impl Job for Expand<'_, '_> {
    fn scalar(self) {
        for (n, &class) in self.classes.iter().enumerate() {
            let run = crate::scalar::signal::expand_run(self.reader, class);
            for (quarter, values) in run.chunks_exact(8).enumerate() {
                self.dst[n * self.step + quarter * self.pitch..][..8].copy_from_slice(values);
            }
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self) {
        const LANE_BITS: [i16; LANES] =
            [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, i16::MIN];
        let Self { reader, classes, dst, step, pitch } = self;
        let (zero, lane_bits) = (V::splat(0), V::load(&LANE_BITS));
        for (n, &class) in classes.iter().enumerate() {
            let mut run = [zero; 2];
            if let Some(Parts { symbols, planes }) = reader.parts(class) {
                let [first, second] = bytemuck::cast_ref::<_, [[u8; LANES]; 2]>(symbols);
                run = [V::widen(first), V::widen(second)];
                if symbols.iter().fold(false, |found, &symbol| found | (symbol == ESCAPE)) {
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
            let tile = &mut dst[n * step..][..3 * pitch + 8];
            for (i, values) in run.into_iter().enumerate() {
                let [low, high] = values.halves();
                tile[2 * i * pitch..][..8].copy_from_slice(&low);
                tile[(2 * i + 1) * pitch..][..8].copy_from_slice(&high);
            }
        }
    }
}
