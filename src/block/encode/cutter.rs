//! Cuts a chunk into the spans that LZ is to code, and the filtered blocks between them.
//!
//! A filtered block that is far below the estimate for LZ is written as it is. Any other is *doubtful*, and waits with the
//! unfiltered bytes around it until they make a *span* as long as a block can be.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::chunk::{Chunk, Coded, blocks};
use super::history::is_close;
use super::proposals::{Candidate, Proposal};
use super::trials::Trials;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::BIT;
use crate::filter::analysis::Analysis;
use crate::filter::encode::Layout;
use crate::format::MAX_BLOCK_LEN;

/// A change is judged by the estimates for this many bytes on each side, at places so far apart. The two must differ by
/// this percentage, and by half a bit a byte.
const CHANGE_SIDE: usize = 48 << 10;
const CHANGE_STEP: usize = 1 << 10;
const CHANGE_PERCENT: u64 = 35;

/// The place, within a block's reach of the start of `range`, where one asset seems to give way to another. A block has one
/// way to code its literals and one set of contexts, so it should not hold both.
fn sharpest_change(analysis: &Analysis, range: Range<usize>) -> Option<usize> {
    let places = range.start + CHANGE_SIDE..=range.end.checked_sub(CHANGE_SIDE)?.min(range.start + MAX_BLOCK_LEN);
    let change = |place: usize| {
        let [before, after] =
            [place - CHANGE_SIDE..place, place..place + CHANGE_SIDE].map(|side| analysis.lz_cost(side));
        (before.abs_diff(after), before.max(after), place)
    };
    let (step, higher, place) = places.step_by(CHANGE_STEP).map(change).max()?;
    (100 * step > higher * CHANGE_PERCENT && step > CHANGE_SIDE as u64 * BIT / 2).then_some(place)
}

/// The most settled blocks in one cut.
pub(super) const MAX_SETTLED: usize = 4;

/// The next bytes of a chunk: some blocks that need no more work, and then a span. Either may be missing.
#[derive(Debug, Default)]
pub(super) struct Cut {
    pub(super) settled: Vec<Coded>,
    pub(super) span: Option<Range<usize>>,
    /// Those of the span, in order.
    pub(super) doubtful: Vec<Proposal>,
}

/// Gives what the filters make of a block. It is asked for each candidate once, in order.
pub(super) type Propose<'a> = &'a mut (dyn FnMut(&Candidate) -> Result<Option<Proposal>> + Send);

/// A filtered block that waits for the bytes before it to be cut.
enum Judged {
    Clear(Coded),
    Doubtful(Proposal),
}

/// A chunk that is being cut.
pub(super) struct Cutter<'a> {
    chunk: Chunk<'a>,
    /// Those still to be judged.
    candidates: &'a [Candidate],
    propose: Propose<'a>,
    /// What the filters made of the first of them, if that has had to wait for a trial.
    proposal: Option<Proposal>,
    judged: Option<Judged>,
    /// The bytes that have been handed out, and those that must be before anything else happens.
    done: usize,
    due: usize,
    /// The doubtful blocks after `done`, in order.
    doubtful: Vec<Proposal>,
    pub(super) trials: Trials,
    /// The layout of the last doubtful block that was handed out.
    on_trial: Option<Layout>,
}

impl<'a> Cutter<'a> {
    pub(super) fn new(chunk: Chunk<'a>, candidates: &'a [Candidate], propose: Propose<'a>) -> Self {
        let (proposal, judged, doubtful, trials, on_trial) = Default::default();
        Self { chunk, candidates, propose, proposal, judged, done: 0, due: 0, doubtful, trials, on_trial }
    }

    pub(super) fn is_done(&self) -> bool {
        self.done == self.chunk.src.len()
    }

    /// Fills `cut`, which is empty. Returns false if it stays so, which before the end asks for the trials of all the spans
    /// so far.
    pub(super) fn next(&mut self, cut: &mut Cut) -> Result<bool> {
        while !self.is_done() && cut.settled.len() < MAX_SETTLED {
            if self.done < self.due {
                (cut.span, cut.doubtful) = (Some(self.next_span()), mem::take(&mut self.doubtful));
                return Ok(true);
            }
            match self.judged.take() {
                Some(Judged::Clear(coded)) => {
                    self.done = coded.range.end;
                    cut.settled.try_push(coded)?;
                    continue;
                }
                Some(Judged::Doubtful(proposal)) => self.doubtful.try_push(proposal)?,
                None => {}
            }
            let Some(candidate) = self.candidates.first() else {
                self.due = self.chunk.src.len();
                continue;
            };
            // The span that this block cannot join is settled first, since its trial may spare this one's.
            if !self.doubtful.is_empty() && candidate.block.end - self.done > MAX_BLOCK_LEN {
                self.due = candidate.block.start;
                continue;
            }
            let proposal = match self.proposal.take() {
                None => (self.propose)(candidate)?,
                waiting => waiting,
            };
            if let Some(proposal) = proposal {
                // In a long region, the first trial of a layout may spare so many others that it is worth the wait.
                let blocks_left = (candidate.region_end - candidate.block.start) / MAX_BLOCK_LEN;
                let is_long = blocks_left >= self.chunk.tuning.level.sharing.spans;
                if is_long && self.on_trial == Some(proposal.layout) && !self.trials.knows(proposal.layout) {
                    self.on_trial.take_if(|_| cut.settled.is_empty());
                    self.proposal = Some(proposal);
                    break;
                }
                self.judge(proposal);
            }
            self.candidates = &self.candidates[1..];
        }
        Ok(!cut.settled.is_empty())
    }

    fn judge(&mut self, proposal: Proposal) {
        let (chunk, block) = (&self.chunk, proposal.coded.range.clone());
        let (stored, cut_cost) =
            (chunk.stored(block.clone()), if self.done < block.start { chunk.cut_cost() } else { 0 });
        if self.trials.wins_clearly(chunk, &proposal, cut_cost) && !is_close(chunk.history, &block) {
            (self.due, self.judged) = (block.start, Some(Judged::Clear(stored.cheaper(proposal.coded))));
        } else if proposal.coded.cost < stored.cost {
            if block.end - self.done > MAX_BLOCK_LEN {
                self.due = block.start;
            }
            self.judged = Some(Judged::Doubtful(proposal));
        }
    }

    /// The next span of the bytes that are due. The first holds all the doubtful blocks.
    fn next_span(&mut self) -> Range<usize> {
        let due = self.done..self.due;
        let end = if let Some(last) = self.doubtful.last() {
            self.on_trial = Some(last.layout);
            // What follows the last doubtful block joins its span if it fits, and else makes spans of its own.
            if due.len() <= MAX_BLOCK_LEN { due.end } else { last.coded.range.end }
        } else {
            let change = self.chunk.analysis.and_then(|analysis| sharpest_change(analysis, due.clone()));
            change.or_else(|| Some(blocks(due.clone(), |position| position).next()?.end)).unwrap_or(due.end)
        };
        mem::replace(&mut self.done, end)..end
    }
}
