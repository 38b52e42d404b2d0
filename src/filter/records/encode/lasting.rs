//! Finds distances that serve many records in a row, such as the width of a grid or the length of an animation's frame.
//!
//! Naming a new distance costs more than it saves on any one record, so a greedy parse would take one only by luck.

use recip_kernels::records::token;

use super::column::{Column, LOAD_MARGIN};
use crate::bits::magnitude_bits;

/// The widest grid, in records.
const MAX_WIDTH: usize = 1024;

/// The records that are compared with all those before them, and then with the best of those alone.
const PROBES: usize = 6;
const CHECKS: usize = 48;

/// The row above must save one part in this many of the bits that the record before leaves.
const GAIN_SHARE: u32 = 10;

/// The records on which a distance is tried before the parse is told of it, and the bits that it must save on them.
const TRIAL_ROWS: usize = 12;
const TRIAL_GAIN: u32 = 32;

/// About the bits that the records at `positions` take, by the better predictor from `distance` back.
fn bits<const N: usize>(column: &Column, positions: impl Iterator<Item = usize> + Clone, distance: usize) -> u32 {
    let [delta, gradient] = [token::DELTA, token::GRADIENT].map(|predictor| {
        let residuals = positions.clone().flat_map(|position| column.residuals::<N>(position, distance, predictor));
        residuals.map(|residual| u32::from(magnitude_bits(column.symbol(residual).1))).sum::<u32>()
    });
    delta.min(gradient)
}

/// The distance in bytes to the row above, if the `rows` records of `column` form a grid.
pub(super) fn row_above<const N: usize>(column: &Column, rows: usize) -> Option<usize> {
    let max_width = MAX_WIDTH.min(rows / 8);
    let bits = |count: usize, back: usize| {
        // An odd step does not keep to one column of a grid whose width is a power of two.
        let probes = (max_width + 2..rows).rev().step_by((rows / (count + count / 4)) | 1);
        bits::<N>(column, probes.map(|row| column.position(row)), back * column.stride)
    };
    let width = (2..=max_width).min_by_key(|&back| bits(PROBES, back))?;
    let before = bits(CHECKS, 1);
    (bits(CHECKS, width) < before - before / GAIN_SHARE).then_some(width * column.stride)
}

/// The best of the `new` distances for the records from `position` on, if it is clearly better than all the `known`.
pub(super) fn better_distance<const N: usize>(
    column: &Column,
    position: usize,
    known: [usize; 3],
    new: impl Iterator<Item = usize>,
) -> Option<usize> {
    let positions = (position..=column.window.len() - column.shape.width()).step_by(column.stride).take(TRIAL_ROWS);
    let bits = |distance| bits::<N>(column, positions.clone(), distance);
    let new = new.filter(|distance| position >= distance + column.stride + LOAD_MARGIN && !known.contains(distance));
    let (least, distance) = new.map(|distance| (bits(distance), distance)).min()?;
    known.into_iter().all(|known| least + TRIAL_GAIN < bits(known)).then_some(distance)
}
