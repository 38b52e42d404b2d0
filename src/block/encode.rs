//! Cuts a chunk into blocks and codes each in the cheapest way that the level can afford to find.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use recip_kernels::Kernel;

use super::header::{Block, BlockType};
use crate::cost::Tuning;
use crate::entropy::{BundleWriter, Stream};
use crate::filter::analysis::{Analysis, Region};
use crate::filter::{self, Layout, MAX_BLOCK_LEN, MIN_BLOCK_LEN, Tools};
use crate::{Filter, lz, lznib};

/// Levels up to this one use no entropy coding.
const LAST_LZNIB_LEVEL: u8 = 2;

/// Encodes chunks, and keeps its buffers. A payload never depends on the chunks before it.
#[derive(Debug, Default)]
pub(crate) struct ChunkEncoder {
    analysis: Analysis,
    lz: lz::Encoder,
    lznib: lznib::Encoder,
    filters: filter::Encoders,
    filter_lz: lz::Encoder,
    bundle: BundleWriter,
    best: Vec<u8>,
    trial: Vec<u8>,
}

impl ChunkEncoder {
    /// An upper bound on the heap bytes that an encoder holds for chunks of at most `chunk_len` bytes.
    pub(crate) fn memory_bound(level: u8, chunk_len: usize) -> usize {
        lznib::Encoder::memory_bound(level, chunk_len) + lz::Encoder::memory_bound(level, chunk_len) + (32 << 20)
    }

    /// Appends the payload for `src`, which is not empty. It holds neither its own length nor that of `src`, and may be
    /// longer than `src`.
    pub(crate) fn encode(&mut self, kernel: Kernel, tuning: Tuning, filter: Filter, src: &[u8], out: &mut Vec<u8>) {
        let whole = |layout| alloc::vec![Region { range: 0..src.len(), layout }];
        let regions = if tuning.level <= LAST_LZNIB_LEVEL {
            self.lznib.reset(tuning, src.len());
            whole(None)
        } else {
            self.lz.reset(tuning, src.len());
            match filter {
                Filter::Auto => self.analysis.regions(kernel, tuning, src),
                _ => whole(Layout::named(filter, src)),
            }
        };
        for Region { mut range, layout } in regions {
            while !range.is_empty() {
                let mut end = range.start + range.len().div_ceil(range.len().div_ceil(MAX_BLOCK_LEN));
                if let Some(layout) = layout.filter(|_| end < range.end) {
                    end = layout.align(end).max(range.start + MIN_BLOCK_LEN);
                }
                self.encode_block(kernel, tuning, layout, src, range.start..end, out);
                range.start = end;
            }
        }
    }

    fn encode_block(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        layout: Option<Layout>,
        src: &[u8],
        block: Range<usize>,
        out: &mut Vec<u8>,
    ) {
        let bytes = &src[block.clone()];
        let last = block.end == src.len();
        if bytes[1..] == bytes[..bytes.len() - 1] {
            return Block { kind: BlockType::Run, len: bytes.len(), payload: &bytes[..1] }.write(last, out);
        }
        let (mut kind, mut cost) = (BlockType::Stored, tuning.cost(bytes.len(), 0));
        let mut attempt = |candidate, encode: &mut dyn FnMut(&mut Vec<u8>) -> u64| {
            self.trial.clear();
            let cycles = encode(&mut self.trial);
            if tuning.cost(self.trial.len(), cycles) < cost {
                (kind, cost) = (candidate, tuning.cost(self.trial.len(), cycles));
                mem::swap(&mut self.best, &mut self.trial);
            }
        };
        if tuning.level <= LAST_LZNIB_LEVEL {
            attempt(BlockType::LzNib, &mut |out| self.lznib.encode_block(src, block.clone(), out));
        } else if let Some(layout) = layout {
            let mut tools = Tools { kernel, tuning, bundle: &mut self.bundle, lz: &mut self.filter_lz };
            attempt(BlockType::Filtered(layout.family()), &mut |out| {
                self.filters.encode_block(&mut tools, layout, src, block.clone(), out)
            });
        } else {
            let hints = lz::Hints::default();
            attempt(BlockType::Lz, &mut |out| self.lz.encode_block(kernel, src, block.clone(), hints, out));
            attempt(BlockType::Entropy, &mut |out| self.bundle.encode(kernel, tuning, &[Stream::new(bytes)], &[], out));
        }
        let payload = if kind == BlockType::Stored { bytes } else { &self.best };
        Block { kind, len: bytes.len(), payload }.write(last, out);
    }
}
