//! Wraps the fuzzer's bytes as the payload of one block, in a valid frame and chunk.

use std::iter;
use std::sync::LazyLock;

use recip::{Damage, ErrorKind};

use crate::harness::{Input, as_scalar, decode_exactly, lenient, output_len_setting};
use crate::wire::{self, HeaderBits, MIN_BLOCK_LEN, block_type};
use crate::{assets, samples};

/// The lengths of the run before the block. It lets the payload be longer than the block, and offsets be far.
const RUN_LENS: [usize; 8] = [0, 0, 512, 1027, 2048, 4099, 8192, 70_000];

/// What a block can match or predict from, just before it.
static HISTORY: LazyLock<Vec<u8>> = LazyLock::new(|| assets::noise(MIN_BLOCK_LEN + 3, 1));

/// Decodes a block of one of `kinds`, on some kernel and on the scalar one. Says whether it was valid.
pub(crate) fn check(bytes: &[u8], kinds: &[u8]) -> bool {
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
    if let (Ok(content), 1..) = (&outcome, run_len) {
        assert!(
            content[..run_len] == vec![0; run_len] && content[run_len..start] == **HISTORY,
            "earlier output changed"
        );
    }
    outcome.is_ok()
}

/// From this setting on, the harness ends the payload itself, with the header of so many stored streams.
const FITTED: u8 = 192;

/// The frame whose payload is a prefix of `bytes` and the header of `count` stored streams.
///
/// A bundle's parts must meet exactly, and a mutated arithmetic code nearly never ends right, so few mutations of a real
/// payload get past it. Stored streams hand any symbols to the code behind it. The prefix is about the shortest that
/// the decoder does not find too short. One that is a little short can fail otherwise, with the header read as symbols.
fn fit_stored_streams(bytes: &[u8], count: u8, frame: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut header = HeaderBits::new(0);
    (0..count).for_each(|_| _ = header.whole_piece(0));
    let options = lenient(recip::Kernel::usable().next().unwrap());
    let prefix = |len: usize| frame(&header.after(&bytes[..len.min(bytes.len())]));
    let verdict = |len| decode_exactly(&options, &prefix(len), 0).map(drop).map_err(|error| error.kind());
    const TOO_SHORT: Result<(), ErrorKind> = Err(ErrorKind::Damaged(Damage::Payload));
    let mut least = 0;
    loop {
        let mut most = bytes.len();
        while least < most {
            let middle = least.midpoint(most);
            if verdict(middle) == TOO_SHORT { least = middle + 1 } else { most = middle }
        }
        let mut nearby = (least..=bytes.len()).take(header.after(&[]).len() + 1).map(|len| (len, verdict(len)));
        match nearby.find(|(_, verdict)| [Ok(()), TOO_SHORT].contains(verdict)) {
            Some((len, TOO_SHORT)) => least = len + 1,
            fit => return prefix(fit.map_or(least, |(len, _)| len)),
        }
    }
}

/// The start of a block whose streams are all stored.
pub(crate) struct Plain {
    pub(crate) kind: u8,
    /// What comes before the bundle.
    pub(crate) fields: &'static [u8],
    /// The first symbols, as counts and values. Zeros follow. A second seed has one more in the last of them, which
    /// takes a distance that just reaches the start of the window over the edge.
    pub(crate) symbols: &'static [(usize, u8)],
}

/// The length of a [`Plain`] block.
const PLAIN_LEN: usize = 700;

/// The encoder's own blocks of these `kinds`, and the `plain` ones with the number of streams that makes them valid.
///
/// # Panics
///
/// If a kind or a plain block gives no valid seed, which means that the format has changed.
pub(crate) fn seeds(kinds: &[u8], plain: &[Plain]) -> Vec<Vec<u8>> {
    let seed = |kind: u8, kernel: usize, len, history_and_streams: [u8; 2], payload: &[u8]| {
        let kind = kinds.iter().position(|&known| known == kind)? as u8;
        Some([&[kind, kernel as u8][..], &output_len_setting(len), &history_and_streams, payload].concat())
    };
    let coded = samples::CODINGS.iter().enumerate().filter_map(|(index, (len, frame))| {
        let (wire::BLOCKS_CHUNK, [first, payload @ ..]) = wire::payload_of(frame)? else { return None };
        seed(first.checked_sub(wire::LAST)?, index / 2, *len, [0, 0], payload)
    });
    let mut seeds: Vec<_> = coded.collect();
    assert!((0..kinds.len() as u8).all(|kind| seeds.iter().any(|seed| seed[0] == kind && check(seed, kinds))));
    for (index, &Plain { kind, fields, symbols }) in plain.iter().enumerate() {
        let symbols = symbols.iter().flat_map(|&(count, symbol)| iter::repeat_n(symbol, count));
        let mut payload: Vec<_> = fields.iter().copied().chain(symbols).collect();
        let listed = payload.len();
        payload.resize(2 * PLAIN_LEN, 0);
        let with = |kernel, streams, payload: &[u8]| seed(kind, kernel, PLAIN_LEN, [4, streams], payload).unwrap();
        let streams = (FITTED..=u8::MAX).find(|&streams| check(&with(index, streams, &payload), kinds));
        let streams = streams.unwrap_or_else(|| panic!("{fields:?} is never valid"));
        seeds.push(with(index, streams, &payload));
        payload[listed - 1] = payload[listed - 1].wrapping_add(1);
        seeds.push(with(0, streams, &payload));
    }
    seeds
}
