//! Every kernel against the definitions.

use std::{vec, vec::Vec};

use fastrand::Rng;

use super::*;
use crate::testing::kernels;

#[test]
fn passes_over_symbols_agree_with_their_definitions() {
    let mut rng = Rng::with_seed(4);
    for kernel in kernels() {
        for len in (0..200).chain([5000]) {
            let alphabet: [u8; 16] = core::array::from_fn(|i| 16 * i as u8 + rng.u8(..16));
            let symbols: Vec<u8> = (0..len).map(|_| alphabet[rng.usize(..16)]).collect();
            let mut buffer = vec![0; len];
            pack_pairs(&core::array::from_fn(|symbol| symbol as u8 / 16), &symbols, &mut buffer[len / 2..]);
            unpack_pairs(kernel, &alphabet, &mut buffer);
            assert_eq!(buffer, symbols, "{kernel:?}");
            assert_eq!(
                histogram(&symbols)[usize::from(alphabet[3])] as usize,
                symbols.iter().filter(|&&s| s == alphabet[3]).count()
            );

            let mut sparse = vec![alphabet[0]; 10 * len];
            (0..len / 8).for_each(|_| sparse[rng.usize(..10 * len)] = rng.u8(..));
            let (exact, sampled) = (histogram(&sparse), sampled_histogram(&sparse));
            let mut counts = sampled;
            count_absent(kernel, &sparse, &mut counts);
            assert!(
                (0..256).all(|value| counts[value] == if sampled[value] == 0 { exact[value] } else { sampled[value] })
            );
            assert_eq!(sampled.iter().sum::<u32>() as usize, sparse.len());

            let (rows, columns) = (rng.usize(..200), rng.usize(..50));
            let (src, mut dst): (Vec<u8>, _) = ((0..rows * 53).map(|_| rng.u8(..)).collect(), vec![0; columns * 201]);
            transpose(kernel, &src, 53, &mut dst, 201, rows, columns);
            assert!((0..columns * 201).all(|i| dst[i] == if i % 201 < rows { src[i % 201 * 53 + i / 201] } else { 0 }));
        }
    }
}
