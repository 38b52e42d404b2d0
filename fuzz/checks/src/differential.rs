//! Every kernel on the same chunk: any sequence of blocks, with any regions of machine code, or an entropy payload.

use recip::Kernel;

use crate::harness::{Input, assert_same, decode_exactly, lenient, output_len_setting};
use crate::{samples, wire};

const CHUNK_TYPES: [u8; 2] = [wire::BLOCKS_CHUNK, wire::ENTROPY_CHUNK];

/// All give the same output or the same refusal, whatever scratch and the output buffer held.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (chunk_type, len, mut fill) = (input.pick(&CHUNK_TYPES), input.output_len(), input.byte());
    let frame = wire::short_frame(chunk_type, len, input.0);
    let mut outcomes = Kernel::usable().map(|kernel| {
        fill = fill.wrapping_add(0x55);
        (kernel, decode_exactly(&lenient(kernel), &frame, fill))
    });
    let (_, first) = outcomes.next().unwrap();
    outcomes.for_each(|(kernel, outcome)| assert_same(&outcome, &first, kernel.name()));
}

/// The chunk of every coding, and chunks of two blocks.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |chunk_type, len, chunk: &[u8]| {
        [&[u8::from(chunk_type == wire::ENTROPY_CHUNK)][..], &output_len_setting(len), &[0], chunk].concat()
    };
    let mut seeds = Vec::new();
    for (len, frame) in &*samples::CODINGS {
        let Some((chunk_type, chunk)) = wire::payload_of(frame) else { continue };
        seeds.push(seed(chunk_type, *len, chunk));
        if chunk_type == wire::BLOCKS_CHUNK && chunk[0] >= wire::LAST && *len < 1000 {
            let mut twice = Vec::new();
            wire::put_block(&mut twice, chunk[0] - wire::LAST, *len, &chunk[1..], false);
            seeds.push(seed(chunk_type, 2 * len, &[&twice, chunk].concat()));
        }
    }
    seeds
}
