//! PCM blocks.

use super::input::{Bits, Input};
use super::residuals::{self, RUN_LEN, weighted_sum};
use super::{Result, bits_of, met, refuse_if, reserved_if, version, wrap};

const TRACKS: usize = 16;
const MIN_SEGMENT_STEPS: usize = 8;
const INT24: u8 = 16;
const FLOAT: u8 = 17;
const FLOATING: u8 = 255;

pub fn decode(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let (shape, wasted, segment_steps) = (input.byte()?, input.byte()?, input.number(1)?);
    let (channels, lead, pairs) = (bits_of(shape, 0, 3) + 1, bits_of(shape, 3, 1), bits_of(shape, 4, 4) + 1);
    let is_wide = version() >= 2 && matches!(wasted, INT24 | FLOAT);
    reserved_if(wasted > 15 && !is_wide, "PCM sample format")?;
    refuse_if(segment_steps < MIN_SEGMENT_STEPS, "PCM segments too short")?;
    refuse_if(is_wide && lead == 1, "lead bit of wide PCM")?;
    let size = if is_wide { 3 + usize::from(wasted == FLOAT) } else { 2 };
    let (lead, frames) =
        if is_wide { (input.varint()?, input.varint()?) } else { (lead, (len - lead) / (2 * channels)) };
    refuse_if(lead > len || frames > (len - lead) / (size * channels), "PCM instants do not fit")?;
    window.extend(input.take(lead)?);
    let trail = input.take(len - lead - frames * size * channels)?;

    let steps = frames.div_ceil(TRACKS * RUN_LEN);
    let mut wide = None;
    if is_wide {
        let tracks = input.take(2 * frames.div_ceil(RUN_LEN * steps.max(1)))?;
        wide = Some((tracks, Bits::new(input.varint().and_then(|len| input.take(len))?.to_vec())));
    }
    let segments = steps.div_ceil(segment_steps);
    let runs = residuals::decode(input, 2, (segments * pairs + steps * TRACKS) * channels, TRACKS * channels)?;
    let (weights, residuals) = runs.split_at(segments * pairs * channels);
    met("bytes in a PCM sample", size);
    met("PCM channels", channels);
    met("PCM pairs", pairs.min(3));
    met("PCM lead", lead > 0);
    met("PCM wastes bits", wasted > 0);
    met("several PCM segments", segments > 1);

    let (d, mut samples) = (channels.max(2), Vec::new());
    for track in 0..TRACKS {
        let mut x = Vec::new();
        for t in 0..steps * RUN_LEN * channels {
            let (frame, channel) = (t / channels, t % channels);
            let step = frame / RUN_LEN;
            let back = |distance: usize| t.checked_sub(distance).map_or(0, |at| x[at]);
            let terms = (0..pairs).flat_map(|j| {
                let run = &weights[(step / segment_steps * channels + channel) * pairs + j];
                let [a, b] = [run[track], run[TRACKS + track]].map(|value| wrap(value * [1, 4, 16][j.min(2)], 16));
                [(back(j * d + 1), a), (back((j + 1) * d), b)]
            });
            let residual = residuals[(step * channels + channel) * TRACKS + track][frame % RUN_LEN];
            x.push(wrap(residual + weighted_sum(terms), 16));
        }
        samples.extend(x);
    }
    samples.truncate(frames * channels);
    if let Some((tracks, mut bits)) = wide {
        for (t, &x) in samples.iter().enumerate() {
            let track = &tracks[t / (RUN_LEN * steps * channels) * 2..];
            window.extend(&widen(wasted, track[0], track[1].into(), x, &mut bits)?.to_le_bytes()[..size]);
        }
        bits.finish()?;
    } else {
        window.extend(samples.iter().flat_map(|&sample| ((sample << wasted) as u16).to_le_bytes()));
    }
    window.extend(trail);
    Ok(())
}

/// The wide sample for the value `x`, in its low bytes.
fn widen(format: u8, low: u8, scale: i64, x: i64, bits: &mut Bits) -> Result<i64> {
    refuse_if(low > 9 && (format, low) != (FLOAT, FLOATING) || format == INT24 && scale > 23, "scale of a PCM track")?;
    let float = |n: i64| i64::from((n as f32).to_bits()) + (scale - 127) * (1 << 23);
    if low != FLOATING {
        let n = x * (1 << low) + bits.bits(low.into())? as i64;
        met(if format == INT24 { "24-bit track has low bits" } else { "float track has low bits" }, low > 0);
        return Ok(if format == INT24 {
            n << scale
        } else if n == 0 {
            0
        } else {
            float(n)
        });
    }
    let (sign, m) = if x < 0 { (1 << 31, -x - 1) } else { (0, x - 1) };
    met("units of a floating sample, plus 1", (m + 1).min(2) as usize);
    Ok(match m {
        -1 => 0,
        0 => sign + bits.bits(31)? as i64,
        _ => sign + float(m).rem_euclid(1 << 31) + bits.bits(23 - m.ilog2() as usize)? as i64,
    })
}
