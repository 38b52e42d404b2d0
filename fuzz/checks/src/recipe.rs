//! Round trips of up to several MiB under any options, which reach the encoder's paths for long inputs.

use std::sync::Arc;

use recip::{DecodeOptions, Encoder, Filter};

use crate::harness::{InTurn, Input, decoder};
use crate::options::{any_options, encoder_if_valid, plain_settings};
use crate::parts::{self, EDITED, FIRST_GENERATOR};

const MAX_PARTS: usize = 24;
const MAX_LEN: usize = 4 << 20;
/// The levels that parse by price, and the most that they are given. They would be taken for hung on more.
const SLOW_LEVELS: [usize; 4] = [2, 7, 8, 9];
const MAX_SLOW_LEN: usize = 600 << 10;

/// The content comes back, within the bound on its size. If asked, another kernel and more workers give the same frame.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (options, level) = any_options(&mut input);
    let (kernel, workers, mut content) = (input.kernel(), input.below(4), Vec::new());
    let Some(mut encoder) = encoder_if_valid(&options) else { return };
    parts::append(
        &mut input,
        MAX_PARTS,
        if SLOW_LEVELS.contains(&level) { MAX_SLOW_LEN } else { MAX_LEN },
        &mut content,
    );

    let frame = encoder.compress(&content).unwrap();
    assert!(frame.len() <= options.compress_bound(content.len()));
    let decode_options = DecodeOptions::new().kernel(kernel).jobs(Arc::new(InTurn(workers.max(1))));
    assert!(decoder(&decode_options).decompress(&frame).unwrap() == content);
    if workers == 3 {
        let mut other = Encoder::new(&options.kernel(kernel).jobs(Arc::new(InTurn(workers)))).unwrap();
        assert!(other.compress(&content).unwrap() == frame, "the frame depends on the kernel or the workers");
    }
}

/// Every generator among others, at levels that go round, and one asset of more than a block.
pub fn seeds() -> Vec<Vec<u8>> {
    let kinds: Vec<u8> = (FIRST_GENERATOR..).take(parts::generators().count()).collect();
    let seed = |(n, kinds): (u8, &[u8])| {
        let parts = kinds.iter().flat_map(|&kind| [kind, 70, 8, n]).chain([EDITED, 40, 8, 50 + n]);
        plain_settings(1 + n % 9, Filter::Auto).into_iter().chain([0, n]).chain(parts).collect()
    };
    let long = [plain_settings(5, Filter::Auto), vec![0, 0, kinds[5], 70, 12, 1]].concat();
    (0..).zip(kinds.chunks(3)).map(seed).chain([long]).collect()
}
