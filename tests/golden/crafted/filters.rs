//! Random records, triangles, image and PCM blocks.

use super::bundle::Bundle;
use super::{byte, bytes, chance, lz, number, pick, raw_bits};
use crate::assets::Rng;

pub fn records(rng: &mut Rng, len: usize, history: usize) -> Vec<u8> {
    let most_fields = pick(rng, &[1, 3, 24]);
    let shapes: Vec<_> = (0..1 + rng.below(most_fields)).map(|_| (rng.below(3), 1 + rng.below(4))).collect();
    let stride: usize = shapes.iter().map(|(log2_size, components)| components << log2_size).sum();
    let lead = if history == 0 { 2 * stride + rng.below(40) } else { rng.below(9) }.min(len);
    let (count, reach) = ((len - lead) / stride, (history + lead).saturating_sub(stride));

    // The raw bits of a selector, and more than the longest distance that it gives.
    let selector = |s: usize| match s {
        0..4 => (0, 0),
        4..40 => ((s - 4) / 2, ((3 + s % 2) << ((s - 4) / 2)) * stride),
        _ => (s - 33, 256 * stride + (2 << (s - 33))),
    };
    let selectors: Vec<_> = (0..64).filter(|&s| selector(s).1 <= reach).collect();
    let token = |rng: &mut Rng| (rng.below(4) << 6 | pick(rng, &selectors)) as u8;
    let (mut bundle, mut out) = (Bundle::new(rng), vec![shapes.len() as u8 - 1]);
    let (mut tokens, mut bits) = (Vec::new(), 0);
    for (log2_size, components) in shapes {
        let step = if log2_size == 0 { 0 } else { rng.below(8) };
        out.push((log2_size | (components - 1) << 2 | step << 4) as u8);
        tokens = if tokens.is_empty() { bundle.random(rng, count, token) } else { bundle.given(rng, &tokens, token) };
        bits += tokens.iter().map(|&token| selector(usize::from(token & 63)).0).sum::<usize>();
        let mut symbols: Vec<_> = tokens.iter().copied().filter(|&token| token >= 64).collect();
        for _ in 0..components {
            symbols = bundle.given(rng, &symbols, byte);
            bits += symbols.iter().map(|&y| usize::from(y & 31)).sum::<usize>() * log2_size.min(1);
        }
    }
    let bits = raw_bits(rng, bits);
    [out, number(lead), number(bits.len()), bundle.finish(rng, len - count * stride, &bits)].concat()
}

pub fn triangles(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    let (wide, gap, lead) = (rng.below(2), rng.below(5), rng.below(16).min(len));
    let stride = (6 << wide) + gap;
    let (count, mut bundle) = ((len - lead) / stride, Bundle::new(rng));
    let first = bundle.random(rng, count, byte);
    let second = bundle.given(rng, &first, byte);
    let third = bundle.given(rng, &second, byte);
    (0..gap).for_each(|_| drop(bundle.random(rng, count, byte)));
    let bits = [first, second, third].concat().iter().filter(|&&y| y < 128).map(|&y| usize::from(y & 31)).sum();
    let bits = raw_bits(rng, bits);
    let layout = (wide | gap << 1 | lead << 4) as u8;
    [vec![layout], number(bits.len()), bundle.finish(rng, len - count * stride, &bits)].concat()
}

/// Most runs are zero if there are many, to keep the payload small. A value has `size` bytes.
fn residual_runs(rng: &mut Rng, size: usize, count: usize, lag: usize) -> Vec<u8> {
    let tables = 2 + rng.below(14);
    let class = |rng: &mut Rng| if rng.below(count) < 20 { rng.below(tables + 16 * size - 9) } else { 0 };
    let classes: Vec<_> = (0..count).map(|_| class(rng)).collect();
    let before = |i: usize| i.checked_sub(lag).map_or(0, |i| classes[i]);
    let mut bundle = Bundle::new(rng);
    bundle.stored(&(0..count).map(|i| classes[i].wrapping_sub(before(i)) as u8).collect::<Vec<_>>());
    let mut bits_len: usize = classes.iter().map(|class| 4 * class.saturating_sub(tables).div_ceil(2)).sum();
    for stream in 1..=tables {
        let uses = |&&class: &&usize| stream == if class > tables { tables - (class - tables) % 2 } else { class };
        let symbols = bundle.random(rng, 32 * classes.iter().filter(uses).count(), byte);
        bits_len += size * symbols.iter().filter(|&&symbol| symbol == 255).count();
    }
    [vec![tables as u8], number(bits_len), bytes(rng, bits_len), bundle.finish(rng, 0, &[])].concat()
}

pub fn image(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    let (channels, wide, by_lz) = (1 + rng.below(4), rng.below(2), chance(rng, 4));
    let shape = (channels - 1) | wide << 2 | usize::from(by_lz) << 5;
    planes(rng, len, shape, channels, channels << wide)
}

pub fn packed(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    let packing = rng.below(2);
    planes(rng, len, 0x80 | packing, 4 - packing, 4)
}

/// An image of pixels of `size` bytes. Its `shape` still lacks the base.
fn planes(rng: &mut Rng, len: usize, shape: usize, channels: usize, size: usize) -> Vec<u8> {
    let (wide, by_lz) = (usize::from(shape & 0x84 != 0), shape & 32 != 0);
    let lead = rng.below(size).min(len);
    let pixels = (len - lead) / size;
    let width = 32 + (rng.below(pixels.max(32) - 31) >> rng.below(6));
    let seam = if by_lz || chance(rng, 2) { 0 } else { rng.below(width) };
    let shape = shape | rng.below(channels) << 3;
    let (mut out, mut predicted) = ([vec![shape as u8, lead as u8], number(width), number(seam)].concat(), 0);
    for plane in 0..channels {
        let kind = rng.below(3);
        let (relative, mixed) = (plane > 0 && chance(rng, 2), kind > 0 && predicted > 0 && chance(rng, 2));
        out.push(kind as u8 | u8::from(relative) << 2 | u8::from(mixed) << 3);
        out.extend(bytes(rng, [1 + wide, 0, 5][kind] + 2 * usize::from(mixed)));
        predicted += kind.min(1);
    }
    out.extend(bytes(rng, len - pixels * size));
    let lag = width.div_ceil(8) * predicted;
    let count = lag * pixels.div_ceil(width).div_ceil(4);
    [out, if by_lz { lz::lz(rng, pixels * size, 0) } else { residual_runs(rng, 2, count, lag) }].concat()
}

pub fn floats(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    let (channels, wasted, lead) = (1 + rng.below(4), rng.below(24) * rng.below(2), rng.below(30).min(len));
    let pixels = ((len - lead) / (4 * channels)).saturating_sub(rng.below(3));
    let width = 32 + (rng.below(pixels.max(32) - 31) >> rng.below(6));
    let mut out = vec![0x83 + channels as u8, wasted as u8];
    out.extend([lead, pixels, width, rng.below(width) * rng.below(2)].into_iter().flat_map(number));
    for plane in 0..channels {
        out.push(u8::from(plane > 0 && chance(rng, 2)));
        (0..7).for_each(|_| out.extend((rng.bits() as i16 >> rng.below(12)).to_le_bytes()));
    }
    let lag = width.div_ceil(8) * channels;
    let count = lag * pixels.div_ceil(width).div_ceil(4);
    [out, bytes(rng, len - 4 * channels * pixels), residual_runs(rng, 4, count, lag)].concat()
}

pub fn palette(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    palette_with(rng, len, None)
}

pub fn patched_palette(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    let patches = rng.below(4);
    palette_with(rng, len, Some(patches))
}

fn palette_with(rng: &mut Rng, len: usize, patches: Option<usize>) -> Vec<u8> {
    let (size, count, lead) = (pick(rng, &[1, 2, 3, 4, 6, 8]), 1 + rng.below(256), rng.below(20).min(len));
    let pixels = ((len - lead) / size).saturating_sub(rng.below(3));
    let trail = len - lead - pixels * size;
    let start = [vec![patches.map_or(63, |_| 95) + size as u8, (count - 1) as u8], bytes(rng, count * size)].concat();
    let patches = patches.map_or(Vec::new(), |count| {
        let patch = |_| [number(rng.below(pixels / 2 + 1) * rng.below(2)), bytes(rng, size)].concat();
        let patches: Vec<_> = (0..count).flat_map(patch).collect();
        [number(patches.len()), patches].concat()
    });
    [start, number(lead), bytes(rng, lead), number(trail), bytes(rng, trail), patches, image(rng, pixels, 0)].concat()
}

pub fn pcm(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    let channels = if chance(rng, 3) { 1 } else { 1 + rng.below(8) };
    let (lead, pairs) = (rng.below(2), 1 + (rng.below(16) >> rng.below(3)));
    let (wasted, segment_steps) = (rng.below(16) * rng.below(2), pick(rng, &[8, 9, 255]));
    let frames = (len - lead) / (2 * channels);
    let steps = frames.div_ceil(512);
    let count = (steps.div_ceil(segment_steps) * pairs + steps * 16) * channels;
    let header = [(channels - 1) | lead << 3 | (pairs - 1) << 4, wasted, segment_steps].map(|byte| byte as u8);
    [header.to_vec(), bytes(rng, len - 2 * channels * frames), residual_runs(rng, 2, count, 16 * channels)].concat()
}

/// A floating track is left out, since its number of raw bits depends on every value. The encoder's frames have those.
pub fn wide_pcm(rng: &mut Rng, len: usize, _history: usize) -> Vec<u8> {
    let (channels, pairs, size, lead) = (1 + rng.below(3), 1 + rng.below(4), 3 + rng.below(2), rng.below(50).min(len));
    let frames = ((len - lead) / (size * channels)).saturating_sub(rng.below(3));
    let steps = frames.div_ceil(512);
    let header = [(channels - 1) | (pairs - 1) << 4, 13 + size, 8].map(|byte| byte as u8);
    let mut out = [header.to_vec(), number(lead), number(frames), bytes(rng, len - size * channels * frames)].concat();
    let mut bits = 0;
    for first in (0..frames).step_by(32 * steps.max(1)) {
        let low = rng.below(10) * rng.below(2);
        out.extend([low as u8, rng.below(if size == 3 { 24 } else { 256 }) as u8]);
        bits += low * channels * (frames - first).min(32 * steps);
    }
    let (bits, count) = (raw_bits(rng, bits), (steps.div_ceil(8) * pairs + steps * 16) * channels);
    [out, number(bits.len()), bits, residual_runs(rng, 2, count, 16 * channels)].concat()
}
