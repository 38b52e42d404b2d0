//! Grouping contexts with like statistics, so that few tables serve them all and stay in cache.

use alloc::{vec, vec::Vec};

use super::split::sum;
use super::timing;
use crate::cost::{BIT, COST_SHIFT, Tuning, entropy, log2};

/// Code lengths here have this many fractional bits.
const LENGTH_SHIFT: u32 = 8;

/// Splits that may fail to pay before the search gives up.
const MAX_FAILURES: usize = 3;

/// One context that occurs.
struct Context {
    value: u8,
    /// Its symbols and their counts.
    counts: Vec<(u8, u32)>,
    /// Its cost with a table of its own, and with that of its cluster.
    alone: u64,
    now: u64,
    cluster: usize,
    was_seed: bool,
}

impl Context {
    fn cost_with(&self, lengths: &Lengths) -> u64 {
        let sum: u64 =
            self.counts.iter().map(|&(symbol, count)| u64::from(count) * u64::from(lengths[usize::from(symbol)])).sum();
        sum << (COST_SHIFT - LENGTH_SHIFT)
    }

    fn add_to(&self, counts: &mut [u32; 256]) {
        self.counts.iter().for_each(|&(symbol, count)| counts[usize::from(symbol)] += count);
    }
}

type Lengths = [u16; 256];

/// The code lengths for `counts`. An absent symbol counts as a quarter, so that a context may join at a fair price.
fn lengths(counts: &[u32; 256]) -> Lengths {
    let total = log2(counts.iter().sum::<u32>().saturating_add(16)) + (2 << COST_SHIFT);
    counts.map(|count| (total.saturating_sub(log2(count.saturating_mul(4) | 1)) >> (COST_SHIFT - LENGTH_SHIFT)) as u16)
}

/// Contexts sorted into clusters, which [`Clusters::grow`] makes more of.
pub(super) struct Clusters {
    contexts: Vec<Context>,
    /// The counts of each cluster. None is empty.
    pub(super) counts: Vec<[u32; 256]>,
    tuning: Tuning,
    failures: usize,
}

impl Clusters {
    /// One cluster of all contexts. `counts` has a row for each, and sums to more than zero and less than 2^32.
    pub(super) fn new(counts: &[[u32; 256]], tuning: Tuning) -> Self {
        let context = |(value, row): (usize, &[u32; 256])| {
            let counts: Vec<_> = (0..=255).zip(row.iter().copied()).filter(|&(_, count)| count > 0).collect();
            let value = value as u8;
            (!counts.is_empty()).then(|| Context {
                value,
                counts,
                alone: entropy(row),
                now: 0,
                cluster: 0,
                was_seed: false,
            })
        };
        let contexts = counts.iter().enumerate().filter_map(context).collect();
        let mut clusters = Self { contexts, counts: vec![[0; 256]], tuning, failures: 0 };
        clusters.recount();
        clusters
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

    /// Adds clusters while they pay, up to `most`. Returns whether it added any.
    ///
    /// The context that its cluster serves worst starts a new one, and draws those that are more like it.
    pub(super) fn grow(&mut self, most: usize) -> bool {
        let before = self.counts.len();
        while self.counts.len() < most && self.failures < MAX_FAILURES {
            let untried = self.contexts.iter_mut().filter(|context| !context.was_seed);
            let Some(seed) = untried
                .max_by_key(|context| context.now.saturating_sub(context.alone + context.counts.len() as u64 * BIT))
            else {
                break;
            };
            seed.was_seed = true;
            let mut counts = [0; 256];
            seed.add_to(&mut counts);
            let mut drawn = Vec::new();
            for _ in 0..2 {
                let lengths = lengths(&counts);
                drawn.clear();
                drawn.extend(
                    (0..self.contexts.len()).filter(|&i| self.contexts[i].cost_with(&lengths) < self.contexts[i].now),
                );
                counts = [0; 256];
                drawn.iter().for_each(|&i| self.contexts[i].add_to(&mut counts));
            }
            let before: u64 = drawn.iter().map(|&i| self.contexts[i].now).sum();
            if before <= self.cost(&counts) {
                self.failures += 1;
                continue;
            }
            drawn.iter().for_each(|&i| self.contexts[i].cluster = self.counts.len());
            self.counts.push(counts);
            self.recount();
        }
        let grew = self.counts.len() > before;
        for _ in 0..if grew { self.tuning.level / 3 } else { 0 } {
            self.reassign();
        }
        if grew && self.tuning.level >= 7 {
            self.join();
        }
        grew
    }

    /// The estimated cost of a cluster's symbols and table.
    fn cost(&self, counts: &[u32; 256]) -> u64 {
        let present = counts.iter().filter(|&&count| count > 0).count() as u64;
        entropy(counts) + (48 + 4 * present) * BIT + self.tuning.time_cost(timing::TABLE)
    }

    /// Moves each context to the cluster that serves it best.
    fn reassign(&mut self) {
        let all: Vec<_> = self.counts.iter().map(lengths).collect();
        for context in &mut self.contexts {
            context.cluster = (0..all.len()).min_by_key(|&cluster| context.cost_with(&all[cluster])).unwrap_or(0);
        }
        self.recount();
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
    fn recount(&mut self) {
        let mut renumbered = vec![None; self.counts.len()];
        self.counts.clear();
        for context in &mut self.contexts {
            context.cluster = *renumbered[context.cluster].get_or_insert_with(|| {
                self.counts.push([0; 256]);
                self.counts.len() - 1
            });
            context.add_to(&mut self.counts[context.cluster]);
        }
        let all: Vec<_> = self.counts.iter().map(lengths).collect();
        self.contexts.iter_mut().for_each(|context| context.now = context.cost_with(&all[context.cluster]));
    }
}
