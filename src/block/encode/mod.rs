//! Cuts a chunk into blocks and codes each in the cheapest way that the level can afford to find.

#[cfg(feature = "calibration")]
pub mod calibration;
mod choices;
mod coders;
mod cutter;
pub(crate) mod history;

use alloc::vec::Vec;

use recip_kernels::Kernel;

use self::coders::{Blocks, Coders};
use self::cutter::Cutter;
use self::history::View;
use super::format::write_code_regions;
use crate::buffer::Grow;
use crate::entropy::encode::PAYLOAD_MEMORY_BOUND;
use crate::filter::analysis::{Analysis, Region};
use crate::filter::code;
use crate::filter::encode::{Encoders, Layout};
use crate::format::MAX_BLOCK_LEN;
use crate::progress::Reach;
use crate::tuning::Tuning;
use crate::{Filter, Result, lz, lznib};

/// Room for the payload of `len` bytes. One that saves nothing is a little longer than they are, until it is dropped.
pub(crate) const fn payload_room(len: usize) -> usize {
    len + len / 16 + 1024
}

/// Encodes chunks, and keeps its buffers. A payload never depends on the chunks before it.
#[derive(Debug, Default)]
pub(crate) struct ChunkEncoder {
    analysis: Analysis,
    coders: Coders,
    /// A copy of a chunk that holds machine code, with its addresses converted.
    converted: Vec<u8>,
    /// A second payload for the chunk.
    rival: Vec<u8>,
}

impl ChunkEncoder {
    /// An upper bound on the heap bytes that an encoder holds for chunks of at most `chunk_len` bytes.
    pub(crate) fn memory_bound(tuning: Tuning, chunk_len: usize) -> usize {
        let level = tuning.level;
        // A span has its filtered blocks, its LZ blocks, itself whole and a rival, in vectors that may double.
        let payloads = 12 * chunk_len.min(MAX_BLOCK_LEN)
            + (64 << 10)
            + tuning.second_price().map_or(0, |_| payload_room(chunk_len));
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
        reach: Reach,
    ) -> Result<()> {
        self.encode_in_view((kernel, tuning, filter), None, src, out, reach)
    }

    /// The same, if need be with matches in a part of a dictionary.
    fn encode_in_view(
        &mut self,
        (kernel, tuning, filter): (Kernel, Tuning, Filter),
        mut view: Option<View>,
        src: &[u8],
        out: &mut Vec<u8>,
        reach: Reach,
    ) -> Result<()> {
        let start = out.len();
        let passes = 1 + usize::from(tuning.second_price().is_some());
        let (first, second) = (|done| reach(done / passes), |done| reach(src.len().midpoint(done)));
        let cycles = self.encode_once((kernel, tuning, filter), view.as_mut(), src, out, &first)?;
        let Some(price) = tuning.second_price() else { return Ok(()) };
        let mut rival = core::mem::take(&mut self.rival);
        rival.try_restart(payload_room(src.len()))?;
        let rival_cycles =
            self.encode_once((kernel, Tuning { price, ..tuning }, filter), view.as_mut(), src, &mut rival, &second)?;
        if tuning.cost(rival.len(), rival_cycles) < tuning.cost(out.len() - start, cycles) {
            out.truncate(start);
            out.try_append(&rival)?;
        }
        self.rival = rival;
        Ok(())
    }

    /// Appends a payload for `src`, and returns the cycles that it takes to decode.
    fn encode_once(
        &mut self,
        (kernel, tuning, filter): (Kernel, Tuning, Filter),
        view: Option<&mut View>,
        src: &[u8],
        out: &mut Vec<u8>,
        reach: Reach,
    ) -> Result<u64> {
        let Self { analysis, coders, converted, .. } = self;
        if tuning.level.lznib.is_some() {
            return Cutter::new(Blocks::start(kernel, tuning, src, coders)?, None, out, reach).finish();
        }
        let is_close = view.as_ref().is_some_and(|view| view.is_close);
        let src = if is_close { src } else { convert_code(kernel, tuning, filter, src, converted, out)? };
        let history = view.map(|view| view.join(src)).transpose()?;
        let mut blocks = Blocks::start(kernel, tuning, src, coders)?.after(history)?;
        let (regions, analysis) = match filter {
            Filter::Auto => (analysis.regions(kernel, tuning, blocks.filters(), src)?, Some(&*analysis)),
            _ => (alloc::vec![Region::new(0..src.len(), Layout::named(filter, src))], None),
        };
        let mut cutter = Cutter::new(blocks, analysis, out, reach);
        regions.into_iter().try_for_each(|region| cutter.add(region))?;
        cutter.finish()
    }
}

/// If `src` holds machine code, appends the entries of its regions to `out`, and gives a copy with their addresses converted.
fn convert_code<'a>(
    kernel: Kernel,
    tuning: Tuning,
    filter: Filter,
    src: &'a [u8],
    copy: &'a mut Vec<u8>,
    out: &mut Vec<u8>,
) -> Result<&'a [u8]> {
    let regions = code::encode::find(kernel, tuning.version, filter, src)?;
    if regions.is_empty() {
        return Ok(src);
    }
    copy.try_restart(src.len())?;
    copy.extend(src);
    regions.iter().for_each(|region| region.convert(kernel, copy));
    write_code_regions(&regions, out);
    Ok(copy)
}
