//! Finding where a stream's statistics change enough to pay for a new table.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::symbols::{count_absent, histogram, sampled_histogram};

use crate::Result;
use crate::buffer::Grow;
use crate::entropy::format::MIN_PIECE_LEN;
use crate::tuning::{Tuning, estimate};

/// The most stretches that a stream is first cut into, beside those that breaks add. It bounds memory and time.
const MAX_UNITS: usize = 256;

/// From this length on, the fast levels count only a sample. That costs up to 160 bytes a table.
const MIN_SAMPLED_LEN: usize = 96 << 10;

/// Symbols that could share a table.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub(super) range: Range<usize>,
    /// Perhaps estimated, but positive for every symbol that occurs.
    pub(super) counts: [u32; 256],
    cost: u64,
    /// The cost of this and the next stretch as one.
    joined_cost: u64,
}

#[inline(always)]
pub(super) fn add(counts: &mut [u32; 256], more: &[u32; 256]) {
    counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
}

pub(super) fn sum(a: &[u32; 256], b: &[u32; 256]) -> [u32; 256] {
    let mut sum = *a;
    add(&mut sum, b);
    sum
}

/// Cuts streams into stretches, and keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Splitter {
    units: Vec<Stretch>,
    /// The units that have not been joined to the one before.
    live: Vec<usize>,
}

impl Splitter {
    /// Cuts `symbols` into even units and at `breaks`, then keeps joining the neighbours that gain most by it.
    /// All stretches but the last have at least [`MIN_PIECE_LEN`] symbols.
    pub(super) fn split(
        &mut self,
        kernel: Kernel,
        symbols: &[u8],
        breaks: &[u32],
        tuning: Tuning,
    ) -> Result<impl Iterator<Item = &Stretch>> {
        let unit = symbols.len().div_ceil(MAX_UNITS).max(tuning.level.tables.min_stretch);
        let samples = tuning.level.tables.samples_counts && symbols.len() >= MIN_SAMPLED_LEN;
        let count = if samples { sampled_histogram } else { histogram };
        let Self { units, live } = self;
        units.clear();
        let mut start = 0;
        let breaks = breaks.iter().take(2 * MAX_UNITS).map(|&at| at as usize).filter(|&at| at < symbols.len());
        for end in breaks.chain([symbols.len()]) {
            if end < start + MIN_PIECE_LEN && end < symbols.len() {
                continue;
            }
            // Units of whole pairs of rows keep the lanes busy.
            let parts = ((end - start + unit / 2) / unit).max(1);
            let len = (end - start).div_ceil(parts).next_multiple_of(MIN_PIECE_LEN);
            while start < end {
                let stop = if start + len + MIN_PIECE_LEN > end { end } else { start + len };
                let counts = count(&symbols[start..stop]);
                units.try_push(Stretch { range: start..stop, counts, cost: 0, joined_cost: 0 })?;
                start = stop;
            }
        }
        live.clear();
        live.extend(0..units.len());
        if units.len() > 1 {
            units.iter_mut().for_each(|unit| unit.cost = estimate::piece(tuning, &unit.counts));
            join_neighbours(units, live, tuning);
        }
        for &i in live.iter().filter(|_| samples) {
            let Stretch { range, counts, .. } = &mut units[i];
            count_absent(kernel, &symbols[range.clone()], counts);
        }
        Ok(live.iter().map(|&i| &units[i]))
    }
}

fn join_neighbours(units: &mut [Stretch], live: &mut Vec<usize>, tuning: Tuning) {
    let price = |units: &mut [Stretch], first: usize, second: usize| {
        units[first].joined_cost = estimate::piece(tuning, &sum(&units[first].counts, &units[second].counts));
        (units[first].cost + units[second].cost) as i64 - units[first].joined_cost as i64
    };
    let mut gains: Vec<i64> = (1..units.len()).map(|i| price(units, i - 1, i)).collect();
    while let Some(&best) = gains.iter().max().filter(|&&best| best >= 0) {
        let at = gains.iter().position(|&gain| gain == best).unwrap_or(0);
        let (first, second) = (live[at], live.remove(at + 1));
        gains.remove(at);
        units[first].counts = sum(&units[first].counts, &units[second].counts);
        units[first].range.end = units[second].range.end;
        units[first].cost = units[first].joined_cost;
        for at in at.saturating_sub(1)..gains.len().min(at + 1) {
            gains[at] = price(units, live[at], live[at + 1]);
        }
    }
}
