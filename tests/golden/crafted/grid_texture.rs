//! Random texture blocks in the grid coding. The reference decoder says which classes are valid, and what streams they have.

use super::bundle::Bundle;
use super::texture::distances;
use super::{byte, chance, number, pick};
use crate::assets::Rng;
use crate::reference::texture::grid::{Classes, Format};

const GRID_CODING: usize = 7;
const RUN_CLASS: usize = 2;

pub fn grid_texture(rng: &mut Rng, len: usize, history: usize) -> Vec<u8> {
    // The formats that have modes need at least one unit.
    let formats = if len < 32 { &[3, 4, 10, 11][..] } else { &[3, 4, 5, 5, 5, 7, 7, 8, 9, 10, 11, 12, 12, 12] };
    let (format, lead) = (Format::new(pick(rng, formats)).unwrap(), rng.below(16).min(len));
    let (units, grid_flags) = ((len - lead) / format.unit_size, rng.below(1 << 19) | rng.below(1 << 19));
    let has_tokens = units > 0 && (format.needs_tokens || !chance(rng, 3));

    let mut block = Classes::default();
    let class_count = if has_tokens { 1 + rng.below(24.min(1 + units / 2)) } else { format.period };
    while block.classes.len() < class_count {
        let mode = if chance(rng, 2) { rng.below(32) } else { rng.below(16) << 4 };
        let borrow = if history > 0 && chance(rng, 3) { rng.below(256) } else { 0 };
        let copied = if history > 0 && chance(rng, 3) { rng.below(4) } else { 0 };
        let value = if has_tokens { 4 * (mode + 256 * borrow) + copied } else { 4 * (1 + block.classes.len()) };
        // An invalid class adds nothing.
        _ = block.add(&format, grid_flags, value);
    }

    let (mut tokens, mut run_lengths, mut done) = (Vec::new(), Vec::new(), 0);
    while done < units {
        let token = if has_tokens { rng.below(class_count) } else { done % class_count };
        let is_run = block.classes[token].value == RUN_CLASS;
        let span = if is_run { 1 + rng.below(5.min(units - done)) } else { 1 };
        run_lengths.extend(is_run.then_some(span as u8 - 1));
        block.route(token, done);
        tokens.push(token as u8);
        done += span;
    }

    let (mut out, mut bundle) = (vec![(GRID_CODING | lead << 4) as u8, format.number as u8], Bundle::new(rng));
    out.extend(number(if has_tokens { tokens.len() } else { 0 }));
    if has_tokens {
        out.push(class_count as u8);
        out.extend(block.classes.iter().flat_map(|class| number(class.value)));
        bundle.stored(&tokens);
        bundle.stored(&run_lengths);
    }
    let mut predictors = Vec::new();
    for weights in block.weight_counts() {
        predictors.extend(number(rng.below(1 << 25)));
        predictors.extend((0..weights).map(|_| if chance(rng, 4) { 0 } else { byte(rng) }));
    }
    for (has_contexts, steps) in block.sides.iter().flat_map(|side| side.stream_shapes()) {
        let len = steps.iter().sum();
        if has_contexts {
            bundle.given_in_steps(rng, &vec![0; len], &steps, byte);
        } else {
            bundle.random(rng, len, byte);
        }
    }
    let copies = tokens.iter().filter(|&&token| block.classes[usize::from(token)].copied != 0).count();
    distances(rng, &mut bundle, copies, history / format.unit_size);
    let bundle = bundle.finish(rng, len - units * format.unit_size, &[]);
    [out, number(grid_flags), number(predictors.len()), predictors, bundle].concat()
}
