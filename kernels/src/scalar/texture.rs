//! The reference for texture assembly: one unit at a time.

use crate::texture::format::{Scale, Step, store};
use crate::texture::recipe::{MAX_PLANES, MAX_STEPS, Planes, Recipe, Target};

/// Undoes `step` on the symbols of one unit. `previous` is what a `Delta` gave for the unit before.
fn undo(step: Step, symbols: &mut [u8], previous: &mut u8) {
    match step {
        Step::Delta { plane } => {
            *previous = previous.wrapping_add(symbols[usize::from(plane)]);
            symbols[usize::from(plane)] = *previous;
        }
        Step::Subtract { plane, reference, scale } => {
            let plane = usize::from(plane);
            symbols[plane] = symbols[plane].wrapping_add(scale.of(symbols[usize::from(reference)]));
        }
        Step::Lift { low, high } => {
            let (low, high) = (usize::from(low), usize::from(high));
            symbols[low] = symbols[low].wrapping_sub(Scale::Half.of(symbols[high]));
            symbols[high] = symbols[high].wrapping_add(symbols[low]);
        }
        Step::Rank { radix, bits, first, count, code } => {
            let mut number = 0;
            for value in symbols[first.into()..][..count.into()].iter_mut().rev() {
                let (low, digit) = radix.unrank(bits, *value);
                (*value, number) = (low, number * radix as u8 + digit);
            }
            symbols[usize::from(code)] ^= radix.code(number);
        }
    }
}

pub(crate) fn assemble<const U: usize>(recipe: &Recipe, planes: Planes, target: Target, units: &mut [[u8; U]]) {
    let mut previous = [0; MAX_STEPS];
    for (i, &position) in target.positions.iter().enumerate() {
        let mut symbols = [0; MAX_PLANES];
        for (symbol, &start) in symbols.iter_mut().zip(planes.starts) {
            *symbol = planes.symbols[start as usize + i];
        }
        for (&step, previous) in recipe.steps().iter().rev().zip(&mut previous) {
            undo(step, &mut symbols, previous);
        }
        let unit = &mut units[usize::from(position)];
        if let Some(fixed) = target.fixed {
            store(unit, fixed);
        }
        for piece in recipe.pieces() {
            let moved = symbols[usize::from(piece.plane)].rotate_left((piece.shift & 7) as u32);
            unit[usize::from(piece.byte)] |= moved & piece.mask;
        }
    }
}
