//! The reference for texture assembly: one unit at a time.

use crate::texture::format::{Number, Scale, Step, load, store, weighted_sum};
use crate::texture::recipe::{MAX_PLANES, MAX_STEPS, Planes, Recipe, Target, Units};

fn read(number: Number, symbols: &[u8]) -> i16 {
    let [low, high] = number.planes();
    number.of(symbols[low], symbols[high])
}

/// Adds to a number, and returns the sum.
fn add(number: Number, symbols: &mut [u8], more: i16) -> i16 {
    let ([low, high], sum) = (number.planes(), read(number, symbols).wrapping_add(more));
    symbols[high] = (sum >> 8) as u8;
    symbols[low] = sum as u8;
    sum
}

/// Undoes `step` on the symbols of one unit. `previous` is what a `Delta` gave for the unit before.
fn undo(step: Step, symbols: &mut [u8], previous: &mut i16) {
    match step {
        Step::Delta { plane } => *previous = add(Number { plane, width: 8 }, symbols, *previous),
        Step::WideDelta(number) => *previous = add(number, symbols, *previous),
        Step::Weigh { target, references, weights } => {
            add(target, symbols, weighted_sum(references.map(|number| read(number, symbols)), weights));
        }
        Step::Carry(number) => {
            let [low, high] = number.planes();
            symbols[high] = symbols[high].wrapping_sub(symbols[low] >> 7);
        }
        Step::Extend { .. } => {}
        Step::Subtract { plane, reference, scale } => {
            let plane = usize::from(plane);
            symbols[plane] = symbols[plane].wrapping_add(scale.of(symbols[usize::from(reference)]));
        }
        Step::Lift { low, high } => {
            let (low, high) = (usize::from(low), usize::from(high));
            symbols[low] = symbols[low].wrapping_sub(Scale::Half.of(symbols[high]));
            symbols[high] = symbols[high].wrapping_add(symbols[low]);
        }
        Step::Rank { radix, bits, first, count, code } | Step::PlainRank { radix, bits, first, count, code } => {
            let mut number = 0;
            for value in symbols[first.into()..][..count.into()].iter_mut().rev() {
                let (low, digit) = radix.unrank(bits, *value);
                (*value, number) = (low, number * radix as u8 + digit);
            }
            symbols[usize::from(code)] ^= if matches!(step, Step::Rank { .. }) { radix.code(number) } else { number };
        }
    }
}

pub(crate) fn assemble(recipe: &Recipe, planes: Planes, target: Target, units: Units) {
    match units {
        Units::Short(units) => assemble_each(recipe, planes, target, units),
        Units::Long(units) => assemble_each(recipe, planes, target, units),
    }
}

fn assemble_each<const U: usize>(recipe: &Recipe, planes: Planes, target: Target, units: &mut [[u8; U]]) {
    let mut previous = [0; MAX_STEPS];
    for (i, &position) in target.positions.iter().enumerate() {
        let mut symbols = [0; MAX_PLANES];
        for (symbol, &start) in symbols.iter_mut().zip(planes.starts) {
            *symbol = planes.symbols[start as usize + i];
        }
        for (&step, previous) in recipe.steps().iter().rev().zip(&mut previous) {
            undo(step, &mut symbols, previous);
        }
        let mut bytes = [0; U];
        store(&mut bytes, target.fixed.unwrap_or(0));
        for piece in recipe.pieces() {
            let moved = symbols[usize::from(piece.plane)].rotate_left((piece.shift & 7) as u32);
            bytes[usize::from(piece.byte)] |= moved & piece.mask;
        }
        for (byte, guard) in bytes.iter_mut().zip(recipe.guards) {
            *byte = guard.map_or(*byte, |guard| guard.flip(*byte));
        }
        let unit = &mut units[usize::from(position)];
        store(unit, load(&bytes) | if target.fixed.is_some() { 0 } else { load(unit) });
    }
}
