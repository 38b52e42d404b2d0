//! What the library takes of the heap and the stack.

use std::io::{self, Read};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use recip::{DecodeOptions, Decoder, Encoder, ErrorKind, Options, Reader, Writer};

use crate::meter::{peak_of, within};
use crate::{KIB, LARGE_SAMPLES, SMALL_SAMPLES, Sample, assets, codings, encode, kernels, small_chunks, workers};

const MIB: usize = 1 << 20;

#[test]
fn given_scratch_a_decoder_asks_for_no_memory() {
    assert!(Decoder::scratch_size(usize::MAX) <= MIB);
    let mut scratch = vec![0xA5; 1 + Decoder::range_scratch_size(64 * KIB)];
    for options in kernels().map(|kernel| DecodeOptions::new().kernel(kernel)) {
        for Sample { name, frame, content } in SMALL_SAMPLES.iter().chain(&*LARGE_SAMPLES) {
            let (len, offset) = (content.len(), content.len() / 2);
            let (mut whole, mut range) = (vec![0; len], vec![0; len - offset]);
            let (outcome, _, refused) = within(0, || {
                Decoder::with_scratch(&options, &mut scratch[1..][..Decoder::scratch_size(len)])?
                    .decompress_into(frame, &mut whole)?;
                let mut decoder =
                    Decoder::with_scratch(&options, &mut scratch[1..][..Decoder::range_scratch_size(len)])?;
                decoder.decompress_range(frame, offset as u64, &mut range)
            });
            assert!(outcome.is_ok() && refused == 0, "{name}: {outcome:?}");
            assert!(whole == *content && range == content[offset..], "{name}");
        }
    }
}

#[test]
fn given_scratch_a_decoder_asks_for_no_memory_on_a_job_system() {
    struct InTurn(AtomicUsize);

    impl recip::Jobs for InTurn {
        fn workers(&self) -> usize {
            8
        }

        fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
            self.0.store(count, Relaxed);
            (0..count).for_each(|_| job());
        }
    }

    let (content, jobs) = (assets::text(9 * KIB, 1), std::sync::Arc::new(InTurn(AtomicUsize::new(0))));
    let (frame, mut decoded) = (encode(&small_chunks(), &content), vec![0; content.len()]);
    let mut scratch = vec![0; 3 * Decoder::scratch_size(KIB)];
    let mut decoder = Decoder::with_scratch(&DecodeOptions::new().jobs(jobs.clone()), &mut scratch).unwrap();
    let (outcome, _, refused) = within(0, || decoder.decompress_into(&frame, &mut decoded));
    assert!(outcome.is_ok() && refused == 0 && decoded == content);
    assert_eq!(jobs.0.load(Relaxed), 3);

    let mut starved = Decoder::with_scratch(&DecodeOptions::new(), &mut scratch[..100]).unwrap();
    assert_eq!(starved.decompress_into(&frame, &mut decoded).unwrap_err().kind(), ErrorKind::ScratchTooSmall);
}

#[test]
fn a_decoder_that_is_refused_memory_says_so() {
    let frame = encode(&Options::new().level(1), &vec![0; MIB]);
    for budget in [0, MIB / 2] {
        assert_eq!(within(budget, || recip::decompress(&frame)).0.unwrap_err().kind(), ErrorKind::OutOfMemory);
    }
    let read = || Reader::new(&frame[..], Decoder::new(&DecodeOptions::new())?).read(&mut [0]);
    assert_eq!(within(MIB / 2, read).0.unwrap_err().kind(), io::ErrorKind::OutOfMemory);
}

#[test]
fn claimed_sizes_and_bombs_get_no_memory() {
    // Chunks of 64 MiB with a payload of one invalid byte, and the same frame declaring 2^62 bytes.
    let chunks = |count: usize| [&b"\x01\x01\xFF".repeat(count - 1)[..], b"\x81\x80\x80\x80\x20\x01\xFF"].concat();
    let lying = |count| [&b"\xAER\x27\x00\x80\x80\x80\x20"[..], &chunks(count)].concat();
    let declared = [&b"\xAER\x27\x01\x80\x80\x80\x20\x80\x80\x80\x80\x80\x80\x80\x80\x40"[..], &chunks(2)].concat();
    let genuine = encode(&Options::new().level(1), &vec![0; MIB]).repeat(1025);
    for bomb in [lying(17), lying(1_000), declared.clone(), genuine] {
        let (outcome, peak, _) = within(MIB, || recip::decompress(&bomb));
        assert_eq!((outcome.unwrap_err().kind(), peak), (ErrorKind::OutputLimit { limit: 1 << 30 }, 0));
    }
    let unlimited = DecodeOptions::new().max_output(u64::MAX);
    for (bomb, allowed) in [(declared, 0), (lying(1_000), Options::MAX_CHUNK_SIZE + MIB)] {
        let (outcome, _, refused) = within(allowed, || Decoder::new(&unlimited)?.decompress(&bomb));
        assert!(outcome.is_err() && refused == 0, "{outcome:?}");
    }
}

#[test]
fn a_long_window_gets_memory_only_as_its_content_comes() {
    // One stored byte, in a frame with chunks of 64 MiB and a long window of 128 MiB.
    let frames = b"\xAER\x47\x04\x80\x80\x80\x20\x80\x80\x80\x40\x80\x01x".repeat(3);
    let decoder = || Decoder::new(&DecodeOptions::new()).unwrap();
    let mut content = [0; 3];
    within(MIB, || decoder().decompress_range(&frames, 0, &mut content)).0.unwrap();
    assert_eq!(&content, b"xxx");

    let (part, mut frame) = (assets::noise(100 * KIB, 1), Vec::new());
    let options = Options::new().level(1).chunk_size(16 * KIB).long_window(128 * MIB);
    Encoder::new(&options).unwrap().compress_stream(&part.repeat(3)[..], &mut frame, None).unwrap();
    for (file, expected) in [(frames, b"xxx".to_vec()), (frame, part.repeat(3))] {
        let mut content = vec![0; expected.len()];
        within(2 * MIB, || Reader::new(&file[..], decoder()).read_exact(&mut content)).0.unwrap();
        assert!(content == expected);
    }
}

#[test]
fn a_false_size_costs_at_most_twice_what_verifies_and_a_chunk() {
    let (options, chunk) = (Options::new().level(1).chunk_size(64 * KIB), assets::noise(64 * KIB, 1));
    let intact = encode(&options, &chunk.repeat(64));
    for verified in [0, 1, 2, 5, 16, 17, 40] {
        let mut frame = intact.clone();
        frame[verified * intact.len() / 64 + 1000] ^= 1;
        let (outcome, peak, _) = within(usize::MAX, || recip::decompress(&frame));
        assert!(outcome.is_err() && peak <= (2 * verified + 1) * chunk.len(), "{verified} chunks: {peak} bytes");
    }
}

#[test]
fn streams_of_any_length_take_the_same_memory() {
    let options = Options::new().level(1).chunk_size(16 * KIB);
    let peaks = [8, 128].map(|chunks| {
        let content = assets::text(16 * KIB, 2).repeat(chunks);
        let frame = encode(&options, &content);
        let encoder = || Encoder::new(&options).unwrap();
        // A decoder's own scratch would count or not, as other tests leave the library's spare buffer.
        let [first, second] = &mut [(); 2].map(|()| vec![0; MIB]);
        let decoder = |scratch| Decoder::with_scratch(&DecodeOptions::new(), scratch).unwrap();
        let copy =
            |mut from: &mut dyn Read, mut to: &mut dyn io::Write| io::copy(&mut from, &mut to).map(drop).unwrap();
        [
            peak_of(|| encoder().compress_stream(&content[..], io::sink(), None).map(drop).unwrap()),
            peak_of(|| copy(&mut &content[..], &mut Writer::new(io::sink(), encoder()))),
            peak_of(|| decoder(first).decompress_stream(&frame[..], io::sink()).map(drop).unwrap()),
            peak_of(|| copy(&mut Reader::new(&frame[..], decoder(second)), &mut io::sink())),
        ]
    });
    assert_eq!(peaks[0], peaks[1]);
}

/// Checks the bound with one encoder over all the `contents`, since it keeps the largest buffers that any has needed.
pub fn check_memory_bound(options: &Options, contents: &[Vec<u8>]) {
    let len = contents.iter().map(Vec::len).max().unwrap();
    let (mut dst, bound) = (vec![0; options.compress_bound(len)], Encoder::new(options).unwrap().memory_bound(len));
    let peak = peak_of(|| {
        let mut encoder = Encoder::new(options).unwrap();
        contents.iter().for_each(|content| assert!(encoder.compress_into(content, &mut dst).is_ok()));
    });
    println!("{len} bytes: {peak} held, {bound} allowed; {options:?}");
    assert!(peak <= bound, "{len} bytes: {peak} held, {bound} allowed; {options:?}");
}

#[test]
fn encoders_keep_to_their_memory_bound() {
    let contents = [assets::noise(20 * KIB, 3), assets::pack(60 * KIB, 4, 4 * KIB)];
    for options in codings() {
        check_memory_bound(&options, &[assets::text(100, 5)]);
        check_memory_bound(&options, &contents);
    }
    check_memory_bound(&Options::new().chunk_size(4 * KIB).seekable(true).jobs(workers(3)), &contents);
}

#[test]
#[ignore = "slow: CI runs it in its release pass"]
fn encoders_keep_to_their_memory_bound_on_whole_chunks() {
    let mut rng = assets::Rng(6);
    let two_symbols = (0..MIB).map(|_| rng.bits() as u8 & 1).collect();
    let contents = [two_symbols, assets::pack(17 * MIB, 7, 600 * KIB)];
    for options in codings() {
        check_memory_bound(&options, &contents);
        assert!(Encoder::new(&options).unwrap().memory_bound(usize::MAX) < 1 << 30, "{options:?}");
    }
}

#[test]
fn whole_buffers_are_not_copied() {
    let options = Options::new().level(1).chunk_size(64 * KIB);
    let (content, mut frame) = (assets::text(64 * KIB, 8).repeat(16), vec![0; MIB]);
    let mut compress =
        |len| peak_of(|| Encoder::new(&options).unwrap().compress_into(&content[..len], &mut frame).map(drop).unwrap());
    assert_eq!(compress(MIB), compress(128 * KIB));
}

#[test]
fn everything_fits_a_stack_of_64_kib() {
    let (pack, kernels) = (assets::pack(18 * KIB, 9, 1200), kernels());
    let filtered = assets::KINDS.map(|(_, _, generate)| (Options::new(), generate(17 * KIB, 10)));
    let cases: Vec<_> = codings().map(|options| (options, pack.clone())).chain(filtered).collect();
    let samples = &*LARGE_SAMPLES;
    let on_a_fiber = || {
        for kernel in kernels {
            let decoder = || Decoder::new(&DecodeOptions::new().kernel(kernel)).unwrap();
            for (options, content) in &cases {
                let (mut frame, mut decoded) = (Vec::new(), Vec::new());
                Encoder::new(&options.clone().kernel(kernel))
                    .unwrap()
                    .compress_stream(&content[..], &mut frame, None)
                    .unwrap();
                decoder().decompress_stream(&frame[..], &mut decoded).unwrap();
                assert!(decoded == *content);
            }
            assert!(samples.iter().all(|sample| decoder().decompress(&sample.frame).unwrap() == sample.content));
        }
    };
    thread::scope(|scope| {
        thread::Builder::new().stack_size(64 * KIB).spawn_scoped(scope, on_a_fiber).unwrap().join().unwrap()
    });
}
