//! Frames on the calling thread: in buffers, as streams and in ranges.

use std::io::{BufRead, Cursor, Read, Seek, SeekFrom, Write};

use recip::entropy::Model;
use recip::{DecodeOptions, Decoder, Encoder, Filter, FrameHeader, Options, Reader, SeekReader, Writer};

use crate::content::{self, ASSET_LEN};
use crate::{kernels, same_in_every_state};

/// Without checksums, so that a wrong result shows as wrong bytes.
fn unchecked() -> Options {
    Options::new().checksum(false)
}

fn chunked() -> Options {
    unchecked().seekable(true).chunk_size(ASSET_LEN)
}

fn encoder(options: &Options) -> Encoder {
    Encoder::new(options).unwrap()
}

fn decoder() -> Decoder<'static> {
    Decoder::new(&DecodeOptions::new()).unwrap()
}

fn round_trip(what: &str, options: &Options, decoding: &DecodeOptions, content: &[u8]) -> Vec<u8> {
    let frame = same_in_every_state(&format!("encoding {what}"), || encoder(options).compress(content).unwrap());
    let decode = || Decoder::new(decoding).unwrap().decompress(&frame).unwrap();
    assert!(same_in_every_state(&format!("decoding {what}"), decode) == content, "{what}");
    frame
}

#[test]
fn every_kernel_codes_every_asset_alike() {
    for (name, content) in content::all() {
        let frames: Vec<_> = kernels()
            .map(|kernel| {
                let (options, decoding) = (unchecked().kernel(kernel), DecodeOptions::new().kernel(kernel));
                round_trip(&format!("{name} on {kernel}"), &options, &decoding, &content)
            })
            .collect();
        assert!(frames.iter().all(|frame| *frame == frames[0]), "{name}");
    }
}

#[test]
fn every_level_and_model_codes_alike() {
    let pack = content::pack();
    let levels = (Options::MIN_LEVEL..=Options::MAX_LEVEL).map(|level| unchecked().level(level));
    let models = [Model::Static, Model::Context, Model::Adaptive].map(|model| unchecked().entropy_only(model));
    for options in levels.chain(models) {
        round_trip(&format!("{options:?}"), &options, &DecodeOptions::new(), &pack);
    }
}

#[test]
fn named_filters_code_floats_alike_even_when_they_are_wrong() {
    let [(_, mesh), ..] = content::all();
    let names = "records:24 records:16 image8:64:4 image16:64:2 image32f:64:3 pcm16:2 pcm32f:2 index32 bc1 astc x86";
    for name in names.split(' ') {
        let filter: Filter = name.parse().unwrap();
        round_trip(name, &unchecked().filter(filter), &DecodeOptions::new(), &mesh);
    }
}

#[test]
fn calls_on_buffers_give_the_same_bytes() {
    let pack = content::pack();
    let filled = |fill: &dyn Fn(&mut [u8]) -> recip::Result<usize>| {
        let mut buffer = vec![0; recip::compress_bound(pack.len())];
        let len = fill(&mut buffer).unwrap();
        buffer[..len].to_vec()
    };
    let frame = same_in_every_state("compress", || recip::compress(&pack, 5).unwrap());
    let same_frame = |what, fill: &dyn Fn(&mut [u8]) -> _| assert!(same_in_every_state(what, || filled(fill)) == frame);
    same_frame("compress_into", &|dst| recip::compress_into(&pack, dst, 5));
    same_frame("Encoder::compress_into", &|dst| encoder(&Options::new()).compress_into(&pack, dst));

    assert!(same_in_every_state("decompress", || recip::decompress(&frame).unwrap()) == pack);
    let same_pack = |what, fill: &dyn Fn(&mut [u8]) -> _| assert!(same_in_every_state(what, || filled(fill)) == pack);
    same_pack("decompress_into", &|dst| recip::decompress_into(&frame, dst));
    same_pack("Decoder::with_scratch", &|dst| {
        let mut scratch = vec![0; Decoder::scratch_size(pack.len())];
        Decoder::with_scratch(&DecodeOptions::new(), &mut scratch)?.decompress_into(&frame, dst)
    });
}

#[test]
fn bounds_and_headers_are_the_same() {
    let frame = encoder(&chunked()).compress(&content::pack()).unwrap();
    for options in (Options::MIN_LEVEL..=Options::MAX_LEVEL).map(|level| Options::new().level(level)) {
        same_in_every_state("a bound", || (options.compress_bound(1 << 20), encoder(&options).memory_bound(1 << 20)));
    }
    same_in_every_state("reading headers", || {
        let counts = [
            recip::frames(&frame).map(Result::unwrap).count(),
            Reader::frames(&frame[..]).map(Result::unwrap).count(),
            SeekReader::frames(Cursor::new(&frame)).unwrap().map(Result::unwrap).count(),
        ];
        (counts, FrameHeader::parse(&frame).unwrap().chunk_size(), recip::decompressed_len(&frame).unwrap())
    });
}

#[test]
fn streams_are_written_alike() {
    let pack = content::pack();
    for size in [None, Some(pack.len() as u64)] {
        let streamed = same_in_every_state("compress_stream", || {
            let mut frame = Vec::new();
            encoder(&chunked()).compress_stream(&pack[..], &mut frame, size).unwrap();
            frame
        });
        let written = same_in_every_state("Writer", || {
            let mut writer = match size {
                Some(size) => Writer::with_content_size(Vec::new(), encoder(&chunked()), size),
                None => Writer::new(Vec::new(), encoder(&chunked())),
            };
            pack.chunks(10_000).for_each(|piece| writer.write_all(piece).unwrap());
            writer.flush().unwrap();
            writer.finish().unwrap().0
        });
        assert!([streamed, written].iter().all(|frame| recip::decompress(frame).unwrap() == pack));
    }
}

#[test]
fn streams_and_ranges_are_read_alike() {
    let pack = content::pack();
    let frame = encoder(&chunked()).compress(&pack).unwrap();
    let reads = |what, expected: &[u8], read: &dyn Fn(&mut Vec<u8>)| {
        let bytes = same_in_every_state(what, || {
            let mut bytes = Vec::new();
            read(&mut bytes);
            bytes
        });
        assert!(bytes == expected, "{what}");
    };
    reads("decompress_stream", &pack, &|out| _ = decoder().decompress_stream(&frame[..], out).unwrap());
    reads("Reader", &pack, &|out| _ = Reader::new(&frame[..], decoder()).read_to_end(out).unwrap());
    reads("Reader::fill_buf", &pack[..100], &|out| {
        out.extend(&Reader::new(&frame[..], decoder()).fill_buf().unwrap()[..100]);
    });
    // Parts of the mesh's chunk and the image's, and the whole of the animation's.
    let range = 1000..2 * ASSET_LEN + 1000;
    reads("decompress_range", &pack[range.clone()], &|out| {
        out.resize(range.len(), 0);
        decoder().decompress_range(&frame, range.start as u64, out).unwrap();
    });
    reads("SeekReader", &pack[range.start..], &|out| {
        let mut reader = SeekReader::new(Cursor::new(&frame), decoder()).unwrap();
        assert_eq!(reader.content_size().unwrap(), pack.len() as u64);
        reader.seek(SeekFrom::Start(range.start as u64)).unwrap();
        reader.read_to_end(out).unwrap();
    });
}

#[test]
fn damage_gets_the_same_verdict() {
    let [(_, mesh), ..] = content::all();
    let frame = encoder(&unchecked()).compress(&mesh).unwrap();
    let mut refused = 0;
    for at in (0..frame.len()).step_by(frame.len() / 40) {
        let mut damaged = frame.clone();
        damaged[at] ^= 0x55;
        refused += usize::from(same_in_every_state("decoding damage", || recip::decompress(&damaged)).is_err());
    }
    assert!(refused > 0);
}
