//! Round trips under any options.

use std::io::Write;
use std::sync::Arc;

use recip::{DecodeOptions, Encoder, Filter, Writer};

use crate::harness::{InTurn, Input, decode_exactly};
use crate::options::{any_options, encoder_if_valid, filter_setting};
use crate::samples;

/// The content comes back, and the frame does not depend on the kernel, the workers, the writes or earlier work.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (options, _) = any_options(&mut input);
    let (kernels, workers, write_len) = ([input.kernel(), input.kernel()], 1 + input.below(3), 1 + input.number(2));
    let content = input.0;

    let Some(mut encoder) = encoder_if_valid(&options.clone().kernel(kernels[0])) else { return };
    let frame = encoder.compress(content).unwrap();
    assert!(frame.len() <= options.compress_bound(content.len()));
    assert!(decode_exactly(&DecodeOptions::new().kernel(kernels[1]), &frame, 0xA5).unwrap() == content);

    let mut other = Encoder::new(&options.kernel(kernels[1]).jobs(Arc::new(InTurn(workers)))).unwrap();
    other.compress(&content[content.len() * 3 / 4..]).unwrap();
    let mut writer = Writer::with_content_size(Vec::new(), other, content.len() as u64);
    content.chunks(write_len).for_each(|piece| writer.write_all(piece).unwrap());
    assert!(writer.finish().unwrap().0 == frame, "the frame depends on more than its content and options");
}

/// Every filter on data that suits it, at levels that go round.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |(n, (filter, content)): (u8, (Filter, Vec<u8>))| {
        let (level, chunk) = (if filter == Filter::None { 9 + n } else { 1 + n % 9 }, u8::from(n % 4 == 0));
        [&[n % 2][..], &filter_setting(filter), &[level, chunk, n, n / 4, n, n + 1, n, n, 1], &content].concat()
    };
    (0..).zip(samples::contents(1500)).map(seed).collect()
}
