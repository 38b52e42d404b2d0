//! Random texture blocks. The reference decoder says which headers are valid, and which planes they have.

use std::collections::BTreeMap;

use super::bundle::Bundle;
use super::{byte, chance, number, pick};
use crate::assets::Rng;
use crate::reference::texture::layout::{GREEN, Head, RED};
use crate::reference::texture::{Class, Parts};

const BC7: usize = 5;
const ASTC: usize = 6;
const RUN_CLASS: usize = 2;

pub fn texture(rng: &mut Rng, len: usize, history: usize) -> Vec<u8> {
    // BC7 and ASTC need at least one unit.
    let (format, lead) = (rng.below(if len < 32 { BC7 } else { 10 }).min(ASTC), rng.below(16).min(len));
    let (unit_size, waved) = (if format >= BC7 { 16 } else { 8 }, rng.below(1 << 12));
    let (units, reach) = ((len - lead) / unit_size, history / unit_size);
    let has_tokens = units > 0 && (format >= BC7 || !chance(rng, 4));
    let implied = if matches!(format, 1 | 2 | 4) { &[4, 8][..] } else { &[4] };

    let (mut heads, mut tails) = (Parts::default(), Parts::default());
    let (mut values, mut classes) = (Vec::new(), Vec::new());
    let class_count = if has_tokens { 1 + rng.below(12.min(1 + units / 4)) } else { implied.len() };
    while classes.len() < class_count {
        let header = match format {
            _ if chance(rng, if format == ASTC { 400 } else { 12 }) => 0,
            ASTC => rng.below(1 << 29) >> pick(rng, &[0, 2, 5, 8, 10, 12]),
            BC7 => (rng.below(16) >> rng.below(5) | 1) << rng.below(8),
            _ => 1 + rng.below(2),
        };
        let copied = if history > 0 && chance(rng, 2) { rng.below(4) } else { 0 };
        let value = if has_tokens { 4 * header + copied } else { implied[classes.len()] };
        if let Ok(class) = Class::new(value, format, 8 * unit_size, waved, &mut heads, &mut tails) {
            values.push(value);
            classes.push(class);
        }
    }

    let (mut tokens, mut run_lengths, mut done) = (Vec::new(), Vec::new(), 0);
    while done < units {
        let token = if has_tokens { rng.below(class_count) } else { done % class_count };
        let span = if values[token] == RUN_CLASS { 1 + rng.below(5.min(units - done)) } else { 1 };
        run_lengths.extend((values[token] == RUN_CLASS).then_some(span as u8 - 1));
        classes[token].head_part.inspect(|&part| heads.parts[part].units.push(done));
        classes[token].tail_part.inspect(|&part| tails.parts[part].units.push(done));
        tokens.push(token as u8);
        done += span;
    }

    let (mut out, mut bundle) = (vec![(format | lead << 4) as u8], Bundle::new(rng));
    out.extend(number(if has_tokens { tokens.len() } else { 0 }));
    if has_tokens {
        out.push(class_count as u8);
        out.extend(values.iter().copied().flat_map(number));
        bundle.stored(&tokens);
        bundle.stored(&run_lengths);
    }
    let first_of = |part| classes.iter().find(|class| class.head_part == Some(part)).unwrap();
    let heads_in_order = (0..heads.parts.len()).flat_map(|part| &first_of(part).layout.head);
    let predictors: Vec<_> = heads_in_order.flat_map(|head| predictors(rng, head)).collect();

    planes(rng, &mut bundle, &heads, format == ASTC);
    planes(rng, &mut bundle, &tails, false);
    let copies = tokens.iter().filter(|&&token| values[usize::from(token)] % 4 != 0).count();
    distances(rng, &mut bundle, copies, reach);
    [out, number(waved), number(predictors.len()), predictors, bundle.finish(rng, len - units * unit_size, &[])]
        .concat()
}

/// The distances of so many copies, which go back at most about `reach` units.
pub fn distances(rng: &mut Rng, bundle: &mut Bundle, copies: usize, reach: usize) {
    let codes = bundle.random(rng, copies, |rng| if chance(rng, 9) { 255 } else { rng.below(17 + reach / 256) as u8 });
    bundle.random(rng, codes.iter().filter(|&&code| code >= 17).count(), byte);
    let wide = codes.iter().filter(|&&code| code == 255).flat_map(|_| [rng.below(reach / 256) as u8, 0]);
    bundle.stored(&wide.collect::<Vec<_>>());
}

fn predictors(rng: &mut Rng, head: &Head) -> Vec<u8> {
    let mut nibble = |(slot, channel)| {
        let references = [(2, GREEN, channel != GREEN), (4, RED, channel != GREEN && channel != RED)];
        let (bits, other, is_allowed) = pick(rng, &references);
        byte(rng) & (9 | if is_allowed && head.find(slot, other).is_some() { bits } else { 0 })
    };
    head.values.chunks(2).map(|pair| nibble(pair[0]) | nibble(pair[1]) << 4).collect()
}

fn planes(rng: &mut Rng, bundle: &mut Bundle, parts: &Parts, all_have_contexts: bool) {
    let mut lengths = BTreeMap::<_, usize>::new();
    for part in &parts.parts {
        part.planes
            .iter()
            .for_each(|plane| *lengths.entry((plane.wave, plane.stream)).or_default() += part.units.len());
    }
    for ((wave, _), len) in lengths {
        if wave > 0 || all_have_contexts {
            bundle.given(rng, &vec![0; len], byte);
        } else {
            bundle.random(rng, len, byte);
        }
    }
}
