//! Picks a block's coding from samples of its parse.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::lz::{MAX_STRIDE, NEW_SLOT, OffsetCode, Stride};

use super::sequence::Parse;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{BIT, entropy, log2};
use crate::lz::format::{LiteralCode, LiteralContext};
use crate::tuning::settings::Lz;
use crate::tuning::{Tuning, cycles, estimate};

/// The offsets in which strides are looked for.
const STRIDE_SAMPLE: usize = 192;
/// The literals sampled in a row, so that each has the one before as context.
const CLUSTER: usize = 32;
/// The literals that a sample takes however few the block has.
const LEAST_SAMPLE: usize = 512;
/// Contexts beyond this many share tables.
const MAX_TABLES: usize = 12;
/// A sample's entropy falls short of its source's by about this much for each symbol that it holds (Miller and Madow).
const SAMPLE_BIAS: u64 = BIT * 3 / 4;

/// With fewer literals no context pays for its tables, and with fewer offsets no scale does.
const LEAST_LITERALS: u64 = 768;
const LEAST_OFFSETS: usize = 24;

/// What a scale adds to the header and to the bundle, beside its table.
const SCALE_COST: u64 = 8 * 8 * BIT;

const CLASSES: usize = 23;

/// A coarse alphabet, in which a small sample shows what a context tells. It is finest near zero, for differences.
static CLASS: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte as u8 {
            byte @ 0..4 => byte,
            4..8 => 4,
            byte @ 8..240 => 5 + byte / 16,
            240..252 => 20,
            252..255 => 21,
            255 => 22,
        };
        byte += 1;
    }
    classes
};

#[derive(Clone, Copy, Debug)]
struct Literal {
    /// From the start of the block.
    position: u32,
    /// As it is, and as a difference.
    symbols: [u8; 2],
    first: bool,
}

/// Samples of a parse.
#[derive(Debug, Default)]
pub(super) struct Chooser {
    /// New offsets, and how many there are in all.
    offsets: Vec<u32>,
    offset_count: usize,
    literals: Vec<Literal>,
    literal_count: usize,
    /// The record sizes worth a try, each once.
    strides: Vec<usize>,
    counts: Vec<[u32; CLASSES]>,
}

impl Chooser {
    /// Samples literals and offsets.
    pub(super) fn sample(&mut self, kernel: Kernel, parse: Parse, stride_hint: usize, tuning: Tuning) -> Result<()> {
        let Lz { literal_sample: size, literal_share, .. } = tuning.level.lz;
        let sequences = parse.sequences;
        let new = sequences.iter().filter(|sequence| sequence.slot == NEW_SLOT).count();
        (self.literal_count, self.offset_count) = (parse.len() - parse.matched(), new);

        self.offsets.clear();
        let spread = sequences.iter().step_by((4 * new / size) | 1);
        self.offsets.try_extend(spread.filter(|sequence| sequence.slot == NEW_SLOT).map(|sequence| sequence.offset))?;
        let of_new = common_divisor(kernel, self.offsets.iter().copied());
        let of_all = common_divisor(kernel, sequences.iter().map(|sequence| sequence.offset));
        self.strides.clear();
        for stride in [1, stride_hint, of_new, of_all, 4, 16] {
            if (1..=256).contains(&stride) && !self.strides.contains(&stride) {
                self.strides.push(stride);
            }
        }

        let size = size.min((self.literal_count / literal_share).max(LEAST_SAMPLE));
        let period = (CLUSTER * self.literal_count / size).max(CLUSTER);
        self.literals.try_restart(self.literal_count.div_ceil(period) * CLUSTER)?;
        self.counts.try_restart(2 * MAX_STRIDE)?;
        // The literals still to pass over, and then to take.
        let (mut skip, mut take) = (0, CLUSTER);
        parse.for_each_run(|run, offset| {
            let mut at = run.start;
            while at + skip < run.end {
                at += skip;
                let (byte, position) = (parse.window[at], (at - parse.start) as u32);
                let difference = if offset == 0 { byte } else { byte.wrapping_sub(parse.window[at - offset]) };
                self.literals.push(Literal { position, symbols: [byte, difference], first: at == run.start });
                at += 1;
                (skip, take) = if take == 1 { (period - CLUSTER, CLUSTER) } else { (0, take - 1) };
            }
            skip -= run.end - at;
        });
        Ok(())
    }

    /// The cheapest way to split the new offsets.
    pub(super) fn offset_code(&self, tuning: Tuning) -> OffsetCode {
        let mut best = (u64::MAX, OffsetCode { scale: 1, mantissa: 0 });
        let scales = if self.offset_count < LEAST_OFFSETS { &self.strides[..1] } else { &self.strides };
        for scale in scales.iter().map(|&stride| stride as u32) {
            let finest = OffsetCode { scale, mantissa: 3 };
            let (mut fine, mut remainders) = ([0; 256], [0; 256]);
            for offset in &self.offsets {
                let (quotient, remainder) = finest.divide(*offset);
                fine[finest.classify(quotient).0 as usize] += 1;
                remainders[remainder as usize] += 1;
            }
            let last = fine.iter().rposition(|&count| count > 0).unwrap_or(0);
            let remainder_time = tuning.time_cost(cycles::lz::EXTRA_SYMBOL * self.offset_count as u64) + SCALE_COST;
            let remainder_cost =
                if scale == 1 { 0 } else { self.offsets_cost(&remainders[..scale as usize], 0, 1) + remainder_time };
            for mantissa in 0..=finest.mantissa {
                let code = OffsetCode { scale, mantissa };
                let (mut classes, mut raw_bits) = ([0; 256], 0);
                for (class, &count) in (0..).zip(&fine[..=last]) {
                    let bits = finest.raw_bits(class);
                    let (class, bits) = code.classify((class - (bits << finest.mantissa)) << bits);
                    classes[class as usize] += count;
                    raw_bits += u64::from(bits * count);
                }
                // Classes have tables for about two contexts.
                let cost = self.offsets_cost(&classes[..=last], raw_bits, 2) + remainder_cost;
                if cost < best.0 {
                    best = (cost, code);
                }
            }
        }
        best.1
    }

    /// The cost of all the offsets, from the counts and the raw bits of their sample.
    fn offsets_cost(&self, counts: &[u32], raw_bits: u64, tables: u64) -> u64 {
        let (sampled, all) = (self.offsets.len().max(1) as u64, self.offset_count as u64);
        let used = counts.iter().filter(|&&count| count > 0).count() as u64;
        let unseen = used * SAMPLE_BIAS * all.saturating_sub(sampled);
        ((entropy(counts) + raw_bits * BIT) * all + unseen) / sampled + used * tables * estimate::TABLE_SYMBOL
    }

    /// Ways to code the literals, with their estimated costs, cheapest first. Of the strides, only the best is there.
    pub(super) fn literal_codes(&mut self, tuning: Tuning, sequences: usize) -> [(u64, LiteralCode); 6] {
        let (sampled, all) = (self.literals.len().max(1) as u64, self.literal_count as u64);
        let mut codes = [(u64::MAX, LiteralCode { difference: false, context: LiteralContext::None }); 6];
        for (difference, codes) in [false, true].into_iter().zip(codes.as_chunks_mut::<3>().0) {
            if difference && sequences == 0 {
                break;
            }
            let mut counts = [0; 256];
            self.literals.iter().for_each(|literal| counts[usize::from(literal.symbols[usize::from(difference)])] += 1);
            let time = if difference { tuning.time_cost(cycles::lz::DIFFERENCE * sequences as u64) } else { 0 };
            let plain = entropy(&counts) * all / sampled + time;
            codes[0] = (plain, LiteralCode { difference, context: LiteralContext::None });
            if all < LEAST_LITERALS.max(tuning.level.tables.min_context_len as u64) {
                continue;
            }
            let context_time = all * cycles::lz::LITERAL_CONTEXT;
            let coarse = self.coarse_cost(difference, 1, |_, _| 0);
            let with = |context, cost: u64, contexts: usize, cycles| {
                let tables = estimate::CONTEXT * contexts.min(MAX_TABLES) as u64 + tuning.time_cost(cycles);
                (
                    (plain + tables + cost * all / sampled).saturating_sub(coarse * all / sampled),
                    LiteralCode { difference, context },
                )
            };
            let cost = self.coarse_cost(difference, CLASSES, |_, previous| previous.into());
            codes[1] = with(LiteralContext::Previous, cost, CLASSES / 3, context_time);
            for index in 0..self.strides.len() {
                let stride = self.strides[index];
                if stride <= MAX_STRIDE {
                    let record = Stride::new(stride);
                    let context =
                        |literal: &Literal, _| 2 * record.phase(literal.position) + usize::from(literal.first);
                    let cost = self.coarse_cost(difference, 2 * stride, context);
                    let cycles = context_time + cycles::lz::PLACING * sequences as u64;
                    let candidate = with(LiteralContext::Position(stride), cost, stride + 1, cycles);
                    codes[2] = if candidate.0 < codes[2].0 { candidate } else { codes[2] };
                }
            }
        }
        codes.sort_by_key(|code| code.0);
        codes
    }

    /// The cost of the sample's classes, given a context made from a literal and the class of the one before.
    fn coarse_cost(&mut self, difference: bool, contexts: usize, context: impl Fn(&Literal, u8) -> usize) -> u64 {
        self.counts.clear();
        self.counts.resize(contexts, [0; CLASSES]);
        let mut previous = 0;
        for literal in &self.literals {
            let class = CLASS[usize::from(literal.symbols[usize::from(difference)])];
            self.counts[context(literal, previous)][usize::from(class)] += 1;
            previous = class;
        }
        let used = self.counts.as_flattened().iter().filter(|&&count| count > 0).count() as u64;
        self.counts.iter().map(|counts| entropy(counts)).sum::<u64>() + used * SAMPLE_BIAS
    }
}

/// The divisor whose multiples stand out the most among `offsets`, by the bits that knowing of them would save.
fn common_divisor(kernel: Kernel, offsets: impl ExactSizeIterator<Item = u32>) -> usize {
    let mut sample = [0; STRIDE_SAMPLE];
    let step = offsets.len() / STRIDE_SAMPLE + 1;
    let len = sample.iter_mut().zip(offsets.step_by(step)).map(|(place, offset)| *place = offset).count() as u32;
    let saving = |divisor: u32, multiples: u32| {
        if multiples * divisor <= len {
            return 0;
        }
        let others = len - multiples;
        let before = u64::from(len) * u64::from(log2(divisor)) - u64::from(others) * u64::from(log2(divisor - 1));
        before.saturating_sub(entropy(&[multiples, others]))
    };
    kernel.specialised(
        #[inline(always)]
        || {
            let mut best = (0, 1);
            for divisor in 2..len.min(MAX_STRIDE as u32) + 1 {
                // Below 2^25, a multiple times this wraps to less than it (Lemire, Kaser and Kurz).
                let (inverse, mut multiples) = (u32::MAX / divisor + 1, 0);
                for offset in &sample[..len as usize] {
                    multiples += u32::from(offset.wrapping_mul(inverse) < inverse);
                }
                best = best.max((saving(divisor, multiples), divisor));
            }
            best.1 as usize
        },
    )
}
