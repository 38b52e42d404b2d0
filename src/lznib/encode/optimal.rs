//! A forward parse that prices size and decode time.
//!
//! The cheapest way to reach a position depends on what follows it, since a literal run costs a control and leaves the
//! last offset usable. So, as in Bloom's parser, only arrivals by a match are stored, and each match looks back over
//! the literal runs that could lead to it. The runs kept open are the cheapest few with different last offsets,
//! however far back they start.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::lznib::{Lengths, MAX_OFFSET, MIN_MATCH, MIN_REPEAT, Offsets};

use super::writer::{Action, best_thresholds, excess_len};
use super::{FIRST_OFFSET, Sequence, Thresholds};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::BIT;
use crate::format::MAX_BLOCK_LEN;
use crate::matcher::{Match, MatchLists, TreeFinder, TreeSearch, common_len};
use crate::tuning::{Tuning, cycles};

/// A match this long is taken at once, which bounds the work for each byte.
const NICE_LEN: usize = 96;

/// The literal runs kept open.
const OPEN_RUNS: usize = 4;

/// The price of one nibble. The literals of a whole block then come to 2^28, which leaves room for the prices of time.
const NIBBLE: u32 = 512;
const BYTE: u32 = 2 * NIBBLE;

/// Dearer than any parse, and safe to add a price to.
const UNREACHED: u32 = 1 << 30;

/// What each choice costs under one set of thresholds.
struct Prices {
    shares: [Lengths; Action::ALL.len()],
    /// Each action's price for the lengths below [`NICE_LEN`], without its literals or its offset.
    short: [[u32; NICE_LEN]; Action::ALL.len()],
    offsets: Offsets,
    cycle: u32,
}

impl Prices {
    fn new(tuning: Tuning, thresholds: Thresholds) -> Self {
        // A price of a byte for each cycle already forbids every short match.
        let cycle = (tuning.time_cost(1) * u64::from(BYTE) / (8 * BIT)).min(BYTE.into()) as u32;
        let shares = Action::ALL.map(|action| action.lengths(thresholds.controls));
        let mut prices = Self { shares, short: [[0; _]; _], offsets: thresholds.offsets, cycle };
        prices.short = Action::ALL.map(|action| core::array::from_fn(|len| prices.compute(action, len as u32)));
        prices
    }

    fn compute(&self, action: Action, len: u32) -> u32 {
        let excess = len.checked_sub(self.shares[action as usize].escape);
        let cycles =
            if action == Action::LiteralRun { cycles::lznib::literal_run(len) } else { cycles::lznib::copy(len) };
        // The unit added for the control breaks ties towards fewer of them, even where time has no price.
        NIBBLE + 1 + excess.map_or(0, excess_len) * BYTE + cycles * self.cycle
    }

    #[inline(always)]
    fn length(&self, action: Action, len: usize) -> u32 {
        self.short[action as usize].get(len).copied().unwrap_or_else(|| self.compute(action, len as u32))
    }

    #[inline(always)]
    fn offset(&self, offset: u32) -> u32 {
        3 * NIBBLE + self.offsets.tail_len(offset) as u32 * BYTE
    }

    #[inline(always)]
    fn source(&self, offset: u32, len: usize) -> u32 {
        cycles::lznib::source(offset, len as u32) * self.cycle
    }
}

/// The cheapest known way to end a match at some position.
#[derive(Clone, Copy, Debug)]
struct Arrival {
    price: u32,
    sequence: Sequence,
}

/// A literal run that starts at an arrival and reaches the current position.
#[derive(Clone, Copy, Debug)]
struct Run {
    start: usize,
    /// The price of the arrival.
    base: u32,
    /// The price of the arrival and the run, brought up to date at each position.
    price: u32,
    offset: u32,
    /// Where the last repeat match tried from this run ends. One that starts later and ends there too is no better.
    repeat_end: usize,
}

#[derive(Debug, Default)]
pub(super) struct Optimal {
    finder: TreeFinder,
    lists: MatchLists,
    arrivals: Vec<Arrival>,
}

impl Optimal {
    pub(super) fn memory_bound(window_len: usize) -> usize {
        let block_len = window_len.min(MAX_BLOCK_LEN);
        TreeFinder::memory_bound(window_len, block_len)
            + MatchLists::memory_bound(block_len)
            + 2 * (block_len + 2) * size_of::<Arrival>()
    }

    pub(super) fn reset(&mut self, depth: usize, window_len: usize) -> Result<()> {
        self.finder.reset(TreeSearch { min_len: MIN_MATCH as usize, depth, nice_len: NICE_LEN }, window_len)
    }

    /// Parses a block, starting from a guess at its thresholds, and returns those that suit the parse.
    ///
    /// The parse and the thresholds depend on each other, so it parses again if the guess was wrong.
    pub(super) fn parse(
        &mut self,
        tuning: Tuning,
        guess: Thresholds,
        window: &[u8],
        block: Range<usize>,
        sequences: &mut Vec<Sequence>,
    ) -> Result<Thresholds> {
        self.finder.find_block(window, block.clone(), &mut self.lists)?;
        if !self.lists.has_matches() {
            sequences.clear();
            return Ok(guess);
        }
        self.arrivals.try_restart(block.len() + 1)?;
        let mut parse_with = |thresholds| {
            let end = self.arrive(&Prices::new(tuning, thresholds), &window[..block.end], block.start);
            self.trace(end, sequences)?;
            Ok(best_thresholds(sequences, 1))
        };
        let fitted = parse_with(guess)?;
        let shape = |thresholds: Thresholds| (thresholds.controls, thresholds.offsets.shifts());
        if shape(fitted) == shape(guess) { Ok(fitted) } else { parse_with(fitted) }
    }

    /// Fills in the arrivals for `window[start..]`, and returns where the last match of the cheapest parse ends.
    fn arrive(&mut self, prices: &Prices, window: &[u8], start: usize) -> usize {
        let block_len = window.len() - start;
        let opening = Sequence { literals: 0, len: 0, offset: FIRST_OFFSET };
        self.arrivals.clear();
        self.arrivals.resize(block_len + 1, Arrival { price: UNREACHED, sequence: opening });
        let arrivals = &mut self.arrivals[..];
        arrivals[0].price = 0;
        let closed = Run { start: 0, base: UNREACHED, price: UNREACHED, offset: 0, repeat_end: usize::MAX };
        let (mut runs, mut at) = ([closed; OPEN_RUNS], 0);
        loop {
            let mut cheapest = closed;
            for run in &mut runs {
                let len = at - run.start;
                run.price = run.base + len as u32 * BYTE + prices.length(Action::LiteralRun, len);
                if run.price < cheapest.price {
                    cheapest = *run;
                }
            }
            let arrival = arrivals[at];
            if at == block_len {
                return if arrival.price <= cheapest.price { at } else { cheapest.start };
            }

            let ahead = &mut arrivals[at..];
            let mut offer = |price: u32, literals: usize, len: usize, offset: u32| {
                let price = price + prices.source(offset, len);
                if price < ahead[len].price {
                    let sequence = Sequence { literals: literals as u32, len: len as u32, offset };
                    ahead[len] = Arrival { price, sequence };
                }
            };
            // Of a match that is taken at once, only the whole length is offered.
            let lengths = |min: usize, max: usize| if max < NICE_LEN { min..max + 1 } else { max..max + 1 };
            let mut longest = 0;
            for run in &mut runs {
                let source = (start + at).wrapping_sub(run.offset as usize);
                if at >= run.repeat_end && window[source] == window[start + at] {
                    let max = common_len(window, source, start + at);
                    for len in lengths(MIN_REPEAT as usize, max) {
                        offer(run.price + prices.length(Action::Repeat, len), at - run.start, len, run.offset);
                    }
                    (run.repeat_end, longest) = (at + max, longest.max(max));
                }
            }
            let mut min = MIN_MATCH as usize;
            for &Match { len: max, offset } in
                self.lists.at(start + at).iter().filter(|found| found.offset <= MAX_OFFSET)
            {
                let offset_price = prices.offset(offset);
                for len in lengths(min, max as usize) {
                    let alone = arrival.price + prices.length(Action::MatchAfterMatch, len);
                    let after_run = cheapest.price + prices.length(Action::MatchAfterLiterals, len);
                    let literals = if alone <= after_run { 0 } else { at - cheapest.start };
                    offer(alone.min(after_run) + offset_price, literals, len, offset);
                }
                (min, longest) = (max as usize + 1, longest.max(max as usize));
            }

            if longest >= NICE_LEN {
                (runs, at) = ([closed; OPEN_RUNS], at + longest);
                continue;
            }
            if arrival.price < UNREACHED {
                let offset = arrival.sequence.offset;
                let price = arrival.price + prices.length(Action::LiteralRun, 0);
                let rival = runs.iter_mut().max_by_key(|run| (run.offset == offset, run.price));
                if let Some(rival) = rival.filter(|rival| price < rival.price) {
                    *rival = Run { start: at, base: arrival.price, price, offset, repeat_end: 0 };
                }
            }
            at += 1;
        }
    }

    /// Lists the sequences that lead to the arrival at `end`.
    fn trace(&self, mut end: usize, sequences: &mut Vec<Sequence>) -> Result<()> {
        sequences.clear();
        while end > 0 {
            let sequence = self.arrivals[end].sequence;
            sequences.try_push(sequence)?;
            end -= (sequence.literals + sequence.len) as usize;
        }
        sequences.reverse();
        Ok(())
    }
}
