//! Wraps the fuzzer's bytes as the payload of one block, in a valid frame and chunk.

use std::sync::LazyLock;

use recip::{Damage, ErrorKind};

use crate::harness::{Input, as_scalar, decode_exactly, lenient, output_len_setting};
use crate::wire::{self, HeaderBits, MIN_BLOCK_LEN, block_type};
use crate::{assets, samples};

/// The lengths of the run before the block. It lets the payload be longer than the block, and offsets be far.
const RUN_LENS: [usize; 8] = [0, 0, 512, 1027, 2048, 4099, 8192, 70_000];

/// What a block can match or predict from, just before it.
static HISTORY: LazyLock<Vec<u8>> = LazyLock::new(|| assets::noise(MIN_BLOCK_LEN + 3, 1));

/// Decodes a block of one of `kinds`, on some kernel and on the scalar one.
pub(crate) fn check(bytes: &[u8], kinds: &[u8]) {
    let mut input = Input(bytes);
    let (kind, kernel, len, run_len) = (input.pick(kinds), input.kernel(), input.output_len(), input.pick(&RUN_LENS));
    let stored_streams = input.byte().checked_sub(FITTED);

    let (mut before, mut start) = (Vec::new(), 0);
    if run_len > 0 {
        wire::put_block(&mut before, block_type::RUN, run_len, &[0], false);
        wire::put_block(&mut before, block_type::STORED, HISTORY.len(), &HISTORY, false);
        start = run_len + HISTORY.len();
    }
    let frame = |payload: &[u8]| {
        let mut chunk = before.clone();
        wire::put_block(&mut chunk, kind, len, payload, true);
        wire::short_frame(wire::BLOCKS_CHUNK, start + len, &chunk)
    };
    let frame = match stored_streams {
        None => frame(input.0),
        Some(count) => fit_stored_streams(input.0, count, frame),
    };
    let outcome = as_scalar(kernel, |kernel, fill| decode_exactly(&lenient(kernel), &frame, fill));
    if let (Ok(content), 1..) = (outcome, run_len) {
        assert!(
            content[..run_len] == vec![0; run_len] && content[run_len..start] == **HISTORY,
            "earlier output changed"
        );
    }
}

/// From this setting on, the harness ends the payload itself, with the header of so many stored streams.
const FITTED: u8 = 192;

/// The frame whose payload is a prefix of `bytes` and the header of `count` stored streams.
///
/// A bundle's parts must meet exactly, and a mutated arithmetic code nearly never ends right, so few mutations of a real
/// payload get past it. Stored streams hand any symbols to the code behind it. The prefix is the shortest that the
/// decoder does not find too short, which is the one that fits if any does.
fn fit_stored_streams(bytes: &[u8], count: u8, frame: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut header = HeaderBits::new(0);
    (0..count).for_each(|_| _ = header.whole_piece(0));
    let options = lenient(recip::Kernel::usable().next().unwrap());
    let (mut least, mut most) = (0, bytes.len());
    while least < most {
        let middle = least.midpoint(most);
        match decode_exactly(&options, &frame(&header.after(&bytes[..middle])), 0).map_err(|error| error.kind()) {
            Err(ErrorKind::Damaged(Damage::Payload)) => least = middle + 1,
            _ => most = middle,
        }
    }
    frame(&header.after(&bytes[..least]))
}

/// The encoder's own blocks of these `kinds`, and the short ones again as the start of stored streams.
pub(crate) fn seeds(kinds: &[u8]) -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (index, (len, frame)) in (0..=255).zip(&*samples::CODINGS) {
        let Some((wire::BLOCKS_CHUNK, [first, payload @ ..])) = wire::payload_of(frame) else { continue };
        let Some(kind) = kinds.iter().position(|kind| kind | wire::LAST == *first) else { continue };
        let settings =
            |run, streams| [&[kind as u8, index / 2][..], &output_len_setting(*len), &[run, streams]].concat();
        seeds.push([&settings(0, 0), payload].concat());
        if *len < 1000 {
            seeds.push([&settings(4, FITTED + 1 + index % 6), payload, &assets::skewed(*len, 1)].concat());
        }
    }
    seeds
}
