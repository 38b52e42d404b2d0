//! Every kernel against the scalar one.

use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::dispatch::Kernel;
use crate::testing::{agree, kernels};

fn random_bytes(rng: &mut Rng, max_len: usize) -> Vec<u8> {
    (0..rng.usize(..=max_len)).map(|_| rng.u8(..)).collect()
}

#[test]
fn kernels_select_and_expand_alike() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let (tokens, symbols) = (random_bytes(&mut rng, 300), random_bytes(&mut rng, 200));
        let field = rng.choice([RUN, LEN, SLOT]).unwrap();
        for selection in [Selection::escapes(field), Selection::NEW_OFFSETS] {
            agree(|kernel| {
                let mut dst = symbols.clone();
                select(kernel, selection, &tokens, &mut dst).map(|count| dst[..count].to_vec())
            });
        }
        agree(|kernel| {
            let mut values = vec![0; tokens.len()];
            (expand(kernel, field, &tokens, &symbols, &mut values), values)
        });
    }
}

#[test]
fn kernels_join_offsets_alike() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..500 {
        let code = OffsetCode { scale: rng.u32(1..=256), mantissa: rng.u32(0..4) };
        let classes = rng.u32(..code.classes())..code.classes();
        let symbols: Vec<u8> = (0..rng.usize(..60)).map(|_| NEW_SLOT + rng.u32(classes.clone()) as u8).collect();
        let remainders: Vec<u8> = symbols.iter().map(|_| rng.u8(..)).collect();
        let raw = random_bytes(&mut rng, 250);
        let parts = OffsetParts { code, symbols: &symbols, remainders: &remainders, raw: &raw, bit: rng.usize(..20) };
        agree(|kernel| {
            let mut offsets = vec![0; symbols.len()];
            (join_offsets(kernel, parts, &mut offsets), offsets)
        });
    }
}

#[test]
fn the_copy_loop_does_what_single_sequences_do() {
    let mut rng = Rng::with_seed(3);
    let mut copied = 0;
    for _ in 0..1000 {
        let mut lengths = || core::array::from_fn(|_| rng.u8(..) >> rng.u32(..8));
        let (runs, lens, slots) = (lengths(), lengths(), lengths());
        let offsets = core::array::from_fn(|_| if rng.u8(..) == 0 { 0 } else { 1 + (rng.u32(..300) >> rng.u32(..6)) });
        let batch = Batch { len: rng.usize(..100), runs, lens, slots, offsets };
        let (literals, before) = (random_bytes(&mut rng, 2000), random_bytes(&mut rng, 4000));
        let (at, recent) = (rng.usize(..400), [1, 2, 3, 4, 15, 16, 17, 0]);
        let first = Cursor { sequence: 0, offset: 0, literal: 0, at, recent, difference: rng.bool() };
        let history = if rng.bool() { random_bytes(&mut rng, 400) } else { Vec::new() };
        for kernel in kernels() {
            let (mut window, mut cursor) = (before.clone(), first);
            copy_ordinary(kernel, &batch, &literals, &history, &mut window, &mut cursor);
            // A history means the same as a longer window.
            let (mut expected, mut slow) =
                ([&history[..], &before].concat(), Cursor { at: history.len() + at, ..first });
            for i in 0..cursor.sequence {
                assert!(runs[i] != LONG && lens[i] != LONG);
                copy_literals(Kernel::SCALAR, runs[i].into(), &literals, &mut expected, &mut slow).unwrap();
                let len = usize::from(lens[i]) + MIN_MATCH;
                copy_any_match(len, slots[i], offsets[slow.offset], &mut expected, &mut slow).unwrap();
            }
            (slow.recent[RECENT], slow.at) = (cursor.recent[RECENT], slow.at - history.len());
            expected.drain(..history.len());
            assert_eq!(cursor, slow, "{}", kernel.name());
            assert_eq!(window.get(..cursor.at), expected.get(..cursor.at), "{}", kernel.name());
            copied += cursor.sequence;
        }
    }
    assert!(copied > 1000);
}
