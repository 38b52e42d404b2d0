//! Decides which families of tails are read as grids, which is smaller and slower than reading them as bytes.

use alloc::vec::Vec;
use core::iter;

use recip_kernels::symbols::histogram;

use super::add;
use crate::Result;
use crate::cost;
use crate::entropy::encode::{Contexts, Stream, count_in_contexts};
use crate::filter::encode::Tools;
use crate::filter::texture::encode::streams::{Job, Streams};
use crate::filter::texture::format::TAIL;
use crate::filter::texture::format::grids::tail::{Kind, RAW_FAMILY};
use crate::filter::texture::format::grids::{self, split_header};
use crate::scratch::Scratch;
use crate::tuning::{Tuning, cycles, estimate};

/// A family with fewer units does not pay for the tables.
const MIN_UNITS: usize = 256;

/// Raw bytes that fill the ends of the lanes in a trial, which the rest of the block pays for in any case.
const LANE_FILLER: [u8; 1024] = [0; 1024];

/// Makes the choice, and keeps its buffers.
#[derive(Debug, Default)]
pub(in super::super) struct Choice {
    /// The tails as bytes, and as grids.
    rivals: [Streams; 2],
    /// By context, then symbol.
    counts: Vec<[u32; 256]>,
    payload: Vec<u8>,
}

impl Choice {
    /// Returns a bit for each family whose grids pay for their time.
    pub(in super::super) fn choose<const U: usize>(
        &mut self,
        tools: &mut Tools,
        job: Job<U>,
        mut scratch: Scratch,
    ) -> Result<u32> {
        let Some(min_gain) = job.tuning.level.texture.min_grid_gain else { return Ok(0) };
        let mut units = [0; RAW_FAMILY as usize + 1];
        for (part, &header) in job.classes.headers(TAIL).iter().enumerate() {
            let family = grids::tail(job.format, split_header(header).0).family;
            units[usize::from(family)] += job.routes.range(TAIL, part).len();
        }
        let families = (0..RAW_FAMILY).filter(|&family| units[usize::from(family)] >= MIN_UNITS);
        let mut flags = families.clone().fold(0, |flags, family| flags | 1 << family);
        if flags == 0 {
            return Ok(0);
        }
        for (streams, flags) in self.rivals.iter_mut().zip([0, flags]) {
            streams.clear();
            streams.tail_flags = flags;
            add(streams, job, TAIL, scratch.lend())?;
        }
        for family in families {
            let mut costs = [0; 2];
            for (cost, rival) in costs.iter_mut().zip(&self.rivals) {
                let spans = rival.spans.iter().filter(|span| Kind::family_of_stream(span.number) == family);
                let streams: Vec<_> = spans.map(|span| rival.stream(span)).collect();
                if job.tuning.level.texture.tries_grids {
                    self.payload.clear();
                    let cycles =
                        tools.bundle.encode(tools.kernel, job.tuning, &streams, &LANE_FILLER, &mut self.payload)?;
                    *cost = job.tuning.cost(self.payload.len(), cycles);
                } else {
                    for stream in &streams {
                        *cost += estimate(job.tuning, stream, &mut self.counts)?;
                    }
                }
                let symbols: usize = streams.iter().map(|stream| stream.symbols.len()).sum();
                *cost += job.tuning.time_cost(cycles::texture::tail_symbols(symbols));
            }
            if costs[1] + costs[0] * min_gain / 1000 >= costs[0] {
                flags ^= 1 << family;
            }
        }
        Ok(flags)
    }
}

/// The cost of a stream, without clustering its contexts.
fn estimate(tuning: Tuning, stream: &Stream, counts: &mut Vec<[u32; 256]>) -> Result<u64> {
    let starts = iter::once(0).chain(stream.breaks.iter().map(|&start| start as usize));
    let ends = starts.clone().skip(1).chain([stream.symbols.len()]);
    let (mut whole, mut in_pieces) = ([0; 256], 0);
    for counts in starts.zip(ends).map(|(start, end)| histogram(&stream.symbols[start..end])) {
        in_pieces += estimate::piece(tuning, &counts);
        whole.iter_mut().zip(&counts).for_each(|(sum, count)| *sum += count);
    }
    let alone = in_pieces.min(estimate::piece(tuning, &whole));
    let Contexts::InSteps(contexts) = stream.contexts else { return Ok(alone) };
    if stream.symbols.len() < tuning.level.tables.min_context_len {
        return Ok(alone);
    }
    count_in_contexts(stream.symbols, contexts, counts)?;
    let size: u64 = counts.iter().map(|row| cost::entropy(row) + estimate::present(row) * estimate::GRID_COUNT).sum();
    Ok(alone.min(size + tuning.time_cost(cycles::texture::in_contexts(stream.symbols.len()))))
}
