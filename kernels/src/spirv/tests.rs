//! Every kernel against the scalar one, and the conversion against its inverse.

use std::vec::Vec;

use fastrand::Rng;

use super::format::{MAGIC, convert_id};
use super::*;
use crate::testing::{agree, bytes};

/// Modules of random instructions, with a few bytes between them.
fn modules(rng: &mut Rng) -> Vec<u8> {
    let mut code = Vec::new();
    for _ in 0..rng.usize(..4) {
        let gap = rng.usize(..150);
        code.extend([bytes(rng, gap), MAGIC.to_vec(), bytes(rng, HEADER_LEN - MAGIC.len())].concat());
        for _ in 0..rng.usize(..300) {
            let len = if rng.u8(..50) == 0 { rng.u32(1..600) } else { rng.u32(1..12) };
            let opcode = [rng.u32(..100), rng.u32(..410), rng.u32(..1 << 16)][rng.usize(..3)];
            let operands = (1..len).map(|_| [rng.u32(..80), rng.u32(..80).wrapping_neg(), rng.u32(..)][rng.usize(..3)]);
            code.extend([len << 16 | opcode].into_iter().chain(operands).flat_map(u32::to_le_bytes));
        }
    }
    code.truncate(code.len().saturating_sub(rng.usize(..30)));
    code
}

#[test]
fn modules_convert_alike_and_back() {
    let (rng, mut changed) = (&mut Rng::with_seed(1), 0);
    for _ in 0..200 {
        let code = modules(rng);
        let converted = agree(|kernel| {
            [false, true].map(|undo| {
                let mut converted = code.clone();
                convert(kernel, &mut converted, undo);
                let mut back = converted.clone();
                convert(kernel, &mut back, !undo);
                assert!(back == code, "{}", kernel.name());
                converted
            })
        });
        changed += usize::from(converted[0] != code);
    }
    assert!(changed > 100, "{changed}");
}

#[test]
fn ids_convert_back_wherever_the_latest_is() {
    let near_zero = || (-120..120).map(|number: i32| number as u32);
    for (latest, id) in near_zero().flat_map(|latest| near_zero().map(move |id| (latest, id))) {
        assert_eq!(convert_id(convert_id(id, latest, false), latest, true), id, "after {latest}");
    }
}

#[test]
fn a_magic_number_is_found_at_any_place() {
    for place in 0..200 {
        let mut code = [&[0x23, 7].repeat(100)[..place], &MAGIC].concat();
        assert_eq!(find_module(&code[..place + 3]), None);
        assert_eq!(find_module(&code), Some(place));
        code.extend(MAGIC.repeat(30));
        assert_eq!(find_module(&code), Some(place));
    }
}
