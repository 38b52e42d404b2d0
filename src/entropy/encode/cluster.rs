//! Grouping contexts with like statistics, so that few tables serve them all and stay in cache.

use alloc::{vec, vec::Vec};

use recip_kernels::Kernel;

use super::split::{add, sum};
use crate::Result;
use crate::buffer::{Grow, try_collect};
use crate::cost::{BIT, COST_SHIFT, entropy};
use crate::tuning::Tuning;
use crate::tuning::estimate::{self, present};

/// Code lengths here have this many fractional bits.
const LENGTH_SHIFT: u32 = 7;

/// Splits that may fail to pay before the search gives up.
const MAX_FAILURES: usize = 3;

/// Symbols are priced this many at a time.
const GROUP: usize = 64;

/// One context that occurs.
struct Context<'a> {
    value: u8,
    counts: &'a [u32; 256],
    /// The counts shifted right by `scale`, so that pricing them is a product of 16-bit vectors.
    scaled: [i16; 256],
    scale: u32,
    /// The groups of symbols up to the last that any context has.
    groups: usize,
    /// Its cost with a table of its own, header included, and with that of its cluster.
    alone: u64,
    now: u64,
    cluster: usize,
    was_seed: bool,
}

impl<'a> Context<'a> {
    #[inline(always)]
    fn new(value: u8, counts: &'a [u32; 256], groups: usize) -> Option<Self> {
        let scale = counts.iter().sum::<u32>().checked_ilog2()?.saturating_sub(13);
        let mut context =
            Self { value, counts, scaled: [0; 256], scale, groups, alone: 0, now: 0, cluster: 0, was_seed: false };
        context
            .scaled
            .iter_mut()
            .zip(counts)
            .for_each(|(scaled, count)| *scaled = ((count + (1 << scale >> 1)) >> scale) as i16);
        context.alone = context.cost_with(&lengths(counts)) + present(counts) * BIT;
        Some(context)
    }

    #[inline(always)]
    fn cost_with(&self, lengths: &Lengths) -> u64 {
        let (scaled, lengths) = (self.scaled.as_chunks::<GROUP>().0, lengths.as_chunks::<GROUP>().0);
        let mut sum = 0i32;
        for (counts, lengths) in scaled.iter().zip(lengths).take(self.groups) {
            for (&count, &length) in counts.iter().zip(lengths) {
                sum = sum.wrapping_add(i32::from(count).wrapping_mul(length.into()));
            }
        }
        (sum as u64) << (COST_SHIFT - LENGTH_SHIFT + self.scale)
    }
}

type Lengths = [i16; 256];

/// `log2(x)` within 0.02 bits, in steps that vectorise. Below 2^24 the float is exact, and so the same everywhere.
#[inline(always)]
fn rough_log2(x: u32) -> i16 {
    let bits = (x as i32 as f32).to_bits();
    let (linear, fraction) = ((bits >> (23 - LENGTH_SHIFT)) as i16 - (127 << LENGTH_SHIFT), (bits >> 16) as i16 & 127);
    linear + ((fraction * (128 - fraction) / 16 * 11) >> 8)
}

/// The code lengths for `counts`. An absent symbol counts as a quarter, so that a context may join at a fair price.
#[inline(always)]
fn lengths(counts: &[u32; 256]) -> Lengths {
    let total = counts.iter().sum::<u32>() + 16;
    let (shift, mut lengths) = (total.ilog2().saturating_sub(21), [0; 256]);
    let whole = rough_log2((total >> shift << 2) | 1);
    lengths
        .iter_mut()
        .zip(counts)
        .for_each(|(length, count)| *length = (whole - rough_log2((count >> shift << 2) | 1)).max(0));
    lengths
}

/// Contexts sorted into clusters, which [`Clusters::grow`] makes more of.
pub(super) struct Clusters<'a> {
    contexts: Vec<Context<'a>>,
    /// The counts of each cluster. None is empty.
    pub(super) counts: Vec<[u32; 256]>,
    kernel: Kernel,
    tuning: Tuning,
    failures: usize,
}

impl<'a> Clusters<'a> {
    /// One cluster of all contexts. `counts` has a row for each, and sums to between 1 and 2^30.
    pub(super) fn new(kernel: Kernel, counts: &'a [[u32; 256]], tuning: Tuning) -> Result<Self> {
        kernel.specialised(
            #[inline(always)]
            || {
                let (mut all, mut contexts) = ([0; 256], Vec::new());
                for row in counts {
                    add(&mut all, row);
                }
                let groups = all.iter().rposition(|&count| count > 0).unwrap_or(0) / GROUP + 1;
                contexts.try_reserve_exact(counts.len())?;
                for (value, row) in counts.iter().enumerate() {
                    if let Some(context) = Context::new(value as u8, row, groups) {
                        contexts.push(context);
                    }
                }
                let mut clusters = Self { kernel, contexts, counts: vec![all], tuning, failures: 0 };
                clusters.reprice(0);
                Ok(clusters)
            },
        )
    }

    /// The cluster of each context. One that does not occur follows the one before, which is the cheapest to send.
    pub(super) fn table_of(&self) -> [u8; 256] {
        let mut table_of = [0; 256];
        self.contexts.iter().for_each(|context| table_of[usize::from(context.value)..].fill(context.cluster as u8));
        table_of
    }

    /// The greatest context that occurs.
    pub(super) fn last_context(&self) -> u8 {
        self.contexts.last().map_or(0, |context| context.value)
    }

    /// Adds clusters while they pay, up to `most`.
    ///
    /// The context that its cluster serves worst starts a new one, and draws those that are more like it.
    pub(super) fn grow(&mut self, most: usize) -> Result<()> {
        self.kernel.specialised(
            #[inline(always)]
            || self.add_clusters(most),
        )
    }

    #[inline(always)]
    fn add_clusters(&mut self, most: usize) -> Result<()> {
        let (before, mut drawn) = (self.counts.len(), Vec::new());
        while self.counts.len() < most && self.failures < MAX_FAILURES {
            let untried = self.contexts.iter_mut().filter(|context| !context.was_seed && context.now > context.alone);
            let Some(seed) = untried.max_by_key(|context| context.now - context.alone) else { break };
            seed.was_seed = true;
            let mut counts = *seed.counts;
            for _ in 0..2 {
                let lengths = lengths(&counts);
                drawn.clear();
                counts = [0; 256];
                for (i, context) in self.contexts.iter().enumerate() {
                    if context.cost_with(&lengths) < context.now {
                        drawn.push(i);
                        add(&mut counts, context.counts);
                    }
                }
            }
            let (own, mut gain) = (lengths(&counts), 0);
            for &i in &drawn {
                gain += self.contexts[i].now as i64 - self.contexts[i].cost_with(&own) as i64;
            }
            if gain <= self.table_cost(&counts) as i64 {
                self.failures += 1;
                continue;
            }
            let mut changed = vec![false; self.counts.len()];
            for &i in &drawn {
                let context = &mut self.contexts[i];
                self.counts[context.cluster].iter_mut().zip(context.counts).for_each(|(count, part)| *count -= part);
                changed[context.cluster] = true;
                (context.cluster, context.now) = (changed.len(), context.cost_with(&own));
            }
            self.counts.try_push(counts)?;
            for cluster in (0..changed.len()).filter(|&cluster| changed[cluster]) {
                self.reprice(cluster);
            }
        }
        if self.counts.len() == before {
            return Ok(());
        }
        self.recount();
        for _ in 0..self.tuning.level.tables.reassignments {
            self.reassign()?;
        }
        if self.tuning.level.tables.joins_clusters {
            self.join();
        }
        Ok(())
    }

    /// The estimated cost of sending and reading a cluster's table.
    fn table_cost(&self, counts: &[u32; 256]) -> u64 {
        estimate::table(self.tuning, present(counts))
    }

    fn cost(&self, counts: &[u32; 256]) -> u64 {
        entropy(counts) + self.table_cost(counts)
    }

    #[inline(always)]
    fn reprice(&mut self, cluster: usize) {
        let lengths = lengths(&self.counts[cluster]);
        for context in self.contexts.iter_mut().filter(|context| context.cluster == cluster) {
            context.now = context.cost_with(&lengths);
        }
    }

    /// Moves each context to the cluster that serves it best.
    #[inline(always)]
    fn reassign(&mut self) -> Result<()> {
        let mut least = try_collect(self.contexts.iter().map(|_| u64::MAX))?;
        for (cluster, counts) in self.counts.iter().enumerate() {
            let lengths = lengths(counts);
            for (context, least) in self.contexts.iter_mut().zip(&mut least) {
                (*least, context.cluster) = (*least, context.cluster).min((context.cost_with(&lengths), cluster));
            }
        }
        self.recount();
        Ok(())
    }

    /// Joins clusters that cost less as one.
    fn join(&mut self) {
        let mut costs: Vec<_> = self.counts.iter().map(|counts| self.cost(counts)).collect();
        for from in (1..costs.len()).rev() {
            let joined = (0..from).map(|to| (self.cost(&sum(&self.counts[to], &self.counts[from])), to));
            if let Some((cost, to)) = joined.min_by_key(|&(cost, to)| cost.saturating_sub(costs[to]))
                && cost < costs[to] + costs[from]
            {
                (self.counts[to], costs[to]) = (sum(&self.counts[to], &self.counts[from]), cost);
                self.contexts
                    .iter_mut()
                    .filter(|context| context.cluster == from)
                    .for_each(|context| context.cluster = to);
            }
        }
        self.recount();
    }

    /// Numbers the clusters that have members in order of first use, and brings counts and costs up to date.
    #[inline(always)]
    fn recount(&mut self) {
        let mut renumbered = vec![None; self.counts.len()];
        self.counts.clear();
        for context in &mut self.contexts {
            context.cluster = *renumbered[context.cluster].get_or_insert_with(|| {
                self.counts.push([0; 256]);
                self.counts.len() - 1
            });
            add(&mut self.counts[context.cluster], context.counts);
        }
        for cluster in 0..self.counts.len() {
            self.reprice(cluster);
        }
    }
}
