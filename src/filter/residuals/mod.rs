//! The coding of prediction residuals, for PCM and images alike.
//!
//! Residuals come in runs of 32, and each run has a class that stands for its scale. The runs of one class make one
//! order-0 stream. That models the local scale about as well as a context for each symbol would (within 1% on
//! textures), yet decodes at order-0 speed, lets quiet streams be paired, and costs nothing for a run of zeros.

mod classify;

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::signal::{ESCAPE, MAX_TABLES, RUN_LEN, Run, RunReader, split_class};

pub(crate) use self::classify::Scales;
use self::classify::{Classifier, Folded, symbols};
use crate::buffer::Grow;
use crate::bytes::{ByteReader, put_varint};
use crate::entropy::{BundleReader, Contexts, Stream};
use crate::filter::Tools;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Result};

/// The most raw bits of a residual. Five bits are then left for the symbol.
const MAX_SHIFT: u8 = 11;

/// The cycles to parse the class of a run and expand it, and those that each raw bit adds.
const RUN_CYCLES: u64 = 12;
const SHIFT_CYCLES: u64 = 3;

const STREAMS: usize = MAX_TABLES as usize + 1;

/// The most raw bytes of a run: its planes of low bits, and two bytes for each escape.
const MAX_RAW_LEN: usize = MAX_SHIFT as usize * RUN_LEN / 8 + 2 * RUN_LEN;

/// Maps 0, -1, 1, -2... to 0, 1, 2, 3...
#[inline]
pub(crate) fn fold(residual: i16) -> u16 {
    ((residual << 1) ^ (residual >> 15)) as u16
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
    /// An upper bound on the heap bytes that a writer holds for `runs` runs. A vector may be half empty.
    pub(crate) const fn memory_bound(runs: usize) -> usize {
        2 * runs * (2 + RUN_LEN + 4 * RUN_LEN) + Classifier::MEMORY_BOUND
    }

    /// Appends `runs`, which it overwrites. Each is probably of the same scale as the one `lag` before it. Returns an
    /// estimate of the cycles that they take to decode.
    pub(crate) fn encode(
        &mut self,
        tools: &mut Tools,
        scales: Scales,
        runs: &mut [Run],
        lag: usize,
        out: &mut Vec<u8>,
    ) -> Result<u64> {
        runs.as_flattened_mut().iter_mut().for_each(|residual| *residual = fold(*residual) as i16);
        let runs: &[Folded] = bytemuck::cast_slice(runs);
        let tables = scales.tables();
        let classes = self.classifier.classify(tools.tuning, scales, runs, lag)?;

        let mut ends = [0; STREAMS];
        let mut total = 0;
        for (end, count) in ends.iter_mut().zip(stream_lengths(classes, tables)).skip(1) {
            (*end, total) = (total, total + count);
        }
        self.symbols.try_resize(total, [0; RUN_LEN])?;
        self.bits.clear();
        let mut cycles = runs.len() as u64 * RUN_CYCLES;
        for (run, &class) in runs.iter().zip(classes).filter(|&(_, &class)| class != 0) {
            let (table, shift) = split_class(class, tables);
            self.symbols[ends[table]] = symbols(run, shift);
            self.bits.try_reserve(MAX_RAW_LEN)?;
            put_raw_bits(&mut self.bits, run, &self.symbols[ends[table]], shift);
            ends[table] += 1;
            cycles += shift as u64 * SHIFT_CYCLES;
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

fn put_raw_bits(bits: &mut Vec<u8>, run: &Folded, symbols: &[u8; RUN_LEN], shift: usize) {
    /// Gathers bit 0 of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    for bit in (0..shift).rev() {
        let mut plane = [0; RUN_LEN];
        plane.iter_mut().zip(run).for_each(|(byte, value)| *byte = (value >> bit) as u8 & 1);
        bits.extend(
            plane.as_chunks().0.iter().map(|&bytes| (u64::from_le_bytes(bytes).wrapping_mul(GATHER) >> 56) as u8),
        );
    }
    if symbols.iter().fold(0, |highest, &symbol| symbol.max(highest)) == ESCAPE {
        let escaped = run.iter().zip(symbols).filter(|&(_, &symbol)| symbol == ESCAPE);
        bits.extend(escaped.flat_map(|(value, _)| (value >> shift).to_le_bytes()));
    }
}

/// The runs in each stream. The classes must be valid.
fn stream_lengths(classes: &[u8], tables: u8) -> [usize; STREAMS] {
    let mut lengths = [0; STREAMS];
    let counts = recip_kernels::lanes::histogram(classes);
    for class in 1..=tables + 2 * MAX_SHIFT {
        lengths[split_class(class, tables).0] += counts[usize::from(class)] as usize;
    }
    lengths
}

/// The scratch that [`open`] keeps for `runs` runs. It also borrows a bundle's.
pub(crate) const fn scratch_size(runs: usize) -> usize {
    runs * (1 + RUN_LEN) + 2 * SCRATCH_ALIGN
}

/// Decodes the classes and symbols of the `count` runs that are the whole of `src`. `lag` is not zero if `count` is not.
pub(crate) fn open<'a>(
    kernel: Kernel,
    src: &'a [u8],
    count: usize,
    lag: usize,
    scratch: &mut Scratch<'a>,
) -> Result<RunReader<'a>> {
    let mut src = ByteReader::new(src);
    let tables = src.byte()?;
    if !(2..=MAX_TABLES).contains(&tables) {
        return Err(Damage::Filter.into());
    }
    let bits = src.prefixed()?;
    let classes = scratch.take::<u8>(count)?;
    let mut free = scratch.take::<[u8; RUN_LEN]>(count)?;
    let mut bundle = BundleReader::open(kernel, src.rest(), scratch.lend())?;
    if count > 0 {
        bundle.read(classes)?;
    }
    for start in (lag..count).step_by(lag.max(1)) {
        let (before, after) = classes.split_at_mut(start);
        after.iter_mut().zip(&before[start - lag..]).for_each(|(class, before)| *class = class.wrapping_add(*before));
    }
    if classes.iter().fold(0, |highest, &class| class.max(highest)) > tables + 2 * MAX_SHIFT {
        return Err(Damage::Filter.into());
    }
    let mut streams: [&[_]; STREAMS] = [&[]; STREAMS];
    for (stream, len) in streams.iter_mut().zip(stream_lengths(classes, tables)).filter(|&(_, len)| len > 0) {
        let symbols = free.split_off_mut(..len).ok_or(Damage::Filter)?;
        bundle.read(symbols.as_flattened_mut())?;
        *stream = symbols;
    }
    bundle.finish(&mut [])?;
    Ok(RunReader { tables, classes, streams, bits, overrun: false })
}

/// Checks, once every run is read, that the raw bits were exactly used up.
pub(crate) fn close(reader: &RunReader) -> Result<()> {
    if reader.overrun || !reader.bits.is_empty() { Err(Damage::Filter.into()) } else { Ok(()) }
}
