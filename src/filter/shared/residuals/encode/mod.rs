//! Sorting runs into classes, and writing their streams.

mod classify;
mod residual;

use alloc::vec::Vec;

use recip_kernels::signal::{ESCAPE, RUN_LEN, split_class};

pub(crate) use self::classify::Scales;
use self::classify::{Classifier, symbols};
pub(crate) use self::residual::Residual;
use super::format::{STREAMS, max_shift, stream_lengths};
use crate::Result;
use crate::buffer::Grow;
use crate::bytes::put_varint;
use crate::entropy::encode::{Contexts, Stream};
use crate::filter::encode::Tools;
use crate::tuning::cycles;

/// The most raw bytes of a run: its planes of low bits, and a whole residual for each escape.
const fn max_raw_len<R>() -> usize {
    max_shift::<R>() as usize * RUN_LEN / 8 + size_of::<[R; RUN_LEN]>()
}

/// Encodes residuals, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Writer {
    classifier: Classifier,
    class_deltas: Vec<u8>,
    symbols: Vec<[u8; RUN_LEN]>,
    bits: Vec<u8>,
}

impl Writer {
    /// An upper bound on the heap bytes that a writer holds for `runs` runs of `R`. A vector may be half empty.
    pub(crate) const fn memory_bound<R>(runs: usize) -> usize {
        2 * runs * (2 + RUN_LEN + max_raw_len::<R>()) + Classifier::MEMORY_BOUND
    }

    /// Appends `runs`, which it overwrites. Each is probably of the same scale as the one `lag` before it. Returns an
    /// estimate of the cycles that they take to decode.
    pub(crate) fn encode<R: Residual>(
        &mut self,
        tools: &mut Tools,
        scales: Scales,
        runs: &mut [[R; RUN_LEN]],
        lag: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        runs.as_flattened_mut().iter_mut().for_each(|residual| *residual = residual.fold());
        let runs = &*runs;
        let tables = scales.tables();
        let classes = self.classifier.classify(tools.tuning, scales, runs, lag)?;

        let mut ends = [0; STREAMS];
        let mut total = 0;
        for (end, count) in ends.iter_mut().zip(stream_lengths(classes, tables)).skip(1) {
            (*end, total) = (total, total + count);
        }
        self.symbols.try_resize(total, [0; RUN_LEN])?;
        self.bits.clear();
        let mut cycles = runs.len() as u64 * cycles::residuals::RUN;
        for (run, &class) in runs.iter().zip(classes).filter(|&(_, &class)| class != 0) {
            let (table, shift) = split_class(class, tables);
            self.symbols[ends[table]] = symbols(run, shift);
            self.bits.try_reserve(max_raw_len::<R>())?;
            put_raw_bits(&mut self.bits, run, &self.symbols[ends[table]], shift);
            ends[table] += 1;
            cycles += shift as u64 * cycles::residuals::RAW_BIT;
        }
        self.class_deltas.try_restart(classes.len())?;
        self.class_deltas.extend((0..classes.len()).map(|i| classify::delta(classes, i, lag)));

        let mut streams = Vec::with_capacity(STREAMS);
        if !classes.is_empty() {
            streams.push(Stream { contexts: Contexts::Previous, ..Stream::new(&self.class_deltas) });
        }
        let lengths = ends.windows(2).filter(|ends| ends[0] < ends[1]);
        streams.extend(lengths.map(|ends| Stream::new(self.symbols[ends[0]..ends[1]].as_flattened())));
        out.push(tables);
        put_varint(out, self.bits.len() as u64);
        out.try_append(&self.bits)?;
        Ok(cycles + tools.bundle.encode(tools.kernel, tools.tuning, &streams, &[], out)?)
    }
}

fn put_raw_bits<R: Residual>(bits: &mut Vec<u8>, run: &[R; RUN_LEN], symbols: &[u8; RUN_LEN], shift: usize) {
    /// Gathers bit 0 of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    for bit in (0..shift).rev() {
        let mut plane = [0; RUN_LEN];
        plane.iter_mut().zip(run).for_each(|(byte, value)| *byte = value.above(bit).unsigned() as u8 & 1);
        bits.extend(
            plane.as_chunks().0.iter().map(|&bytes| (u64::from_le_bytes(bytes).wrapping_mul(GATHER) >> 56) as u8),
        );
    }
    if symbols.iter().fold(0, |highest, &symbol| symbol.max(highest)) == ESCAPE {
        let escaped = run.iter().zip(symbols).filter(|&(_, &symbol)| symbol == ESCAPE);
        escaped.for_each(|(value, _)| bits.extend(&value.above(shift).unsigned().to_le_bytes()[..size_of::<R>()]));
    }
}
