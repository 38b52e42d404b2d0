//! The PCM filter: linear prediction of 16-bit sound.
//!
//! A block is cut into sixteen stretches, which are predicted independently so that they can share a vector. The
//! channels stay interleaved and each has its own weights over all the samples before it, so mid and side, delayed and
//! identical channels need no modes of their own. That is 3% smaller on stereo than predicting one channel's residual
//! from the other's.

mod encode;
mod fit;
mod header;
mod probe;
#[cfg(test)]
mod tests;

use recip_kernels::Kernel;
use recip_kernels::signal::{Direction, LANES, Lpc, MAX_CHANNELS, MAX_PAIRS, RUN_LEN, Run};

pub(crate) use self::encode::Encoder;
use self::header::{Header, MIN_SEGMENT_STEPS, weight_shift};
pub(crate) use self::probe::probe;
use super::{Filter, residuals};
use crate::Result;
use crate::bytes::ByteReader;
use crate::entropy::bundle_scratch_size;
use crate::filter::snippets::words_are_odd;
use crate::scratch::{SCRATCH_ALIGN, Scratch};

/// What analysis finds out about an asset. Which channel comes first does not matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    channels: u8,
    /// Whether samples start at odd positions in the window.
    odd: bool,
}

impl Layout {
    /// The layout that the caller names, if it is one of this family's. The data may start with a header.
    pub(crate) fn named(filter: Filter, window: &[u8]) -> Option<Self> {
        let Filter::Pcm16 { channels } = filter else { return None };
        let channels = channels.clamp(1, MAX_CHANNELS as u8);
        Some(Self { channels, odd: words_are_odd(window) })
    }

    /// The last position at or before `position` at which a block may best start.
    pub(crate) fn align(self, position: usize) -> usize {
        position.saturating_sub((position ^ usize::from(self.odd)) & 1)
    }
}

/// The most runs of residuals in a block of `len` bytes.
const fn max_residual_runs(len: usize) -> usize {
    len / size_of::<Run>() + MAX_CHANNELS * LANES
}

/// The most runs of weights in a block of `len` bytes.
const fn max_weight_runs(len: usize) -> usize {
    max_residual_runs(len) * MAX_PAIRS / (LANES * MIN_SEGMENT_STEPS) + MAX_CHANNELS * MAX_PAIRS
}

const fn max_runs(len: usize) -> usize {
    max_residual_runs(len) + max_weight_runs(len)
}

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let runs = max_weight_runs(len) + 2 * MAX_CHANNELS * LANES;
    let own = runs * size_of::<Run>() + Lpc::memory_len(MAX_CHANNELS) * size_of::<[i16; LANES]>() + 4 * SCRATCH_ALIGN;
    let bundle = bundle_scratch_size(max_runs(len) * RUN_LEN);
    residuals::scratch_size(max_runs(len)) + if own > bundle { own } else { bundle }
}

/// Writes the part of a run that lies inside the block.
#[cold]
fn put_last(run: &[u8], dst: &mut [u8]) {
    dst.copy_from_slice(&run[..dst.len()]);
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    kernel: Kernel,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let (mut src, mut scratch) = (ByteReader::new(src), scratch.lend());
    let header = Header::read(&mut src, window.len() - start)?;
    let (head, rest) = window[start..].split_at_mut(header.lead);
    let (body, tail) = rest.split_at_mut(header.body_len());
    head.copy_from_slice(src.take(head.len())?);
    tail.copy_from_slice(src.take(tail.len())?);

    let mut reader = residuals::open(kernel, src.rest(), header.runs(), header.step_runs(), &mut scratch)?;
    let weights = scratch.take::<Run>(header.segments() * header.segment_runs())?;
    reader.read(kernel, weights);
    for (run, shift) in weights.iter_mut().zip((0..header.pairs).map(weight_shift).cycle()) {
        run.iter_mut().for_each(|weight| *weight <<= shift);
    }
    let (residuals, samples) = (scratch.take::<Run>(header.step_runs())?, scratch.take::<Run>(header.step_runs())?);
    let mut lpc = Lpc::new(kernel, header.channels, header.pairs, scratch.take(Lpc::memory_len(header.channels))?);
    for step in 0..header.steps() {
        reader.read(kernel, residuals);
        let weights = &weights[step / header.segment_steps * header.segment_runs()..][..header.segment_runs()];
        lpc.step(Direction::Inverse, weights, residuals, samples);
        if header.wasted_bits > 0 || cfg!(target_endian = "big") {
            samples.as_flattened_mut().iter_mut().for_each(|sample| *sample = (*sample << header.wasted_bits).to_le());
        }
        for (runs, offset) in samples.chunks_exact(header.channels).zip(header.lane_offsets(step)) {
            for (run, offset) in runs.iter().zip((offset..).step_by(size_of::<Run>())) {
                match body.get_mut(offset..offset + size_of::<Run>()) {
                    Some(dst) => dst.copy_from_slice(bytemuck::bytes_of(run)),
                    None => put_last(bytemuck::bytes_of(run), body.get_mut(offset..).unwrap_or_default()),
                }
            }
        }
    }
    residuals::close(&reader)
}
