//! The streaming decoders, with reads of any size on both sides.

use std::io::{self, Read};

use recip::{Error, Reader, Status, StreamDecoder};

use crate::harness::{Input, decoder, unwrapped};
use crate::samples;

/// A source that gives its bytes in pieces whose sizes go round. Each size of 0 is an interruption, and then one byte.
struct Pieces<'a> {
    rest: &'a [u8],
    sizes: [u8; 4],
    interrupted: bool,
}

impl Read for Pieces<'_> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        self.interrupted = self.sizes[0] == 0 && !self.interrupted;
        if self.interrupted {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = usize::from(self.sizes[0]).pow(2).max(1).min(dst.len());
        self.sizes.rotate_left(1);
        self.rest.read(&mut dst[..len])
    }
}

/// What a stream gives for `src` in pieces whose sizes go round, with `room` for its output, and how it ends.
fn push_all(stream: &mut StreamDecoder, mut src: &[u8], sizes: [u8; 4], room: usize) -> (Vec<u8>, Result<(), Error>) {
    let (mut content, mut dst) = (Vec::new(), vec![0; room]);
    let mut sizes = sizes.map(|size| usize::from(size).pow(2).max(1)).into_iter().cycle();
    loop {
        let piece = &src[..sizes.next().unwrap().min(src.len())];
        let step = match if piece.is_empty() { stream.finish(&mut dst) } else { stream.push(piece, &mut dst) } {
            Ok(step) => step,
            Err(error) => return (content, Err(error)),
        };
        content.extend_from_slice(&dst[..step.written]);
        src = &src[step.read..];
        match step.status {
            Status::FrameEnd if piece.is_empty() => return (content, Ok(())),
            Status::NeedsInput => assert!(step.read == piece.len() && step.read > 0),
            _ => assert!(step.read + step.written > 0, "every call gets on"),
        }
    }
}

/// A stream gives what the whole buffer does, and whether it is read or pushed, stops at the same byte and error.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let options = input.decode_options().ignore_checksums(input.flag()).max_window(32 << 10);
    let (sizes, step) = ([(); 4].map(|()| input.byte()), 16 + input.number(1).pow(2));
    let source = || Pieces { rest: input.0, sizes, interrupted: false };

    let (mut reader, mut content, mut piece) = (Reader::new(source(), decoder(&options)), Vec::new(), vec![0; step]);
    let ending = loop {
        match reader.read(&mut piece[..if content.len() < 16 { 1 } else { step }]).map_err(unwrapped) {
            Ok(len @ 1..) => content.extend_from_slice(&piece[..len]),
            ending => break ending,
        }
    };
    assert_eq!(reader.read(&mut piece).map_err(unwrapped), ending, "an ending is final");

    let (mut decoder, mut written) = (reader.into_parts().1, Vec::new());
    let outcome = decoder.decompress_stream(source(), &mut written).map_err(unwrapped);
    assert_eq!(outcome, ending.map(|_| content.len() as u64));
    assert!(written == content);

    let mut stream = StreamDecoder::new(decoder);
    let (pushed, outcome) = push_all(&mut stream, input.0, sizes, step);
    assert_eq!(outcome, ending.map(drop));
    assert!(pushed == content);
    assert!(stream.into_inner().decompress(input.0).ok() == ending.ok().map(|_| content));

    assert!(Reader::frames(source()).map(|info| info.map_err(unwrapped)).eq(recip::frames(input.0)));
}

/// Every layout, and a few codings.
pub fn seeds() -> Vec<Vec<u8>> {
    let files = samples::LAYOUTS.iter().chain(samples::all_files().step_by(9));
    samples::with_settings(files, |index| [index, index, index, index % 3, 1, 40, index, 20])
}
