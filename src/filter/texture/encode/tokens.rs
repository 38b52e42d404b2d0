//! Chooses a block's classes, and turns its units and their repeats into tokens.

use alloc::vec::Vec;
use core::cmp::Reverse;

use recip_kernels::texture::load;

use super::matcher::{BOTH, Matcher, Repeat, Text};
use super::prices::short_codes;
use crate::Result;
use crate::buffer::Grow;
use crate::filter::encode::Tools;
use crate::filter::texture::format::classes::{Class, MAX_CLASSES};
use crate::filter::texture::format::copies::{Recent, put_distance};
use crate::filter::texture::format::grids::Borrow;
use crate::filter::texture::format::{Coding, HEAD, RAW, Shape, TAIL};
use crate::matcher::hash;

/// Slots in the table of headers. Real textures have at most several hundred in a block.
const SLOTS: usize = 4096;

/// A class costs about three bytes and some set-up time, which fewer units than this do not earn back.
const MIN_CLASS_UNITS: u32 = 4;

/// Borrowing saves less than other copies, and its class has a part of its own.
const MIN_BORROWING_UNITS: u32 = 8;

/// The kind of the units that are not modelled.
const RAW_KIND: u16 = 0;

/// The tokens of a block, with their classes and the streams that go with them.
#[derive(Debug, Default)]
pub(super) struct Tokens {
    /// Empty if the units just take the halves of the format's blocks in turn.
    pub(super) tokens: Vec<u8>,
    pub(super) classes: Vec<Class>,
    pub(super) runs: Vec<u8>,
    pub(super) distances: [Vec<u8>; 3],
    /// A *kind* numbers one of the block's distinct headers. This has one for each unit.
    kinds: Vec<u16>,
    headers: Vec<u32>,
    shapes: Vec<Shape>,
    slots: Vec<(u32, u16)>,
    matcher: Matcher,
    repeats: Vec<Repeat>,
}

impl Tokens {
    /// Makes the tokens for `units[first..]`.
    pub(super) fn make<const U: usize>(
        &mut self,
        coding: Coding,
        &Tools { kernel, tuning, .. }: &Tools,
        units: &[[u8; U]],
        first: usize,
    ) -> Result<()> {
        self.classes.clear();
        self.repeats.clear();
        [&mut self.tokens, &mut self.runs].into_iter().chain(&mut self.distances).for_each(Vec::clear);
        self.classify(coding, &units[first..])?;
        let text = Text { coding, units, first, kinds: &self.kinds, shapes: &self.shapes };
        kernel.specialised(
            #[inline(always)]
            || self.matcher.find(text, tuning, &mut self.repeats),
        )?;
        if self.repeats.is_empty() && !coding.format.has_modes() {
            return Ok(());
        }
        let variants = Variants::new(coding);
        let tokens = self.choose_classes(variants)?;
        self.tokens.try_restart(self.kinds.len())?;
        // A copy adds at most two bytes to any stream.
        for stream in [&mut self.runs].into_iter().chain(&mut self.distances) {
            stream.try_restart(2 * self.repeats.len())?;
        }
        let period = coding.format.period();
        let (mut recent, short_codes) = (Recent::new(period), short_codes(&self.repeats, period));
        for_each_token(&self.kinds, &self.repeats, |kind, repeat| {
            let (choice, literal) = (tokens[variants.of(kind, repeat)], tokens[variants.of(kind, None)]);
            self.tokens.extend(choice.or(literal).or(tokens[variants.of(RAW_KIND, None)]));
            if let Some(repeat) = repeat.filter(|_| choice.is_some()) {
                let code = recent.code(repeat.distance, short_codes);
                recent.note(code, repeat.distance);
                put_distance(code, repeat.distance, &mut self.distances);
                self.runs.extend((repeat.sides == BOTH).then(|| (repeat.len - 1) as u8));
            }
        });
        Ok(())
    }

    fn classify<const U: usize>(&mut self, coding: Coding, units: &[[u8; U]]) -> Result<()> {
        self.slots.try_refill(SLOTS.min(4 * units.len().next_power_of_two()), (RAW, RAW_KIND))?;
        let most_kinds = 1 + self.slots.len() / 2;
        self.headers.try_restart(most_kinds)?;
        self.shapes.try_restart(most_kinds)?;
        self.kinds.try_restart(units.len())?;
        self.headers.push(RAW);
        self.shapes.extend(coding.shape(RAW));
        let (last, mut free) = (self.slots.len() - 1, self.slots.len() / 2);
        self.kinds.extend(units.iter().map(load).enumerate().map(|(position, unit)| {
            let header = coding.header(unit, position);
            let mut slot = (header.wrapping_mul((hash::SECOND >> 32) as u32) >> 20) as usize & last;
            while self.slots[slot].0 != header && self.slots[slot].0 != RAW {
                slot = (slot + 1) & last;
            }
            if self.slots[slot].0 != header
                && free > 0
                && let Some(shape) = coding.shape(header)
            {
                (self.slots[slot], free) = ((header, self.shapes.len() as u16), free - 1);
                self.headers.push(header);
                self.shapes.push(shape);
            }
            let kind = self.slots[slot].1;
            if self.shapes[usize::from(kind)].fits(unit) { kind } else { RAW_KIND }
        }));
        Ok(())
    }

    /// Fills `classes`, and returns the token of each variant that has one. A variant without one falls back to its
    /// kind's plain class, and that to the raw class.
    fn choose_classes(&mut self, variants: Variants) -> Result<Vec<Option<u8>>> {
        let (mut counts, mut tokens) = (Vec::<u32>::new(), Vec::new());
        counts.try_zero(variants.per_kind * self.shapes.len())?;
        tokens.try_refill(counts.len(), None)?;
        for_each_token(&self.kinds, &self.repeats, |kind, repeat| counts[variants.of(kind, repeat)] += 1);
        let modelled = variants.per_kind..counts.len();
        let least =
            |variant| if variants.parts(variant).1 == Borrow::NONE { MIN_CLASS_UNITS } else { MIN_BORROWING_UNITS };
        let mut chosen = Vec::new();
        chosen.try_extend(modelled.clone().filter(|&variant| counts[variant] >= least(variant)))?;
        chosen.sort_unstable_by_key(|&variant| (Reverse(counts[variant]), variant));
        chosen.truncate(MAX_CLASSES - 2);
        chosen.iter().for_each(|&variant| tokens[variant] = Some(0));
        let plain = |variant: usize| variant - variant % variants.per_kind;
        let lacks_class = |variant: usize| counts[variant] > 0 && tokens[variant].or(tokens[plain(variant)]).is_none();
        chosen.try_extend((counts[0] > 0 || modelled.clone().any(lacks_class)).then_some(0))?;
        chosen.try_extend((counts[1 << TAIL] > 0).then_some(1 << TAIL))?;
        // Like parts then lie side by side in their streams.
        chosen.sort_unstable_by_key(|&variant| (self.shapes[variants.parts(variant).0].keys[HEAD], variant));
        for (token, &variant) in chosen.iter().enumerate() {
            let (kind, borrow, sides) = variants.parts(variant);
            tokens[variant] = Some(token as u8);
            self.classes.push(Class::new(borrow.header(self.headers[kind]), sides));
        }
        Ok(tokens)
    }
}

/// Numbers the possible classes by their kind, what they borrow, and the sides that they copy.
#[derive(Clone, Copy)]
struct Variants {
    per_kind: usize,
}

impl Variants {
    const SIDES: usize = 4;

    fn new(coding: Coding) -> Self {
        Self { per_kind: if coding.is_grid { 256 * Self::SIDES } else { Self::SIDES } }
    }

    /// A run is a raw unit whose tail is copied.
    fn of(self, kind: u16, repeat: Option<Repeat>) -> usize {
        match repeat.unwrap_or_default() {
            Repeat { sides: BOTH, .. } => 1 << TAIL,
            Repeat { sides, borrow, .. } => {
                self.per_kind * usize::from(kind) + Self::SIDES * usize::from(borrow.0) + usize::from(sides)
            }
        }
    }

    fn parts(self, variant: usize) -> (usize, Borrow, u8) {
        let borrow = Borrow((variant % self.per_kind / Self::SIDES) as u8);
        (variant / self.per_kind, borrow, (variant % Self::SIDES) as u8)
    }
}

/// Gives `visit` the kind of each token's first unit, and its repeat.
fn for_each_token(kinds: &[u16], repeats: &[Repeat], mut visit: impl FnMut(u16, Option<Repeat>)) {
    let mut position = 0;
    for &repeat in repeats {
        kinds[position..repeat.position].iter().for_each(|&kind| visit(kind, None));
        visit(kinds[repeat.position], Some(repeat));
        position = repeat.position + repeat.len;
    }
    kinds[position..].iter().for_each(|&kind| visit(kind, None));
}
