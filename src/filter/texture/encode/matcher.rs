//! Finds units, heads and tails that repeat earlier ones.

use alloc::vec::Vec;

use recip_kernels::lz::equal_bytes;
use recip_kernels::texture::load;

use super::estimate;
use super::prices::Prices;
use crate::Result;
use crate::buffer::{Grow, try_collect};
use crate::filter::texture::format::copies::{MAX_RUN, Recent};
use crate::filter::texture::format::grids::Borrow;
use crate::filter::texture::format::{Coding, Format, HEAD, Shape, TAIL, bit_range};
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

/// What borrowing loses on the symbols that it cuts through, and on those whose neighbours it takes.
const BORROW_LOSS: i32 = 3 * ROUGH_BIT;

/// A copy of `len` whole units, or of a part of one unit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Repeat {
    pub(super) position: usize,
    pub(super) distance: u32,
    pub(super) len: usize,
    pub(super) sides: u8,
    pub(super) borrow: Borrow,
}

/// The units of a block, after those that it may copy from.
#[derive(Clone, Copy)]
pub(super) struct Text<'a, const U: usize> {
    pub(super) coding: Coding,
    pub(super) units: &'a [[u8; U]],
    /// Where the block starts in `units`.
    pub(super) first: usize,
    /// For each unit of the block, an index into `shapes`.
    pub(super) kinds: &'a [u16],
    pub(super) shapes: &'a [Shape],
}

impl<const U: usize> Text<'_, U> {
    /// A byte of ETC holds one bit of eight indices, so no symbol of its grid could be left out.
    fn may_borrow(&self) -> bool {
        self.coding.is_grid && !matches!(self.coding.format, Format::Etc | Format::EtcAlpha)
    }

    fn shape(&self, position: usize) -> &Shape {
        &self.shapes[usize::from(self.kinds[position])]
    }

    /// Bits that every whole unit, tail and head includes, whatever its shape, by the parity of its index.
    fn key_masks(&self) -> [[u128; 3]; 2] {
        let format = self.coding.format;
        [0, 1].map(|parity| match format {
            // The top bits of some modes are unused.
            Format::Uastc => [u128::MAX, bit_range(88, 40), bit_range(0, 40)],
            _ if format.unit_len() == 16 => [u128::MAX, bit_range(104, 24), bit_range(0, 40)],
            _ => {
                let header = self.coding.header(0, parity + self.first);
                let [head, tail] = self.coding.shape(header).map_or([0; 2], |shape| shape.masks);
                [u128::MAX, tail, if head == 0 { tail } else { head }]
            }
        })
    }
}

/// A bit for each byte of `bits` that is not zero.
#[inline(always)]
fn set_bytes(bits: u128) -> u16 {
    !equal_bytes(bits.to_le_bytes(), 0) as u16
}

/// The first of the longest ranges among these bytes. There are at most 15 of them.
#[inline(always)]
fn longest_range(bytes: u16) -> Borrow {
    let (mut starts, mut range) = (bytes, Borrow::NONE);
    while starts != 0 {
        range = Borrow::new(starts.trailing_zeros(), range.count() + 1);
        starts &= starts >> 1;
    }
    range
}

/// Searches blocks, and keeps its buffers. It remembers nothing from one block to the next.
#[derive(Debug, Default)]
pub(super) struct Matcher {
    table: Vec<u32>,
    /// For whole units, tails and heads: one more than the index of the last unit with the same hash, or zero.
    chains: [Vec<u32>; 3],
    /// What each side of each unit of the block would cost if it were not copied.
    costs: Vec<[i16; 2]>,
    /// For each shape, a bit for each byte that it may borrow.
    lendable: Vec<u16>,
}

impl Matcher {
    /// An upper bound on the heap bytes held when `history` bytes before a block are searched: for each unit of eight
    /// bytes, two places in the table and three links.
    pub(super) fn memory_bound(history: usize) -> usize {
        3 * (history + MAX_BLOCK_LEN)
    }

    /// Appends the copies that seem to pay, in order.
    #[inline(always)]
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
        let (format, mut prices, mut saved) = (text.coding.format, Prices::by_rule(), 0);
        for pass in 0..effort.passes {
            if pass > 0 {
                prices = Prices::learn(copies, format.period(), text.kinds.len());
            }
            let recent = Recent::new(format.period());
            saved = Search { text, matcher: self, effort, prices: &prices, least, recent }.parse(copies)?;
        }
        let tokens = text.kinds.len() - copies.iter().map(|copy| copy.len - 1).sum::<usize>();
        if !format.has_modes() && saved < tuning.time_cost(cycles::texture::OPTIONAL_TOKEN * tokens as u64) {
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
            let period = text.coding.format.period();
            for index in period..chain.len() {
                if chain[index] as usize == index - period + 1 {
                    chain[index] = chain[index - period];
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn price<const U: usize>(&mut self, text: Text<U>) -> Result<()> {
        let (halves, period) = (text.coding.format.halves(), text.coding.format.period());
        let sizes = try_collect(text.shapes.iter().map(|shape| shape.masks.map(|mask| mask.count_ones() as i32)))?;
        let lendable = |shape: &Shape| {
            if text.may_borrow() && shape.masks[HEAD] != 0 { set_bytes(shape.masks[TAIL]) } else { 0 }
        };
        self.lendable.try_restart(text.shapes.len())?;
        self.lendable.extend(text.shapes.iter().map(lendable));
        self.costs.try_restart(text.kinds.len())?;
        for (position, &kind) in text.kinds.iter().enumerate() {
            let ([head_bits, tail_bits], index) = (sizes[usize::from(kind)], text.first + position);
            let (unit, previous) = (load(&text.units[index]), load(&text.units[index.saturating_sub(period)]));
            // Copied heads are the predictable ones, and leave a gap in the prediction of the rest, so they count for less.
            let (head, row_bits) = match halves.get(position & (period - 1)) {
                Some(&half) => (estimate::endpoints(half, unit as u64, previous as u64) / 2, 4 * half.index_bits()),
                None if U == 8 => (head_bits * ROUGH_BIT / 4, 8),
                None => (head_bits * ROUGH_BIT / 3, 8),
            };
            let tail = estimate::indices(unit, (text.shape(position).masks[TAIL], tail_bits), row_bits);
            self.costs.push([head as i16, tail as i16]);
        }
        Ok(())
    }
}

struct Search<'a, const U: usize> {
    text: Text<'a, U>,
    matcher: &'a Matcher,
    effort: Texture,
    prices: &'a Prices,
    /// What a copy must save to pay for its time.
    least: i32,
    recent: Recent,
}

impl<const U: usize> Search<'_, U> {
    /// Replaces `copies` with the best at each position in turn. Returns what they save beyond their time.
    #[inline(always)]
    fn parse(mut self, copies: &mut Vec<Repeat>) -> Result<u64> {
        let (mut position, mut saved) = (0, 0);
        copies.clear();
        while position < self.text.kinds.len() {
            let (saving, copy) = self.best(position);
            if copy.len > 0 {
                self.recent.note(self.recent.code(copy.distance, self.prices.short_codes), copy.distance);
                copies.try_push(copy)?;
                saved += EIGHTHS.to_cost((saving - self.least) as u64);
            }
            position += copy.len.max(1);
        }
        Ok(saved)
    }

    fn lendable(&self, position: usize) -> u16 {
        self.matcher.lendable[usize::from(self.text.kinds[position])]
    }

    /// The best bytes for the unit at `position` to borrow from the one `distance` before it, and what they cost.
    fn borrow(&self, position: usize, distance: u32) -> (Borrow, i32) {
        let (index, lendable) = (self.text.first + position, self.lendable(position));
        let changes = load(&self.text.units[index]) ^ load(&self.text.units[index - distance as usize]);
        let range = longest_range(lendable & !set_bytes(changes & self.text.shape(position).masks[TAIL]));
        let tail = i32::from(self.matcher.costs[position][TAIL]);
        (range, tail * range.count() as i32 / lendable.count_ones().max(1) as i32 - BORROW_LOSS)
    }

    /// The sides of the unit at `position` that equal those `distance` before it, and what they cost.
    #[inline(always)]
    fn compare(&self, position: usize, distance: u32) -> (u8, i32) {
        let index = self.text.first + position;
        let changes = load(&self.text.units[index]) ^ load(&self.text.units[index - distance as usize]);
        let (masks, [head, tail]) = (self.text.shape(position).masks, self.matcher.costs[position].map(i32::from));
        if changes == 0 {
            (BOTH, head + tail + TOKEN)
        } else if changes & masks[TAIL] == 0 && masks[TAIL] != 0 {
            (1 << TAIL, tail)
        } else if changes & masks[HEAD] == 0 && masks[HEAD] != 0 {
            (1 << HEAD, head)
        } else {
            (0, 0)
        }
    }

    /// The copy at this distance and what it saves, given the cost of the distance. `None` if too little matches.
    #[inline(always)]
    fn weigh(&self, position: usize, distance: u32, cost: i32) -> Option<(i32, Repeat)> {
        let (sides, mut saving) = self.compare(position, distance);
        let mut copy = Repeat { position, distance, len: 1, sides, borrow: Borrow::NONE };
        if sides & 1 << TAIL == 0 && self.lendable(position) != 0 {
            let (borrow, more) = self.borrow(position, distance);
            if borrow != Borrow::NONE
                && (sides == 0 || more > self.prices.token(Repeat { borrow, ..copy }) - self.prices.token(copy))
            {
                (copy.borrow, saving) = (borrow, saving + more);
            }
        }
        if (sides, copy.borrow) == (0, Borrow::NONE) || saving + 4 * ROUGH_BIT < cost {
            return None;
        }
        let (end, period) = (self.text.kinds.len(), self.text.coding.format.period() as u32);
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
        copy.len = len;
        Some((saving - cost - self.prices.token(copy), copy))
    }

    /// Replaces `best` with the copy at `distance`, if that saves more.
    #[inline(never)]
    fn offer(&self, position: usize, distance: u32, code: Option<u8>, best: &mut (i32, Repeat)) {
        if distance != best.1.distance && best.1.len < MAX_RUN {
            let code = code.unwrap_or_else(|| self.recent.code(distance, self.prices.short_codes));
            let offer = self.weigh(position, distance, self.prices.distance(code, distance));
            *best = offer.filter(|offer| offer.0 > best.0).unwrap_or(*best);
        }
    }

    /// The copy that saves the most at `position`, after what it saves. Its length is zero if none saves enough.
    #[inline(always)]
    fn best(&self, position: usize) -> (i32, Repeat) {
        let (index, units) = (self.text.first + position, self.text.units);
        let (unit, [head, tail]) = (load(&units[index]), self.text.shape(position).masks);
        let (head, tail) = (if head == 0 { tail } else { head }, if tail == 0 { head } else { tail });
        let lendable = if self.effort.near > 0 { self.lendable(position) } else { 0 };
        let wanted = Wanted { units, index, unit, head, tail, lendable };
        let mut best = (self.least, Repeat::default());
        for code in 0..self.effort.recent_codes.min(self.prices.short_codes) {
            let distance = self.recent.distance(code);
            if wanted.is_like(distance) {
                self.offer(position, distance, Some(code), &mut best);
            }
        }
        let period = self.text.coding.format.period() as u32;
        for distance in (2..self.effort.near + 1).map(|blocks| blocks * period) {
            if wanted.is_like(distance) {
                self.offer(position, distance, None, &mut best);
            }
        }
        for (chain, &depth) in self.matcher.chains.iter().zip(&self.effort.depths) {
            let mut source = index;
            for _ in 0..depth {
                let Some(next) = (chain[source] as usize).checked_sub(1) else { break };
                source = next;
                if wanted.is_like((index - source) as u32) {
                    self.offer(position, (index - source) as u32, None, &mut best);
                }
            }
        }
        best
    }
}

/// The unit at `index`, with the masks of its sides and a bit for each byte that it may borrow.
struct Wanted<'a, const U: usize> {
    units: &'a [[u8; U]],
    index: usize,
    unit: u128,
    head: u128,
    tail: u128,
    lendable: u16,
}

impl<const U: usize> Wanted<'_, U> {
    /// Whether the unit `distance` before it has anything to give.
    #[inline(always)]
    fn is_like(&self, distance: u32) -> bool {
        let Some(source) = self.units.get(self.index.wrapping_sub(distance as usize)) else { return false };
        let changes = self.unit ^ load(source);
        // Fewer than two bytes are not worth a distance.
        let same = self.lendable & !set_bytes(changes & self.tail);
        (changes & self.head == 0) | (changes & self.tail == 0) | (same & same >> 1 != 0)
    }
}
