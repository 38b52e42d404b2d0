//! The chunk that is being coded, and what a coded block of it costs.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::symbols::histogram;

use crate::block::format::{Block, BlockType};
use crate::cost;
use crate::filter::analysis::Analysis;
use crate::format::{MAX_BLOCK_LEN, MIN_BLOCK_LEN};
use crate::lz::encode::history::Joined;
use crate::tuning::{Tuning, cycles};

/// The type and the two lengths before a block.
const HEADER_LEN: usize = 5;

/// What the tables of one more LZ block add.
const LZ_BLOCK_BYTES: usize = 100;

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

/// Cuts `range` into blocks of about equal length, at places that `align` allows.
pub(super) fn blocks(mut range: Range<usize>, align: impl Fn(usize) -> usize) -> impl Iterator<Item = Range<usize>> {
    core::iter::from_fn(move || {
        let mut end = range.start + range.len().checked_div(range.len().div_ceil(MAX_BLOCK_LEN))?;
        if end < range.end {
            end = align(end).max(range.start + MIN_BLOCK_LEN);
        }
        Some(mem::replace(&mut range.start, end)..end)
    })
}

/// What every step of the work on one chunk knows.
#[derive(Clone, Copy)]
pub(super) struct Chunk<'a> {
    pub(super) kernel: Kernel,
    pub(super) tuning: Tuning,
    pub(super) src: &'a [u8],
    /// The same bytes after a dictionary, if there is one.
    pub(super) history: Option<Joined<'a>>,
    /// Without one, the caller has named the layout, and its filter is used wherever it can be.
    pub(super) analysis: Option<&'a Analysis>,
}

impl<'a> Chunk<'a> {
    /// The window that LZ sees, and where the chunk starts in it.
    pub(super) fn lz_window(&self) -> (&'a [u8], usize) {
        self.history.map_or((self.src, 0), |joined| (joined.window, joined.start))
    }

    pub(super) fn coded(&self, range: Range<usize>, kind: BlockType, payload: Vec<u8>, cycles: u64) -> Coded {
        Coded { range, kind, cost: self.tuning.cost(HEADER_LEN + payload.len(), cycles), payload, cycles }
    }

    pub(super) fn stored(&self, range: Range<usize>) -> Coded {
        let cycles = cycles::bundle::copy(range.len() as u64);
        let cost = self.tuning.cost(HEADER_LEN + range.len(), cycles);
        Coded { range, kind: BlockType::Stored, payload: Vec::new(), cycles, cost }
    }

    /// `range` as a run, if it is one.
    pub(super) fn run(&self, range: &Range<usize>) -> Option<Coded> {
        let bytes = &self.src[range.clone()];
        let cycles = cycles::bundle::copy(bytes.len() as u64);
        (bytes[1..] == bytes[..bytes.len() - 1])
            .then(|| self.coded(range.clone(), BlockType::Run, bytes[..1].to_vec(), cycles))
    }

    /// What it costs to cut an LZ block in two.
    pub(super) fn cut_cost(&self) -> u64 {
        self.tuning.cost(LZ_BLOCK_BYTES, cycles::lz::BLOCK)
    }

    /// Appends `coded` with its header.
    pub(super) fn write(&self, coded: &Coded, out: &mut Vec<u8>) {
        let Coded { ref range, kind, .. } = *coded;
        let payload = if kind == BlockType::Stored { &self.src[range.clone()] } else { &coded.payload };
        Block { kind, len: range.len(), payload }.write(range.end == self.src.len(), out);
    }
}
