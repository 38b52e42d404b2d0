//! Shows the encoder's estimates beside the real thing, for the benchmark `cost_model`. This is no part of the API.

use alloc::vec::Vec;

use super::chunk::{Chunk, Coded};
use super::proposals::Proposer;
use super::span::{Searchers, Span};
use crate::block::decode::decode_chunk;
use crate::block::explain::explain_chunk;
use crate::block::format::{Block, BlockType};
use crate::cost::BIT;
use crate::filter::analysis::Analysis;
use crate::format::{Decoding, MAX_BLOCK_LEN, Version};
use crate::progress::UNWATCHED;
use crate::scratch::Scratch;
use crate::tuning::Tuning;
use crate::{Coding, ErrorKind, Kernel, Result};

/// One block, coded in one way. Costs are in bytes, with the decode time at the level's price.
#[derive(Debug)]
pub struct Sample {
    /// How it is coded.
    pub coding: Coding,
    /// What analysis expected it to cost, if it had an estimate.
    pub estimate: Option<u64>,
    /// What it costs.
    pub cost: u64,
    /// The cycles that the model expects it to take.
    pub cycles: u64,
    payload: Vec<u8>,
}

impl Sample {
    fn new(coded: &Coded, estimate: Option<u64>) -> Result<Self> {
        let (mut payload, mut parts, len) = (Vec::new(), Vec::new(), coded.range.len());
        Block { kind: coded.kind, len, payload: &coded.payload }.write(true, &mut payload);
        explain_chunk(Version::NEWEST, &payload, 0, len, &mut parts)?;
        let bytes = |cost: u64| cost / (8 * BIT);
        Ok(Self {
            coding: parts[0].coding,
            estimate: estimate.map(bytes),
            cost: bytes(coded.cost),
            cycles: coded.cycles,
            payload,
        })
    }

    /// Decodes the block into the whole of `dst`.
    ///
    /// # Errors
    ///
    /// If `dst` is not as long as the block, or `scratch` is too small.
    pub fn decode(&self, kernel: Kernel, dst: &mut [u8], scratch: &mut [u8]) -> Result<()> {
        let decoding = Decoding { kernel: kernel.0, version: Version::NEWEST };
        decode_chunk(decoding, &self.payload, Default::default(), dst, Scratch::new(scratch), UNWATCHED)
    }
}

/// Codes `src` as one block with no filter, and as one by the layout that analysis finds in most of it.
///
/// # Errors
///
/// If the level does not exist, or `src` is empty or longer than a block.
pub fn samples(kernel: Kernel, level: u8, src: &[u8]) -> Result<Vec<Sample>> {
    let tuning = Tuning::of_level(level).filter(|_| (1..=MAX_BLOCK_LEN).contains(&src.len()));
    let tuning = tuning.ok_or(ErrorKind::InvalidArgument("a sample needs a level, and 1 byte to 256 KiB"))?;
    let (mut proposer, mut analysis, mut samples) = (Proposer::default(), Analysis::default(), Vec::new());
    let chunk = Chunk { kernel: kernel.0, tuning, src, history: None, analysis: None };
    proposer.filters.reset(src.len());
    let mut lz_estimate = None;
    if tuning.level.lznib.is_none() {
        let regions = analysis.regions(kernel.0, tuning, &mut proposer.filters, src)?;
        lz_estimate = Some(analysis.lz_cost(0..src.len()));
        let main =
            regions.iter().find(|region| 4 * region.range.len() > 3 * src.len()).and_then(|region| region.layout);
        if let Some(layout) = main
            && let Some(coded) = proposer.code(&chunk, layout, 0..src.len(), u64::MAX)?
        {
            samples.push(Sample::new(&coded, Analysis::estimate(tuning, &mut proposer.filters, layout, src)?)?);
        }
    }
    let (mut searchers, mut span) = (Searchers::default(), Span::default());
    searchers.reset(&chunk)?;
    span.cut.span = Some(0..src.len());
    span.search(&chunk, &mut searchers)?;
    span.code(&chunk, &mut Default::default(), 0)?;
    for coded in span.take_blocks().filter(|coded| !matches!(coded.kind, BlockType::Stored | BlockType::Run)) {
        samples.push(Sample::new(&coded, lz_estimate)?);
    }
    Ok(samples)
}
