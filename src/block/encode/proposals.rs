//! Codes the blocks of each region by the layout that analysis found for it.
//!
//! The blocks come in *sections*, at whose starts the filters forget everything. So threads can share the sections, and
//! still give what one thread gives.

use alloc::vec::Vec;
use core::ops::Range;

use super::chunk::{Chunk, Coded, blocks, sampled_entropy};
use crate::block::format::BlockType;
use crate::buffer::Grow;
use crate::entropy::encode::{BundleWriter, PAYLOAD_MEMORY_BOUND};
use crate::filter::analysis::Region;
use crate::filter::encode::{Encoders, Layout, Tools};
use crate::format::MAX_BLOCK_LEN;
use crate::tuning::settings::Level;
use crate::{Result, lz};

/// A sample of records cannot see the distant references that the estimate for LZ counts on. So records are coded even if
/// their plan costs more than that estimate, up to this percentage of the bytes' order-0 entropy.
const EXPLAINED_PERCENT: u64 = 80;

/// A region's rival is tried again until one of the two has lost by one part in this many.
const RIVAL_MARGIN: u64 = 12;

/// A block that a filter may suit.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub(super) block: Range<usize>,
    pub(super) region_end: usize,
    /// The layout and its rival, if the block starts a region or a section. Any other goes on from the block before.
    layouts: Option<[Option<Layout>; 2]>,
    pub(super) starts_section: bool,
}

/// A block that a filter has coded.
#[derive(Debug)]
pub(super) struct Proposal {
    pub(super) coded: Coded,
    pub(super) layout: Layout,
}

/// The blocks of those `regions` that have a layout, in sections of equal lengths, each about `section_len` or more.
pub(super) fn candidates(regions: &[Region], section_len: usize) -> Result<Vec<Candidate>> {
    let filtered = || regions.iter().filter_map(|region| Some((region, region.layout?)));
    let total: usize = filtered().map(|(region, _)| region.range.len()).sum();
    // An even number of sections keeps two threads busy.
    let section_len = total.div_ceil((total / section_len / 2 * 2).max(1));
    let (mut all, mut done, mut last_section) = (Vec::new(), 0, None);
    for (region, layout) in filtered() {
        for block in blocks(region.range.clone(), |position| layout.align(position)) {
            let section = (done + block.len() / 2) / section_len;
            let starts_section = last_section.replace(section) != Some(section);
            let layouts = (starts_section || block.start == region.range.start).then_some([Some(layout), region.rival]);
            done += block.len();
            all.try_push(Candidate { block, region_end: region.range.end, layouts, starts_section })?;
        }
    }
    Ok(all)
}

/// The filters of one worker.
#[derive(Debug, Default)]
pub(super) struct Proposer {
    pub(super) filters: Encoders,
    lz: lz::encode::Encoder,
    bundle: BundleWriter,
    /// Those still in the running for the present region.
    layouts: [Option<Layout>; 2],
}

impl Proposer {
    /// An upper bound on the heap bytes held for chunks of at most `chunk_len` bytes.
    pub(super) fn memory_bound(level: &Level, chunk_len: usize) -> usize {
        Encoders::memory_bound(level, chunk_len)
            + lz::encode::Encoder::memory_bound(level, 2 * MAX_BLOCK_LEN)
            + PAYLOAD_MEMORY_BOUND
    }

    /// Codes the next block of a section by its region's layout and by the rival, and gives the cheaper. A clear loser is
    /// not tried again.
    pub(super) fn propose(&mut self, chunk: &Chunk, candidate: &Candidate) -> Result<Option<Proposal>> {
        if candidate.starts_section {
            self.filters.reset(chunk.src.len());
        }
        self.layouts = candidate.layouts.unwrap_or(self.layouts);
        let mut best: Option<Proposal> = None;
        for layout in self.layouts.into_iter().flatten() {
            let (block, limit) = (candidate.block.clone(), limit(chunk, layout, &candidate.block));
            let Some(coded) = self.code(chunk, layout, block, limit)? else { continue };
            let new = Proposal { coded, layout };
            best = Some(match best {
                None => new,
                Some(old) => {
                    let (winner, loser) = if new.coded.cost < old.coded.cost { (new, old) } else { (old, new) };
                    if loser.coded.cost - winner.coded.cost > winner.coded.cost / RIVAL_MARGIN {
                        self.layouts = [Some(winner.layout), None];
                    }
                    winner
                }
            });
        }
        Ok(best)
    }

    /// Codes `block` by `layout`, unless the family cannot, or sees early that it would cost over `limit`.
    pub(super) fn code(
        &mut self,
        chunk: &Chunk,
        layout: Layout,
        block: Range<usize>,
        limit: u64,
    ) -> Result<Option<Coded>> {
        let Self { filters, lz, bundle, .. } = self;
        let mut tools = Tools { kernel: chunk.kernel, tuning: chunk.tuning, bundle, lz };
        let mut payload = Vec::new();
        let cycles = filters.encode(&mut tools, layout, chunk.src, block.clone(), limit, &mut payload)?;
        Ok(cycles.map(|cycles| chunk.coded(block, BlockType::Filtered(layout.family()), payload, cycles)))
    }
}

/// The cost above which a family need not finish `block`.
fn limit(chunk: &Chunk, layout: Layout, block: &Range<usize>) -> u64 {
    let Some(lz_cost) = chunk.analysis.map(|analysis| analysis.lz_cost(block.clone())) else { return u64::MAX };
    let most = lz_cost.saturating_mul(chunk.tuning.level.analysis.max_plan_ratio);
    match layout {
        Layout::Records(_) => {
            (sampled_entropy(&chunk.src[block.clone()]) / 100 * EXPLAINED_PERCENT).clamp(lz_cost, most)
        }
        _ => most,
    }
}
