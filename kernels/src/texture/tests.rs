//! Every kernel against the encoder and the scalar one.

use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::dispatch::Kernel;
use crate::testing::kernels;

/// A recipe for all the bits of a unit, and its number of planes.
fn random_recipe(rng: &mut Rng, unit_bits: u32) -> (Recipe, usize) {
    let mut recipe = Recipe::default();
    recipe.guards = recipe.guards.map(|_| rng.choice([None, Some(Guard::Inside), Some(Guard::Outside)]).unwrap());
    recipe.is_big_endian = unit_bits == 64 && rng.bool();
    let (radix, bits) = (rng.choice([Radix::Trit, Radix::Quint]).unwrap(), rng.u8(1..=5));
    let count = rng.usize(1..=radix.code_bits().len());
    let (mut start, mut low) = (0, 0);
    for (plane, &code_bits) in radix.code_bits()[..count].iter().enumerate() {
        recipe.place(plane, 0, start, bits.into());
        recipe.place(count, low, start + u32::from(bits), code_bits);
        (start, low) = (start + u32::from(bits) + code_bits, low + code_bits);
    }
    let (first, code) = (0, count as u8);
    let ranks = [
        Step::Rank { radix, bits, first, count: code, code },
        Step::PlainRank { radix, bits, first, count: code, code },
    ];
    recipe.push(ranks[rng.usize(..2)]);
    // A wide number, and a signed one that is short.
    let (wide, short) = (Number { plane: code + 1, width: rng.u8(9..=16) }, Number { plane: code + 3, width: 8 });
    for (plane, len) in (count + 1..).zip([8, u32::from(wide.width) - 8, 3]) {
        recipe.place(plane, 0, start, len);
        start += len;
    }
    recipe.push(Step::Extend { plane: short.plane, bits: 3 });
    let mut planes = count + 4;
    while start < unit_bits {
        let len = rng.u32(6..=8).min(unit_bits - start);
        recipe.place(planes, rng.u32(0..=8 - len), start, len);
        (start, planes) = (start + len, planes + 1);
    }
    let other = Number { plane: 0, width: 8 };
    for (target, references) in [(wide, [short, other]), (short, [wide, other]), (other, [wide; 2])] {
        recipe.push(Step::Weigh { target, references, weights: [rng.i8(..), rng.i8(..)] });
    }
    recipe.push(Step::WideDelta(wide));
    recipe.push(Step::Carry(wide));
    for _ in 0..rng.usize(..12) {
        let plane = rng.u8(..planes as u8);
        let other = (plane + rng.u8(1..planes as u8)) % planes as u8;
        let scale = rng.choice([Scale::Half, Scale::Same, Scale::Double]).unwrap();
        let subtract = Step::Subtract { plane, reference: other, scale };
        recipe.push([Step::Delta { plane }, Step::Lift { low: plane, high: other }, subtract][rng.usize(..3)]);
    }
    (recipe, planes)
}

fn check<const U: usize>(rng: &mut Rng, len: usize) {
    let (recipe, planes) = random_recipe(rng, 8 * U as u32);
    let units: Vec<[u8; U]> = (0..len).map(|_| core::array::from_fn(|_| rng.u8(..))).collect();
    let mut positions: Vec<u16> = (0..len as u16).collect();
    rng.shuffle(&mut positions);
    let starts: Vec<u32> = (0..planes).map(|plane| (plane * len) as u32).collect();
    let noise: Vec<u8> = (0..planes * len + PLANE_PADDING).map(|_| rng.u8(..)).collect();
    let mut symbols = noise.clone();
    recipe.split(&units, &positions, &mut symbols[..planes * len]);
    let run = |kernel, symbols, fixed, mut out: Vec<[u8; U]>| {
        assemble(
            kernel,
            &recipe,
            Planes { symbols, starts: &starts },
            Target { positions: &positions, fixed },
            &mut out,
        );
        out
    };
    let fixed = rng.bool().then(|| rng.u128(..));
    let from_noise = run(Kernel::SCALAR, &noise, fixed, units.clone());
    for kernel in kernels() {
        assert_eq!(run(kernel, &symbols, Some(0), std::vec![[255; U]; len]), units, "{}", kernel.name());
        assert_eq!(run(kernel, &noise, fixed, units.clone()), from_noise, "{}", kernel.name());
    }
}

#[test]
fn every_kernel_inverts_split_and_matches_scalar_on_any_symbols() {
    let mut rng = Rng::with_seed(1);
    for len in (1..400).step_by(3) {
        check::<8>(&mut rng, len);
        check::<16>(&mut rng, len);
    }
}

#[test]
fn guards_give_the_bits_that_select_the_modes_of_etc2() {
    let is_colour = |byte: u8| (0..32).contains(&((byte >> 3) as i8 + ((byte << 5) as i8 >> 5)));
    for byte in 0..=255 {
        assert!(is_colour(Guard::Inside.flip(byte & 0x7F)), "{byte}");
        assert!(!is_colour(Guard::Outside.flip(byte & 0x1B)), "{byte}");
    }
}
