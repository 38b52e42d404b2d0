//! Input, output and scratch against unreadable pages. A stray access kills the test with a fault.

use std::{ptr, slice};

use recip::{DecodeOptions, Decoder, Encoder};

use crate::damage::scramble;
use crate::{KIB, LARGE_SAMPLES, SMALL_SAMPLES, Sample, assets, codings, encode, kernels};

/// The bytes in each guard. It is a multiple of every page size.
const GUARD: usize = 64 * KIB;

/// The guard that a buffer touches.
#[derive(Clone, Copy)]
enum Side {
    Start,
    End,
}

/// Memory between two guards.
struct Guarded {
    mapping: *mut libc::c_void,
    len: usize,
}

impl Guarded {
    fn new(len: usize) -> Self {
        let len = len.next_multiple_of(GUARD);
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: this makes a new mapping, and changes nothing but the middle of it.
        unsafe {
            let mapping = libc::mmap(ptr::null_mut(), len + 2 * GUARD, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(mapping, libc::MAP_FAILED);
            assert_eq!(libc::mprotect(mapping.byte_add(GUARD), len, libc::PROT_READ | libc::PROT_WRITE), 0);
            Self { mapping, len }
        }
    }

    /// At the end, an odd length makes an odd address.
    fn buffer(&mut self, len: usize, side: Side) -> &mut [u8] {
        // SAFETY: the middle of the mapping is readable and writable, and is borrowed with `self`.
        let all = unsafe { slice::from_raw_parts_mut(self.mapping.byte_add(GUARD).cast(), self.len) };
        match side {
            Side::Start => &mut all[..len],
            Side::End => &mut all[self.len - len..],
        }
    }

    fn holding(&mut self, bytes: &[u8], side: Side) -> &[u8] {
        let buffer = self.buffer(bytes.len(), side);
        buffer.copy_from_slice(bytes);
        buffer
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: no borrow of the mapping outlives `self`.
        unsafe { libc::munmap(self.mapping, self.len + 2 * GUARD) };
    }
}

/// The frame with its checksum cut off, so that the payload itself touches the guard. The frame has the short form.
fn without_checksum(frame: &[u8]) -> Vec<u8> {
    let mut bare = frame[..frame.len() - 4].to_vec();
    bare[2] &= !0x08;
    bare
}

#[test]
fn decoders_stay_inside_their_buffers_on_valid_and_damaged_frames() {
    let [mut input, mut output, mut scratch] = [64 * KIB, 64 * KIB, 1 << 20].map(Guarded::new);
    let mut rng = assets::Rng(1);
    for kernel in kernels() {
        let options = DecodeOptions::new().kernel(kernel);
        for Sample { name, frame, content } in SMALL_SAMPLES.iter().chain(&*LARGE_SAMPLES) {
            let short = recip::frames(frame).next().unwrap().unwrap().chunk_count == 1;
            let frame = if short { without_checksum(frame) } else { frame.clone() };
            for side in [Side::Start, Side::End] {
                let scratch = scratch.buffer(Decoder::scratch_size(content.len()), side);
                let mut decoder = Decoder::with_scratch(&options, scratch).unwrap();
                let dst = output.buffer(content.len(), side);
                assert_eq!(
                    decoder.decompress_into(input.holding(&frame, side), dst),
                    Ok(dst.len()),
                    "{name}, {kernel}"
                );
                assert!(dst == content, "{name}, {kernel}");
                for _ in 0..6 {
                    let outcome = decoder.decompress_into(input.holding(&scramble(&frame, &mut rng), side), dst);
                    assert!(outcome.is_err() || outcome.is_ok_and(|len| len <= dst.len()));
                }
            }
        }
    }
}

#[test]
fn encoders_stay_inside_their_buffers() {
    let [mut input, mut output] = [64 * KIB; 2].map(Guarded::new);
    let kernels = kernels();
    let plain = codings().map(|options| (options, assets::text(3001, 2)));
    let filtered = assets::KINDS
        .map(|(_, filter, generate)| (recip::Options::new().filter(filter.parse().unwrap()), generate(4099, 3)));
    for (options, content) in plain.chain(filtered) {
        let frame = encode(&options, &content);
        for kernel in kernels.clone() {
            let mut encoder = Encoder::new(&options.clone().kernel(kernel)).unwrap();
            for side in [Side::Start, Side::End] {
                let dst = output.buffer(frame.len(), side);
                assert_eq!(encoder.compress_into(input.holding(&content, side), dst), Ok(frame.len()));
                assert!(dst == frame, "{options:?}, {kernel}");
            }
        }
    }
}
