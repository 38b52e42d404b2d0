//! The progress callback: what it is told, and what cancelling leaves behind.

use std::io::{self, Read, Seek};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use recip::entropy::Model;
use recip::{DecodeOptions, Dictionary, Encoder, Error, ErrorKind, Options, SeekReader, StreamDecoder, StreamEncoder};

use crate::{KIB, assets, decoder, encode, small_chunks, unwrapped, workers};

/// Keeps what a callback is told, and cancels at one call.
#[derive(Default)]
struct Log {
    counts: Mutex<Vec<u64>>,
    /// Counted from 1.
    cancels_at: AtomicUsize,
}

impl Log {
    fn callback(self: &Arc<Self>) -> impl Fn(u64) -> ControlFlow<()> + use<> {
        let log = self.clone();
        move |done| {
            let mut counts = log.counts.try_lock().expect("calls never overlap");
            counts.push(done);
            if counts.len() == log.cancels_at.load(SeqCst) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }

    fn run<T>(&self, cancels_at: usize, work: impl FnOnce() -> T) -> (T, Vec<u64>) {
        self.cancels_at.store(cancels_at, SeqCst);
        (work(), std::mem::take(&mut self.counts.lock().unwrap()))
    }

    /// Cancels `work` at its start, in its middle and at its end, and then lets it give `expected`. Returns its counts.
    fn check(&self, expected: &[u8], mut work: impl FnMut() -> Result<Vec<u8>, Error>) -> Vec<u64> {
        let calls = self.run(0, &mut work).1.len();
        for call in [1, calls, calls / 2 + 1] {
            let (outcome, counts) = self.run(call, &mut work);
            assert_eq!((outcome.err(), counts.len()), (Some(ErrorKind::Cancelled.into()), call));
        }
        let (outcome, counts) = self.run(0, &mut work);
        assert!(outcome.unwrap() == expected && counts.is_sorted() && counts[0] == 0);
        counts
    }
}

#[test]
fn work_is_told_and_cancelled_inside_a_chunk() {
    let content = [assets::text(20 * KIB, 1), assets::runs(530 * KIB, 2)].concat();
    let dictionary = Dictionary::new(content[..20 * KIB].to_vec()).unwrap();
    let ways = [
        Options::new().level(1),
        Options::new().level(3).space_speed(0),
        Options::new().level(3).filter("records:16".parse().unwrap()),
        Options::new().level(3).dictionary(&dictionary),
        Options::new().entropy_only(Model::Static),
    ];
    for options in ways {
        let (log, frame) = (Arc::new(Log::default()), encode(&options, &content));
        let mut encoder = Encoder::new(&options.clone().progress(log.callback())).unwrap();
        let mut decoder = decoder(&DecodeOptions::new().dictionary(&dictionary).progress(log.callback()));
        for counts in
            [log.check(&frame, || encoder.compress(&content)), log.check(&content, || decoder.decompress(&frame))]
        {
            assert_eq!(counts.last(), Some(&(content.len() as u64)));
            assert!(counts.windows(2).all(|pair| pair[1] - pair[0] <= 300 << 10), "{options:?}: {counts:?}");
        }
    }
}

#[test]
fn one_refusal_stops_every_worker_in_every_kind_of_call() {
    let content = assets::text(6 * KIB, 3).repeat(2);
    for (options, count) in [(small_chunks(), 1), (small_chunks(), 4), (small_chunks().long_window(8 * KIB), 3)] {
        let (log, frame, len) = (Arc::new(Log::default()), encode(&options, &content), content.len() as u64);
        let options = options.jobs(workers(count)).progress(log.callback());
        let decode_options = DecodeOptions::new().jobs(workers(count)).progress(log.callback());
        let (mut encoder, mut plain) = (Encoder::new(&options).unwrap(), decoder(&decode_options));
        let mut stream_encoder = StreamEncoder::new(Encoder::new(&options).unwrap());
        let mut stream_decoder = StreamDecoder::new(decoder(&decode_options));
        let filled = |fill: &mut dyn FnMut(&mut [u8]) -> Result<usize, Error>| {
            let mut buffer = vec![0; content.len()];
            fill(&mut buffer).map(|len| buffer[..len].to_vec())
        };
        let all_counts = [
            log.check(&frame, || encoder.compress(&content)),
            log.check(&frame, || {
                let mut out = Vec::new();
                encoder.compress_stream(&content[..], &mut out, Some(len)).map(|_| out).map_err(unwrapped)
            }),
            log.check(&frame, || {
                stream_encoder.reset();
                stream_encoder.set_content_size(len)?;
                filled(&mut |dst| {
                    let written = stream_encoder.push(&content, dst)?.written;
                    Ok(written + stream_encoder.finish(&mut dst[written..])?.written)
                })
            }),
            log.check(&content, || filled(&mut |dst| plain.decompress_into(&frame, dst))),
            log.check(&content, || filled(&mut |dst| plain.decompress_range(&frame, 0, dst).map(|()| dst.len()))),
            log.check(&content, || {
                let mut out = Vec::new();
                plain.decompress_stream(&frame[..], &mut out).map(|_| out).map_err(unwrapped)
            }),
            log.check(&content, || {
                stream_decoder.reset();
                let pushed = filled(&mut |dst| Ok(stream_decoder.push(&frame, dst)?.written));
                stream_decoder.finish(&mut []).and(pushed)
            }),
        ];
        all_counts.iter().for_each(|counts| assert_eq!(counts.last(), Some(&len)));

        let mut reader = SeekReader::new(io::Cursor::new(&frame), decoder(&decode_options)).unwrap();
        log.check(&content, || {
            let mut out = Vec::new();
            let outcome = reader.rewind().and_then(|()| reader.read_to_end(&mut out));
            // Each chunk has a count of its own.
            log.counts.lock().unwrap().sort();
            outcome.map(|_| out).map_err(unwrapped)
        });
    }
}
