//! The streams that the caller drives, with input and output split in every way.

use recip::{
    DecodeOptions, Dictionary, Encoder, Error, ErrorKind, Options, Status, Step, StreamDecoder, StreamEncoder,
};

use crate::{KIB, SMALL_SAMPLES, assets, decoder, encode, read_all, small_chunks, workers};

/// The longest pieces of input and of output, and the workers.
const SPLITS: [(usize, usize, usize); 5] = [(1, 1, 1), (7, 3000, 2), (3000, 5, 1), (900, 900, 3), (99_999, 99_999, 1)];

/// Makes calls with pieces of random lengths, some of them empty, and gathers the output.
struct Driver {
    longest: (usize, usize),
    rng: assets::Rng,
    output: Vec<u8>,
}

impl Driver {
    fn new(src: usize, dst: usize) -> Self {
        Self { longest: (src, dst), rng: assets::Rng(1), output: Vec::new() }
    }

    fn call(
        &mut self,
        src: &mut &[u8],
        call: impl FnOnce(&[u8], &mut [u8]) -> Result<Step, Error>,
    ) -> Result<Status, Error> {
        let piece = &src[..self.rng.below(self.longest.0 + 1).min(src.len())];
        let mut dst = vec![0; self.rng.below(self.longest.1 + 1)];
        let step = call(piece, &mut dst)?;
        assert!(step.status != Status::NeedsInput || step.read == piece.len());
        self.output.extend(&dst[..step.written]);
        *src = &src[step.read..];
        Ok(step.status)
    }

    fn push(&mut self, stream: &mut StreamEncoder, mut src: &[u8]) -> Result<(), Error> {
        while !src.is_empty() {
            self.call(&mut src, |src, dst| stream.push(src, dst))?;
        }
        Ok(())
    }

    fn end(&mut self, mut call: impl FnMut(&mut [u8]) -> Result<Step, Error>) -> Result<Vec<u8>, Error> {
        while self.call(&mut &[][..], |_, dst| call(dst))? != Status::FrameEnd {}
        Ok(std::mem::take(&mut self.output))
    }

    fn decode(&mut self, stream: &mut StreamDecoder, mut src: &[u8]) -> (Vec<u8>, Result<(), Error>) {
        let mut outcome = Ok(());
        while !src.is_empty() && outcome.is_ok() {
            outcome = self.call(&mut src, |src, dst| stream.push(src, dst)).map(drop);
        }
        match outcome.and_then(|()| self.end(|dst| stream.finish(dst))) {
            Ok(content) => (content, Ok(())),
            Err(error) => (std::mem::take(&mut self.output), Err(error)),
        }
    }
}

fn stream_encoder(options: &Options) -> StreamEncoder {
    StreamEncoder::new(Encoder::new(options).unwrap())
}

#[test]
fn any_split_gives_the_same_frames_and_content() {
    let content = assets::pack(5 * KIB, 2, KIB).repeat(2);
    let dictionary = Dictionary::new(content[KIB..3 * KIB].to_vec()).unwrap();
    let layouts = [
        small_chunks(),
        small_chunks().format(1).seekable(true),
        small_chunks().rsyncable(true).seekable(true),
        small_chunks().long_window(8 * KIB),
        small_chunks().dictionary(&dictionary),
    ];
    for (options, (src, dst, count)) in layouts.iter().flat_map(|options| SPLITS.map(|split| (options, split))) {
        let (mut driver, mut stream) = (Driver::new(src, dst), stream_encoder(&options.clone().jobs(workers(count))));
        let mut back = StreamDecoder::new(decoder(&DecodeOptions::new().dictionary(&dictionary).jobs(workers(count))));
        for content in [&content[..], &[], &content[..2 * KIB], &content[..9]] {
            stream.set_content_size(content.len() as u64).unwrap();
            driver.push(&mut stream, content).unwrap();
            let declared = driver.end(|dst| stream.finish(dst)).unwrap();
            assert!(declared == encode(options, content));

            let mut expected = Vec::new();
            Encoder::new(options).unwrap().compress_stream(content, &mut expected, None).unwrap();
            driver.push(&mut stream, content).unwrap();
            assert!(driver.end(|dst| stream.finish(dst)).unwrap() == expected);

            assert!(driver.decode(&mut back, &[declared, expected].concat()) == (content.repeat(2), Ok(())));
        }
    }
}

#[test]
fn the_end_of_each_frame_is_reported_and_what_follows_is_left() {
    let skippable = recip::skippable_frame(3, &[9; 100]).unwrap();
    let frames = SMALL_SAMPLES.iter().map(|sample| (&sample.frame, &sample.content[..], None));
    let frames: Vec<_> = frames.chain([(&skippable, &[][..], Some(3))]).collect();
    let input: Vec<u8> = frames.iter().flat_map(|frame| frame.0).chain(b"the next file").copied().collect();
    for (src, dst, count) in SPLITS {
        let mut stream = StreamDecoder::new(decoder(&DecodeOptions::new().jobs(workers(count))));
        let (mut driver, mut rest) = (Driver::new(src, dst), &input[..]);
        for &(frame, content, kind) in &frames {
            let before = rest.len();
            while driver.call(&mut rest, |src, dst| stream.push(src, dst)).unwrap() != Status::FrameEnd {}
            assert_eq!((before - rest.len(), stream.header().unwrap().skippable_kind()), (frame.len(), kind));
            assert!(std::mem::take(&mut driver.output) == content);
        }
        assert_eq!(rest, b"the next file");
    }
}

#[test]
fn cut_or_damaged_input_ends_as_it_does_for_a_reader() {
    let content = [assets::runs(KIB, 4), vec![7; 2 * KIB]].concat();
    let frame = encode(&small_chunks().rsyncable(true).seekable(true), &content);
    let input = [&frame[..], &recip::skippable_frame(0, b"note").unwrap(), b"\xFD7zXZ\0"].concat();
    for count in [1, 2] {
        let options = DecodeOptions::new().jobs(workers(count));
        let (mut driver, mut stream) = (Driver::new(9, 2000), StreamDecoder::new(decoder(&options)));
        for at in 0..input.len() {
            let mut damaged = input.clone();
            damaged[at] ^= 0x81;
            for input in [&input[..at], &damaged] {
                let (content, outcome) = driver.decode(&mut stream, input);
                assert!((content, outcome) == read_all(input, &options), "{at}");
                assert!(outcome.is_err() || at >= frame.len());
                assert_eq!(stream.finish(&mut [0]).map(drop), outcome, "an ending is final");
                stream.reset();
            }
        }
    }
}

#[test]
fn limits_hold_before_any_content_is_given() {
    let frame = encode(&small_chunks().long_window(8 * KIB), &[1; 9 * KIB]);
    let cases = [
        (DecodeOptions::new().max_output(5000), ErrorKind::OutputLimit { limit: 5000 }),
        (DecodeOptions::new().max_window(KIB), ErrorKind::WindowLimit { window: 8192, limit: 1024 }),
    ];
    for (options, kind) in cases {
        let (content, outcome) = Driver::new(3, 100).decode(&mut StreamDecoder::new(decoder(&options)), &frame);
        assert_eq!((content.len(), outcome.unwrap_err().kind()), (0, kind));
    }
}

#[test]
fn a_flush_lets_a_decoder_give_all_the_content_so_far() {
    let content = assets::text(5 * KIB, 5);
    for (src, dst, count) in SPLITS {
        let (mut driver, mut stream) = (Driver::new(src, dst), stream_encoder(&small_chunks().jobs(workers(count))));
        let mut back = StreamDecoder::new(decoder(&DecodeOptions::new().jobs(workers(count))));
        assert_eq!(driver.end(|dst| stream.flush(dst)).unwrap(), []);
        for len in [1, 300, KIB, 5 * KIB] {
            driver.push(&mut stream, &content[..len]).unwrap();
            let (sent, mut received) = (driver.end(|dst| stream.flush(dst)).unwrap(), vec![0; len]);
            let step = back.push(&sent, &mut received).unwrap();
            assert_eq!((step.read, &received[..step.written]), (sent.len(), &content[..len]));
            assert_eq!(driver.end(|dst| stream.flush(dst)).unwrap(), []);
        }
        assert_eq!(driver.end(|dst| stream.finish(dst)).unwrap(), []);
    }
}

#[test]
fn a_wrong_size_is_an_error_until_a_reset() {
    let (mut driver, mut stream) = (Driver::new(500, 500), stream_encoder(&small_chunks()));
    for (declared, len) in [(0, 1), (1, 0), (500, 3000), (3000, 500), (2048, 2049), (2049, 2048)] {
        stream.set_content_size(declared).unwrap();
        let pushed = driver.push(&mut stream, &vec![1; len]);
        let error = pushed.and_then(|()| driver.end(|dst| stream.finish(dst))).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::InvalidArgument(_)));
        assert_eq!(stream.push(b"more", &mut [0; 9]), Err(error));

        stream.reset();
        driver.output.clear();
        driver.push(&mut stream, b"anew").unwrap();
        assert!(stream.set_content_size(4).is_err());
        assert_eq!(driver.end(|dst| stream.finish(dst)).unwrap(), encode(&small_chunks(), b"anew"));
    }
}
