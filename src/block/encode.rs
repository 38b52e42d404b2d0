//! Cuts a chunk into blocks and codes each in the cheapest way that the level can afford to find.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::symbols::histogram;

use super::format::{Block, BlockType, write_code_regions};
use crate::buffer::Grow;
use crate::entropy::encode::{BundleWriter, PAYLOAD_MEMORY_BOUND, Stream};
use crate::filter::analysis::{Analysis, Region};
use crate::filter::code;
use crate::filter::encode::{Encoders, Layout, Tools};
use crate::format::{MAX_BLOCK_LEN, MIN_BLOCK_LEN};
use crate::tuning::settings::Level;
use crate::tuning::{Tuning, cycles};
use crate::{Filter, Result, cost, lz, lznib};

/// A shorter block gets no trial of LZ, which would do better on it together with its neighbours.
const MIN_TRIAL_LEN: usize = 16 << 10;

/// What it adds to cut an LZ block in two.
const LZ_BLOCK_BYTES: usize = 100;

/// A filter that reaches this percentage of the estimate for LZ has won, and needs no trial.
const CLEAR_WIN_PERCENT: u64 = 75;

/// A sample of records cannot see the distant references that the estimate for LZ counts on. So records are coded even if
/// their plan costs more than that estimate, up to this percentage of the bytes' order-0 entropy.
const EXPLAINED_PERCENT: u64 = 80;

/// Encodes chunks, and keeps its buffers. A payload never depends on the chunks before it.
#[derive(Debug, Default)]
pub(crate) struct ChunkEncoder {
    analysis: Analysis,
    coders: Coders,
    /// A copy of a chunk that holds machine code, with its addresses converted.
    converted: Vec<u8>,
}

#[derive(Debug, Default)]
struct Coders {
    lz: lz::encode::Encoder,
    lznib: lznib::encode::Encoder,
    filters: Encoders,
    filter_lz: lz::encode::Encoder,
    bundle: BundleWriter,
}

impl ChunkEncoder {
    /// An upper bound on the heap bytes that an encoder holds for chunks of at most `chunk_len` bytes.
    pub(crate) fn memory_bound(level: &Level, chunk_len: usize) -> usize {
        // A block has a payload and a rival, in vectors that may double.
        let payloads = 8 * chunk_len.min(MAX_BLOCK_LEN) + (64 << 10);
        if let Some(parser) = level.lznib {
            return lznib::encode::Encoder::memory_bound(parser, chunk_len) + payloads;
        }
        let lz = lz::encode::Encoder::memory_bound(level, chunk_len)
            + lz::encode::Encoder::memory_bound(level, 2 * MAX_BLOCK_LEN);
        let filters = Analysis::memory_bound(chunk_len) + Encoders::memory_bound(level, chunk_len);
        lz + filters + PAYLOAD_MEMORY_BOUND + payloads + chunk_len
    }

    /// Appends the payload for `src`, which is not empty. It holds neither its own length nor that of `src`, and may be
    /// longer than `src`.
    pub(crate) fn encode(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        filter: Filter,
        src: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let Self { analysis, coders, converted } = self;
        if tuning.level.lznib.is_some() {
            coders.lznib.reset(tuning, src.len())?;
            return Chunk { kernel, tuning, src, coders, out, written: 0 }.write_unfiltered(src.len());
        }
        let src = convert_code(kernel, filter, src, converted, out)?;
        coders.filters.reset(src.len());
        let regions = match filter {
            Filter::Auto => {
                analysis.regions(kernel, tuning.weighted(src.len(), src.len()), &mut coders.filters, src)?
            }
            _ => alloc::vec![Region { range: 0..src.len(), layout: Layout::named(filter, src) }],
        };
        let filtered = regions.iter().filter(|region| region.layout.is_some()).map(|region| region.range.len()).sum();
        let tuning = tuning.weighted(src.len(), filtered);
        coders.lz.reset(tuning, src.len())?;
        let mut chunk = Chunk { kernel, tuning, src, coders, out, written: 0 };
        for region in regions {
            chunk.write_filtered(region, (filter == Filter::Auto).then_some(analysis))?;
        }
        chunk.write_unfiltered(src.len())
    }
}

/// If `src` holds machine code, appends the entries of its regions to `out`, and gives a copy with their addresses converted.
fn convert_code<'a>(
    kernel: Kernel,
    filter: Filter,
    src: &'a [u8],
    copy: &'a mut Vec<u8>,
    out: &mut Vec<u8>,
) -> Result<&'a [u8]> {
    let regions = code::encode::find(kernel, filter, src)?;
    if regions.is_empty() {
        return Ok(src);
    }
    copy.try_restart(src.len())?;
    copy.extend(src);
    regions.iter().for_each(|region| region.convert(kernel, copy));
    write_code_regions(&regions, out);
    Ok(copy)
}

/// Cuts `range` into blocks of about equal length, at places that `align` allows.
fn blocks(mut range: Range<usize>, align: impl Fn(usize) -> usize) -> impl Iterator<Item = Range<usize>> {
    core::iter::from_fn(move || {
        let mut end = range.start + range.len().checked_div(range.len().div_ceil(MAX_BLOCK_LEN))?;
        if end < range.end {
            end = align(end).max(range.start + MIN_BLOCK_LEN);
        }
        Some(mem::replace(&mut range.start, end)..end)
    })
}

/// The order-0 entropy of `bytes`, from an eighth of them or more.
fn sampled_entropy(bytes: &[u8]) -> u64 {
    const PIECE_LEN: usize = 4 << 10;
    let (mut counts, mut sampled) = ([0; 256], 0);
    for piece in bytes.chunks(PIECE_LEN).step_by(bytes.len().div_ceil(MAX_BLOCK_LEN / 8)) {
        counts.iter_mut().zip(histogram(piece)).for_each(|(sum, count)| *sum += count);
        sampled += piece.len() as u64;
    }
    cost::entropy(&counts) * bytes.len() as u64 / sampled
}

/// One way to code a block.
struct Coded {
    kind: BlockType,
    payload: Vec<u8>,
    cost: u64,
}

impl Coded {
    fn cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

/// A chunk that is being encoded.
struct Chunk<'a> {
    kernel: Kernel,
    tuning: Tuning,
    src: &'a [u8],
    coders: &'a mut Coders,
    out: &'a mut Vec<u8>,
    /// The bytes of `src` whose blocks are in `out`. Those that no filter takes wait, to make longer LZ blocks.
    written: usize,
}

impl Chunk<'_> {
    /// Writes those blocks of `region` that its filter suits. Without an analysis, they all do.
    fn write_filtered(&mut self, region: Region, analysis: Option<&Analysis>) -> Result<()> {
        let Some(layout) = region.layout else { return Ok(()) };
        for block in blocks(region.range, |position| layout.align(position)) {
            let coded = match analysis {
                Some(analysis) => self.filtered_if_better(layout, block.clone(), analysis.lz_cost(block.clone())),
                None => self.filtered(layout, block.clone(), u64::MAX),
            }?;
            if let Some(coded) = coded {
                self.write_unfiltered(block.start)?;
                self.write(block, &coded);
            }
        }
        Ok(())
    }

    /// Codes `block` by `layout`, unless LZ is likely to do better at about `lz_cost`, or has done so in a trial.
    fn filtered_if_better(&mut self, layout: Layout, block: Range<usize>, lz_cost: u64) -> Result<Option<Coded>> {
        let settings = self.tuning.level.analysis;
        let limit = match layout {
            Layout::Records(_) => {
                let explained = sampled_entropy(&self.src[block.clone()]) / 100 * EXPLAINED_PERCENT;
                explained.clamp(lz_cost, lz_cost.saturating_mul(settings.max_plan_ratio))
            }
            _ => lz_cost,
        };
        let Some(coded) = self.filtered(layout, block.clone(), limit)? else { return Ok(None) };
        let is_clear_win = coded.cost <= lz_cost / 100 * CLEAR_WIN_PERCENT;
        if settings.tries_lz && block.len() >= MIN_TRIAL_LEN && !is_clear_win {
            self.write_unfiltered(block.start)?;
            return Ok(Some(coded.cheaper(self.unfiltered(block, layout.stride().unwrap_or(0))?)));
        }
        let interrupts = self.written < block.start;
        let cut_cost = if interrupts { self.tuning.cost(LZ_BLOCK_BYTES, cycles::lz::BLOCK) } else { 0 };
        Ok((coded.cost.saturating_add(cut_cost) <= lz_cost).then_some(coded))
    }

    /// Writes blocks with no filter, up to `end`.
    fn write_unfiltered(&mut self, end: usize) -> Result<()> {
        for block in blocks(self.written..end, |position| position) {
            let coded = self.unfiltered(block.clone(), 0)?;
            self.write(block, &coded);
        }
        Ok(())
    }

    fn write(&mut self, block: Range<usize>, coded: &Coded) {
        let bytes = &self.src[block.clone()];
        let (kind, payload) = match coded.cost < self.tuning.cost(bytes.len(), 0) {
            true => (coded.kind, &coded.payload[..]),
            false => (BlockType::Stored, bytes),
        };
        Block { kind, len: bytes.len(), payload }.write(block.end == self.src.len(), self.out);
        self.written = block.end;
    }

    fn coded(&self, kind: BlockType, payload: Vec<u8>, cycles: u64) -> Coded {
        Coded { kind, cost: self.tuning.cost(payload.len(), cycles), payload }
    }

    fn filtered(&mut self, layout: Layout, block: Range<usize>, limit: u64) -> Result<Option<Coded>> {
        let Coders { filters, filter_lz: lz, bundle, .. } = self.coders;
        let mut tools = Tools { kernel: self.kernel, tuning: self.tuning, bundle, lz };
        let mut payload = Vec::new();
        let cycles = filters.encode(&mut tools, layout, self.src, block, limit, &mut payload)?;
        Ok(cycles.map(|cycles| self.coded(BlockType::Filtered(layout.family()), payload, cycles)))
    }

    fn unfiltered(&mut self, block: Range<usize>, stride: usize) -> Result<Coded> {
        let Self { kernel, tuning, src, .. } = *self;
        let (bytes, mut payload) = (&src[block.clone()], Vec::new());
        if bytes[1..] == bytes[..bytes.len() - 1] {
            return Ok(self.coded(BlockType::Run, bytes[..1].to_vec(), 0));
        }
        if tuning.level.lznib.is_some() {
            let cycles = self.coders.lznib.encode_block(src, block, &mut payload)?;
            return Ok(self.coded(BlockType::LzNib, payload, cycles));
        }
        let cycles =
            self.coders.lz.encode_block(kernel, src, block, lz::encode::Hints { stride, breaks: &[] }, &mut payload)?;
        let lz = self.coded(BlockType::Lz, payload, cycles);
        if sampled_entropy(bytes) >= lz.cost.min(tuning.cost(bytes.len(), 0)) {
            return Ok(lz);
        }
        let mut payload = Vec::new();
        let cycles = self.coders.bundle.encode(kernel, tuning, &[Stream::new(bytes)], &[], &mut payload)?;
        Ok(lz.cheaper(self.coded(BlockType::Entropy, payload, cycles)))
    }
}
