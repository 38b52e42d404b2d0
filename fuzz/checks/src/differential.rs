//! Every kernel on the same chunk: any sequence of blocks, with any regions of machine code, or an entropy payload.

use recip::Kernel;

use crate::harness::{Input, assert_same, decode_exactly, lenient, output_len_setting};
use crate::wire::block_type::{ENTROPY, RUN, STORED};
use crate::{assets, samples, wire};

const CHUNK_TYPES: [u8; 2] = [wire::BLOCKS_CHUNK, wire::ENTROPY_CHUNK];
/// The bytes that start a region of x86, x86-64, AArch64 and SPIR-V code.
const MACHINES: [u8; 4] = [0x40, 0x41, 0x42, 0x43];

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

/// The chunk of every coding, chunks of two blocks, and stored bytes as each machine's code.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |chunk_type, len, chunk: &[u8]| {
        [&[u8::from(chunk_type == wire::ENTROPY_CHUNK)][..], &output_len_setting(len), &[0], chunk].concat()
    };
    let mut seeds = Vec::new();
    for (len, frame) in &*samples::CODINGS {
        let Some((chunk_type, chunk)) = wire::payload_of(frame) else { continue };
        seeds.push(seed(chunk_type, *len, chunk));
        if chunk_type == wire::ENTROPY_CHUNK {
            seeds.push(seed(wire::BLOCKS_CHUNK, *len, &[&[ENTROPY | wire::LAST], chunk].concat()));
        } else if chunk[0] >= wire::LAST && *len < 1000 {
            let mut twice = Vec::new();
            wire::put_block(&mut twice, chunk[0] - wire::LAST, *len, &chunk[1..], false);
            seeds.push(seed(chunk_type, 2 * len, &[&twice, chunk].concat()));
        }
    }
    for machine in MACHINES {
        let mut chunk = [&[machine, 3][..], &wire::varint(1200)].concat();
        let code = [assets::x86(300, 1), assets::arm64(300, 1), assets::spirv(400, 1), assets::noise(200, 1)].concat();
        wire::put_block(&mut chunk, STORED, code.len(), &code, false);
        wire::put_block(&mut chunk, RUN, 100, &[0xE8], true);
        seeds.push(seed(wire::BLOCKS_CHUNK, 1300, &chunk));
    }
    seeds
}
