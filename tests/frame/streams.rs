//! The adapters over readers and writers that are slow, interrupted or broken.

use std::io::{self, Read, Write};

use recip::{DecodeOptions, Encoder, ErrorKind, Reader, Writer};

use crate::{KIB, assets, decoder, encode, read_all, small_chunks, unwrapped, workers};

/// A reader that gives a few bytes at a time, and is often interrupted.
pub struct Dribble<'a> {
    rest: &'a [u8],
    longest: usize,
    rng: assets::Rng,
}

impl<'a> Dribble<'a> {
    pub fn new(rest: &'a [u8], longest: usize) -> Self {
        Self { rest, longest, rng: assets::Rng(1) }
    }
}

impl Read for Dribble<'_> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        match self.rng.below(self.longest + 1) {
            0 => Err(io::ErrorKind::Interrupted.into()),
            len => (&mut self.rest).take(len as u64).read(dst),
        }
    }
}

/// A reader or writer that always fails.
struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::ConnectionReset.into())
    }
}

#[test]
fn reads_of_any_size_give_the_same_frame_and_content() {
    let content = assets::pack(30 * KIB, 2, KIB);
    let frame = encode(&small_chunks().seekable(true), &content);
    for (longest, count) in [(1, 1), (7, 2), (3000, 1), (20_000, 3)] {
        let (mut encoded, mut decoded) = (Vec::new(), Vec::new());
        let mut encoder = Encoder::new(&small_chunks().seekable(true).jobs(workers(count))).unwrap();
        encoder.compress_stream(Dribble::new(&content, longest), &mut encoded, Some(content.len() as u64)).unwrap();
        assert!(encoded == frame);

        let options = DecodeOptions::new().jobs(workers(count));
        let written = decoder(&options).decompress_stream(Dribble::new(&frame, longest), &mut decoded).unwrap();
        assert!(decoded == content && written == content.len() as u64);
        assert!(read_all(Dribble::new(&frame, longest), &options) == (decoded, Ok(())));
    }
}

#[test]
fn a_reader_gives_a_frame_without_waiting_for_more_and_then_never_forgets_an_error() {
    let content = assets::text(2500, 3);
    let frame = encode(&small_chunks(), &content);
    let mut reader = Reader::new(frame.chain(Broken), decoder(&DecodeOptions::new()));
    let mut read = vec![0; content.len()];
    reader.read_exact(&mut read).unwrap();
    assert_eq!(read, content);
    assert_eq!(reader.read(&mut read).unwrap_err().kind(), io::ErrorKind::ConnectionReset);
    assert!(reader.read(&mut read).is_err());

    let mut reader = Reader::new(&frame[..20], decoder(&DecodeOptions::new()));
    (0..2).for_each(|_| assert_eq!(unwrapped(reader.read(&mut read).unwrap_err()).kind(), ErrorKind::Truncated));
}

#[test]
fn failures_of_the_callers_reader_and_writer_come_back() {
    let content = assets::noise(20 * KIB, 4);
    let frame = encode(&small_chunks(), &content);
    for count in [1, 3] {
        let mut encoder = Encoder::new(&small_chunks().jobs(workers(count))).unwrap();
        let mut decoder = decoder(&DecodeOptions::new().jobs(workers(count)));
        let mut full = [0; 5000];
        let outcomes = [
            (encoder.compress_stream(content.chain(Broken), io::sink(), None), io::ErrorKind::ConnectionReset),
            (decoder.decompress_stream(frame[..9000].chain(Broken), io::sink()), io::ErrorKind::ConnectionReset),
            (encoder.compress_stream(&content[..], &mut full[..], None), io::ErrorKind::WriteZero),
            (decoder.decompress_stream(&frame[..], &mut full[..]), io::ErrorKind::WriteZero),
        ];
        outcomes.into_iter().for_each(|(outcome, kind)| assert_eq!(outcome.unwrap_err().kind(), kind));

        let mut writer = Writer::new(&mut full[..], encoder);
        assert_eq!(writer.write_all(&content).unwrap_err().kind(), io::ErrorKind::WriteZero);
        assert!(writer.write(b"more").is_err() && writer.flush().is_err() && writer.finish().is_err());
    }
}

#[test]
fn content_of_another_size_than_declared_is_refused() {
    for (declared, len) in [(0, 1), (1, 0), (500, 499), (500, 3000), (3000, 500), (2048, 2049), (2049, 2048)] {
        let (content, mut encoder) = (vec![1; len], Encoder::new(&small_chunks()).unwrap());
        let streamed = encoder.compress_stream(&content[..], io::sink(), Some(declared)).map(drop);
        let mut writer = Writer::with_content_size(io::sink(), encoder, declared);
        for outcome in [streamed, writer.write_all(&content).and_then(|()| writer.finish().map(drop))] {
            assert!(
                matches!(unwrapped(outcome.unwrap_err()).kind(), ErrorKind::InvalidArgument(_)),
                "{declared}, {len}"
            );
        }
    }
}

#[test]
fn a_flush_passes_on_full_chunks_and_a_dropped_writer_leaves_a_truncated_frame() {
    let (content, mut frame) = (assets::text(2 * KIB + 1, 5), Vec::new());
    let mut writer = Writer::new(&mut frame, Encoder::new(&small_chunks().jobs(workers(4))).unwrap());
    writer.write_all(&content).unwrap();
    writer.flush().unwrap();
    drop(writer);
    let (read, outcome) = read_all(&frame[..], &DecodeOptions::new());
    assert_eq!((&read[..], outcome.unwrap_err().kind()), (&content[..2 * KIB], ErrorKind::Truncated));
}
