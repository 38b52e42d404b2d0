//! Takes the blocks of a chunk through the filters and through LZ, on one thread or on several, to the same bytes.
//!
//! The filters can work on several sections at once. LZ searches one span after another, and can code several at once.

use alloc::vec::Vec;

use recip_kernels::float_env;

use super::chunk::Chunk;
use super::cutter::{Cutter, Propose};
use super::proposals::{Candidate, Proposal, Proposer, candidates};
use super::span::{Searchers, Span};
use crate::buffer::{first_of, try_collect};
use crate::filter::analysis::Region;
use crate::filter::encode::Encoders;
use crate::format::{MAX_BLOCK_LEN, MIN_BLOCK_LEN};
use crate::jobs::Workers;
use crate::lz::encode::{Coder, Searcher};
use crate::progress::Reach;
use crate::tuning::settings::Level;
use crate::{Result, lznib};

/// How many of `workers` a chunk of `len` bytes has work for.
fn useful(level: &Level, len: usize, workers: usize) -> usize {
    workers.min(level.sharing.spans).min(len.div_ceil(MAX_BLOCK_LEN)).max(1)
}

/// The spans that are under way at once on that many workers.
fn spans_for(level: &Level, workers: usize) -> usize {
    Workers::slots_for(workers).min(level.sharing.spans)
}

/// The tables and buffers of every stage.
#[derive(Debug, Default)]
pub(super) struct Stages {
    /// One for each worker.
    proposers: Vec<Proposer>,
    lz: LzStage,
}

#[derive(Debug, Default)]
struct LzStage {
    searchers: Searchers,
    /// One for each worker.
    coders: Vec<Coder>,
    spans: Vec<Span>,
}

impl Stages {
    /// An upper bound on the heap bytes held for chunks of at most `len` bytes, on at most so many `workers`.
    pub(super) fn memory_bound(level: &Level, len: usize, workers: usize) -> usize {
        let workers = useful(level, len, workers);
        let spans = spans_for(level, workers) * (size_of::<Span>() + Span::memory_bound(level, len));
        if let Some(parser) = level.lznib {
            return spans + size_of::<Coder>() + lznib::encode::Encoder::memory_bound(parser, len);
        }
        let worker =
            size_of::<(Proposer, Coder)>() + Proposer::memory_bound(level, len) + Coder::memory_bound(level, len);
        let lists = 2 * (len / MIN_BLOCK_LEN + 4) * size_of::<(Candidate, Option<Proposal>)>();
        // Several workers filter the whole chunk before LZ starts. A payload may be longer than its block, and doubled.
        let payloads = if workers > 1 { 4 * len } else { 0 };
        Searcher::memory_bound(level, len) + spans + workers * worker + lists + payloads
    }

    /// The filters, for the estimates of analysis.
    pub(super) fn filters(&mut self) -> Result<&mut Encoders> {
        Ok(&mut first_of(&mut self.proposers, 1)?[0].filters)
    }

    /// Appends the blocks of `chunk`, which has these `regions`. Returns the cycles that they take to decode.
    pub(super) fn run(
        &mut self,
        chunk: Chunk,
        regions: &[Region],
        workers: &Workers,
        out: &mut Vec<u8>,
        reach: Reach,
    ) -> Result<u64> {
        let level = chunk.tuning.level;
        let candidates = candidates(regions, level.sharing.section_len)?;
        let sections = candidates.iter().filter(|candidate| candidate.starts_section).count();
        let proposers = first_of(&mut self.proposers, useful(level, chunk.src.len(), workers.count()).min(sections))?;
        if let [proposer] = proposers {
            let propose: Propose = &mut |candidate| {
                reach(0)?;
                proposer.propose(&chunk, candidate)
            };
            return self.lz.run(chunk, Cutter::new(chunk, &candidates, propose), workers, out, reach);
        }
        let mut proposals = propose_all(&chunk, &candidates, proposers, workers, reach)?.into_iter();
        let propose: Propose = &mut |_| Ok(proposals.next().flatten());
        self.lz.run(chunk, Cutter::new(chunk, &candidates, propose), workers, out, reach)
    }
}

/// What the filters make of each of the `candidates`, with a worker for each of the `proposers`.
fn propose_all(
    chunk: &Chunk,
    candidates: &[Candidate],
    proposers: &mut [Proposer],
    workers: &Workers,
    reach: Reach,
) -> Result<Vec<Option<Proposal>>> {
    let mut proposals = try_collect(candidates.iter().map(|_| None))?;
    if candidates.is_empty() {
        return Ok(proposals);
    }
    let mut free = &mut proposals[..];
    let sections = candidates.chunk_by(|_, next| !next.starts_section);
    let tasks = sections.map_while(|section| Some((section, free.split_off_mut(..section.len())?)));
    workers.for_each(proposers.iter_mut(), tasks, |proposer, (section, proposals)| {
        section.iter().zip(proposals).try_for_each(|(candidate, proposal)| {
            // This counts as the first half of the work.
            reach(candidate.block.start / 2)?;
            *proposal = float_env::with_default(|| proposer.propose(chunk, candidate))?;
            Ok(())
        })
    })?;
    Ok(proposals)
}

impl LzStage {
    /// Appends the blocks for all the cuts of `cutter`, and returns their cycles.
    fn run(
        &mut self,
        chunk: Chunk,
        mut cutter: Cutter,
        workers: &Workers,
        out: &mut Vec<u8>,
        reach: Reach,
    ) -> Result<u64> {
        let level = chunk.tuning.level;
        let coders = first_of(&mut self.coders, useful(level, chunk.src.len(), workers.count()))?;
        let spans = first_of(&mut self.spans, spans_for(level, coders.len()))?;
        spans.iter_mut().for_each(Span::clear);
        self.searchers.reset(&chunk)?;
        let (mut started, mut cycles) = (0usize, 0);
        while !cutter.is_done() {
            let mut search = |span: &mut Span| -> Result<_> {
                // The buffers come back in order, so the trials of all but the last few spans are in by now.
                cutter.trials.receive(&mut span.trials)?;
                cutter.trials.admit((started + 1).saturating_sub(level.sharing.spans));
                if !cutter.next(&mut span.cut)? {
                    return Ok(None);
                }
                span.search(&chunk, &mut self.searchers)?;
                started += 1;
                Ok(Some(started - 1))
            };
            workers.pipeline(
                coders.iter_mut(),
                spans,
                |span| float_env::with_default(|| search(span)),
                |coder, span, &number| float_env::with_default(|| span.code(&chunk, coder, number)),
                |span, _| {
                    span.take_blocks().try_for_each(|coded| {
                        chunk.write(&coded, out);
                        cycles += coded.cycles;
                        reach(coded.range.end)
                    })
                },
            )?;
            spans.iter_mut().try_for_each(|span| cutter.trials.receive(&mut span.trials))?;
            cutter.trials.admit(started);
        }
        Ok(cycles)
    }
}
