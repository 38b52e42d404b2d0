//! Decodes a block of PCM: its weights, then step after step of all its tracks.

use recip_kernels::signal::{Direction, Lpc, MAX_CHANNELS, RUN_LEN, Run, TRACKS};

use super::format::{Header, max_runs, max_weight_runs, weight_shift};
use crate::bytes::ByteReader;
use crate::entropy::decode::bundle_scratch_size;
use crate::filter::shared::residuals::decode as residuals;
use crate::format::Decoding;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Filter, Result};

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let runs = max_weight_runs(len) + 2 * MAX_CHANNELS * TRACKS;
    let own = runs * size_of::<Run>() + Lpc::memory_len(MAX_CHANNELS) * size_of::<[i16; TRACKS]>() + 4 * SCRATCH_ALIGN;
    let bundle = bundle_scratch_size(max_runs(len) * RUN_LEN);
    residuals::scratch_size(max_runs(len)) + if own > bundle { own } else { bundle }
}

/// Writes the part of a run that lies inside the block.
#[cold]
fn put_last(run: &[u8], dst: &mut [u8]) {
    dst.copy_from_slice(&run[..dst.len()]);
}

/// The layout of the payload `src` of a block of `len` bytes, as a caller would name it.
pub(crate) fn describe(src: &[u8], len: usize) -> Result<Filter> {
    Ok(Filter::Pcm16 { channels: Header::read(&mut ByteReader::new(src), len)?.channels as u8 })
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    mut scratch: Scratch,
) -> Result<()> {
    let (kernel, mut src, mut scratch) = (decoding.kernel, ByteReader::new(src), scratch.lend());
    let header = Header::read(&mut src, window.len() - start)?;
    let (head, rest) = window[start..].split_at_mut(header.lead);
    let (body, tail) = rest.split_at_mut(header.body_len());
    head.copy_from_slice(src.take(head.len())?);
    tail.copy_from_slice(src.take(tail.len())?);

    let mut reader = residuals::open(decoding, src.rest(), header.runs(), header.step_runs(), &mut scratch)?;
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
        for (runs, offset) in samples.chunks_exact(header.channels).zip(header.track_offsets(step)) {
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
