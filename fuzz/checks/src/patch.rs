//! Patches and far repeats, as the encoder makes them: a new file that is built from parts of an old one and of itself.

use std::io::Read;
use std::sync::Arc;

use recip::{DecodeOptions, Dictionary, Filter, Reader};

use crate::harness::{InTurn, Input, decoder};
use crate::options::{any_options, encoder_if_valid, plain_settings};
use crate::parts::{self, EDITED, FIRST_GENERATOR, REPEAT};

const MAX_OLD_LEN: usize = 400 << 10;
const MAX_NEW_LEN: usize = 200 << 10;

/// The new file comes back from a buffer and from a stream, and never from another old file.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (options, _) = any_options(&mut input);
    let (old_parts, window, workers) = (input.below(8), input.number(2) * 4, Arc::new(InTurn(1 + input.below(3))));
    let mut both = Vec::new();
    parts::append(&mut input, old_parts, MAX_OLD_LEN, &mut both);
    let old_len = both.len();
    parts::append(&mut input, 32, old_len + MAX_NEW_LEN, &mut both);
    let (old, new) = both.split_at(old_len);

    let (mut options, mut decode_options) = (options.long_window(window), DecodeOptions::new().jobs(workers.clone()));
    if !old.is_empty() {
        let old = Dictionary::from_content(old.to_vec()).unwrap();
        (options, decode_options) = (options.dictionary(&old), decode_options.dictionary(&old));
    }
    let Some(mut encoder) = encoder_if_valid(&options.clone().jobs(workers)) else { return };
    let frame = encoder.compress(new).unwrap();
    assert!(frame.len() <= options.compress_bound(new.len()));
    assert!(decoder(&decode_options).decompress(&frame).unwrap() == new);
    let mut streamed = Vec::new();
    Reader::new(&frame[..], decoder(&decode_options)).read_to_end(&mut streamed).unwrap();
    assert!(streamed == new);

    if let [_, other @ ..] = old {
        let other = decode_options.dictionary(&Dictionary::from_content(other.to_vec()).unwrap());
        assert!(decoder(&other).decompress(&frame).is_err(), "a patch was applied to another file");
    }
}

/// With and without an old file, in one chunk and in many.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |n: u8| {
        let mut settings = plain_settings(1 + n, Filter::Auto);
        settings[6] = if n.is_multiple_of(3) { 0 } else { 60 };
        let parts =
            [[FIRST_GENERATOR + n, 60, 8, n], [FIRST_GENERATOR, 40, 7, n], [EDITED, 40, 8, 30], [REPEAT, 30, 8, 99]];
        [&settings, &[n % 2 * 2, 0, 40, n][..], parts.as_flattened()].concat()
    };
    (0..6).map(seed).collect()
}
