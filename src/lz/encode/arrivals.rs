//! The matches that end ahead of the optimal parser.

use alloc::vec::Vec;

use super::prices::PRICE_BIT;
use crate::Result;
use crate::buffer::Grow;

/// Arrivals are kept for this many positions ahead. A match that reaches further is taken at once.
const RING: usize = 1024;
const NEVER: u32 = u32::MAX;
const SLOT_BITS: u32 = 3;
/// An arrival this much dearer than the best at its position is not kept.
const ARRIVAL_MARGIN: u32 = 8 * PRICE_BIT;
/// A path is outrun by one that is this many bytes ahead of it, and cheaper by this much.
const OUTRUN: (usize, u32) = (8, 4 * PRICE_BIT);
/// What a byte of progress is worth, in choosing between long matches.
const BYTE_WORTH: u32 = PRICE_BIT;

/// A match that ends at some position, and the path before it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub(super) cost: u32,
    pub(super) offset: u32,
    pub(super) len: u32,
    /// The step before and the match's slot, [joined](Arrival::join).
    pub(super) from: u32,
}

impl Arrival {
    const NONE: Self = Self { cost: NEVER, offset: 0, len: 0, from: 0 };

    #[inline(always)]
    pub(super) fn join(step: u32, slot: u8) -> u32 {
        step << SLOT_BITS | u32::from(slot)
    }

    #[inline(always)]
    pub(super) fn split(from: u32) -> (usize, u8) {
        ((from >> SLOT_BITS) as usize, from as u8 % (1 << SLOT_BITS))
    }
}

/// The memory of an [`Ahead`].
#[derive(Debug, Default)]
pub(super) struct Arrivals {
    arrivals: Vec<Arrival>,
    limits: Vec<u32>,
}

impl Arrivals {
    /// An upper bound on the heap bytes held.
    pub(super) fn memory_bound(kept: usize) -> usize {
        2 * RING * (kept * size_of::<Arrival>() + size_of::<u32>())
    }

    pub(super) fn start<const KEPT: usize>(&mut self) -> Result<Ahead<'_, KEPT>> {
        self.arrivals.try_refill(RING * KEPT, Arrival::NONE)?;
        self.limits.try_refill(RING, NEVER)?;
        Ok(Ahead {
            arrivals: &mut self.arrivals.as_chunks_mut().0.as_chunks_mut().0[0],
            limits: &mut self.limits.as_chunks_mut().0[0],
            leader: Leader::NONE,
            beyond_reach: None,
        })
    }
}

/// The arrival that has got the furthest for its cost.
#[derive(Clone, Copy)]
struct Leader {
    end: usize,
    cost: u32,
    lead: i32,
}

impl Leader {
    const NONE: Self = Self { end: 0, cost: 0, lead: i32::MIN };
}

/// How far a path has got for its cost.
#[inline(always)]
fn lead(end: usize, cost: u32) -> i32 {
    (end as u32 * BYTE_WORTH).wrapping_sub(cost) as i32
}

/// For each position modulo [`RING`], the `KEPT` cheapest arrivals with different offsets.
pub(super) struct Ahead<'a, const KEPT: usize> {
    /// Cheapest first.
    arrivals: &'a mut [[Arrival; KEPT]; RING],
    /// The cost that a new arrival must beat.
    limits: &'a mut [u32; RING],
    leader: Leader,
    beyond_reach: Option<Arrival>,
}

impl<const KEPT: usize> Ahead<'_, KEPT> {
    /// Whether a match that ends at `end` might be kept at this cost.
    #[inline(always)]
    pub(super) fn would_keep(&self, end: usize, cost: u32) -> bool {
        cost < self.limits[end % RING]
    }

    /// Offers a match that leaves `position` and is shorter than [`RING`].
    #[inline(always)]
    pub(super) fn offer(&mut self, position: usize, arrival: Arrival) {
        let index = (position + arrival.len as usize) % RING;
        if arrival.cost >= self.limits[index] {
            return;
        }
        let kept = &mut self.arrivals[index];
        let mut place = kept[..KEPT - 1].iter().position(|other| other.offset == arrival.offset).unwrap_or(KEPT - 1);
        if KEPT > 1 && arrival.cost >= kept[place].cost {
            return;
        }
        while place > 0 && arrival.cost < kept[place - 1].cost {
            kept[place] = kept[place - 1];
            place -= 1;
        }
        kept[place] = arrival;
        self.limits[index] = kept[KEPT - 1].cost.min(kept[0].cost + ARRIVAL_MARGIN);
    }

    /// Offers a match of any length that cannot be made longer.
    #[inline(always)]
    pub(super) fn offer_whole(&mut self, position: usize, arrival: Arrival) {
        let lead_of = |arrival: Arrival| lead(position + arrival.len as usize, arrival.cost);
        if arrival.len as usize >= RING {
            core::hint::cold_path();
            self.beyond_reach = self.beyond_reach.filter(|&best| lead_of(best) >= lead_of(arrival)).or(Some(arrival));
            return;
        }
        self.offer(position, arrival);
        let end = position + arrival.len as usize;
        if lead_of(arrival) > self.leader.lead && arrival.len as usize > OUTRUN.0 {
            self.leader = Leader { end, cost: arrival.cost, lead: lead_of(arrival) };
        }
    }

    /// The best match offered that was too long to keep, if any. Everything else is then forgotten.
    #[inline(always)]
    pub(super) fn take_beyond_reach(&mut self) -> Option<Arrival> {
        let arrival = self.beyond_reach.take()?;
        self.arrivals.fill([Arrival::NONE; KEPT]);
        self.limits.fill(NEVER);
        self.leader = Leader::NONE;
        Some(arrival)
    }

    /// The cost from which a path at `position` is hopeless.
    #[inline(always)]
    pub(super) fn outrun_at(&mut self, position: usize) -> u32 {
        if position + OUTRUN.0 <= self.leader.end {
            return self.leader.cost + OUTRUN.1;
        }
        self.leader = Leader::NONE;
        NEVER
    }

    /// The first position from `position` on that has an arrival. There must be one.
    #[inline(always)]
    pub(super) fn next_from(&self, position: usize) -> usize {
        (position..position + RING).find(|next| self.limits[next % RING] != NEVER).expect("only an arrival ends a path")
    }

    /// Removes the arrivals at `position`. Those that are missing cost more than any path.
    #[inline(always)]
    pub(super) fn take(&mut self, position: usize) -> Option<[Arrival; KEPT]> {
        let index = position % RING;
        (core::mem::replace(&mut self.limits[index], NEVER) != NEVER)
            .then(|| core::mem::replace(&mut self.arrivals[index], [Arrival::NONE; KEPT]))
    }
}
