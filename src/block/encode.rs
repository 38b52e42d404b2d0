//! Cuts a chunk into blocks and codes each in the cheapest way that the level can afford to find.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::lanes::histogram;

use super::header::{Block, BlockType, write_code_regions};
use crate::buffer::Grow;
use crate::cost::{self, Tuning};
use crate::entropy::{BundleWriter, PAYLOAD_MEMORY_BOUND, Stream};
use crate::filter::analysis::{Analysis, Region};
use crate::filter::{self, Layout, MAX_BLOCK_LEN, MIN_BLOCK_LEN, THOROUGH_LEVEL, Tools, code};
use crate::{Filter, Result, lz, lznib};

/// Levels up to this one use no entropy coding.
const LAST_LZNIB_LEVEL: u8 = 2;

/// A shorter block gets no trial of LZ, which would do better on it together with its neighbours.
const MIN_TRIAL_LEN: usize = 16 << 10;

/// What it costs to cut an LZ block in two.
const LZ_BLOCK_BYTES: usize = 100;
const LZ_BLOCK_CYCLES: u64 = 10_000;

/// What each level multiplies the price of decode time by, in a chunk that filters suit and in one that they do not. On
/// assets, a weight of 4 costs 1% in size and saves a fifth of the time; a weight of 20 costs 7% and saves two fifths.
/// Without filters there are no gains to spend, and text pays dearly for fewer matches.
const PRICE_WEIGHTS: [(usize, usize); 9] = [(1, 1), (1, 1), (20, 2), (20, 2), (20, 2), (10, 2), (6, 2), (5, 1), (4, 1)];

/// A chunk's weight is at most one for each so many bytes that filters suit. In a small chunk a table is much of the time
/// but only a microsecond, and going without it would cost a tenth of the size.
const BYTES_PER_WEIGHT: usize = 16 << 10;

/// The tuning for the blocks of a chunk of `len` bytes, of which filters suit `filtered`.
fn weighted(tuning: Tuning, len: usize, filtered: usize) -> Tuning {
    let (most, least) = PRICE_WEIGHTS[usize::from(tuning.level) - 1];
    // A few regions that pass for arrays do not make text an asset.
    let suited = len.min(filtered.saturating_mul(4));
    let weight = (suited / BYTES_PER_WEIGHT).clamp(least, most).min(len / BYTES_PER_WEIGHT).max(1);
    Tuning { space_speed: tuning.space_speed.saturating_mul(weight as u32), ..tuning }
}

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
    lz: lz::Encoder,
    lznib: lznib::Encoder,
    filters: filter::Encoders,
    filter_lz: lz::Encoder,
    bundle: BundleWriter,
}

impl ChunkEncoder {
    /// An upper bound on the heap bytes that an encoder holds for chunks of at most `chunk_len` bytes.
    pub(crate) fn memory_bound(level: u8, chunk_len: usize) -> usize {
        // A block has a payload and a rival, in vectors that may double.
        let payloads = 8 * chunk_len.min(MAX_BLOCK_LEN) + (64 << 10);
        if level <= LAST_LZNIB_LEVEL {
            return lznib::Encoder::memory_bound(level, chunk_len) + payloads;
        }
        let lz = lz::Encoder::memory_bound(level, chunk_len) + lz::Encoder::memory_bound(level, 2 * MAX_BLOCK_LEN);
        let filters = Analysis::memory_bound(chunk_len) + filter::Encoders::memory_bound(level, chunk_len);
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
        let code = if tuning.level <= LAST_LZNIB_LEVEL { Vec::new() } else { code::find(kernel, filter, src)? };
        converted.clear();
        if !code.is_empty() {
            converted.try_restart(src.len())?;
            converted.extend(src);
            code.iter().for_each(|region| region.convert(kernel, converted));
            write_code_regions(&code, out);
        }
        let src = if code.is_empty() { src } else { converted };
        coders.filters.reset(src.len());
        let regions = match filter {
            _ if tuning.level <= LAST_LZNIB_LEVEL => Vec::new(),
            Filter::Auto => {
                analysis.regions(kernel, weighted(tuning, src.len(), src.len()), &mut coders.filters, src)?
            }
            _ => alloc::vec![Region { range: 0..src.len(), layout: Layout::named(filter, src) }],
        };
        let filtered = regions.iter().filter(|region| region.layout.is_some()).map(|region| region.range.len()).sum();
        let tuning = weighted(tuning, src.len(), filtered);
        if tuning.level <= LAST_LZNIB_LEVEL {
            coders.lznib.reset(tuning, src.len())?;
        } else {
            coders.lz.reset(tuning, src.len())?;
        }
        let mut chunk = Chunk { kernel, tuning, src, coders, out, written: 0 };
        for region in regions {
            chunk.filter_region(region, (filter == Filter::Auto).then_some(analysis))?;
        }
        chunk.write_unfiltered(src.len())
    }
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
    fn filter_region(&mut self, region: Region, analysis: Option<&Analysis>) -> Result<()> {
        let Some(layout) = region.layout else { return Ok(()) };
        for block in blocks(region.range, |position| layout.align(position)) {
            let coded = match analysis {
                Some(analysis) => self.contest(layout, block.clone(), analysis.lz_cost(block.clone())),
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
    fn contest(&mut self, layout: Layout, block: Range<usize>, lz_cost: u64) -> Result<Option<Coded>> {
        let thorough = self.tuning.level >= THOROUGH_LEVEL;
        // A sample cannot see the distant references that `lz_cost` counts on. So records get some credit if their
        // fields explain the bytes well.
        let explained = || sampled_entropy(&self.src[block.clone()]) / 5 * 4;
        let credit = if let Layout::Records(_) = layout { explained() } else { 0 };
        let limit = credit.clamp(lz_cost, lz_cost.saturating_mul(if thorough { 3 } else { 2 }));
        let Some(coded) = self.filtered(layout, block.clone(), limit)? else { return Ok(None) };
        if thorough && block.len() >= MIN_TRIAL_LEN && coded.cost > lz_cost / 4 * 3 {
            self.write_unfiltered(block.start)?;
            return Ok(Some(coded.cheaper(self.unfiltered(block, layout.stride().unwrap_or(0))?)));
        }
        let interrupts = self.written < block.start;
        let toll = if interrupts { self.tuning.cost(LZ_BLOCK_BYTES, LZ_BLOCK_CYCLES) } else { 0 };
        Ok((coded.cost.saturating_add(toll) <= lz_cost).then_some(coded))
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
        let cycles = filters.encode_block(&mut tools, layout, self.src, block, limit, &mut payload)?;
        Ok(cycles.map(|cycles| self.coded(BlockType::Filtered(layout.family()), payload, cycles)))
    }

    fn unfiltered(&mut self, block: Range<usize>, stride: usize) -> Result<Coded> {
        let Self { kernel, tuning, src, .. } = *self;
        let (bytes, mut payload) = (&src[block.clone()], Vec::new());
        if bytes[1..] == bytes[..bytes.len() - 1] {
            return Ok(self.coded(BlockType::Run, bytes[..1].to_vec(), 0));
        }
        if tuning.level <= LAST_LZNIB_LEVEL {
            let cycles = self.coders.lznib.encode_block(src, block, &mut payload)?;
            return Ok(self.coded(BlockType::LzNib, payload, cycles));
        }
        let cycles =
            self.coders.lz.encode_block(kernel, src, block, lz::Hints { stride, breaks: &[] }, &mut payload)?;
        let lz = self.coded(BlockType::Lz, payload, cycles);
        if sampled_entropy(bytes) >= lz.cost.min(tuning.cost(bytes.len(), 0)) {
            return Ok(lz);
        }
        let mut payload = Vec::new();
        let cycles = self.coders.bundle.encode(kernel, tuning, &[Stream::new(bytes)], &[], &mut payload)?;
        Ok(lz.cheaper(self.coded(BlockType::Entropy, payload, cycles)))
    }
}
