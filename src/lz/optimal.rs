//! The price-driven parse, by forward arrivals with look-back over literal runs (after Charles Bloom's posts).
//!
//! Only matches arrive at a position. An arrival that is cheap enough becomes an origin, which goes on through literals
//! with its own recent offsets, and from which matches leave. Keeping several origins lets a match look back past the
//! cheapest arrival to one whose longer run or whose offsets suit it better.

use alloc::vec::Vec;

use recip_kernels::lz::{MIN_MATCH, NEW_SLOT, RECENT};

use super::header::Coding;
use super::knob;
use super::matcher::{TreeFinder, common_len};
use super::prices::{BIT, LENS, Prices};
use super::sequence::{Recent, Sequence, token};

/// Arrivals are kept for this many positions ahead. A match that reaches further must be taken at once.
const RING: usize = 512;
/// The longest match whose length the token holds. Longer ones are tried only whole: whatever could follow from their
/// middle can as a rule follow from their end.
const TOKEN_LEN: usize = MIN_MATCH + LENS - 2;
const MAX_ARRIVALS: usize = 4;
const MAX_ORIGINS: usize = 6;
const NEVER: u32 = u32::MAX;

/// How many paths the parser follows.
#[derive(Clone, Copy, Debug)]
pub(super) enum Beam {
    /// One arrival at each position, and one origin.
    Narrow,
    /// Two arrivals, each with another offset, and three origins.
    Medium,
    /// [`MAX_ARRIVALS`] and [`MAX_ORIGINS`].
    Wide,
}

/// A match that ends at some position, and the path before it.
#[derive(Clone, Copy, Debug, Default)]
struct Arrival {
    cost: u32,
    offset: u32,
    len: u32,
    /// The step before, and the slot in the low three bits.
    from: u32,
}

/// An arrival that became an origin.
#[derive(Clone, Copy, Debug)]
struct Step {
    recent: Recent,
    /// From the start of the block.
    end: u32,
    len: u32,
    from: u32,
}

/// A path that ends in a run of literals, perhaps empty.
#[derive(Clone, Copy, Debug, Default)]
struct Origin {
    /// Without the price of the run's length.
    cost: u32,
    /// With an estimate of it.
    rank: u32,
    step: u32,
    run: u32,
    /// What literals are differences from, or zero.
    offset: u32,
    token: u8,
    literal: u8,
}

/// The optimal parser's buffers.
#[derive(Debug, Default)]
pub(super) struct Optimal {
    steps: Vec<Step>,
    /// For each position modulo [`RING`], cheapest first.
    arrivals: Vec<[Arrival; MAX_ARRIVALS]>,
    /// The cost that a new arrival at each position must beat.
    limits: Vec<u32>,
}

/// What a parse works from.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    /// The window up to the end of the block.
    pub(super) window: &'a [u8],
    pub(super) start: usize,
    pub(super) finder: &'a TreeFinder,
    pub(super) prices: &'a Prices,
    pub(super) coding: Coding,
    pub(super) beam: Beam,
    /// A match this long is taken at once. Below [`RING`].
    pub(super) nice_len: usize,
}

/// The arrivals ahead of the parser.
struct Ahead<'a> {
    arrivals: &'a mut [[Arrival; MAX_ARRIVALS]; RING],
    limits: &'a mut [u32; RING],
    kept: usize,
}

impl Ahead<'_> {
    const NONE: [Arrival; MAX_ARRIVALS] = [Arrival { cost: NEVER, offset: 0, len: 0, from: 0 }; MAX_ARRIVALS];

    #[inline(always)]
    fn offer(&mut self, position: usize, arrival: Arrival) {
        let index = (position + arrival.len as usize) % RING;
        if arrival.cost >= self.limits[index] {
            return;
        }
        let kept = &mut self.arrivals[index][..self.kept];
        let last = kept.len() - 1;
        let mut place = kept[..last].iter().position(|other| other.offset == arrival.offset).unwrap_or(last);
        if arrival.cost >= kept[place].cost {
            return;
        }
        while place > 0 && arrival.cost < kept[place - 1].cost {
            kept[place] = kept[place - 1];
            place -= 1;
        }
        kept[place] = arrival;
        self.limits[index] = kept[last].cost.min(kept[0].cost + knob(14, 8) as u32 * BIT);
    }

    #[inline(always)]
    fn clear(&mut self, position: usize) {
        (self.arrivals[position % RING], self.limits[position % RING]) = (Self::NONE, NEVER);
    }
}

/// The live origins, by rank.
struct Origins {
    all: [Origin; MAX_ORIGINS],
    len: usize,
}

impl Origins {
    /// Whether an origin of this rank would be kept.
    #[inline(always)]
    fn admits(&self, rank: u32, kept: usize) -> bool {
        self.len == 0
            || (rank < self.all[0].rank + knob(15, 10) as u32 * BIT
                && (self.len < kept || rank < self.all[kept - 1].rank))
    }

    /// Adds an origin that it [admits](Self::admits).
    #[inline(always)]
    fn insert(&mut self, origin: Origin, kept: usize) {
        self.len = kept.min(self.len + 1);
        let mut place = self.len - 1;
        while place > 0 && origin.rank < self.all[place - 1].rank {
            self.all[place] = self.all[place - 1];
            place -= 1;
        }
        self.all[place] = origin;
    }
}

impl Optimal {
    /// An upper bound on the heap bytes held.
    pub(super) fn memory_bound(block_len: usize) -> usize {
        2 * (block_len * MAX_ARRIVALS + 4) * size_of::<Step>() + RING * (size_of::<[Arrival; MAX_ARRIVALS]>() + 4)
    }

    /// Replaces `sequences` with the cheapest parse found.
    pub(super) fn parse(&mut self, job: Job, sequences: &mut Vec<Sequence>) {
        let last = match job.beam {
            Beam::Narrow => self.search::<1, 1>(job),
            Beam::Medium => self.search::<2, 3>(job),
            Beam::Wide => self.search::<MAX_ARRIVALS, MAX_ORIGINS>(job),
        };
        sequences.clear();
        let mut step = self.steps[last as usize];
        while step.len > 0 {
            let before = self.steps[(step.from >> 3) as usize];
            let run = step.end - step.len - before.end;
            sequences.push(Sequence { run, len: step.len, offset: step.recent.0[0], slot: step.from as u8 & 7 });
            step = before;
        }
        sequences.reverse();
    }

    /// Returns the last step of the cheapest path.
    fn search<const ARRIVALS: usize, const ORIGINS: usize>(&mut self, job: Job) -> u32 {
        let Job { window, start, prices, coding, .. } = job;
        let len = window.len() - start;
        self.arrivals.clear();
        self.arrivals.resize(RING, Ahead::NONE);
        self.limits.clear();
        self.limits.resize(RING, NEVER);
        let (arrivals, limits) = (&mut self.arrivals.as_chunks_mut().0[0], &mut self.limits.as_chunks_mut().0[0]);
        let mut ahead = Ahead { arrivals, limits, kept: ARRIVALS };
        let steps = &mut self.steps;
        steps.clear();
        steps.push(Step { recent: Recent::FIRST, end: 0, len: 0, from: 0 });
        let mut origins = Origins { all: [Origin::default(); MAX_ORIGINS], len: 1 };
        let mut position = 0;
        while position < len {
            if let Some(long) = Self::leave(job, position, &origins.all[..origins.len.min(ORIGINS)], steps, &mut ahead)
            {
                (1..job.nice_len).for_each(|i| ahead.clear(position + i));
                position += long.len as usize;
                origins.len = 0;
                origins.insert(Self::adopt(job, position, long, steps), ORIGINS);
                continue;
            }
            let at = start + position;
            for index in 0..core::mem::take(&mut origins.len).min(ORIGINS) {
                let mut origin = origins.all[index];
                let predicted = if origin.offset == 0 { 0 } else { window[at - origin.offset as usize] };
                let symbol = window[at].wrapping_sub(predicted);
                origin.cost +=
                    prices.literal(coding.literals.context, position, origin.run == 0, origin.literal, symbol);
                (origin.run, origin.literal) = (origin.run + 1, symbol);
                origin.rank =
                    origin.cost + prices.run_share(origin.run as usize) + prices.run_extra(origin.run as usize);
                if origins.admits(origin.rank, ORIGINS) {
                    origins.insert(origin, ORIGINS);
                }
            }
            position += 1;
            if ahead.limits[position % RING] != NEVER {
                for &arrival in &ahead.arrivals[position % RING][..ARRIVALS] {
                    if arrival.cost == NEVER || !origins.admits(arrival.cost + prices.run_share(0), ORIGINS) {
                        break;
                    }
                    origins.insert(Self::adopt(job, position, arrival, steps), ORIGINS);
                }
                ahead.clear(position);
            }
        }
        origins.all[..origins.len].iter().min_by_key(|origin| origin.cost).map_or(0, |origin| origin.step)
    }

    /// Makes an origin of an arrival at `position`.
    #[inline(always)]
    fn adopt(job: Job, position: usize, arrival: Arrival, steps: &mut Vec<Step>) -> Origin {
        let Arrival { cost, offset, len, from } = arrival;
        let (before, slot) = (&steps[(from >> 3) as usize], from as u8 & 7);
        let match_start = position - len as usize;
        let run = match_start - before.end as usize;
        let literal = if run > 0 { job.window[job.start + match_start - 1] } else { 0 };
        steps.push(Step { recent: before.recent.after(slot, offset), end: position as u32, len, from });
        let difference = job.coding.literals.difference;
        Origin {
            cost,
            rank: cost + job.prices.run_share(0),
            step: steps.len() as u32 - 1,
            run: 0,
            offset: if difference { offset } else { 0 },
            token: token(run, len as usize, slot),
            literal: if difference { 0 } else { literal },
        }
    }

    /// Offers the matches that start at `position`. Returns one that is long enough to take at once, if there is any.
    #[inline(always)]
    fn leave(job: Job, position: usize, origins: &[Origin], steps: &[Step], ahead: &mut Ahead) -> Option<Arrival> {
        let Job { window, start, prices, coding, .. } = job;
        let at = start + position;
        let mut long: Option<Arrival> = None;
        // Offers one match at the lengths from `shortest`, where `whole.cost` lacks what depends on the length.
        let mut offer = |whole: Arrival, shortest: usize, tokens: &[u16; LENS], offsets: &[u16; LENS]| {
            let len = whole.len as usize;
            let cost = |field: usize| whole.cost + u32::from(tokens[field % LENS] + offsets[field % LENS]);
            for len in shortest..=len.min(TOKEN_LEN) {
                ahead.offer(position, Arrival { cost: cost(len - MIN_MATCH), len: len as u32, ..whole });
            }
            if len > TOKEN_LEN {
                let whole = Arrival { cost: cost(LENS - 1) + prices.len_extra(len), ..whole };
                // What a byte more is worth, among matches this long.
                let worth = |arrival: Arrival| i64::from(arrival.len * BIT) - i64::from(arrival.cost);
                if len < job.nice_len {
                    ahead.offer(position, whole);
                } else if long.is_none_or(|long| worth(whole) > worth(long)) {
                    long = Some(whole);
                }
            }
        };
        let matches = job.finder.matches(position);
        for (index, origin) in origins.iter().enumerate() {
            let (run, recent) = (origin.run as usize, &steps[origin.step as usize].recent);
            let mut slots = recent.matching(window, at, RECENT) & knob(16, 127) as u32;
            if slots == 0 && matches.is_empty() {
                continue;
            }
            let cost = origin.cost + prices.run_extra(run);
            while slots != 0 {
                let slot = slots.trailing_zeros() as u8 % 8;
                slots &= slots - 1;
                let offset = recent.0[usize::from(slot)];
                let len = common_len(window, at - offset as usize, at);
                let whole = Arrival { cost, offset, len: len as u32, from: origin.step << 3 | u32::from(slot) };
                let shortest = if index < knob(17, 1) as usize { MIN_MATCH } else { len };
                offer(whole, shortest, prices.tokens(origin.token, run, slot), prices.recent_offset(slot));
            }
            if index < knob(18, 2) as usize {
                let tokens = prices.tokens(origin.token, run, NEW_SLOT);
                let mut shortest = MIN_MATCH;
                for found in matches {
                    let (offsets, remainder) = prices.new_offset(coding.offsets, found.offset);
                    let from = origin.step << 3 | u32::from(NEW_SLOT);
                    let whole = Arrival { cost: cost + remainder, offset: found.offset, len: found.len, from };
                    offer(whole, if index == 0 { shortest } else { found.len as usize }, tokens, offsets);
                    if knob(19, 0) == 0 {
                        shortest = found.len as usize + 1;
                    }
                }
            }
        }
        long
    }
}
