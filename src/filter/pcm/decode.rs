//! Decodes a block of PCM: its weights, then step after step of all its tracks.

use recip_kernels::bits::Bits;
use recip_kernels::signal::{Direction, Lpc, MAX_CHANNELS, RUN_LEN, Run, TRACKS};

use super::format::{Depth, Header, max_runs, max_weight_runs, weight_shift};
use crate::bytes::ByteReader;
use crate::entropy::decode::bundle_scratch_size;
use crate::filter::shared::residuals::decode as residuals;
use crate::format::{Decoding, Version};
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Filter, Result};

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
    let Header { depth, channels, .. } = Header::read(&mut ByteReader::new(src), len, Version::NEWEST)?;
    Ok(match (depth, channels as u8) {
        (Depth::Int16, channels) => Filter::Pcm16 { channels },
        (Depth::Int24, channels) => Filter::Pcm24 { channels },
        (Depth::Float, channels) => Filter::Pcm32F { channels },
    })
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    scratch: Scratch,
) -> Result<()> {
    let mut src = ByteReader::new(src);
    let header = Header::read(&mut src, window.len() - start, decoding.version)?;
    let (head, rest) = window[start..].split_at_mut(header.lead);
    let (body, tail) = rest.split_at_mut(header.body_len());
    head.copy_from_slice(src.take(head.len())?);
    tail.copy_from_slice(src.take(tail.len())?);
    if header.depth == Depth::Int16 {
        return decode_values(decoding, header, src.rest(), body, scratch);
    }

    // The values go at the end of the body, where the samples do not overtake them.
    let (count, per_track) = (header.samples(), header.track_samples());
    let (mut widenings, first_value) =
        (ByteReader::new(src.take(2 * count.div_ceil(per_track))?), body.len() - 2 * count);
    let mut bits = Bits::new(src.prefixed()?);
    decode_values(decoding, header, src.rest(), &mut body[first_value..], scratch)?;
    for first in (0..count).step_by(per_track) {
        let done = first * header.depth.size();
        let values = first_value + 2 * first - done..first_value + 2 * count.min(first + per_track) - done;
        header.depth.read_widening(&mut widenings)?.widen(decoding.kernel, &mut bits, &mut body[done..], values);
    }
    if bits.is_used_up() { Ok(()) } else { Err(Damage::Filter.into()) }
}

/// Fills `body` with little-endian values of 16 bits, from the residual runs that are the whole of `src`.
fn decode_values(decoding: Decoding, header: Header, src: &[u8], body: &mut [u8], mut scratch: Scratch) -> Result<()> {
    let (kernel, mut scratch) = (decoding.kernel, scratch.lend());
    let mut reader = residuals::open::<i16>(decoding, src, header.runs(), header.step_runs(), &mut scratch)?;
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
