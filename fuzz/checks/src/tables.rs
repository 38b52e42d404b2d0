//! Table headers: the fuzzer writes a bundle's header bits in reading order, and the lanes get words enough.

use std::sync::LazyLock;

use recip::entropy::Coder;

use crate::harness::{Input, as_scalar, output_len_setting};
use crate::{assets, samples, wire};

/// Any words will do: the symbols are thrown away when the bundle's two parts fail to meet.
static WORDS: LazyLock<Vec<u8>> = LazyLock::new(|| assets::noise(32 << 10, 1));

/// A kernel builds the same tables as the scalar one: it uses as many words, and refuses for the same reason.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (kernel, len, first_words) = (input.kernel(), input.output_len(), input.take(8));
    let mut blob = [&[1][..], &wire::varint(len as u64), first_words].concat();
    blob.extend_from_slice(&WORDS[..WORDS.len().min(2 * len + 1024)]);
    blob.extend(input.0.iter().rev());
    let blob = blob.into_boxed_slice();
    let _ = as_scalar(kernel, |kernel, fill| {
        let mut symbols = vec![fill; len];
        Coder::with_kernel(kernel).decode(&blob, &mut symbols).map(|_| symbols)
    });
}

/// The ends of entropy payloads, which hold their headers.
pub fn seeds() -> Vec<Vec<u8>> {
    let payloads = samples::CODINGS.iter().filter_map(|(len, frame)| Some((*len, wire::payload_of(frame)?)));
    let payloads = payloads.filter(|(_, (chunk_type, _))| *chunk_type == wire::ENTROPY_CHUNK);
    let seed = |(kernel, (len, (_, payload))): (u8, (usize, (u8, &[u8])))| {
        let settings = [&[kernel][..], &output_len_setting(len), &[0; 8]].concat();
        settings.into_iter().chain(payload.iter().rev().take(400).copied()).collect()
    };
    (0..).zip(payloads).map(seed).collect()
}
