//! Planning a stream with contexts: their clusters, and the precision of the tables.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::lanes::CDF_TOTAL;
use recip_kernels::symbols::transpose;

use super::cluster::Clusters;
use super::fit::fit;
use super::rungs::Rungs;
use crate::Result;
use crate::bits::BitSink;
use crate::buffer::{Grow, try_collect};
use crate::cost::{BIT, entropy};
use crate::entropy::format::context_map::write_map;
use crate::entropy::format::{MAX_DISTANCE, MAX_TABLES, position_pattern, slot_limit, stream_kind};
use crate::tuning::estimate::present;
use crate::tuning::{Tuning, cycles};

/// A sample is one run of this many symbols in every [`SAMPLE_SHARE`]. A shorter stream than the last has too few of them.
const SAMPLE_RUN: usize = 509;
const SAMPLE_SHARE: usize = 8;
pub(super) const MIN_SAMPLED_LEN: usize = 128 << 10;

/// Where the context of each symbol comes from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source<'a> {
    Given(&'a [u8]),
    /// The symbol this many before. Each lane takes a contiguous segment, so that it is one of the lane's own.
    Earlier(usize),
    Position(usize),
}

impl<'a> Source<'a> {
    /// About what a sample of `symbols` takes in these contexts. There are at least [`MIN_SAMPLED_LEN`] of them.
    pub(super) fn sampled_size(self, symbols: &[u8], counts: &mut Vec<[u32; 256]>) -> Result<u64> {
        counts.try_refill(if let Self::Position(stride) = self { stride } else { 256 }, [0; 256])?;
        for start in (MAX_DISTANCE..symbols.len() - SAMPLE_RUN).step_by(SAMPLE_RUN * SAMPLE_SHARE) {
            let run = &symbols[start..start + SAMPLE_RUN];
            let mut count = |(&symbol, context): (&u8, usize)| counts[context][usize::from(symbol)] += 1;
            match self {
                Self::Given(contexts) => {
                    run.iter().zip(contexts[start..].iter().map(|&it| it.into())).for_each(&mut count)
                }
                Self::Earlier(distance) => {
                    run.iter().zip(symbols[start - distance..].iter().map(|&it| it.into())).for_each(&mut count)
                }
                Self::Position(stride) => run.iter().zip((0..stride).cycle().skip(start % stride)).for_each(&mut count),
            }
        }
        Ok(counts.iter().map(|row| entropy(row) + present(row) * BIT).sum())
    }

    /// The symbols in the order of the lanes, and their contexts.
    pub(super) fn arrange(
        self,
        kernel: Kernel,
        symbols: &'a [u8],
        lanes: usize,
        buffer: &'a mut Vec<u8>,
    ) -> Result<(&'a [u8], &'a [u8])> {
        let len = symbols.len();
        Ok(match self {
            Self::Given(contexts) => (symbols, &contexts[..len]),
            Self::Position(stride) => {
                buffer.try_resize(len, 0)?;
                position_pattern(buffer, stride);
                (symbols, buffer)
            }
            Self::Earlier(distance) => {
                let (above, rows) = (distance * lanes, len / lanes);
                buffer.try_resize(above + len, 0)?;
                buffer[..above].fill(0);
                transpose(kernel, symbols, rows, &mut buffer[above..], lanes, lanes, rows);
                buffer[above + rows * lanes..].copy_from_slice(&symbols[rows * lanes..]);
                (&buffer[above..], &buffer[..len])
            }
        })
    }
}

/// The tables of a stream with contexts.
#[derive(Debug)]
pub(super) struct ContextPlan<'a> {
    pub(super) source: Source<'a>,
    /// Each slot stands for `2^shift` CDF values.
    pub(super) shift: u32,
    pub(super) tables: Vec<Rungs>,
    pub(super) table_of: [u8; 256],
    last_context: u8,
    /// The time to decode on the most lanes.
    pub(super) cycles: u64,
    /// The size and that time, in units of [`BIT`].
    pub(super) cost: u64,
}

/// Sets `counts` to how often each symbol comes with each context.
pub(crate) fn count_in_contexts(symbols: &[u8], contexts: &[u8], counts: &mut Vec<[u32; 256]>) -> Result<()> {
    counts.try_refill(usize::from(contexts.iter().fold(0, |last, &context| last.max(context))) + 1, [0; 256])?;
    let (len, counts) = (symbols.len().min(contexts.len()), &mut counts[..]);
    let mut count = |at: usize| counts[usize::from(contexts[..len][at])][usize::from(symbols[..len][at])] += 1;
    // Four places take turns, so that a run of one symbol seldom waits for its own counter.
    let quarter = len / 4;
    for at in 0..quarter {
        (0..4).for_each(|part| count(part * quarter + at));
    }
    (4 * quarter..len).for_each(count);
    Ok(())
}

/// About the least that symbols with these `counts` take, however their contexts are clustered.
///
/// Sparse counts flatter their contexts. A symbol that a context has seen costs some bits of its table if it keeps one to
/// itself, and some of its entropy if it shares one.
fn least_size(counts: &[[u32; 256]], tuning: Tuning) -> u64 {
    let bias = tuning.level.tables.least_bits_per_count * BIT;
    counts
        .iter()
        .map(|row| Some(present(row)).filter(|&it| it > 1).map_or(0, |it| entropy(row) + (it - 1) * bias))
        .sum()
}

impl<'a> ContextPlan<'a> {
    /// The best plan for `len` symbols with these `counts`, if it costs less than `to_beat`.
    pub(super) fn new(
        kernel: Kernel,
        source: Source<'a>,
        counts: &[[u32; 256]],
        len: usize,
        tuning: Tuning,
        mut to_beat: u64,
    ) -> Result<Option<Self>> {
        let time = |tables: usize, entries: usize, shift: u32| {
            let slots = (tables * CDF_TOTAL as usize) >> shift;
            cycles::bundle::context_tables(tables, entries, slots)
                + cycles::bundle::symbols(len as u64)
                + cycles::bundle::context_extra(len as u64, slots)
        };
        if least_size(counts, tuning) + tuning.time_cost(time(2, 0, 2)) >= to_beat {
            return Ok(None);
        }
        let (mut clusters, mut best) = (Clusters::new(kernel, counts, tuning)?, None);
        let most = |shift: u32| ((slot_limit(len) << shift) / CDF_TOTAL as usize).min(MAX_TABLES);
        // More tables fit only with coarser slots. Even few tables may do better so, since they are faster.
        for shift in 0..tuning.level.tables.slot_sizes {
            clusters.grow(most(shift))?;
            if clusters.counts.len() < 2 {
                continue;
            }
            let fits = try_collect(clusters.counts.iter().map(|counts| fit(counts, shift, false, tuning)))?;
            let mut size = fits.iter().map(|fitted| fitted.size).sum::<u64>();
            let cycles = time(fits.len(), fits.iter().map(|fitted| fitted.rungs.len()).sum(), shift);
            let tables = try_collect(fits.into_iter().map(|fitted| fitted.rungs))?;
            let (table_of, last_context) = (clusters.table_of(), clusters.last_context());
            let (mut plan, mut header) = (Self { source, shift, tables, table_of, last_context, cycles, cost: 0 }, 0);
            plan.write_map(&mut header);
            size += header * BIT;
            plan.cost = size + tuning.time_cost(cycles);
            if plan.cost < to_beat {
                (to_beat, best) = (plan.cost, Some(plan));
            } else if best.is_some() {
                break;
            }
        }
        Ok(best)
    }

    pub(super) fn write(&self, sink: &mut impl BitSink) {
        self.write_map(sink);
        self.tables.iter().for_each(|table| table.write(sink));
    }

    fn write_map(&self, sink: &mut impl BitSink) {
        match self.source {
            Source::Given(_) => sink.put_unary(stream_kind::GIVEN),
            Source::Earlier(distance) => {
                sink.put_unary(stream_kind::EARLIER);
                sink.put(distance as u32 - 1, 4);
            }
            Source::Position(stride) => {
                sink.put_unary(stream_kind::POSITION);
                sink.put(stride as u32 - 1, 8);
            }
        }
        sink.put(self.shift, 2);
        write_map(sink, &self.table_of, self.last_context);
    }
}
