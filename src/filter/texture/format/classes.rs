//! A block's dictionary of classes, and the sorting of its units into parts.

use core::ops::Range;

use recip_kernels::texture::store;

use super::{Coding, HEAD, RAW, TAIL};
use crate::scratch::Scratch;
use crate::{Damage, Result};

/// Tokens are bytes. Parts are numbered by bytes too, and one number is kept for [`NO_PART`].
pub(crate) const MAX_CLASSES: usize = 255;
const NO_PART: u8 = 255;

/// A header, and which sides of the unit are copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(pub(crate) u32);

impl Class {
    /// One or more whole units are copied.
    pub(crate) const RUN: Self = Self::new(RAW, 1 << TAIL);

    /// `copied` has a bit for each side.
    pub(crate) const fn new(header: u32, copied: u8) -> Self {
        Self(header << 2 | copied as u32)
    }

    pub(crate) const fn header(self) -> u32 {
        self.0 >> 2
    }

    const fn copies(self, side: usize) -> bool {
        self.0 >> side & 1 == 1
    }
}

/// What a token does: its part on each side, whether it has a distance, and 255 if it has a run length.
type Action = [u8; 4];
const COPIES: usize = 2;
const RUNS: usize = 3;

/// The classes of a block, by token, and the parts that they use.
pub(crate) struct Classes<'a> {
    len: usize,
    actions: &'a mut [Action; 256],
    fixed: &'a mut [u128; 256],
    /// The bits that each token copies.
    pub(crate) copied: &'a mut [u128; 256],
    /// For each side, the key and the first header of each part.
    keys: [&'a mut [u32; 256]; 2],
    headers: [&'a mut [u32; 256]; 2],
    part_counts: [usize; 2],
    /// Whether each part of heads has the same units as one part of tails, and the same fixed bits. The two can then be
    /// assembled in one pass, so only the tails are routed.
    pub(crate) is_fused: bool,
}

/// The positions of the units in each part, and the copies, in order.
pub(crate) struct Routes<'a> {
    positions: [&'a mut [u16]; 2],
    /// Part `p` ends where `p + 1` starts.
    ends: [&'a mut [u32; 256]; 2],
    /// Each copy's position in the low half, then its token, then its units less one.
    pub(crate) copies: &'a mut [u32],
}

impl Routes<'_> {
    pub(crate) fn range(&self, side: usize, part: usize) -> Range<usize> {
        part.checked_sub(1).map_or(0, |before| self.ends[side][before] as usize)..self.ends[side][part] as usize
    }

    pub(crate) fn positions(&self, side: usize, part: usize) -> &[u16] {
        &self.positions[side][self.range(side, part)]
    }
}

fn table<'a, T: bytemuck::Pod>(scratch: &mut Scratch<'a>) -> Result<&'a mut [T; 256]> {
    Ok(&mut scratch.take(1)?[0])
}

impl<'a> Classes<'a> {
    /// The scratch that the classes and their routes take, with room to align each piece.
    pub(crate) const fn scratch_size(units: usize) -> usize {
        (16 << 10) + 8 * units
    }

    /// `may_fuse` allows [`Self::is_fused`].
    pub(crate) fn new(may_fuse: bool, scratch: &mut Scratch<'a>) -> Result<Self> {
        let (keys, headers) = ([table(scratch)?, table(scratch)?], [table(scratch)?, table(scratch)?]);
        let (actions, fixed, copied) = (table(scratch)?, table(scratch)?, table(scratch)?);
        Ok(Self { len: 0, actions, fixed, copied, keys, headers, part_counts: [0; 2], is_fused: may_fuse })
    }

    /// The classes of a block without tokens: one for each half of the format's blocks.
    pub(crate) fn push_halves(&mut self, coding: Coding) -> Result<()> {
        (1..=coding.format.period() as u32).try_for_each(|header| self.push(coding, Class::new(header, 0)))
    }

    /// Gives the next token to `class`.
    pub(crate) fn push(&mut self, coding: Coding, class: Class) -> Result<()> {
        let shape = coding.shape(class.header()).ok_or(Damage::Filter)?;
        let mut copied = shape.borrowed;
        let mut action = [NO_PART, NO_PART, u8::from(copied != 0), if class == Class::RUN { 255 } else { 0 }];
        for side in [HEAD, TAIL] {
            match (class.copies(side), shape.masks[side]) {
                (true, 0) => return Err(Damage::Filter.into()),
                (true, mask) => (action[COPIES], copied) = (1, copied | mask),
                (false, 0) => {}
                (false, _) => {
                    let count = self.part_counts[side];
                    let part = self.keys[side][..count].iter().rposition(|&key| key == shape.keys[side]);
                    if part.is_none() {
                        (self.keys[side][count], self.headers[side][count]) = (shape.keys[side], class.header());
                        self.part_counts[side] += 1;
                    }
                    action[side] = part.unwrap_or(count) as u8;
                }
            }
        }
        (self.actions[self.len], self.fixed[self.len], self.copied[self.len]) = (action, shape.fixed, copied);
        self.len += 1;
        self.is_fused &= copied == 0 || class == Class::RUN;
        Ok(())
    }

    /// A header for each part of the side.
    pub(crate) fn headers(&self, side: usize) -> &[u32] {
        &self.headers[side][..self.part_counts[side]]
    }

    /// The tokens that have a run length, given how often each token occurs. Refuses a token without a class.
    pub(crate) fn run_count(&self, counts: &[u32; 256]) -> Result<usize> {
        if counts[self.len..].iter().any(|&count| count > 0) {
            return Err(Damage::Filter.into());
        }
        Ok(self.tally(counts).filter(|(action, _)| action[RUNS] > 0).map(|(_, count)| count as usize).sum())
    }

    fn tally(&self, counts: &[u32]) -> impl Iterator<Item = (Action, u32)> {
        self.actions[..self.len].iter().copied().zip(counts.iter().copied())
    }

    /// Routes with room for each class's units.
    fn empty_routes<'r>(&self, counts: &[u32], scratch: &mut Scratch<'r>) -> Result<Routes<'r>> {
        let mut ends = [table::<u32>(scratch)?, table(scratch)?];
        for (side, ends) in ends.iter_mut().enumerate() {
            ends.fill(0);
            self.tally(counts).for_each(|(action, count)| ends[usize::from(action[side])] += count);
            (1..ends.len()).for_each(|part| ends[part] += ends[part - 1]);
        }
        let tokens = ends[TAIL][usize::from(NO_PART)] as usize;
        let copies: u32 = self.tally(counts).map(|(action, count)| u32::from(action[COPIES]) * count).sum();
        let positions = [scratch.take(if self.is_fused { 0 } else { tokens })?, scratch.take(tokens)?];
        Ok(Routes { positions, ends, copies: scratch.take(copies as usize + 1)? })
    }

    /// Routes `units` units that take the classes of [`Self::push_halves`] in turn.
    pub(crate) fn route_halves<'r>(&self, units: usize, scratch: &mut Scratch<'r>) -> Result<Routes<'r>> {
        let counts = [0, 1].map(|class| ((units + self.len - 1).saturating_sub(class) / self.len) as u32);
        let mut routes = self.empty_routes(&counts, scratch)?;
        for (class, action) in self.actions[..self.len].iter().enumerate() {
            for side in [HEAD, TAIL].into_iter().skip(self.is_fused.into()) {
                let range = routes.range(side, action[side].into());
                let mut next = class as u16;
                for position in &mut routes.positions[side][range] {
                    (*position, next) = (next, next.wrapping_add(self.len as u16));
                }
            }
        }
        routes.copies = &mut [];
        Ok(routes)
    }

    /// Routes the tokens. Unless the classes are fused, sets the first unit of each to its fixed bits. `counts` has
    /// passed [`Self::run_count`]; `runs` holds the run lengths and one more byte; the tokens stand for exactly `units`.
    pub(crate) fn route<'r, const U: usize>(
        &self,
        (tokens, counts): (&[u8], &[u32; 256]),
        runs: &[u8],
        units: &mut [[u8; U]],
        scratch: &mut Scratch<'r>,
    ) -> Result<Routes<'r>> {
        let mut routes = self.empty_routes(counts, scratch)?;
        let copies = routes.copies.len() - 1;
        match (self.is_fused, copies) {
            (true, 0) => self.fill::<U, true, false>(tokens, runs, units, &mut routes),
            (true, _) => self.fill::<U, true, true>(tokens, runs, units, &mut routes),
            (false, 0) => self.fill::<U, false, false>(tokens, runs, units, &mut routes),
            (false, _) => self.fill::<U, false, true>(tokens, runs, units, &mut routes),
        }
        Ok(Routes { copies: &mut routes.copies[..copies], ..routes })
    }

    /// A token without a part or a copy writes one all the same, to a spare place, which saves a branch.
    #[inline(never)]
    fn fill<const U: usize, const FUSED: bool, const HAS_COPIES: bool>(
        &self,
        tokens: &[u8],
        runs: &[u8],
        units: &mut [[u8; U]],
        routes: &mut Routes,
    ) {
        let mut cursors = [[0; 256]; 2];
        cursors.iter_mut().zip(&routes.ends).for_each(|(cursors, ends)| cursors[1..].copy_from_slice(&ends[..255]));
        let Routes { positions: [heads, tails], copies, .. } = routes;
        let (sides, copies) = ([&mut **heads, &mut **tails], &mut **copies);
        let (actions, fixed) = (&*self.actions, &*self.fixed);
        let (mut position, mut run, mut copy) = (0, 0, 0);
        for &token in tokens {
            let action = actions[usize::from(token)];
            if !FUSED {
                store(&mut units[position], fixed[usize::from(token)]);
            }
            for side in usize::from(FUSED)..sides.len() {
                let cursor: &mut u32 = &mut cursors[side][usize::from(action[side])];
                sides[side][*cursor as usize] = position as u16;
                *cursor += 1;
            }
            if HAS_COPIES {
                let more = runs[run] & action[RUNS];
                copies[copy] = position as u32 | u32::from(token) << 16 | u32::from(more) << 24;
                copy += usize::from(action[COPIES]);
                run += usize::from(action[RUNS] & 1);
                position += usize::from(more);
            }
            position += 1;
        }
    }
}
