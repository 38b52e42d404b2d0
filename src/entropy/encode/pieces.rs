//! Planning an order-0 stream: the cheapest way to code each of its stretches.

use alloc::{boxed::Box, vec::Vec};
use core::ops::Range;

use recip_kernels::symbols::{histogram, pack_pairs};

use super::fit::{Fit, fit};
use super::rungs::Rungs;
use super::split::Stretch;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::{BIT, entropy};
use crate::entropy::format::rungs::Alphabet;
use crate::tuning::{Tuning, cycles};

/// Below this many symbols, the larger table that pairs need cannot pay.
const MIN_PAIRED_LEN: usize = 512;

/// Whether a piece is the last, and its kind.
const PIECE_HEADER: u64 = 3 * BIT;

/// The most symbols whose pairs fit in a byte.
const MAX_PAIRED_SYMBOLS: usize = 16;

#[derive(Debug)]
pub(super) enum Coding {
    Stored,
    Run,
    Table(Rungs),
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
    /// The size and that time, in units of [`BIT`].
    pub(super) cost: u64,
}

/// Picks the coding for `stretch` of `symbols`. If that is pairs, they are appended to `pairs`.
pub(super) fn plan_piece(symbols: &[u8], stretch: &Stretch, tuning: Tuning, pairs: &mut Vec<u8>) -> Result<Piece> {
    let (range, counts) = (&stretch.range, &stretch.counts);
    let len = range.len() as u64;
    let piece = |coding, size: u64, steps, cycles| Piece {
        range: range.clone(),
        coding,
        steps,
        cycles,
        cost: size + PIECE_HEADER + tuning.time_cost(cycles),
    };
    let table_cycles = |fitted: &Fit, steps| {
        cycles::bundle::TABLE
            + cycles::bundle::symbols(steps)
            + if fitted.in_classes { 0 } else { cycles::bundle::slot_search_extra(steps) }
    };
    let present = counts.iter().filter(|&&count| count > 0).count();
    if present == 1 {
        return Ok(piece(Coding::Run, 8 * BIT, 0, cycles::bundle::copy(len)));
    }
    let mut best = piece(Coding::Stored, 8 * len * BIT, 0, cycles::bundle::copy(len));
    if entropy(counts) + present as u64 * BIT + tuning.time_cost(cycles::bundle::symbols(len)) >= best.cost {
        return Ok(best);
    }
    let fitted = fit(counts, 0, true, tuning);
    let cycles = table_cycles(&fitted, len);
    let table = piece(Coding::Table(fitted.rungs), fitted.size, len, cycles);
    if table.cost < best.cost {
        best = table;
    }
    if present <= MAX_PAIRED_SYMBOLS && range.len() >= MIN_PAIRED_LEN {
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
