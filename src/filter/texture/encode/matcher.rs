//! Finds units, heads and tails that repeat earlier ones.

use alloc::vec::Vec;

use recip_kernels::texture::load;

use super::estimate;
use crate::Result;
use crate::buffer::{Grow, try_collect};
use crate::filter::texture::format::copies::{MAX_RUN, Recent};
use crate::filter::texture::format::{Format, HEAD, Shape, TAIL, bit_range};
use crate::format::MAX_BLOCK_LEN;
use crate::matcher::hash;
use crate::tuning::estimate::{EIGHTHS, ROUGH_BIT};
use crate::tuning::settings::Texture;
use crate::tuning::{Tuning, cycles};

/// Which sides a copy takes: a bit for each.
pub(super) const BOTH: u8 = 1 << HEAD | 1 << TAIL;

/// A block is searched only if one tail in this many has been seen before. Tokens cost more than fewer would save.
const MIN_REPEAT_RATE: usize = 40;

/// What a unit in a run saves on its token.
const TOKEN: i32 = 3 * ROUGH_BIT;

/// What a new distance costs beyond its logarithm. It includes the recent distance that it pushes out.
const NEW_DISTANCE: i32 = 10 * ROUGH_BIT;

/// A copy of `len` whole units, or of one side of one unit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Repeat {
    pub(super) position: usize,
    pub(super) distance: u32,
    pub(super) len: usize,
    pub(super) sides: u8,
}

/// The units of a block, after those that it may copy from.
#[derive(Clone, Copy)]
pub(super) struct Text<'a, const U: usize> {
    pub(super) format: Format,
    pub(super) units: &'a [[u8; U]],
    /// Where the block starts in `units`.
    pub(super) first: usize,
    /// For each unit of the block, an index into `shapes`.
    pub(super) kinds: &'a [u16],
    pub(super) shapes: &'a [Shape],
}

impl<const U: usize> Text<'_, U> {
    fn shape(&self, position: usize) -> &Shape {
        &self.shapes[usize::from(self.kinds[position])]
    }

    /// Bits that every whole unit, tail and head includes, whatever its shape, by the parity of its index.
    fn key_masks(&self) -> [[u128; 3]; 2] {
        let halves = self.format.halves();
        [0, 1].map(|parity| match halves {
            [] => [u128::MAX, bit_range(104, 24), bit_range(0, 40)],
            _ => {
                let [head, tail] = halves[(parity + self.first) % halves.len()].shape().masks;
                [u128::MAX, tail, if head == 0 { tail } else { head }]
            }
        })
    }
}

/// Searches blocks, and keeps its buffers. It remembers nothing from one block to the next.
#[derive(Debug, Default)]
pub(super) struct Matcher {
    table: Vec<u32>,
    /// For whole units, tails and heads: one more than the index of the last unit with the same hash, or zero.
    chains: [Vec<u32>; 3],
    /// What each side of each unit of the block would cost if it were not copied.
    costs: Vec<[i16; 2]>,
}

impl Matcher {
    /// An upper bound on the heap bytes held when `history` bytes before a block are searched: for each unit of eight
    /// bytes, two places in the table and three links.
    pub(super) fn memory_bound(history: usize) -> usize {
        3 * (history + MAX_BLOCK_LEN)
    }

    /// Appends the copies that seem to pay, in order.
    pub(super) fn find<const U: usize>(
        &mut self,
        text: Text<U>,
        tuning: Tuning,
        copies: &mut Vec<Repeat>,
    ) -> Result<()> {
        let bits = text.units.len().max(2).ilog2() + 1;
        self.table.try_refill(1 << bits, 0)?;
        if !self.repeats(text, bits) {
            return Ok(());
        }
        let effort = tuning.level.texture;
        self.link(text, bits, effort.depths)?;
        self.price(text)?;
        let least = EIGHTHS.of(tuning.time_cost(cycles::texture::COPY)).min(i16::MAX as u64) as i32;
        let mut search = Search { text, matcher: self, effort, least, recent: Recent::new(text.format.period()) };
        let (mut position, mut saved) = (0, 0);
        while position < text.kinds.len() {
            let (saving, copy) = search.best(position);
            if copy.len > 0 {
                search.recent.note(search.recent.code(copy.distance), copy.distance);
                copies.try_push(copy)?;
                saved += EIGHTHS.to_cost((saving - least) as u64);
            }
            position += copy.len.max(1);
        }
        let tokens = text.kinds.len() - copies.iter().map(|copy| copy.len - 1).sum::<usize>();
        if !text.format.halves().is_empty() && saved < tuning.time_cost(cycles::texture::OPTIONAL_TOKEN * tokens as u64)
        {
            copies.clear();
        }
        Ok(())
    }

    /// Whether enough tails repeat. The table holds hashes, so this reads no unit twice.
    fn repeats<const U: usize>(&mut self, text: Text<U>, bits: u32) -> bool {
        let (masks, mut hits) = (text.key_masks(), 0);
        for (index, unit) in text.units.iter().enumerate() {
            let hash = hash::wide(load(unit) & masks[index % 2][1]);
            let check = (hash >> 8) as u32;
            let seen = core::mem::replace(&mut self.table[(hash >> (64 - bits)) as usize], check) == check;
            hits += usize::from(seen & (index >= text.first));
        }
        hits * MIN_REPEAT_RATE > text.kinds.len()
    }

    /// A chain skips back over neighbours with the same key, since the block before has a code of its own.
    fn link<const U: usize>(&mut self, text: Text<U>, bits: u32, depths: [usize; 3]) -> Result<()> {
        let masks = text.key_masks();
        for (key, chain) in self.chains.iter_mut().enumerate().filter(|(key, _)| depths[*key] > 0) {
            self.table.fill(0);
            chain.try_restart(text.units.len())?;
            chain.extend(text.units.iter().enumerate().map(|(index, unit)| {
                let slot = &mut self.table[(hash::wide(load(unit) & masks[index % 2][key]) >> (64 - bits)) as usize];
                core::mem::replace(slot, index as u32 + 1)
            }));
            let period = text.format.period();
            for index in period..chain.len() {
                if chain[index] as usize == index - period + 1 {
                    chain[index] = chain[index - period];
                }
            }
        }
        Ok(())
    }

    fn price<const U: usize>(&mut self, text: Text<U>) -> Result<()> {
        let (halves, period) = (text.format.halves(), text.format.period());
        let sizes = try_collect(text.shapes.iter().map(|shape| shape.masks.map(|mask| mask.count_ones() as i32)))?;
        self.costs.try_restart(text.kinds.len())?;
        self.costs.extend(text.kinds.iter().enumerate().map(|(position, &kind)| {
            let ([head_bits, tail_bits], index) = (sizes[usize::from(kind)], text.first + position);
            let (unit, previous) = (load(&text.units[index]), load(&text.units[index.saturating_sub(period)]));
            // Copied heads are the predictable ones, and leave a gap in the prediction of the rest, so they count for less.
            let (head, row_bits) = match halves.get(position & (period - 1)) {
                Some(&half) => (estimate::endpoints(half, unit as u64, previous as u64) / 2, 4 * half.index_bits()),
                None => (head_bits * ROUGH_BIT / 3, 8),
            };
            [head as i16, estimate::indices(unit, (text.shape(position).masks[TAIL], tail_bits), row_bits) as i16]
        }));
        Ok(())
    }
}

struct Search<'a, const U: usize> {
    text: Text<'a, U>,
    matcher: &'a Matcher,
    effort: Texture,
    /// What a copy must save to pay for its time.
    least: i32,
    recent: Recent,
}

impl<const U: usize> Search<'_, U> {
    /// The sides of the unit at `position` that equal those `distance` before it, and what they cost.
    #[inline(always)]
    fn compare(&self, position: usize, distance: u32) -> (u8, i32) {
        let index = self.text.first + position;
        let changes = load(&self.text.units[index]) ^ load(&self.text.units[index - distance as usize]);
        let (masks, [head, tail]) = (self.text.shape(position).masks, self.matcher.costs[position].map(i32::from));
        if changes == 0 {
            (BOTH, head + tail + TOKEN)
        } else if changes & masks[TAIL] == 0 {
            (1 << TAIL, tail)
        } else if changes & masks[HEAD] == 0 && masks[HEAD] != 0 {
            (1 << HEAD, head)
        } else {
            (0, 0)
        }
    }

    /// The copy at this distance and what it saves, given the cost of the distance. `None` if too little matches.
    #[inline(never)]
    fn weigh(&self, position: usize, distance: u32, cost: i32) -> Option<(i32, Repeat)> {
        let (sides, mut saving) = self.compare(position, distance);
        if sides == 0 || saving + 4 * ROUGH_BIT < cost {
            return None;
        }
        let (end, period) = (self.text.kinds.len(), self.text.format.period() as u32);
        // What the block before could give for next to nothing is no merit of another distance.
        let merit = |position, saving: i32| {
            let near = distance != period && self.text.first + position >= period as usize;
            if near { saving - (self.compare(position, period).1 - 2 * ROUGH_BIT).max(0) } else { saving }
        };
        let mut len = 1;
        while sides == BOTH && len < MAX_RUN.min(end - position) {
            let (BOTH, more) = self.compare(position + len, distance) else { break };
            saving += if distance == period { ROUGH_BIT } else { merit(position + len, more) };
            len += 1;
        }
        if distance != period {
            for next in position + len..end.min(position + len + self.effort.look_ahead) {
                saving += (merit(next, self.compare(next, distance).1) - ROUGH_BIT).clamp(0, 8 * ROUGH_BIT) / 4;
            }
        }
        Some((saving - cost, Repeat { position, distance, len, sides }))
    }

    /// The copy that saves the most at `position`, after what it saves. Its length is zero if none saves enough.
    fn best(&self, position: usize) -> (i32, Repeat) {
        let (index, units) = (self.text.first + position, self.text.units);
        let (unit, [head, tail]) = (load(&units[index]), self.text.shape(position).masks);
        let head = if head == 0 { tail } else { head };
        let is_like = |source: &[u8; U]| ((unit ^ load(source)) & head == 0) | ((unit ^ load(source)) & tail == 0);
        let mut best = (self.least, Repeat::default());
        let offer = |best: &mut (i32, Repeat), distance: u32, cost| {
            if distance != best.1.distance && best.1.len < MAX_RUN {
                *best = self.weigh(position, distance, cost).filter(|offer| offer.0 > best.0).unwrap_or(*best);
            }
        };
        for code in 0..self.effort.recent_codes {
            let distance = self.recent.distance(code);
            if units.get(index.wrapping_sub(distance as usize)).is_some_and(is_like) {
                let cost = 3 * ROUGH_BIT
                    + i32::from(code.max(1)).ilog2() as i32 * ROUGH_BIT * 5 / 4
                    + i32::from(code.min(1)) * ROUGH_BIT;
                offer(&mut best, distance, cost);
            }
        }
        for (chain, depth) in self.matcher.chains.iter().zip(self.effort.depths) {
            let mut source = index;
            for _ in 0..depth {
                let Some(next) = (chain[source] as usize).checked_sub(1) else { break };
                source = next;
                if is_like(&units[source]) {
                    let distance = (index - source) as u32;
                    offer(&mut best, distance, NEW_DISTANCE + distance.ilog2() as i32 * ROUGH_BIT);
                }
            }
        }
        best
    }
}
