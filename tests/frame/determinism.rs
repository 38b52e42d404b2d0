//! A frame depends on its content and options alone, and a decoder's verdict on the frame alone.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use recip::{DecodeOptions, Encoder, Jobs, Options, Writer};

use crate::{KIB, assets, codings, decoder, encode, read_all, small_chunks, unwrapped, workers};

#[test]
fn frames_do_not_depend_on_what_the_encoder_did_before() {
    let contents = [assets::pack(30 * KIB, 1, 3 * KIB), assets::text(3 * KIB, 2), assets::vertices(9 * KIB, 3)];
    for options in codings() {
        let mut encoder = Encoder::new(&options).unwrap();
        encoder.compress_into(&contents[2], &mut [0; 10]).unwrap_err();
        for content in &contents {
            assert!(encoder.compress(content).unwrap() == encode(&options, content), "{options:?}");
        }
    }
}

#[test]
fn frames_do_not_depend_on_the_workers() {
    let content = assets::pack(19 * KIB, 4, KIB);
    for options in codings().map(|options| options.chunk_size(2 * KIB).seekable(true)) {
        let frame = encode(&options, &content);
        for count in [2, 8] {
            let mut encoder = Encoder::new(&options.clone().jobs(workers(count))).unwrap();
            let mut streamed = Vec::new();
            let written = encoder.compress_stream(&content[..], &mut streamed, Some(content.len() as u64)).unwrap();
            assert!(encoder.compress(&content).unwrap() == frame && streamed == frame, "{count}, {options:?}");
            assert_eq!(written, frame.len() as u64);
            assert!(decoder(&DecodeOptions::new().jobs(workers(count))).decompress(&frame).unwrap() == content);
        }
    }
}

#[cfg(feature = "threads")]
#[test]
fn frames_do_not_depend_on_the_threads() {
    let content = assets::pack(40 * KIB, 5, KIB);
    let frame = encode(&small_chunks(), &content);
    for count in [0, 1, 2, 8] {
        assert!(encode(&small_chunks().threads(count), &content) == frame);
        assert!(decoder(&DecodeOptions::new().threads(count)).decompress(&frame).unwrap() == content);
    }
}

#[test]
fn frames_do_not_depend_on_writes_and_flushes() {
    let mut rng = assets::Rng(6);
    for len in [0, 1, KIB, KIB + 1, 4 * KIB, 9 * KIB + 5] {
        let (content, options) = (assets::text(len, 7), small_chunks().seekable(true));
        let mut undeclared = Vec::new();
        Encoder::new(&options).unwrap().compress_stream(&content[..], &mut undeclared, None).unwrap();
        assert_eq!(recip::decompress(&undeclared).unwrap(), content);
        for (count, longest) in [(1, 1), (1, 700), (1, 5000), (2, 700), (3, 20_000)] {
            let encoder = || Encoder::new(&options.clone().jobs(workers(count))).unwrap();
            let declared = (Writer::with_content_size(Vec::new(), encoder(), len as u64), encode(&options, &content));
            for (mut writer, expected) in [declared, (Writer::new(Vec::new(), encoder()), undeclared.clone())] {
                let mut rest = &content[..];
                while !rest.is_empty() {
                    writer.write_all(rest.split_off(..rng.below(longest + 1).min(rest.len())).unwrap()).unwrap();
                    if rng.below(4) == 0 {
                        writer.flush().unwrap();
                    }
                }
                assert!(writer.finish().unwrap().0 == expected, "{len} bytes in writes of {longest} on {count}");
            }
        }
    }
}

#[test]
fn any_number_of_workers_gives_the_first_error_and_the_content_before_it() {
    let content = assets::noise(12 * KIB, 8);
    let mut frame = encode(&small_chunks(), &content);
    (5..12).for_each(|chunk| frame[chunk * KIB + 500] ^= 1);
    let expected = recip::decompress(&frame).unwrap_err();
    for options in [1, 2, 3, 8].map(|count| DecodeOptions::new().jobs(workers(count))) {
        assert_eq!(decoder(&options).decompress_into(&frame, &mut [0; 12 * KIB]), Err(expected));
        assert!(read_all(&frame[..], &options) == (content[..5 * KIB].to_vec(), Err(expected)));
        let mut written = Vec::new();
        assert_eq!(decoder(&options).decompress_stream(&frame[..], &mut written).map_err(unwrapped), Err(expected));
        assert!(written == content[..5 * KIB]);
    }
}

/// Runs at most `limit` of the jobs, one after another, and counts how many it was given.
#[derive(Default)]
struct Lazy {
    limit: usize,
    given: AtomicUsize,
}

impl Jobs for Lazy {
    fn workers(&self) -> usize {
        4
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        self.given.fetch_add(count, Ordering::Relaxed);
        (0..count.min(self.limit)).for_each(|_| job());
    }
}

#[test]
fn a_job_system_may_run_jobs_in_turn_or_drop_them_and_gets_none_for_one_small_chunk() {
    let content = assets::text(20 * KIB, 9);
    for limit in [0, 1, 4] {
        let jobs = Arc::new(Lazy { limit, ..Lazy::default() });
        let mut decoder = decoder(&DecodeOptions::new().jobs(jobs.clone()));
        for (options, given) in [(Options::new(), 0), (small_chunks(), 8)] {
            let mut decoded = vec![0; content.len()];
            decoder.decompress_into(&encode(&options.jobs(jobs.clone()), &content), &mut decoded).unwrap();
            assert!(decoded == content);
            assert_eq!(jobs.given.load(Ordering::Relaxed), given);
        }
    }
}

/// Encodes one chunk at `level` on several numbers of workers, which must be given work.
fn check_shared_chunk(level: u8, content: &[u8]) {
    let options = Options::new().level(level);
    let frame = encode(&options, content);
    assert!(recip::decompress(&frame).unwrap() == content);
    for count in [2, 3, 8] {
        assert!(encode(&options.clone().jobs(workers(count)), content) == frame, "{count} workers");
    }
    let jobs = Arc::new(Lazy { limit: 1, ..Lazy::default() });
    assert!(encode(&options.jobs(jobs.clone()), content) == frame && jobs.given.load(Ordering::Relaxed) > 1);
}

#[test]
fn workers_share_one_chunk_at_the_slow_levels_and_give_the_same_frame() {
    check_shared_chunk(7, &[assets::text(9 * KIB, 1), assets::runs(800 * KIB, 2), assets::bc1(9 * KIB, 3)].concat());
}

#[test]
#[ignore = "slow: CI runs it in its release pass"]
fn workers_share_the_sections_and_the_trials_of_a_large_chunk() {
    let long_assets = [assets::vertices(2500 * KIB, 1), assets::bc7_rdo(2500 * KIB, 2)].concat();
    let contents = [assets::pack(5000 * KIB, 3, 300 * KIB), long_assets];
    contents.iter().for_each(|content| check_shared_chunk(7, content));
    crate::memory::check_memory_bound(&Options::new().level(9).jobs(workers(4)), &contents);
}

#[test]
fn a_panic_in_the_callers_writer_reaches_the_caller_and_leaves_no_worker_waiting() {
    struct Panicking;

    impl Write for Panicking {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            panic!("on purpose")
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let mut encoder = Encoder::new(&small_chunks().jobs(workers(3))).unwrap();
    assert!(catch_unwind(AssertUnwindSafe(|| encoder.compress_stream(&[0; 50 * KIB][..], Panicking, None))).is_err());
}
