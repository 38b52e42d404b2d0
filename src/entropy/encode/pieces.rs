//! Planning an order-0 stream: the cheapest way to code each of its stretches.

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

use recip_kernels::symbols::{histogram, pack_pairs};

use super::fit::{Fit, fit};
use super::predefined;
use super::rungs::Rungs;
use super::split::Stretch;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{BIT, entropy};
use crate::entropy::format::rungs::Alphabet;
use crate::format::Version;
use crate::tuning::{Tuning, cycles, estimate};

/// Below this many symbols, the larger table that pairs need cannot pay.
const MIN_PAIRED_LEN: usize = 512;

/// Whether a piece is the last, and its kind.
const PIECE_HEADER: u64 = 3 * BIT;

/// What naming a predefined table adds to that, with the longer kind of its stream.
const PREDEFINED_HEADER: u64 = 11 * BIT;

/// The most symbols whose pairs fit in a byte.
const MAX_PAIRED_SYMBOLS: usize = 16;

#[derive(Debug)]
pub(super) enum Coding {
    Stored,
    Run,
    Table(Rungs),
    /// The format's table with this index.
    Predefined(usize),
    /// Two symbols of the alphabet in each step. The packed symbols start at this index of the writer's buffer.
    Pairs(Box<Alphabet>, Rungs, usize),
}

#[derive(Debug)]
pub(super) struct Piece {
    pub(super) range: Range<usize>,
    pub(super) coding: Coding,
    /// The symbols that pass through the lanes.
    pub(super) steps: u64,
    /// The time to decode on the most lanes.
    pub(super) cycles: u64,
    /// The size, and the time on the lanes that the bundle will probably have, in units of [`BIT`].
    pub(super) cost: u64,
}

/// Picks the coding for `stretch` of `symbols`, on about `2^log2_lanes` lanes. If that is pairs, they are appended to `pairs`.
pub(super) fn plan_piece(
    symbols: &[u8],
    stretch: &Stretch,
    tuning: Tuning,
    log2_lanes: u32,
    pairs: &mut Vec<u8>,
) -> Result<Piece> {
    let (range, counts) = (&stretch.range, &stretch.counts);
    let len = range.len() as u64;
    let piece = |coding, size: u64, steps, cycles| Piece {
        range: range.clone(),
        coding,
        steps,
        cycles,
        cost: size + PIECE_HEADER + tuning.time_cost(cycles + cycles::bundle::few_lanes_extra(log2_lanes, steps)),
    };
    let table_cycles = |fitted: &Fit, steps| {
        cycles::bundle::table(fitted.rungs.len(), fitted.slots)
            + cycles::bundle::symbols(steps)
            + if fitted.in_classes { 0 } else { cycles::bundle::slot_search_extra(steps) }
    };
    let present = counts.iter().filter(|&&count| count > 0).count();
    if present == 1 {
        return Ok(piece(Coding::Run, 8 * BIT, 0, cycles::bundle::copy(len)));
    }
    let mut best = piece(Coding::Stored, 8 * len * BIT, 0, cycles::bundle::copy(len));
    let (entropy, may_pair) = (entropy(counts), present <= MAX_PAIRED_SYMBOLS && range.len() >= MIN_PAIRED_LEN);
    let least_steps = if may_pair { len / 2 } else { len };
    if piece(Coding::Stored, entropy, least_steps, cycles::bundle::symbols(least_steps)).cost >= best.cost {
        return Ok(best);
    }
    if tuning.version >= Version::V2 && range.len() <= predefined::MAX_LEN {
        let choice = predefined::choose(counts);
        let cycles = cycles::bundle::predefined(len, choice.escapes);
        let named = piece(Coding::Predefined(choice.index), choice.size + PREDEFINED_HEADER, len, cycles);
        if named.cost < best.cost {
            best = named;
        }
    }
    let least_cycles = cycles::bundle::table(present, 0) + cycles::bundle::symbols(len);
    if piece(Coding::Stored, entropy + estimate::least_table(present as u64), len, least_cycles).cost < best.cost {
        let fitted = fit(counts, 0, true, tuning);
        let cycles = table_cycles(&fitted, len);
        let table = piece(Coding::Table(fitted.rungs), fitted.size, len, cycles);
        if table.cost < best.cost {
            best = table;
        }
    }
    if may_pair {
        let (alphabet, mut index_of, start) = (Alphabet::of(|symbol| counts[symbol] > 0), [0; 256], pairs.len());
        alphabet.symbols().iter().zip(0..).for_each(|(&symbol, index)| index_of[usize::from(symbol)] = index);
        pairs.try_resize(start + range.len().div_ceil(2), 0)?;
        pack_pairs(&index_of, &symbols[range.clone()], &mut pairs[start..]);
        let (fitted, mut header) = (fit(&histogram(&pairs[start..]), 0, true, tuning), 0);
        alphabet.write(&mut header);
        let cycles = table_cycles(&fitted, len.div_ceil(2)) + cycles::bundle::copy(len);
        let paired = piece(
            Coding::Pairs(Box::new(alphabet), fitted.rungs, start),
            fitted.size + header * BIT,
            len.div_ceil(2),
            cycles,
        );
        if paired.cost < best.cost {
            return Ok(paired);
        }
        pairs.truncate(start);
    }
    Ok(best)
}
