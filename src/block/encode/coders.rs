//! Codes one block in one way, and says what that costs.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::symbols::histogram;

use crate::block::format::BlockType;
use crate::buffer::try_collect;
use crate::entropy::encode::{BundleWriter, Stream};
use crate::filter::encode::{Encoders, Layout, Tools};
use crate::format::MAX_BLOCK_LEN;
use crate::lz::encode::Hints;
use crate::lz::encode::history::Joined;
use crate::tuning::{Tuning, cycles};
use crate::{Result, cost, lz, lznib};

/// The type and the two lengths before a block.
const HEADER_LEN: usize = 5;

/// The encoders of every type of block.
#[derive(Debug, Default)]
pub(super) struct Coders {
    lz: lz::encode::Encoder,
    lznib: lznib::encode::Encoder,
    filters: Encoders,
    filter_lz: lz::encode::Encoder,
    bundle: BundleWriter,
}

/// One way to code a block.
#[derive(Debug)]
pub(super) struct Coded {
    pub(super) range: Range<usize>,
    pub(super) kind: BlockType,
    /// Empty if the block is stored.
    pub(super) payload: Vec<u8>,
    pub(super) cycles: u64,
    /// The bytes, with the header, and those cycles.
    pub(super) cost: u64,
}

impl Coded {
    pub(super) fn cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

/// The order-0 entropy of `bytes`, from an eighth of them or more.
pub(super) fn sampled_entropy(bytes: &[u8]) -> u64 {
    const PIECE_LEN: usize = 4 << 10;
    let (mut counts, mut sampled) = ([0; 256], 0);
    for piece in bytes.chunks(PIECE_LEN).step_by(bytes.len().div_ceil(MAX_BLOCK_LEN / 8)) {
        counts.iter_mut().zip(histogram(piece)).for_each(|(sum, count)| *sum += count);
        sampled += piece.len() as u64;
    }
    cost::entropy(&counts) * bytes.len() as u64 / sampled
}

/// The coders at work on one chunk.
pub(super) struct Blocks<'a> {
    kernel: Kernel,
    pub(super) tuning: Tuning,
    pub(super) src: &'a [u8],
    /// The same bytes after a dictionary, if there is one.
    pub(super) history: Option<Joined<'a>>,
    coders: &'a mut Coders,
}

impl<'a> Blocks<'a> {
    pub(super) fn start(kernel: Kernel, tuning: Tuning, src: &'a [u8], coders: &'a mut Coders) -> Result<Self> {
        if tuning.level.lznib.is_some() {
            coders.lznib.reset(tuning, src.len())?;
        } else {
            coders.lz.reset(tuning, src.len())?;
            coders.filters.reset(src.len());
        }
        Ok(Self { kernel, tuning, src, history: None, coders })
    }

    /// Lets LZ match a dictionary too.
    pub(super) fn after(self, history: Option<Joined<'a>>) -> Result<Self> {
        history.into_iter().try_for_each(|joined| self.coders.lz.reset_after(self.tuning, joined))?;
        Ok(Self { history, ..self })
    }

    /// The window that LZ sees, and where the chunk starts in it.
    fn lz_window(&self) -> (&'a [u8], usize) {
        self.history.map_or((self.src, 0), |joined| (joined.window, joined.start))
    }

    pub(super) fn filters(&mut self) -> &mut Encoders {
        &mut self.coders.filters
    }

    fn coded(&self, range: Range<usize>, kind: BlockType, payload: Vec<u8>, cycles: u64) -> Coded {
        Coded { range, kind, cost: self.tuning.cost(HEADER_LEN + payload.len(), cycles), payload, cycles }
    }

    pub(super) fn stored(&self, range: Range<usize>) -> Coded {
        let cycles = cycles::bundle::copy(range.len() as u64);
        let cost = self.tuning.cost(HEADER_LEN + range.len(), cycles);
        Coded { range, kind: BlockType::Stored, payload: Vec::new(), cycles, cost }
    }

    /// Codes `range` by `layout`, unless the family cannot, or sees early that it would cost over `limit`.
    pub(super) fn filtered(&mut self, layout: Layout, range: Range<usize>, limit: u64) -> Result<Option<Coded>> {
        let Coders { filters, filter_lz: lz, bundle, .. } = self.coders;
        let mut tools = Tools { kernel: self.kernel, tuning: self.tuning, bundle, lz };
        let mut payload = Vec::new();
        let cycles = filters.encode(&mut tools, layout, self.src, range.clone(), limit, &mut payload)?;
        Ok(cycles.map(|cycles| self.coded(range, BlockType::Filtered(layout.family()), payload, cycles)))
    }

    /// Codes `range` with no filter. Ranges come in ascending order. `stride` is that of its records, or zero.
    pub(super) fn unfiltered(&mut self, range: Range<usize>, stride: usize) -> Result<Coded> {
        let mut payload = Vec::new();
        if let Some(run) = self.run(&range) {
            return Ok(run);
        }
        if self.tuning.level.lznib.is_some() {
            let cycles = self.coders.lznib.encode_block(self.kernel, self.src, range.clone(), &mut payload)?;
            return Ok(self.stored(range.clone()).cheaper(self.coded(range, BlockType::LzNib, payload, cycles)));
        }
        let hints = Hints { stride, breaks: &[] };
        let cycles = match self.history {
            Some(joined) => self.coders.lz.encode_block_after(self.kernel, joined, range.clone(), hints, &mut payload),
            None => self.coders.lz.encode_block(self.kernel, self.src, range.clone(), hints, &mut payload),
        }?;
        self.or_without_matches(self.coded(range, BlockType::Lz, payload, cycles))
    }

    /// Codes a part of the range that [`Self::unfiltered`] last coded by more than a run, from the same matches.
    pub(super) fn unfiltered_part(&mut self, range: Range<usize>, stride: usize) -> Result<Coded> {
        if let Some(run) = self.run(&range) {
            return Ok(run);
        }
        let (mut payload, hints) = (Vec::new(), Hints { stride, breaks: &[] });
        let (window, start) = self.lz_window();
        let cycles = self.coders.lz.encode_part(
            self.kernel,
            window,
            start + range.start..start + range.end,
            hints,
            &mut payload,
        )?;
        self.or_without_matches(self.coded(range, BlockType::Lz, payload, cycles))
    }

    /// What LZ spends on the parts of that same range which end at `ends`. The unit is the same for all.
    pub(super) fn prices_of_parts(&mut self, ends: &[usize]) -> Result<Vec<u64>> {
        let (window, start) = self.lz_window();
        self.coders.lz.prices_of_parts(window, &try_collect(ends.iter().map(|end| start + end))?)
    }

    fn run(&self, range: &Range<usize>) -> Option<Coded> {
        let bytes = &self.src[range.clone()];
        let cycles = cycles::bundle::copy(bytes.len() as u64);
        (bytes[1..] == bytes[..bytes.len() - 1])
            .then(|| self.coded(range.clone(), BlockType::Run, bytes[..1].to_vec(), cycles))
    }

    /// The cheapest of `lz`, entropy coding alone, and the bytes as they are.
    fn or_without_matches(&mut self, lz: Coded) -> Result<Coded> {
        let (range, bytes) = (lz.range.clone(), &self.src[lz.range.clone()]);
        let best = self.stored(range.clone()).cheaper(lz);
        if sampled_entropy(bytes) + self.tuning.time_cost(cycles::bundle::symbols(bytes.len() as u64)) >= best.cost {
            return Ok(best);
        }
        let mut payload = Vec::new();
        let cycles = self.coders.bundle.encode(self.kernel, self.tuning, &[Stream::new(bytes)], &[], &mut payload)?;
        Ok(best.cheaper(self.coded(range, BlockType::Entropy, payload, cycles)))
    }
}
