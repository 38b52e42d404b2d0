//! The greedy and lazy parsers.
//!
//! A match is judged by the bits that it saves over its own bytes as literals. Judging by length alone, as is usual,
//! fills a filter's residuals with short matches that cost more than the bytes they replace.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lz::{MIN_MATCH, longest_of};

use super::sequence::{Recent, Sequence, share_offsets};
use crate::Result;
use crate::buffer::Grow;
use crate::cost::log2;
use crate::matcher::{FarMatch, Match, MatchLists, Rows, common_len, common_len_before, load};
use crate::tuning::estimate::{EIGHTHS, ROUGH_BIT};
use crate::tuning::settings::Laziness;
use crate::tuning::{Tuning, cycles};

/// Literals are priced afresh for each stretch of this many bytes, and at each break.
const STRETCH: usize = 32 << 10;
/// Of a stretch, this many bytes in every [`SAMPLE_STEP`] are counted. The step is prime so that it suits any stride.
const SAMPLE_LEN: usize = 32;
const SAMPLE_STEP: usize = 257;
/// The longest step over bytes that match nothing.
const MAX_STEP: usize = 61;
/// A match this long is taken without a look at the next position.
const GOOD_LEN: usize = 48;
/// What a later match must gain for each byte that it is put off by. In arrays, a smaller gain upsets the rhythm of the
/// sequences, and loses more than it saves.
const DEFERRAL_BITS: i32 = 3;
/// A match this long at a recent offset is taken without a search. It is as far as [`longest_of`] looks.
const LONG_RECENT: usize = 7;
/// The recent offsets that a token holds by itself.
const FEW_RECENT: usize = 3;
/// About what a sequence costs, without its slot or the logarithm of its new offset.
const RECENT_BITS: i32 = 7;
const NEW_BITS: i32 = 10;
/// What every literal costs, beside three eighths of what a sample of the bytes says.
const LITERAL_BASE: i32 = 13 * ROUGH_BIT / 4;
/// A match this long may lie in a run of one byte.
const MIN_RUN_LEN: usize = 12;
/// The highest price of a sequence's time, which keeps gains within their type.
const MAX_SEQUENCE_TIME: u64 = 1 << 12;
/// A far repeat is taken over the finder's match if it is this much longer.
const FAR_MARGIN: usize = 8;

/// Where the lazy parser gets its matches.
pub(super) trait Finder {
    /// The best match at `at`, or one of no length.
    fn find(&mut self, window: &[u8], at: usize) -> Match;

    /// Hears of positions that will not be searched.
    fn pass(&mut self, _window: &[u8], _positions: Range<usize>, _recorded: usize) {}

    /// Hears of a position that will be searched soon.
    fn expect(&self, _window: &[u8], _at: usize) {}
}

impl Finder for Rows<'_> {
    #[inline(always)]
    fn find(&mut self, window: &[u8], at: usize) -> Match {
        Rows::find(self, window, at)
    }

    #[inline(always)]
    fn pass(&mut self, window: &[u8], positions: Range<usize>, recorded: usize) {
        let mut at = positions.start;
        if positions.len() > 2 * recorded {
            for i in 0..8 {
                self.prefetch(window, positions.end - recorded + i);
            }
            for at in at..at + recorded {
                self.insert(window, at);
            }
            at = positions.end - recorded;
        }
        for at in at..positions.end {
            self.insert(window, at);
        }
    }

    #[inline(always)]
    fn expect(&self, window: &[u8], at: usize) {
        self.prefetch(window, at);
    }
}

impl Finder for &MatchLists {
    fn find(&mut self, _: &[u8], at: usize) -> Match {
        self.at(at).iter().max_by_key(|found| found.score()).copied().unwrap_or_default()
    }
}

#[derive(Clone, Copy, Default)]
struct Choice {
    gain: i32,
    len: usize,
    offset: u32,
    is_new: bool,
}

/// The state of a parse.
pub(super) struct Lazy<'a, F> {
    finder: F,
    laziness: Laziness,
    /// The window up to the end of the block.
    window: &'a [u8],
    recent: Recent,
    /// The price of each byte as a literal.
    literal: [u8; 256],
    /// The price of the time that a sequence takes to decode.
    sequence_time: i32,
}

impl<'a, F: Finder> Lazy<'a, F> {
    pub(super) fn new(finder: F, laziness: Laziness, tuning: Tuning, window: &'a [u8]) -> Self {
        let sequence_time = EIGHTHS.of(tuning.time_cost(cycles::lz::SEQUENCE)).min(MAX_SEQUENCE_TIME) as i32;
        Self { finder, laziness, window, recent: Recent::FIRST, literal: [0; 256], sequence_time }
    }

    /// As [`Self::parse`], compiled for the instruction set of `kernel`.
    pub(super) fn parse_on(
        self,
        kernel: Kernel,
        start: usize,
        breaks: &[u32],
        far: &[FarMatch],
        sequences: &mut Vec<Sequence>,
    ) -> Result<()> {
        kernel.specialised(
            #[inline(always)]
            || self.parse(start, breaks, far, sequences),
        )
    }

    /// Parses from `start` to the end of the window.
    #[inline(always)]
    pub(super) fn parse(
        mut self,
        start: usize,
        breaks: &[u32],
        mut far: &[FarMatch],
        sequences: &mut Vec<Sequence>,
    ) -> Result<()> {
        sequences.clear();
        let (window, Laziness { look_ahead, skip_shift, recorded, .. }) = (self.window, self.laziness);
        let (mut at, mut run_start) = (start, start);
        while at + MIN_MATCH <= window.len() {
            let next_break = breaks.get(breaks.partition_point(|&position| position as usize <= at));
            let stretch_end = next_break.map_or(usize::MAX, |&end| (end as usize).max(at + SAMPLE_STEP));
            let stretch_end = stretch_end.min(at + STRETCH).min(window.len() - 1);
            self.price_literals(&window[at..=stretch_end], !breaks.is_empty());

            while at < stretch_end {
                let mut choice = self.choose(at, true);
                let mut searched = at + 1;
                while let Some(repeat) = far.first().filter(|repeat| repeat.start <= at) {
                    if repeat.end > at + choice.len + FAR_MARGIN {
                        choice = Choice { gain: 1, len: repeat.end - at, offset: repeat.offset as u32, is_new: true };
                    }
                    far = &far[1..];
                }
                if choice.gain <= 0 {
                    let step = (1 + ((at - run_start) >> skip_shift)).min(MAX_STEP);
                    if step > 1 {
                        self.finder.expect(window, at + 4 * step);
                    }
                    at += step;
                    continue;
                }
                while searched <= at + look_ahead && choice.len < GOOD_LEN && searched + 1 < window.len() {
                    let later = self.choose(searched, choice.is_new);
                    if later.gain > choice.gain + DEFERRAL_BITS * ROUGH_BIT * (searched - at) as i32 {
                        (at, choice) = (searched, later);
                    }
                    searched += 1;
                }
                if choice.len >= MIN_RUN_LEN
                    && choice.offset > 1
                    && let Some(run) = self.run_instead(at, choice)
                {
                    (at, choice) = (at + 2, run);
                }
                let Choice { len, offset, .. } = choice;
                let end = at + len;
                at -= common_len_before(window, at, offset as usize, at - run_start);
                let slot = self.recent.slot_of(offset);
                self.recent = self.recent.after(slot, offset);
                sequences.try_push(Sequence { run: (at - run_start) as u32, len: (end - at) as u32, offset, slot })?;
                self.finder.pass(window, searched..end, recorded);
                (at, run_start) = (end, end);
            }
        }
        if self.laziness.shared_offsets > 0 {
            share_offsets(&window[..run_start], sequences, self.laziness.shared_offsets);
        }
        Ok(())
    }

    /// The run of one byte from two bytes after `at`, if it gets further than `choice` does, or as far with no new offset.
    ///
    /// In sparse data, any earlier gap matches a part of this one. Each such match looks like a great gain over literals,
    /// but the gap needs only one, at offset 1.
    #[inline(always)]
    fn run_instead(&self, at: usize, choice: Choice) -> Option<Choice> {
        let word = load(self.window, at + 1);
        if word != word.rotate_left(8) {
            return None;
        }
        let len = common_len(self.window, at + 1, at + 2);
        (2 + len + usize::from(choice.is_new) > choice.len).then_some(Choice {
            len,
            offset: 1,
            is_new: false,
            ..choice
        })
    }

    /// Prices literals by a sample of `stretch`. Unless the bytes are residuals, matches take the common ones and leave
    /// the literals dearer than the sample says.
    fn price_literals(&mut self, stretch: &[u8], residuals: bool) {
        let mut counts = [1; 256];
        let step = if stretch.len() < 16 * SAMPLE_STEP { SAMPLE_LEN } else { SAMPLE_STEP };
        for piece in stretch.chunks(step) {
            piece.iter().take(SAMPLE_LEN).for_each(|&byte| counts[usize::from(byte)] += 4);
        }
        let total = log2(counts.iter().sum());
        self.literal = counts.map(|count| {
            let price = EIGHTHS.of((total - log2(count)).into()) as i32;
            (if residuals { price + 1 } else { price * 3 / 8 + LITERAL_BASE }) as u8
        });
    }

    /// The match at `at` that gains the most, of the recent offsets and, with `search`, the finder's best.
    #[inline(always)]
    fn choose(&mut self, at: usize, search: bool) -> Choice {
        let (slot, mut len) = match self.laziness.few_recent {
            true => longest_of::<FEW_RECENT>(self.window, at, &self.recent.0.as_chunks().0[0]),
            false => longest_of(self.window, at, self.recent.offsets()),
        };
        let new = if search && len < LONG_RECENT {
            self.finder.find(self.window, at)
        } else {
            self.finder.pass(self.window, at..at + 1, 1);
            Match::default()
        };
        if len < MIN_MATCH && new.len < 3 {
            return Choice::default();
        }
        let offset = self.recent.0[slot];
        if len == LONG_RECENT {
            len = common_len(self.window, at - offset as usize, at);
        }
        // The first four bytes stand for all.
        let word = load(self.window, at);
        let price = |byte: u32| i32::from(self.literal[usize::from((word >> (8 * byte)) as u8)]);
        let four = price(0) + price(1) + price(2) + price(3);
        let choice = |len: usize, offset, bits: i32, is_new| Choice {
            gain: ((four * len as i32) >> 2) - bits * ROUGH_BIT - self.sequence_time,
            len,
            offset,
            is_new,
        };
        let recent = choice(if len < MIN_MATCH { 0 } else { len }, offset, RECENT_BITS + slot as i32, false);
        let new = choice(
            if new.len < 3 { 0 } else { new.len as usize },
            new.offset,
            NEW_BITS + (new.offset | 1).ilog2() as i32,
            true,
        );
        core::hint::select_unpredictable(new.gain > recent.gain, new, recent)
    }
}
