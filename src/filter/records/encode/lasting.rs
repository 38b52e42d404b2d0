//! Finds distances that serve many records in a row, such as the width of a grid or the length of an animation's frame.
//!
//! Naming a new distance costs more than it saves on any one record, so a greedy parse would take one only by luck.

use recip_kernels::records::{FLIP, token};

use super::column::{Column, Fields, LOAD_MARGIN};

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
#[inline(always)]
fn bits<const SIZE: u8>(fields: &Fields<SIZE>, positions: impl Iterator<Item = usize>, distance: usize) -> u32 {
    let mut sums = [0; 2];
    for position in positions {
        for (sum, predictor) in sums.iter_mut().zip([token::DELTA, token::GRADIENT]) {
            let symbols = fields.symbols(fields.residuals(position, distance, predictor)).0;
            *sum += symbols.into_iter().map(|symbol| u32::from(symbol % FLIP)).sum::<u32>();
        }
    }
    sums[0].min(sums[1])
}

/// The distance in bytes to the row above, if the `rows` records of `column` form a grid.
pub(super) fn row_above<const SIZE: u8>(column: &Column, rows: usize) -> Option<usize> {
    let (fields, max_width) = (Fields::<SIZE>::new(column), MAX_WIDTH.min(rows / 8));
    let bits = |count: usize, back: usize| {
        // An odd step does not keep to one column of a grid whose width is a power of two.
        let probes = (max_width + 2..rows).rev().step_by((rows / (count + count / 4)) | 1);
        bits(&fields, probes.map(|row| column.position(row)), back * column.stride)
    };
    let width = (2..=max_width).min_by_key(|&back| bits(PROBES, back))?;
    let before = bits(CHECKS, 1);
    (bits(CHECKS, width) < before - before / GAIN_SHARE).then_some(width * column.stride)
}

/// The best of the `new` distances for the records from `position` on, if it is clearly better than all the `known`.
pub(super) fn better_distance<const SIZE: u8>(
    column: &Column,
    position: usize,
    known: [usize; 3],
    new: impl Iterator<Item = usize>,
) -> Option<usize> {
    let positions = (position..=column.window.len() - column.shape.width()).step_by(column.stride).take(TRIAL_ROWS);
    let fields = Fields::<SIZE>::new(column);
    let bits = |distance| bits(&fields, positions.clone(), distance);
    let new = new.filter(|distance| position >= distance + column.stride + LOAD_MARGIN && !known.contains(distance));
    let (least, distance) = new.map(|distance| (bits(distance), distance)).min()?;
    known.into_iter().all(|known| least + TRIAL_GAIN < bits(known)).then_some(distance)
}
