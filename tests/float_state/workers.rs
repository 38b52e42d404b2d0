//! Frames on several threads, each of which has a floating-point state of its own.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use recip::{DecodeOptions, Decoder, Encoder, Jobs, Options, Reader, Writer};

use crate::content::{self, ASSET_LEN};
use crate::host::{STATES, State};

const WORKERS: usize = 3;

fn chunked() -> Options {
    Options::new().checksum(false).seekable(true).chunk_size(ASSET_LEN)
}

/// Runs every call that can use workers, and returns the frames and the contents.
fn code(options: &Options, decoding: &DecodeOptions, pack: &[u8]) -> ([Vec<u8>; 3], [Vec<u8>; 4]) {
    let (mut encoder, size) = (Encoder::new(options).unwrap(), pack.len() as u64);
    let (frame, mut streamed) = (encoder.compress(pack).unwrap(), Vec::new());
    encoder.compress_stream(pack, &mut streamed, Some(size)).unwrap();
    let mut writer = Writer::with_content_size(Vec::new(), encoder, size);
    writer.write_all(pack).unwrap();
    let written = writer.finish().unwrap().0;

    let mut decoder = Decoder::new(decoding).unwrap();
    let mut contents = [decoder.decompress(&frame).unwrap(), vec![0; pack.len()], Vec::new(), Vec::new()];
    decoder.decompress_range(&frame, 0, &mut contents[1]).unwrap();
    decoder.decompress_stream(&frame[..], &mut contents[2]).unwrap();
    Reader::new(&frame[..], decoder).read_to_end(&mut contents[3]).unwrap();
    ([frame, streamed, written], contents)
}

/// A job system whose jobs run in `state`, on threads of their own or on the calling one.
struct Engine {
    state: State,
    spawns: bool,
    jobs_run: AtomicUsize,
}

impl Jobs for Engine {
    fn workers(&self) -> usize {
        WORKERS
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        self.jobs_run.fetch_add(count, Ordering::Relaxed);
        let run = || self.state.run("a job", job);
        thread::scope(|scope| (0..count).for_each(|_| if self.spawns { drop(scope.spawn(run)) } else { run() }));
    }
}

#[test]
fn the_callers_jobs_may_be_in_any_state() {
    let pack = content::pack();
    let expected = code(&chunked(), &DecodeOptions::new(), &pack);
    assert!(expected.1.iter().all(|content| *content == pack));
    for state in STATES {
        for spawns in [true, false] {
            let engine = Arc::new(Engine { state, spawns, jobs_run: AtomicUsize::new(0) });
            let results = code(&chunked().jobs(engine.clone()), &DecodeOptions::new().jobs(engine.clone()), &pack);
            assert!(results == expected, "jobs give another result with {}", state.name);
            assert!(engine.jobs_run.load(Ordering::Relaxed) > 0);
        }
    }
}

/// A thread starts in the state of the one that spawns it.
#[cfg(feature = "threads")]
#[test]
fn recips_threads_may_start_in_any_state() {
    let pack = content::pack();
    let threaded = || code(&chunked().threads(WORKERS), &DecodeOptions::new().threads(WORKERS), &pack);
    assert!(crate::same_in_every_state("threads", threaded) == code(&chunked(), &DecodeOptions::new(), &pack));
}
