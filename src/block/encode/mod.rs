//! Cuts a chunk into blocks and codes each in the cheapest way that the level can afford to find.

#[cfg(feature = "calibration")]
pub mod calibration;
mod choices;
mod chunk;
mod cutter;
pub(crate) mod history;
mod proposals;
mod span;
mod stages;
mod trials;

use alloc::vec::Vec;

use recip_kernels::Kernel;

use self::chunk::Chunk;
use self::history::View;
use self::stages::Stages;
use super::format::write_code_regions;
use crate::buffer::Grow;
use crate::filter::analysis::{Analysis, Region};
use crate::filter::code;
use crate::filter::encode::Layout;
use crate::jobs::Workers;
use crate::progress::Reach;
use crate::tuning::Tuning;
use crate::{Filter, Result};

/// Room for the payload of `len` bytes. One that saves nothing is a little longer than they are, until it is dropped.
pub(crate) const fn payload_room(len: usize) -> usize {
    len + len / 16 + 1024
}

/// How a chunk is to be coded, by whom, and who hears of it.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) tuning: Tuning,
    pub(crate) filter: Filter,
    pub(crate) workers: &'a Workers,
    pub(crate) reach: Reach<'a>,
}

/// Encodes chunks, and keeps its buffers. A payload never depends on the chunks before it.
#[derive(Debug, Default)]
pub(crate) struct ChunkEncoder {
    analysis: Analysis,
    stages: Stages,
    /// A copy of a chunk that holds machine code, with its addresses converted.
    converted: Vec<u8>,
    /// A second payload for the chunk.
    rival: Vec<u8>,
}

impl ChunkEncoder {
    /// An upper bound on the heap bytes that an encoder holds for chunks of at most `chunk_len` bytes, on so many `workers`.
    pub(crate) fn memory_bound(tuning: Tuning, chunk_len: usize, workers: usize) -> usize {
        let rival = tuning.second_price().map_or(0, |_| payload_room(chunk_len));
        let analysis = if tuning.level.lznib.is_some() { 0 } else { Analysis::memory_bound(chunk_len) + chunk_len };
        Stages::memory_bound(tuning.level, chunk_len, workers) + analysis + rival
    }

    /// Appends the payload for `src`, which is not empty. It holds neither its own length nor that of `src`, and may be
    /// longer than `src`.
    pub(crate) fn encode(&mut self, request: Request, src: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.encode_in_view(request, None, src, out)
    }

    /// The same, if need be with matches in a part of a dictionary.
    fn encode_in_view(
        &mut self,
        request: Request,
        mut view: Option<View>,
        src: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let (Request { tuning, reach, .. }, start) = (request, out.len());
        let passes = 1 + usize::from(tuning.second_price().is_some());
        let (first, second) = (|done| reach(done / passes), |done| reach(src.len().midpoint(done)));
        let cycles = self.encode_once(Request { reach: &first, ..request }, view.as_mut(), src, out)?;
        let Some(price) = tuning.second_price() else { return Ok(()) };
        let mut rival = core::mem::take(&mut self.rival);
        rival.try_restart(payload_room(src.len()))?;
        let request = Request { tuning: Tuning { price, ..tuning }, reach: &second, ..request };
        let rival_cycles = self.encode_once(request, view.as_mut(), src, &mut rival)?;
        if tuning.cost(rival.len(), rival_cycles) < tuning.cost(out.len() - start, cycles) {
            out.truncate(start);
            out.try_append(&rival)?;
        }
        self.rival = rival;
        Ok(())
    }

    /// Appends a payload for `src`, and returns the cycles that it takes to decode.
    fn encode_once(&mut self, request: Request, view: Option<&mut View>, src: &[u8], out: &mut Vec<u8>) -> Result<u64> {
        let (Self { analysis, stages, converted, .. }, Request { kernel, tuning, filter, workers, reach }) =
            (self, request);
        if tuning.level.lznib.is_some() {
            return stages.run(Chunk { kernel, tuning, src, history: None, analysis: None }, &[], workers, out, reach);
        }
        let is_close = view.as_ref().is_some_and(|view| view.is_close);
        let src = if is_close { src } else { convert_code(kernel, tuning, filter, src, converted, out)? };
        let history = view.map(|view| view.join(src)).transpose()?;
        let (regions, analysis) = match filter {
            Filter::Auto => (analysis.regions(kernel, tuning, stages.filters()?, src)?, Some(&*analysis)),
            _ => (alloc::vec![Region::new(0..src.len(), Layout::named(filter, src))], None),
        };
        stages.run(Chunk { kernel, tuning, src, history, analysis }, &regions, workers, out, reach)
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
