//! The price-driven parse, by forward arrivals with look-back over literal runs (after Charles Bloom's posts).
//!
//! Only matches arrive at a position. An arrival that is cheap enough becomes an origin, which goes on through literals
//! with its own recent offsets, and from which matches leave. Keeping several origins lets a match look back past the
//! cheapest arrival to one whose longer run or whose offsets suit it better.
//!
//! A path dies when another has got well past it for less. That skips the insides of long matches, and unlike taking
//! every long match at once it costs next to nothing in size.
//!
//! The parse runs forwards because a backward one cannot know the recent offsets or the token before, which costs 3.6%
//! in size and saves no time.

use alloc::vec::Vec;

use recip_kernels::lz::{MIN_MATCH, NEW_SLOT, matching_pairs};

use super::arrivals::{Ahead, Arrival, Arrivals};
use super::bridges::{self, Bridge, Bridges};
use super::prices::{LENS, PRICE_BIT, Prices};
use super::sequence::{Recent, Sequence, token};
use crate::Result;
use crate::buffer::Grow;
use crate::lz::format::Coding;
use crate::matcher::{MatchLists, common_len};
use crate::tuning::settings::Beam;

/// The longest match whose length the token holds. Longer ones are tried only whole: whatever could follow from their
/// middle can as a rule follow from their end.
const TOKEN_LEN: usize = MIN_MATCH + LENS - 2;
/// The most arrivals kept at one position.
const MAX_ARRIVALS: usize = 3;
/// An origin this much dearer than the best has no offset or run good enough to make up for it.
const ORIGIN_MARGIN: u32 = 10 * PRICE_BIT;

/// An arrival that became an origin.
#[derive(Clone, Copy, Debug)]
struct Step {
    recent: Recent,
    /// From the start of the block.
    end: u32,
    len: u32,
    /// As in [`Arrival`].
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
    arrivals: Arrivals,
}

/// What a parse works from.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    /// The window up to the end of the block.
    pub(super) window: &'a [u8],
    pub(super) start: usize,
    /// These two are of this block, or of one that this is a part of.
    pub(super) lists: &'a MatchLists,
    pub(super) bridges: &'a Bridges,
    pub(super) prices: &'a Prices,
    pub(super) coding: Coding,
    pub(super) beam: Beam,
}

/// The live origins, by rank.
struct Origins<const KEPT: usize> {
    all: [Origin; KEPT],
    len: usize,
    /// The rank that an origin must beat.
    limit: u32,
}

impl<const KEPT: usize> Origins<KEPT> {
    /// Adds an origin that beats the limit.
    #[inline(always)]
    fn insert(&mut self, origin: Origin) {
        let mut place = self.len.min(KEPT - 1);
        self.len = place + 1;
        while place > 0 && origin.rank < self.all[place - 1].rank {
            self.all[place] = self.all[place - 1];
            place -= 1;
        }
        self.all[place] = origin;
        let last = if self.len == KEPT { self.all[KEPT - 1].rank } else { u32::MAX };
        self.limit = self.limit.min(last).min(origin.rank + ORIGIN_MARGIN);
    }
}

impl Optimal {
    /// An upper bound on the heap bytes held.
    pub(super) fn memory_bound(block_len: usize) -> usize {
        2 * (block_len * (MAX_ARRIVALS + bridges::KEPT) + 4) * size_of::<Step>() + Arrivals::memory_bound(MAX_ARRIVALS)
    }

    /// Replaces `sequences` with the cheapest parse found.
    pub(super) fn parse(&mut self, job: Job, sequences: &mut Vec<Sequence>) -> Result<()> {
        self.steps.clear();
        self.steps.push(Step { recent: Recent::FIRST, end: 0, len: 0, from: 0 });
        let steps = &mut self.steps;
        let last = match job.beam {
            Beam::Narrow => Search { job, steps, ahead: self.arrivals.start::<1>()? }.run::<2>()?,
            Beam::Medium => Search { job, steps, ahead: self.arrivals.start::<2>()? }.run::<3>()?,
            Beam::Wide => Search { job, steps, ahead: self.arrivals.start::<MAX_ARRIVALS>()? }.run::<5>()?,
        };
        sequences.clear();
        let mut step = self.steps[last as usize];
        while step.len > 0 {
            let (before, slot) = Arrival::split(step.from);
            let before = self.steps[before];
            let run = step.end - step.len - before.end;
            sequences.try_push(Sequence { run, len: step.len, offset: step.recent.0[0], slot })?;
            step = before;
        }
        sequences.reverse();
        Ok(())
    }
}

/// One pass over a block.
struct Search<'a, const ARRIVALS: usize> {
    job: Job<'a>,
    steps: &'a mut Vec<Step>,
    ahead: Ahead<'a, ARRIVALS>,
}

impl<const ARRIVALS: usize> Search<'_, ARRIVALS> {
    /// Returns the last step of the cheapest path.
    #[inline(never)]
    fn run<const ORIGINS: usize>(mut self) -> Result<u32> {
        let Job { window, start, prices, coding, .. } = self.job;
        let mut origins = Origins { all: [Origin::default(); ORIGINS], len: 1, limit: 0 };
        let mut position = 0;
        while position < window.len() - start {
            self.steps.try_reserve(ARRIVALS + bridges::KEPT)?;
            let live = core::mem::take(&mut origins.len).min(ORIGINS);
            for (index, origin) in origins.all[..live].iter().enumerate() {
                self.leave(position, origin, index);
            }
            if let Some(longest) = self.ahead.take_beyond_reach() {
                position += longest.len as usize;
                origins.insert(self.adopt(position, longest));
                continue;
            }
            origins.limit = self.ahead.outrun_at(position + 1);
            for index in 0..live {
                let (mut origin, at) = (origins.all[index], start + position);
                let predicted = if origin.offset == 0 { 0 } else { window[at - origin.offset as usize] };
                let symbol = window[at].wrapping_sub(predicted);
                let first = origin.run == 0;
                origin.cost += prices.literal(coding.literals.context, position, first, origin.literal, symbol);
                (origin.run, origin.literal) = (origin.run + 1, symbol);
                origin.rank = origin.cost + prices.run_estimate(origin.run as usize);
                if origin.rank < origins.limit {
                    origins.insert(origin);
                }
            }
            position += 1;
            if origins.len == 0 {
                position = self.ahead.next_from(position);
                origins.limit = self.ahead.outrun_at(position);
            }
            for arrival in self.ahead.take(position).into_iter().flatten() {
                if arrival.cost.saturating_add(prices.run_estimate(0)) >= origins.limit {
                    break;
                }
                origins.insert(self.adopt(position, arrival));
            }
        }
        Ok(origins.all[..origins.len].iter().min_by_key(|origin| origin.cost).map_or(0, |origin| origin.step))
    }

    /// Makes an origin of an arrival at `position`.
    #[inline(always)]
    fn adopt(&mut self, position: usize, Arrival { cost, offset, len, from }: Arrival) -> Origin {
        let Job { window, start, prices, coding, .. } = self.job;
        let (before, slot) = Arrival::split(from);
        let (before, match_start) = (self.steps[before], position - len as usize);
        let run = match_start - before.end as usize;
        let difference = coding.literals.difference;
        self.steps.push(Step { recent: before.recent.after(slot, offset), end: position as u32, len, from });
        Origin {
            cost,
            rank: cost + prices.run_estimate(0),
            step: self.steps.len() as u32 - 1,
            run: 0,
            offset: if difference { offset } else { 0 },
            token: token(run, len as usize, slot),
            literal: if difference { 0 } else { window[(start + match_start).saturating_sub(1)] },
        }
    }

    /// Offers the matches that leave `position` from the origin of rank `index`. Only the best origin cuts them short.
    #[inline(always)]
    fn leave(&mut self, position: usize, origin: &Origin, index: usize) {
        let Job { window, start, lists, prices, coding, .. } = self.job;
        let (at, run) = (start + position, origin.run as usize);
        let recent = &self.steps[origin.step as usize].recent;
        let cost = origin.cost + prices.run_extra(run);
        let mut shortest = if index == 0 { MIN_MATCH } else { usize::MAX };
        let mut slots = matching_pairs(window, at, recent.offsets());
        // With no run, the latest offset could only go on with the match before.
        slots &= !u32::from(run == 0);
        while slots != 0 {
            let slot = slots.trailing_zeros() as u8 % 8;
            slots &= slots - 1;
            let offset = recent.0[usize::from(slot)];
            let len = common_len(window, at - offset as usize, at);
            let whole = Arrival { cost, offset, len: len as u32, from: Arrival::join(origin.step, slot) };
            let by_len = [prices.tokens(origin.token, run, slot), prices.recent_offset(slot)];
            offer(&mut self.ahead, prices, position, whole, shortest, by_len);
            shortest = shortest.max(len + 1);
        }
        if index == 0 {
            let (tokens, from) = (prices.tokens(origin.token, run, NEW_SLOT), Arrival::join(origin.step, NEW_SLOT));
            for found in lists.at(at) {
                let len = found.len.min((window.len() - at) as u32);
                if (len as usize) < MIN_MATCH {
                    break;
                }
                let (offsets, remainder) = prices.new_offset(coding.offsets, found.offset);
                let whole = Arrival { cost: cost + remainder, offset: found.offset, len, from };
                offer(&mut self.ahead, prices, position, whole, shortest, [tokens, offsets]);
                shortest = shortest.max(len as usize + 1);
            }
            for bridge in self.job.bridges.starting_at(at) {
                self.cross(position, origin, bridge);
            }
        }
    }

    /// Offers both matches of `bridge` as one move. The first alone would lose to a nearer match, and never get further.
    #[inline(always)]
    fn cross(&mut self, position: usize, origin: &Origin, Bridge { offset, first, gap, second }: Bridge) {
        let Job { window, start, prices, coding, .. } = self.job;
        let (first, gap, run) = (usize::from(first), usize::from(gap), origin.run as usize);
        let (first_end, resumed) = (position + first, position + first + gap);
        let second = usize::from(second).min(window.len().saturating_sub(start + resumed));
        if second < MIN_MATCH {
            return;
        }
        let field = |len: usize| (len - MIN_MATCH).min(LENS - 1);
        let (offsets, remainder) = prices.new_offset(coding.offsets, offset);
        let mut cost = origin.cost + prices.run_extra(run) + remainder + prices.len_extra(first);
        cost += u32::from(prices.tokens(origin.token, run, NEW_SLOT)[field(first)]) + u32::from(offsets[field(first)]);
        cost += u32::from(prices.tokens(token(run, first, NEW_SLOT), gap, 0)[field(second)]);
        cost += prices.run_extra(gap) + prices.len_extra(second);
        let difference = coding.literals.difference;
        let mut previous = if difference { 0 } else { window[(start + position).saturating_sub(1)] };
        for place in first_end..resumed {
            let predicted = if difference { window[start + place - offset as usize] } else { 0 };
            let symbol = window[start + place].wrapping_sub(predicted);
            cost += prices.literal(coding.literals.context, place, place == first_end, previous, symbol);
            previous = symbol;
        }
        let recent = self.steps[origin.step as usize].recent;
        if self.ahead.would_keep(resumed + second, cost) && recent.slot_of(offset) == NEW_SLOT {
            let from = Arrival::join(self.steps.len() as u32, 0);
            self.steps.push(Step {
                recent: recent.after(NEW_SLOT, offset),
                end: first_end as u32,
                len: first as u32,
                from: Arrival::join(origin.step, NEW_SLOT),
            });
            self.ahead.offer_whole(resumed, Arrival { cost, offset, len: second as u32, from });
        }
    }
}

/// Offers a match whole, and at the lengths from `shortest` that a token holds. Its cost lacks what depends on those.
#[inline(always)]
fn offer<const ARRIVALS: usize>(
    ahead: &mut Ahead<ARRIVALS>,
    prices: &Prices,
    position: usize,
    whole: Arrival,
    shortest: usize,
    [tokens, offsets]: [&[u16; LENS]; 2],
) {
    let len = whole.len as usize;
    let cost = |field: usize| whole.cost + u32::from(tokens[field % LENS]) + u32::from(offsets[field % LENS]);
    for len in shortest..len.min(TOKEN_LEN + 1) {
        ahead.offer(position, Arrival { cost: cost(len - MIN_MATCH), len: len as u32, ..whole });
    }
    ahead.offer_whole(
        position,
        Arrival { cost: cost((len - MIN_MATCH).min(LENS - 1)) + prices.len_extra(len), ..whole },
    );
}
