//! The bytes of a frame, what a decoder refuses, and what it says.

use std::io::Cursor;

use recip::{Damage, DecodeOptions, ErrorKind, FrameHeader, Options, Reader, SeekReader};

use crate::streams::Dribble;
use crate::{KIB, assets, decoder, encode, read_all, small_chunks, unwrapped};

/// The start of a chunked frame with no checksums, flags to follow.
const CHUNKED: &[u8] = b"\xAER\x27";

/// The error for `src`, which a slice and a stream of single bytes must agree on.
fn refusal(src: &[u8], options: &DecodeOptions) -> (ErrorKind, u64) {
    let error = decoder(options).decompress(src).unwrap_err();
    assert_eq!(read_all(Dribble::new(src, 1), options).1, Err(error));
    (error.kind(), error.offset().unwrap())
}

fn kind_of(src: &[u8]) -> ErrorKind {
    refusal(src, &DecodeOptions::new()).0
}

/// The checksums here come from the reference xxHash library.
#[test]
fn the_examples_of_the_format_page_hold() {
    assert_eq!(encode(&Options::new().checksum(false), b""), b"\xAER\x40\x00");
    assert_eq!(encode(&Options::new().format(1), b"ab"), b"\xAER\x28\x02ab\x4E\xD2\xAC\xB5");

    let noise = assets::noise(KIB + 1, 1);
    let frame = encode(&small_chunks().format(1).checksum(false).seekable(true), &noise);
    let table = [1033u64, 1036, 1025].map(u64::to_le_bytes).concat();
    let expected =
        [b"\xAER\x27\x03\x80\x08\x81\x08\x00", &noise[..KIB], b"\x80\x01", &noise[KIB..], &table, b"\xB6\xCB\xCA\x0B"];
    assert_eq!(frame, expected.concat());
}

#[test]
fn the_header_gives_the_format_that_was_chosen() {
    let format_of = |options: Options| FrameHeader::parse(&encode(&options, &[7; 3000])).unwrap().format();
    assert_eq!(format_of(Options::new()), Options::NEWEST_FORMAT);
    for format in 1..=Options::NEWEST_FORMAT {
        assert_eq!([Options::new(), small_chunks()].map(|options| format_of(options.format(format))), [format; 2]);
    }
    for format in [0, Options::NEWEST_FORMAT + 1] {
        let error = recip::Encoder::new(&Options::new().format(format)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument("the format must be 1 or 2"));
    }
}

#[test]
fn frames_join_and_junk_after_them_is_named() {
    let (first, second) = (assets::text(3000, 2), assets::pcm(500, 3));
    let frames = [
        encode(&small_chunks().seekable(true), &first),
        encode(&Options::new(), &[]),
        encode(&Options::new(), &second),
    ];
    let (file, joined) = (frames.concat(), [first, second].concat());
    assert_eq!(recip::decompress(&file).unwrap(), joined);
    assert_eq!(read_all(&file[..], &DecodeOptions::new()), (joined, Ok(())));
    assert_eq!(recip::decompressed_len(&file), Ok(3500));

    for (junk, seems) in [(&b"\0"[..], None), (b"junk", None), (b"\xAE!", None), (b"\x1F\x8B\x08", Some("gzip"))] {
        let expected = (ErrorKind::TrailingJunk { seems }, file.len() as u64);
        assert_eq!(refusal(&[&file, junk].concat(), &DecodeOptions::new()), expected);
    }
    let message = recip::decompress(&[&frames[1], &b"junk"[..]].concat()).unwrap_err().to_string();
    assert_eq!(message, "trailing junk after the last frame (at byte 8)");
}

#[test]
fn frames_are_measured_without_decoding() {
    let first = encode(&small_chunks().seekable(true), &assets::text(3000, 4));
    let mut second = encode(&Options::new().checksum(false), &assets::text(900, 5));
    second[8..].fill(0xFF);
    let file = [&first[..], &second, b"junk"].concat();

    let infos: Vec<_> = recip::frames(&file).collect();
    let summary = |index: usize| {
        let (info, header) = infos[index].map(|info| (info, info.header)).unwrap();
        assert_eq!(header.content_size(), Some(info.content_size));
        let sizes = (info.compressed_size as usize, info.content_size, info.chunk_count, header.chunk_size());
        (sizes, header.has_checksum(), header.has_seek_table())
    };
    assert_eq!(summary(0), ((first.len(), 3000, 3, KIB), true, true));
    assert_eq!(summary(1), ((second.len(), 900, 1, 900), false, false));
    assert!(infos.len() == 3 && infos[2].is_err());
    assert_eq!(FrameHeader::parse(&file[..FrameHeader::MAX_LEN]), infos[0].map(|info| info.header));
    assert!(Reader::frames(Dribble::new(&file, 5)).map(|info| info.map_err(unwrapped)).eq(infos.clone()));
    assert!(SeekReader::frames(Cursor::new(&file)).unwrap().map(|info| info.map_err(unwrapped)).eq(infos));
    assert_eq!(
        Reader::frames(&first[..100]).next().unwrap().map_err(unwrapped).unwrap_err().kind(),
        ErrorKind::Truncated
    );
}

#[test]
fn foreign_formats_are_named() {
    for (start, name) in [(&b"\x1F\x8B\x08\0"[..], "gzip"), (b"\x28\xB5\x2F\xFD\x24", "zstd"), (b"\xFD7zXZ\0\0", "xz")]
    {
        assert_eq!(kind_of(start), ErrorKind::NotRecip { seems: Some(name) });
        assert!(recip::decompress(start).unwrap_err().to_string().contains(name));
    }
    assert_eq!(kind_of(b"plain text"), ErrorKind::NotRecip { seems: None });
    assert_eq!(kind_of(b"\xFD7z"), ErrorKind::NotRecip { seems: None });
}

#[test]
fn reserved_values_are_refused_by_name() {
    let cases: [(&[u8], _, _); 8] = [
        (b"\xAER\x00\0", "format version", 0),
        (b"\xAER\x60\0", "format version", 3),
        (b"\xAER\x30\0", "dictionary flag", 1),
        (b"\xAER\x26\0", "skippable frame type", 6),
        (b"\xAER\x23\0", "chunk type", 3),
        (b"\xAER\x27\x04\x80\x08", "frame flags", 4),
        (b"\xAER\x27\x00\x80\x08\x03", "chunk type", 3),
        (b"\xAER\x27\x00\x80\x08\xC0", "chunk type", 64),
    ];
    for (src, field, value) in cases {
        assert_eq!(kind_of(src), ErrorKind::Unsupported { field, value });
        assert!(recip::decompress(src).unwrap_err().to_string().contains(field));
    }
}

#[test]
fn fields_that_break_the_rules_are_refused() {
    let chunked = |fields: &[u8]| [CHUNKED, fields].concat();
    let cases = [
        (b"\xAER\x20\x80\x00".to_vec(), "a varint that is too long"),
        (b"\xAER\x21\x00\x00".to_vec(), "no content that is not stored"),
        (b"\xAER\x21\x02\x02ab".to_vec(), "a payload as long as its content"),
        (chunked(b"\x00\xFF\x07\x80\x01a"), "a chunk size of 1,023"),
        (chunked(b"\x00\x80\x08\x80\x00"), "an empty chunk"),
        (chunked(b"\x00\x80\x08\x80\x81\x08"), "a last chunk over the chunk size"),
        (chunked(b"\x01\x80\x08\x02\x80\x01a"), "less content than declared"),
        (chunked(b"\x01\x80\x08\x01\x80\x02ab"), "more content than declared"),
        (chunked(b"\x01\x80\x08\x80\x08\x00"), "the declared size reached before the last chunk"),
    ];
    for (src, fault) in cases {
        assert_eq!(kind_of(&src), ErrorKind::Damaged(Damage::Header), "{fault}");
    }
    assert_eq!(recip::decompress(&chunked(b"\x01\x80\x08\x02\x80\x02ab")).unwrap(), b"ab");
    assert_eq!(kind_of(b"\xAER\x21\x02\x00"), ErrorKind::Damaged(Damage::Payload));
    // 2^34 + 1 bytes in chunks of 2^10.
    assert_eq!(kind_of(&chunked(b"\x03\x80\x08\x81\x80\x80\x80\x40")), ErrorKind::Damaged(Damage::SeekTable));
}

#[test]
fn chunks_cannot_be_swapped_repeated_or_dropped() {
    let mut frame = Vec::new();
    recip::Encoder::new(&small_chunks())
        .unwrap()
        .compress_stream(&assets::noise(4 * KIB, 6)[..], &mut frame, None)
        .unwrap();
    let (header, rest) = frame.split_at(6);
    let (chunks, last) = rest.split_at(3 * (1 + KIB + 4));
    let chunks: Vec<_> = chunks.chunks(1 + KIB + 4).collect();
    let build = |order: &[usize], last: &[u8]| {
        [header, &order.iter().map(|&i| chunks[i]).collect::<Vec<_>>().concat(), last].concat()
    };
    assert!(build(&[0, 1, 2], last) == frame);
    let ended_early = build(&[0, 1], &[b"\x80\x80\x08", &chunks[2][1..]].concat());
    for damaged in [build(&[1, 0, 2], last), build(&[0, 0, 2], last), build(&[0, 1], last), ended_early] {
        assert_eq!(kind_of(&damaged), ErrorKind::Damaged(Damage::Checksum));
        assert!(decoder(&DecodeOptions::new().ignore_checksums(true)).decompress(&damaged).is_ok());
    }
}

#[test]
fn limits_hold_to_the_byte() {
    let content = assets::text(5000, 7);
    let mut streamed = Vec::new();
    recip::Encoder::new(&small_chunks()).unwrap().compress_stream(&content[..], &mut streamed, None).unwrap();
    let halves = [encode(&small_chunks(), &content[..4000]), encode(&small_chunks(), &content[4000..])].concat();
    for file in [encode(&small_chunks(), &content), streamed, halves] {
        assert_eq!(decoder(&DecodeOptions::new().max_output(5000).max_window(KIB)).decompress(&file).unwrap(), content);
        assert_eq!(refusal(&file, &DecodeOptions::new().max_output(4999)).0, ErrorKind::OutputLimit { limit: 4999 });
        let expected = (ErrorKind::WindowLimit { window: 1024, limit: 1023 }, 0);
        assert_eq!(refusal(&file, &DecodeOptions::new().max_window(KIB - 1)), expected);
    }
    let limit = Options::MAX_CHUNK_SIZE as u64;
    for start in [b"\xAER\x21", &[CHUNKED, b"\0"].concat()[..]] {
        assert_eq!(
            kind_of(&[start, b"\x81\x80\x80\x20"].concat()),
            ErrorKind::WindowLimit { window: limit + 1, limit }
        );
    }
}
