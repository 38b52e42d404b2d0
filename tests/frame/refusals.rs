//! Memory that is refused is an error, and the object that met it can be used again.

use std::io::{self, Read, Seek, SeekFrom};

use recip::entropy::{self, Coder, Table};
use recip::{DecodeOptions, Decoder, Encoder, ErrorKind, Options, Reader, SeekReader};

use crate::meter::{Refusal, refusing};
use crate::{KIB, MODELS, SMALL_SAMPLES, assets, codings, encode, workers};

/// Encoders report the refusal of a request for this many bytes or more, as the C header promises.
const REPORTED: usize = 16 * KIB;

/// After this many requests, a long run mostly repeats itself block by block, so ever fewer are tried.
const DENSE_REQUESTS: usize = 64;

/// Refuses each request of at least `least` bytes in turn: alone, and with `also_later` those after it too. `run` gets
/// what `prepare` makes, and must fail for lack of memory. Returns about the number of requests.
fn refuse_each<T>(
    least: usize,
    also_later: bool,
    mut prepare: impl FnMut() -> T,
    mut run: impl FnMut(&mut T) -> io::Result<()>,
    mut after: impl FnMut(usize, T),
) -> usize {
    let next = |&index: &usize| Some(index + 1 + index.saturating_sub(DENSE_REQUESTS) / 4);
    for index in std::iter::successors(Some(0), next) {
        let mut object = prepare();
        let (outcome, refused) = refusing(Refusal { least, index, also_later }, || run(&mut object));
        if !refused {
            outcome.unwrap();
            return index;
        }
        assert_eq!(outcome.unwrap_err().kind(), io::ErrorKind::OutOfMemory, "request {index}");
        after(index, object);
    }
    unreachable!()
}

/// Also compresses again after every `reuse_period`-th refusal.
pub fn check_encoder(options: &Options, content: &[u8], reuse_period: usize) {
    let expected = encode(options, content);
    let requests = refuse_each(
        REPORTED,
        false,
        || Encoder::new(options).unwrap(),
        |encoder| Ok(encoder.compress(content).map(|frame| assert!(frame == expected))?),
        |index, mut encoder| assert!(index % reuse_period > 0 || encoder.compress(content).unwrap() == expected),
    );
    assert!(requests > 0, "{options:?}");
}

#[test]
fn an_encoder_reports_each_large_request_that_is_refused() {
    let pack = assets::pack(40 * KIB, 1, 8 * KIB);
    codings().for_each(|options| check_encoder(&options, &pack, 4));
    for (_, filter, generate) in assets::KINDS {
        check_encoder(&Options::new().filter(filter.parse().unwrap()), &generate(40 * KIB, 2), 4);
    }
}

#[test]
#[ignore = "slow: CI runs it in its release pass"]
fn an_encoder_reports_each_large_request_that_is_refused_in_whole_blocks() {
    let pack = assets::pack(400 * KIB, 3, 40 * KIB);
    for level in [1, 2, 5] {
        check_encoder(&Options::new().level(level), &pack, 16);
    }
    for (_, _, generate) in assets::KINDS {
        check_encoder(&Options::new().level(6), &generate(256 * KIB, 4), 16);
    }
    check_encoder(&Options::new().level(8).filter("records:256".parse().unwrap()), &pack[..40 * KIB], 16);
    check_encoder(&Options::new().level(9), &assets::text(100 * KIB, 9), 16);
    check_encoder(&Options::new().level(3), &assets::pack(3 << 20, 5, 2 * KIB), 64);
}

#[test]
fn the_entropy_encoders_report_each_large_request_that_is_refused() {
    let text = assets::text(200 * KIB, 6);
    for model in MODELS {
        let run = |(coder, out): &mut (Coder, Vec<u8>)| Ok(coder.try_encode(&text, model, out)?);
        let keeps_out = |_, (_, out): (Coder, Vec<u8>)| assert_eq!(out, [7]);
        assert!(refuse_each(REPORTED, false, || (Coder::new().unwrap(), vec![7]), run, keeps_out) > 1);
    }
    let mut counts = vec![[0; 256]; 256];
    text.windows(2).for_each(|pair| counts[usize::from(pair[0])][usize::from(pair[1])] += 1);
    let run = |(): &mut ()| {
        let (table, mut out) = (Table::from_context_counts(&counts)?, Vec::new());
        Ok(Coder::new()?.encode_in_contexts(&table, &text[..text.len() - 1], &text[1..], &mut out)?)
    };
    assert!(refuse_each(REPORTED, false, || (), run, |_, ()| ()) > 2);
}

#[test]
fn a_decoder_reports_every_request_that_is_refused() {
    struct InTurn;

    impl recip::Jobs for InTurn {
        fn workers(&self) -> usize {
            3
        }

        fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
            (0..count).for_each(|_| job());
        }
    }

    let blob = entropy::encode(&assets::text(9 * KIB, 7), entropy::Model::Context).unwrap();
    let options = [DecodeOptions::new(), DecodeOptions::new().jobs(std::sync::Arc::new(InTurn))];
    for (sample, options) in SMALL_SAMPLES.iter().flat_map(|sample| options.iter().map(move |it| (sample, it))) {
        let frame = &sample.frame[..];
        let run = |dst: &mut Vec<u8>| {
            let decoder = || Decoder::new(options);
            assert!(decoder()?.decompress(frame)? == sample.content);
            decoder()?.decompress_into(frame, dst)?;
            decoder()?.decompress_range(frame, 0, &mut dst[..sample.content.len() / 2])?;
            decoder()?.decompress_stream(frame, io::sink())?;
            let mut reader = Reader::new(frame, decoder()?);
            // The error must be given again without memory, too.
            while reader.read(dst).inspect_err(|_| assert!(reader.read(&mut [0]).is_err()))? > 0 {}
            let mut reader = SeekReader::new(io::Cursor::new(frame), decoder()?)?;
            reader.seek(SeekFrom::End(0))?;
            reader.rewind()?;
            reader.read_exact(&mut dst[..sample.content.len()])?;
            entropy::decode_into(&blob, dst)?;
            Ok(entropy::decode(&blob, 9 * KIB).map(drop)?)
        };
        for also_later in [false, true] {
            assert!(refuse_each(1, also_later, || vec![0; 9 * KIB], run, |_, _| ()) > 0);
        }
    }
}

#[test]
fn a_refusal_on_a_worker_reaches_the_caller() {
    let (options, content) = (Options::new().chunk_size(64 * KIB).jobs(workers(2)), assets::text(256 * KIB, 8));
    let mut encoder = Encoder::new(&options).unwrap();
    let refusal = Refusal { least: 100 * KIB, index: 0, also_later: true };
    assert_eq!(refusing(refusal, || encoder.compress(&content)).0.unwrap_err().kind(), ErrorKind::OutOfMemory);
    assert!(encoder.compress(&content).unwrap() == encode(&options, &content));
}
