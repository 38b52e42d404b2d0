//! The frame decoder, on any bytes, with checksums ignored so that the fuzzer gets deep.

use recip::{ErrorKind, FrameHeader};

use crate::harness::{Input, assert_same, decode_exactly, decoder};
use crate::samples;

/// Both ways to decode a buffer agree with each other, with the headers, and with the limits.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (options, limit) = (input.decode_options(), input.number(2));
    let src = input.0;

    let outcome = decoder(&options).decompress(src);
    let content = match (outcome, decode_exactly(&options, src, limit as u8)) {
        (Ok(content), exact) => {
            assert!(exact.is_ok_and(|exact| exact == content));
            content
        }
        (Err(error), exact) => return assert!(exact.is_err() && !error.to_string().is_empty()),
    };

    let frames: Vec<_> = recip::frames(src).map(Result::unwrap).collect();
    assert_eq!(frames.iter().map(|frame| frame.compressed_size).sum::<u64>(), src.len() as u64);
    assert_eq!(FrameHeader::parse(&src[..src.len().min(FrameHeader::MAX_LEN)]), Ok(frames[0].header));

    let window = frames
        .iter()
        .map(|frame| frame.header.chunk_size().max(frame.header.long_window().unwrap_or(0)))
        .max()
        .unwrap();
    let limited = options.max_output(limit as u64).max_window(limit).ignore_checksums(false);
    match decoder(&limited).decompress(src).map_err(|error| (error.kind(), error)) {
        Err((ErrorKind::OutputLimit { .. }, _)) => assert!(content.len() > limit),
        Err((ErrorKind::WindowLimit { .. }, _)) => assert!(window > limit),
        Err((kind, _)) => assert_eq!(kind, ErrorKind::Damaged(recip::Damage::Checksum)),
        Ok(verified) => {
            assert!(content.len().max(window) <= limit);
            assert_same(&Ok(verified), &Ok(content), "the verified content");
        }
    }
}

/// Every layout and coding.
pub fn seeds() -> Vec<Vec<u8>> {
    samples::with_settings(samples::all_files(), |index| [index, index, index, index % 32])
}
