//! Random LZ and LZNIB blocks.

use super::bundle::Bundle;
use super::{byte, bytes, chance, number, pick};
use crate::assets::Rng;

/// A prime, so that a wrong offset seldom finds the right bytes.
pub const PERIOD: usize = 251;
/// The greatest of the first recent offsets. A block with no history starts with this many literals.
const FIRST_REACH: usize = 32;

pub fn lz(rng: &mut Rng, len: usize, history: usize) -> Vec<u8> {
    let spacing = pick(rng, &[20, 60, 400]);
    let count = len / spacing;
    let mut bundle = Bundle::new(rng);
    if count == 0 {
        bundle.random(rng, len, byte);
        return [number(0), bundle.finish(rng, 0, &[])].concat();
    }
    let (mantissa, differences) = (rng.below(4), rng.below(2));
    let scale = if history > 0 && chance(rng, 2) { 2 + rng.below(255) } else { 1 };
    let stride = chance(rng, 2).then(|| 1 + rng.below(128) as u8);
    let reach = history.max(FIRST_REACH) / scale;
    let classes = (reach.ilog2() as usize - mantissa) << mantissa;

    let mut tokens = bytes(rng, count);
    let least_run = if history == 0 { FIRST_REACH } else { 0 };
    tokens[0] |= if history == 0 { 0x30 } else { 0 };
    bundle.stored(&tokens);
    let with = |mask: u8| tokens.iter().copied().filter(|token| token & mask == mask).collect::<Vec<_>>();
    let length = |rng: &mut Rng, least| {
        if spacing > 255 && chance(rng, 3) { 255 } else { (least + rng.below(spacing / 4)) as u8 }
    };
    let runs = bundle.given(rng, &with(0x30), |rng| length(rng, least_run));
    let lengths = bundle.given(rng, &with(0x0F), |rng| length(rng, 0));
    let mut new = bundle.given(rng, &with(0xC0), |rng| rng.below(7 + classes) as u8);
    new.retain(|&symbol| symbol >= 7);
    if scale > 1 {
        bundle.given(rng, &new, byte);
    }
    let mut long_lengths =
        |symbols: &[u8]| symbols.iter().filter(|&&symbol| symbol == 255).map(|_| rng.below(200)).collect();
    let [long_runs, long_matches]: [Vec<_>; 2] = [long_lengths(&runs), long_lengths(&lengths)];
    let in_tokens = tokens.iter().map(|token| 2 + (token & 15) % 15);
    let matched = in_tokens.chain(lengths).map(usize::from).chain(long_matches.clone()).sum();
    let literals = len.saturating_sub(matched);
    match stride {
        Some(_) => bundle.given(rng, &vec![0; literals], byte),
        None => bundle.random(rng, literals, byte),
    };
    let bits: usize = new.iter().map(|&symbol| (usize::from(symbol - 7) >> mantissa).max(1) - 1).sum();

    let long = [long_runs, long_matches].concat();
    let flags = [scale > 1, stride.is_some(), !long.is_empty()].map(usize::from);
    let mut out = number(count);
    out.push((mantissa | differences << 2 | flags[0] << 3 | flags[1] << 4 | flags[2] << 5) as u8);
    out.extend((scale > 1).then_some((scale - 1) as u8).into_iter().chain(stride));
    if !long.is_empty() {
        out.extend([long.len()].into_iter().chain(long).flat_map(number));
    }
    [out, bundle.finish(rng, bits.div_ceil(8), &[])].concat()
}

#[derive(Default)]
struct Lznib {
    literals: Vec<u8>,
    lengths: Vec<u8>,
    tails: Vec<u8>,
    heads: Vec<usize>,
    controls: Vec<u8>,
}

impl Lznib {
    /// Adds the control, from `first` to `last`, of an action that is `excess` longer than the shortest.
    fn control(&mut self, first: usize, last: usize, excess: usize) {
        self.controls.push(last.min(first + excess) as u8);
        let Some(mut rest) = (first + excess).checked_sub(last) else { return };
        while rest >= 192 {
            self.lengths.push(192 + (rest % 64) as u8);
            rest = rest / 64 - 3;
        }
        self.lengths.push(rest as u8);
    }

    fn finish(self, parameters: [usize; 3]) -> Vec<u8> {
        let sizes = [self.literals.len(), self.lengths.len(), self.tails.len(), self.heads.len()].map(number).concat();
        let heads = self.heads.chunks(2).flat_map(|pair| {
            (pair[0] | pair.get(1).unwrap_or(&0) << 12).to_le_bytes().into_iter().take(1 + pair.len())
        });
        let controls = self.controls.chunks(2).map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0));
        let start = [parameters.map(|byte| byte as u8).to_vec(), sizes, self.literals, self.lengths, self.tails];
        start.concat().into_iter().chain(heads).chain(controls).collect()
    }
}

/// An LZNIB block of `len` bytes that repeats `pattern`.
pub fn repeat(pattern: &[u8], len: usize) -> Vec<u8> {
    let mut block = Lznib { literals: pattern.to_vec(), heads: vec![pattern.len() - 1], ..Lznib::default() };
    block.control(0, 0, pattern.len() - 1);
    block.control(1, 15, len - pattern.len() - 3);
    block.finish([0x11, 0x10, 0])
}

pub fn periodic(rng: &mut Rng, len: usize) -> Vec<u8> {
    repeat(&bytes(rng, PERIOD), len)
}

pub fn lznib(rng: &mut Rng, len: usize, history: usize) -> Vec<u8> {
    let thresholds = [1 + rng.below(15), 1 + rng.below(15)];
    // Only with few middle heads are far offsets within reach.
    let (near, far) = if chance(rng, 2) { (15, 250 + rng.below(6)) } else { (rng.below(16), rng.below(256)) };
    let (shift, middle) = (pick(rng, &[0, 0, 1, 4, 15]), 4096 - 256 * near - far);
    let (mut block, mut done, mut after_literals) = (Lznib::default(), 0, false);
    while done < len {
        let longest = pick(rng, &[4, 4, 20, 20, 20, 300]);
        let (length, threshold) = ((1 + rng.below(longest)).min(len - done), thresholds[usize::from(after_literals)]);
        let offset = 1 + (rng.below((history + done).max(1)) >> rng.below(16));
        let is_far = offset > 256 * middle;
        if length >= 3 && history + done > 0 && (far > 0 || !is_far) && !chance(rng, 3) {
            block.control(threshold, 15, length - 3);
            let rest = offset - 1 - if is_far { 256 * middle } else { 0 };
            let (head, tail_len) = match offset >> shift {
                step @ 1.. if step <= 256 * near && chance(rng, 2) => (step - 1, 0),
                _ if is_far => (256 * near + middle + (rest >> 16), 2),
                _ => (256 * near + (rest >> 8), 1),
            };
            block.heads.push(head);
            block.tails.extend(&rest.to_le_bytes()[..tail_len]);
            after_literals = false;
        } else if after_literals {
            if length == 1 && done + 1 < len {
                continue;
            }
            block.control(0, threshold - 1, length.max(2) - 2);
            after_literals = false;
        } else {
            block.control(0, threshold - 1, length - 1);
            block.literals.extend(bytes(rng, length));
            after_literals = true;
        }
        done += length;
    }
    block.finish([thresholds[0] << 4 | thresholds[1], near << 4 | shift, far])
}
