//! PCM blocks.

use super::input::Input;
use super::residuals::{self, RUN_LEN, weighted_sum};
use super::{Result, bits_of, met, refuse_if, reserved_if, wrap};

const TRACKS: usize = 16;
const MIN_SEGMENT_STEPS: usize = 8;

pub fn decode(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let (shape, wasted, segment_steps) = (input.byte()?, input.byte()?, input.number(1)?);
    let (channels, lead, pairs) = (bits_of(shape, 0, 3) + 1, bits_of(shape, 3, 1), bits_of(shape, 4, 4) + 1);
    reserved_if(wasted > 15, "PCM sample format")?;
    refuse_if(segment_steps < MIN_SEGMENT_STEPS, "PCM segments too short")?;
    window.extend(input.take(lead)?);
    let trail = input.take((len - lead) % (2 * channels))?;

    let frames = (len - lead) / (2 * channels);
    let steps = frames.div_ceil(TRACKS * RUN_LEN);
    let segments = steps.div_ceil(segment_steps);
    let runs = residuals::decode(input, (segments * pairs + steps * TRACKS) * channels, TRACKS * channels)?;
    let (weights, residuals) = runs.split_at(segments * pairs * channels);
    met("PCM channels", channels);
    met("PCM pairs", pairs.min(3));
    met("PCM lead", lead);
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
    window.extend(samples[..frames * channels].iter().flat_map(|&sample| ((sample << wasted) as u16).to_le_bytes()));
    window.extend(trail);
    Ok(())
}
